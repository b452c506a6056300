"""Solomon and VRPLIB files, and their solutions."""

import csv

import pytest

import lrp_deap as lrp
from support import SHARED, SOLOMON, VRPLIB, needs_shared


def read(tmp_path, text):
    (tmp_path / "file").write_text(text)
    return lrp.read_instance(tmp_path / "file")


def test_a_solomon_file(tmp_path):
    instance = read(tmp_path, SOLOMON)
    assert (instance.vehicles[0].count, instance.vehicles[0].capacity) == (3, 20)
    assert (instance.customers[1].window, instance.customers[1].service) == ((10, 60), 5)
    assert instance.distances[0].tolist() == [0, 5, 1.4]


def test_a_vrplib_file_and_its_solution(tmp_path, cli):
    assert read(tmp_path, VRPLIB).distances[0].tolist() == [0, 5, 1]
    (tmp_path / "right.sol").write_text("Route #1: 1 2\nCost 10\n")
    (tmp_path / "wrong.sol").write_text("Route #1: 1 2\nCost 9\n")
    assert cli("check", "file", "right.sol").status == 0
    assert "states total cost 9" in cli("check", "file", "wrong.sol").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.replace("CAPACITY", "STACKS : 9\nCAPACITY"), "STACKS: not part of the model"),
        (VRPLIB.replace("DEPOT_", "TOLL_SECTION\n1 0\n2 1\n3 1\nDEPOT_"), "TOLL: not part"),
        (VRPLIB.replace("CVRP", "SDVRP"), "TYPE: must be one of"),
        (VRPLIB.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE"),
        (VRPLIB.replace("2 7\n3 8", "2 7\n2 8"), "must each come once"),
        (VRPLIB.replace("3 8\n", ""), "DEMAND_SECTION: must have 3 rows"),
        (VRPLIB.partition("DEPOT_")[0], "DEPOT: is missing"),
        (SOLOMON.replace(" 7 ", " 7.5 "), "whole numbers|not a valid Solomon"),
        (SOLOMON.replace("\n1 3", "\n4 3"), "site 1 must come next"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(lrp.InputError, match=message):
        read(tmp_path, text)


@needs_shared
def test_the_published_solutions_are_feasible_at_their_stated_cost():
    solutions = sorted(SHARED.glob("benchmarks/*/*.sol"))
    assert solutions
    for path in solutions:
        [source] = (other for other in path.parent.glob(f"{path.stem}.*") if other != path)
        assert lrp.check(lrp.read_instance(source), lrp.read_plan(path)).violations == ()


@needs_shared
@pytest.mark.filterwarnings("ignore::lrp_deap.InputWarning")
@pytest.mark.slow
def test_the_routing_sets_solutions_have_their_best_known_costs():
    with (SHARED / "benchmarks/routing/best_known.csv").open() as table:
        costs = {
            (row["set"], row["file"]): float(row["best_known"]) for row in csv.DictReader(table)
        }
    solutions = sorted(SHARED.glob("benchmarks/routing/*/*.sol"))
    assert solutions
    for path in solutions:
        instance = lrp.read_instance(source := path.with_suffix(".vrp"))
        instance = lrp.override(
            instance, {"rounding": "tenths"} if path.parent.name == "vrptw" else {}
        )
        plan = lrp.check(instance, lrp.read_plan(path, instance))
        assert (plan.violations, plan.cost.total) == (
            (),
            pytest.approx(costs[path.parent.name, source.name]),
        )


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        *((name, "1 2 4 3 5 6") for name in ("LOWER_ROW", "UPPER_COL")),
        *((name, "1 2 3 4 5 6") for name in ("UPPER_ROW", "LOWER_COL")),
        *((name, "0 1 0 2 4 0 3 5 6 0") for name in ("LOWER_DIAG_ROW", "UPPER_DIAG_COL")),
        *((name, "0 1 2 3 0 4 5 0 6 0") for name in ("UPPER_DIAG_ROW", "LOWER_DIAG_COL")),
    ],
)
def test_every_matrix_layout_wrapped_anywhere(tmp_path, layout, numbers):
    instance = read(
        tmp_path,
        f"NAME: GEOFF\nDIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{numbers[:9]}\n{numbers[9:]}\n"
        "DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\nDEPOT_SECTION\n1\n-1\nEOF",
    )
    assert instance.name == "GEOFF"
    assert instance.distances.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_a_solution_goes_by_the_order_of_the_vehicles(tmp_path):
    fleet = "CAPACITY_SECTION\n1 8\n2 20\n3 8\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n3 1\nDEPOT_"
    instance = read(
        tmp_path, VRPLIB.replace("CAPACITY : 20", "VEHICLES : 3").replace("DEPOT_", fleet)
    )
    assert [(one.id, one.count, one.capacity) for one in instance.vehicles] == [
        ("V1", 2, 8),
        ("V2", 1, 20),
    ]
    (tmp_path / "a.sol").write_text("Route #1:\nRoute #2:\nRoute #3: 1 0 2\nCost: 120\n")
    plan = lrp.check(instance, lrp.read_plan(tmp_path / "a.sol", instance))
    assert (plan.routes[0].vehicle, plan.routes[0].reloads, plan.cost.total, plan.violations) == (
        "V1",
        (1,),
        12,
        (),
    )


def test_cordeaus_and_contardos_files(tmp_path):
    depots = read(
        tmp_path, "2 3 1 2\n50 80\n0 70\n1 3 4 2 7 1 2 1 2\n2 0 0 0 0 0 0\n3 9 9 0 0 0 0\n"
    )
    assert [(v.depots, v.count, getattr(v, "max_duration", None)) for v in depots.vehicles] == [
        (("D1",), 3, 50),
        (("D2",), 3, None),
    ]
    echelons = read(tmp_path, "1 1 1 10 50 1 2 0\n0 9 0 2\n1 3 4 7\n2 0 0 5 20\n3 0 6 11 99\n")
    assert lrp.solve(echelons, generations=1).plan.cost.total == 10 + 1 + 5 + 2 * 12 + 2 + 11


def test_prodhons_periodic_file_has_a_demand_for_each_visit(tmp_path):
    sites = "2\n1\n5 7\n1 1 15 1\n2 2 30 2\n0 0 99 5\n"
    instance = read(tmp_path, sites + "70 10 3\n0\n2 2\n1 1\n3\n2 1\n1 4\n")
    assert instance.periods == 5 and instance.vehicles[0].owning_cost == 10
    assert instance.customers[1].patterns == [{"periods": [1, 4], "demand": [18, 12]}]


@pytest.mark.parametrize(
    ("text", "trunk_leg"),
    [
        ("2\n1\n0 0\n1 1\n1 2\n2 2\n70\n200\n140\n9\n9\n500\n10\n50\n0\n", 283),
        ("1 2\n200 70\n50 10\n0 0\n1 1 140 500\n1 2 9\n2 2 9\n", 29),
    ],
)
def test_a_trunk_leg_is_doubled_before_it_is_rounded(tmp_path, text, trunk_leg):
    instance = read(tmp_path, text)
    assert instance.distances[0, -1] == trunk_leg
    assert instance.trunk_vehicles == ({"id": "T", "capacity": 200, "fixed_cost": 50},)


def test_cordeaus_patterns_have_the_first_day_as_their_highest_bit(tmp_path):
    text = "1 2 1 3\n" + "0 80\n" * 3 + "0 0 0 0 0 0 0\n1 3 4 0 7 1 2 4 3\n"
    assert read(tmp_path, text).customers[0].patterns == [[1], [2, 3]]
    with pytest.raises(lrp.InputError, match="line 6: needs 2 pattern"):
        read(tmp_path, text.replace("4 3\n", "4 9\n"))


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("1 10\n15\n0 0\n3 4\n", 20),
        ("2 2 10 1\n0 0 0 50 5 0\n1 3 4 4 8 0 4 0\n", 10),
        (VRPLIB.replace("DEPOT_S", "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\nDEPOT_S"), 2),
        (
            "StringID Type x y demand ReadyTime DueDate ServiceTime\nD0 d 0 0 0 0 99 0\n"
            "S0 f 0 4 0 0 99 0\nC1 c 0 5 1 0 99 0\nQ tank /6/\nC load /9/\nr rate /1/\n"
            "g inverse /1/\nv speed /1/\n",
            10_010,
        ),
    ],
    ids=["split", "inventory", "groups", "electric"],
)
@pytest.mark.slow
def test_a_set_with_choices(tmp_path, text, cost):
    assert lrp.solve(read(tmp_path, text), generations=1, seed=1).plan.cost.total == cost
    with pytest.raises(lrp.InputError):
        read(tmp_path, text[: text.rindex(" ")])


OPTAPLANNER = """NAME: towns-n3-k2
TYPE: CVRPTW
DIMENSION: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_UNIT_OF_MEASUREMENT: sec
CAPACITY: 20
NODE_COORD_SECTION
110 51.2 4.4 ANVERS
0 50.8 4.3 BRUSSEL
55 50.6 5.5 SINT_TRUIDEN
EDGE_WEIGHT_SECTION
0 1.5 2
3 0 4
5 6 0
DEMAND_SECTION
110 7 10 50 3
0 0 0 100 0
55 8 20 60 4
DEPOT_SECTION
0
-1
VEHICLES: 2
EOF
"""


def test_optaplanners_form_with_names_windows_and_its_own_numbers(tmp_path):
    instance = read(tmp_path, OPTAPLANNER)
    assert instance.distances.tolist() == [[0, 3, 4], [1.5, 0, 2], [6, 5, 0]]
    assert [(c.window, c.service) for c in instance.customers] == [((10, 50), 3), ((20, 60), 4)]
    assert instance.vehicles[0].count == 2
    by_air = VRPLIB.replace("1 0 0\n2 3 4\n3 1 1", "1 50 4 A\n2 50.3 4.4 B\n3 50 4.1 C")
    assert read(tmp_path, by_air).distance_matrix()[0] == pytest.approx([0, 0.5, 0.1])


@pytest.mark.parametrize(
    "text",
    [
        VRPLIB.replace("CVRP", "DCVRP\nDISTANCE : 99"),
        VRPLIB.replace("CVRP", "cvrp (tiny)"),
        VRPLIB.replace("2 7\n3 8", "3 8\n2 7"),
        VRPLIB.replace("1 0 0\n", "").replace("1 0\n", "").replace("1\n-1", "0 0\n-1"),
    ],
    ids=["DCVRP", "remark", "rows in another order", "depot by position"],
)
def test_a_form_in_common_use(tmp_path, text):
    instance = read(tmp_path, text)
    assert instance.distances[0].tolist() == [0, 5, 1]
    assert [customer.demand.mode for customer in instance.customers] == [7, 8]


def test_several_depots_at_any_nodes(tmp_path):
    text = VRPLIB.replace("DIMENSION : 3", "DIMENSION : 4\nDEPOTS : 2").replace("1\n-1", "1\n4\n-1")
    instance = read(tmp_path, text.replace("3 1 1", "3 1 1\n4 3 5").replace("3 8", "3 8\n4 0"))
    assert [(one.x, one.y) for one in instance.sites] == [(0, 0), (3, 5), (3, 4), (1, 1)]
    assert len(instance.depots) == 2
