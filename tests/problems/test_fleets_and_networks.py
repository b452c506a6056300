"""Fleets, visits and networks on their ways in and out, and what makes them impossible."""

import json
import os

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import lrp_deap as lrp
from lrp_deap.search import DepotSchedules
from lrp_deap.testing import check_variant, instances
from lrp_deap.variants import Variant
from support import (
    CASES,
    FLEET_CASE_NAMES,
    NETWORK_CASE_NAMES,
    ROOT,
    case,
    optimal_plan,
    run_command,
)

pytestmark = pytest.mark.filterwarnings("ignore::lrp_deap.InputWarning")


@pytest.mark.slow
@pytest.mark.parametrize("name", FLEET_CASE_NAMES + NETWORK_CASE_NAMES)
def test_every_way_in_and_out(name, tmp_path, visit):
    instance = case(name)
    plan = lrp.check(instance, optimal_plan(name))
    for form in ("tables", "tables.xlsx"):
        lrp.write_instance(instance, tmp_path / form)
        assert lrp.read_instance(tmp_path / form) == instance
    for kind in ("json", "csv", "html", "svg", *["geojson"] * bool(instance.depots[0].axes)):
        lrp.write_plan(plan, tmp_path / f"plan.{kind}", instance)
    for kind in ("json", "csv"):
        assert (
            lrp.check(instance, lrp.read_plan(tmp_path / f"plan.{kind}", instance)).cost
            == plan.cost
        )
    page, first = visit(tmp_path / "plan.html", 375), [r for r in plan.routes if r.period == 1]
    assert page.locator("#map .skipped").count() == sum(skip.period == 1 for skip in plan.skipped)
    assert page.locator("#map .trunk").count() == sum(one.period == 1 for one in plan.trunk_routes)
    assert page.locator(".serving:visible").count() == sum(
        len(r.customers) for r in first if r.times
    )
    assert lrp.solve(
        instance, "ga", generations=0, start=plan
    ).plan.cost.total <= plan.cost.total * (1 + 1e-9)


def test_the_planners_workbook_gives_clock_times(cli, tmp_path):
    done = cli("solve", ROOT / "examples/wholesaler.xlsx", "--generations", 1, "--out", "plan.json")
    route = json.loads((tmp_path / "plan.json").read_text())["routes"][0]
    assert done.status == 0 and "Passed over" not in done.out
    hours, minutes = map(int, route["clock"]["start"][0].split(":"))
    assert hours + minutes / 60 == pytest.approx(route["outputs"]["start"][0], abs=0.01)


SIZES = [{"id": "small", "capacity": 500}]
PLANTS, TRUNKS = [{"id": "P", "x": 0, "y": 0}], [{"id": "T", "capacity": 5000}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"customers.C1.vehicles": ["lorry"]}, "customers.C1.vehicles: unknown vehicle 'lorry'"),
        (
            {"customers.C1.depots": ["D1"], "vehicles.truck.depots": ["D2"]},
            "customer C1 .*fleet-rules",
        ),
        ({"vehicles.truck.max_duration": 1}, "customer C1 .*shifts"),
        ({"depots.D1.sizes": SIZES}, "depots.D1.capacity: its sizes take the place"),
        ({"plants": PLANTS}, "trunk_vehicles: is missing"),
        (
            {"plants": [PLANTS[0] | {"capacity": 1}], "trunk_vehicles": TRUNKS},
            "all plants together",
        ),
        ({"plants": PLANTS, "trunk_vehicles": [{"id": "T", "capacity": 9}]}, "trunk"),
    ],
)
def test_what_cannot_be_is_named(changes, message):
    with pytest.raises((lrp.InputError, lrp.UnservableError), match=message):
        lrp.solve(lrp.override(case("base"), changes), generations=0)


def test_a_customer_without_a_road_is_named():
    distances = case("base").distance_matrix().copy()
    distances[:, -1] = np.inf
    with pytest.raises(lrp.UnservableError, match="no road leads to customer"):
        lrp.solve(lrp.override(case("base"), {"distances": distances}), generations=0)


@pytest.mark.slow
def test_the_checks_cover_a_depots_cost():
    lrp.load_plugin(ROOT / "examples/location_inventory.py")
    check_variant("location-inventory", examples=4)
    variant = Variant("liar")

    @variant.depot_cost(additive=True)
    def pooled(depot):
        return depot.weights.max() ** 0.5

    with pytest.raises(AssertionError, match="declared additive"):
        check_variant(variant)


@pytest.mark.slow
def test_a_huge_number_for_no_road_changes_nothing():
    huge = lrp.read_instance(CASES / "faults/no-road.json")
    costs = [
        lrp.solve(
            lrp.override(huge, {"distances": np.minimum(huge.distances, most)}),
            generations=8,
            seed=1,
        ).plan.cost.total
        for most in (1e4, 1e6, 1e9)
    ]
    assert max(costs) <= 1.01 * min(costs) < 1380


@settings(max_examples=15)
@given(
    instances(customers=6),
    st.sampled_from([2.0**-40, 2.0**30]),
    st.sampled_from(["exact", "memetic"]),
)
@pytest.mark.slow
def test_the_unit_of_cost_changes_nothing(instance, unit, algorithm):
    data = instance.to_dict()
    for record in (*data["depots"], *data["vehicles"], data.get("fuel", {})):
        record |= {
            key: unit * value for key, value in record.items() if key.endswith(("cost", "price"))
        }
    budget = {} if algorithm == "exact" else {"generations": 2, "settings": {"population": 6}}
    plain, scaled = (
        lrp.solve(one, algorithm, seed=1, **budget).plan
        for one in (instance, lrp.Instance.from_dict(data))
    )
    assert plain.feasible == scaled.feasible
    assert not plain.feasible or scaled.cost.total / unit == pytest.approx(plain.cost.total)


def test_a_route_across_the_antimeridian_is_cut_there(tmp_path):
    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 1}],
        depots=[{"id": "D", "lat": -17, "lon": 179}],
        customers=[{"id": "C", "lat": -19, "lon": -179, "demand": 1}],
    )
    lrp.write_plan(lrp.solve(instance, generations=0).plan, tmp_path / "a.geojson", instance)
    lines = json.loads((tmp_path / "a.geojson").read_text())["features"][-1]["geometry"][
        "coordinates"
    ]
    assert lines[0] == [[179, -17], [180, -18]] and lines[1][0] == [-180, -18]


@pytest.mark.slow
def test_it_runs_without_the_compiler():
    brief = ("--generations", 1, "--set", "population=2", "--set", "improve.steps=3")
    done = run_command(
        "solve",
        CASES / f"{FLEET_CASE_NAMES[0]}.json",
        *brief,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    assert "Routes" in done.stdout and "Traceback" not in done.stderr


@pytest.mark.kernels
@pytest.mark.parametrize(
    "variants", [{}, {"customers.C1.window": [0, 900], "customers.C2.skip_cost": 9}]
)
@pytest.mark.slow
def test_threads_share_one_plan_and_keep_to_its_limits(variants):
    instance = lrp.override(lrp.generate(depots=40, customers=500, vehicles=80), variants)
    until_feasible = {"seconds": 200, "callback": lambda run: run.generation and run.best_cost}
    settings = {"population": 2, "improve.steps": 60}
    plan = lrp.solve(instance, **until_feasible, seed=1, settings=settings, workers=3).plan
    assert (plan.run["threads"], plan.feasible, lrp.check(instance, plan).violations) == (
        3,
        True,
        (),
    )


@pytest.mark.parametrize("name", ["depot-sizes", "depot-schedule"])
def test_reshaping_changes_what_a_depot_ships(name):
    instance = case(f"network/{name}")
    toolbox = lrp.make_toolbox(instance, seed=1, settings={"improve": "none"})
    best = toolbox.encode(lrp.solve(instance, generations=1, seed=1).plan)
    only = {"rate": 0, "squeeze_rate": 0, "reshape_rate": 1}
    shipped = [
        toolbox.problem.tally(one)[2]["shipped"].round(6).tobytes()
        for one in (best, *(toolbox.mutate(toolbox.clone(best), **only)[0] for _ in range(10)))
    ]
    assert len(set(shipped)) > 1


def migrating_demand(**more):
    """Four towns in a row, each with a depot, and demand in one town after another."""
    return lrp.Instance(
        periods=4,
        vehicles=[{"id": "V", "capacity": 50}],
        depots=[
            {"id": f"D{town}", "x": 100 * town, "y": 0, "opening_cost": 50, "operating_cost": 90}
            for town in range(4)
        ],
        customers=[
            {
                "id": f"C{town}-{n}",
                "x": 100 * town + n,
                "y": 1,
                "demand": [20 if period == town else None for period in range(4)],
            }
            for town in range(4)
            for n in range(5)
        ],
        **more,
    )


def test_the_best_schedule_follows_the_demand():
    problem = lrp.make_toolbox(migrating_demand(variants=["depot-schedule"])).problem
    judge, one_depot = DepotSchedules(problem), np.zeros((4, 4), bool)
    one_depot[1] = True
    assert judge.matter
    assert (judge.promising(one_depot, np.random.default_rng(1))[0] == np.eye(4)).all()


def test_schedules_matter_only_where_resting_saves():
    for instance in (migrating_demand(), case("network/depot-sizes")):
        assert not DepotSchedules(lrp.make_toolbox(instance).problem).matter


def test_the_first_plans_are_built_to_schedules():
    toolbox = lrp.make_toolbox(migrating_demand(variants=["depot-schedule"]), seed=1)
    depots = [
        [{tour.depot for tour in tours} for tours in toolbox.problem.tours(genome)]
        for genome in toolbox.initialize(2)
    ]
    assert depots[1] == [{0}, {1}, {2}, {3}]
