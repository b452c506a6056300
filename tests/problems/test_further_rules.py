"""Shipments, traffic, due times and service radii, by values worked by hand."""

import itertools
import json
import math

import numpy as np
import pytest

import lrp_deap as lrp
from support import ROOT

pytestmark = pytest.mark.kernels
RUSH = {"times": [0, 10, 30], "factors": [[1, 0.5, 1]]}


def on_a_line(*customers, depots=({},), van=None, **more):
    """Customers C1, C2 and so on at x = 10, 20 and so on, and depots at 0, unless they say."""
    return lrp.Instance.from_dict(
        {
            "depots": [{"id": f"D{n}", "x": 0, "y": 0} | one for n, one in enumerate(depots, 1)],
            "customers": [
                {"id": f"C{n}", "x": 10 * n, "y": 0, "demand": 0} | one
                for n, one in enumerate(customers, 1)
            ],
            "vehicles": [{"id": "V", "capacity": 10} | (van or {})],
            **more,
        }
    )


def priced(instance, *routes, **more):
    rows = [{"period": 1, "depot": "D1", "vehicle": "V", "customers": r.split()} for r in routes]
    return lrp.check(instance, lrp.Plan.from_dict({"routes": [row | more for row in rows]}))


def solved(instance, algorithm="memetic", **settings):
    budget = {} if algorithm == "exact" else {"generations": 3, "settings": settings or None}
    plan = lrp.solve(instance, algorithm, seed=1, workers=1, **budget).plan
    assert lrp.check(instance, plan).violations == ()
    return plan


def shipment(origin, target, quantity=6):
    return {"id": f"S{origin}", "from": f"C{origin}", "to": f"C{target}", "quantity": quantity}


@pytest.mark.parametrize(("leaves", "ends"), [(None, 30), (5, 35), (20, 45), (30, 50)])
def test_a_leg_gets_on_at_the_speed_of_each_stretch(leaves, ends):
    plan = priced(on_a_line({}, van={"time_cost": 2}, traffic=RUSH), "C1", leaves=leaves)
    assert plan.routes[0].times["ends"] == pytest.approx(ends)
    assert plan.cost.time == pytest.approx(2 * (ends - (leaves or 0)))


def test_a_plan_leaves_after_the_rush_or_as_late_as_its_window_allows():
    assert solved(on_a_line({}, van={"time_cost": 1}, traffic=RUSH)).routes[0].leaves == 30
    early = solved(on_a_line({"window": [0, 37]}, van={"time_cost": 1}, traffic=RUSH))
    assert (early.routes[0].leaves, early.cost.time) == pytest.approx((24, 23))


def test_a_stated_time_that_is_too_early_or_too_late_is_a_fault():
    instance = on_a_line({"window": [0, 30]}, depots=[{"window": [5, 99]}], traffic=RUSH)
    assert "may not before 5" in priced(instance, "C1", leaves=2).violations[0]
    assert "arrival 35 at C1" in priced(instance, "C1", leaves=20).violations[0]


@pytest.mark.parametrize(("late_cost", "leaves", "late"), [(3, 5, 0), (0.5, 30, 12.5)])
def test_lateness_is_weighed_against_paid_waiting(late_cost, leaves, late):
    customers = {"due": 15, "late_cost": late_cost}, {"window": [50, 50], "due": 99, "late_cost": 1}
    instance = on_a_line(*customers, van={"time_cost": 1, "count": 1})
    [route] = (plan := solved(instance)).routes
    assert (route.leaves, plan.cost.late) == pytest.approx((leaves, late))
    assert route.outputs["late"] == pytest.approx((late / late_cost, 0))


def test_a_longest_duration_makes_a_route_leave_later_than_lateness_would():
    customers = {"due": 10, "late_cost": 1}, {"window": [50, 50]}
    plan = solved(on_a_line(*customers, van={"max_duration": 60, "count": 1}))
    assert (plan.routes[0].leaves, plan.cost.late) == pytest.approx((10, 10))


@pytest.mark.parametrize("seed", range(12))
def test_no_time_of_leaving_beats_the_chosen_one(seed):
    rng = np.random.default_rng(seed)
    customers = [
        {"windows": [[a, a + 25], [a + 45, a + 200]], "due": a + 20, "late_cost": rng.uniform(0, 1)}
        for a in np.sort(rng.uniform(0, 70, 2)).tolist()
    ]
    traffic = {"times": [0, 20, 45, 70], "factors": [rng.uniform(0.5, 2, 4).tolist()]}
    van = {"time_cost": 1, "count": 1, "max_duration": 100}
    best = solved(instance := on_a_line(*customers, van=van, traffic=traffic), "exact")
    others = (
        priced(instance, " ".join(best.routes[0].customers), leaves=t) for t in range(0, 99, 3)
    )
    assert best.cost.total <= min(one.cost.total for one in others if one.feasible) + 1e-6


def test_a_shipment_takes_room_and_fuel_between_its_ends():
    fuel = {"price": 1, "a": 1, "b": 0}
    instance = on_a_line({}, {"demand": 3}, {}, shipments=[shipment(1, 3)], fuel=fuel)
    plan = priced(instance, "C1 C2 C3")
    assert (plan.routes[0].load, plan.cost.fuel) == (9, 10 * 3 + 10 * 9 + 10 * 6)
    assert plan.routes[0].outputs["shipment"] == (6, 0, -6)


@pytest.mark.parametrize(
    ("routes", "more"), [(["C2 C1"], {}), (["C1", "C2"], {}), (["C1 C2"], {"reloads": [1]})]
)
def test_a_shipment_must_be_on_one_trip_and_in_order(routes, more):
    instance = on_a_line({}, {}, van={"trips": 2}, shipments=[shipment(1, 2)])
    assert "C2 must come after it on the same trip" in str(
        priced(instance, *routes, **more).violations
    )


@pytest.mark.parametrize(
    "settings",
    [{}, {"improve.recreate": "regret"}, {"improve.ruin": "tails"}, {"improve.moves": "relocate"}],
)
def test_shipments_that_do_not_fit_together_ride_in_turn(settings):
    instance = on_a_line(*[{}] * 4, van={"count": 1}, shipments=[shipment(1, 3), shipment(2, 4)])
    assert solved(instance, **settings).routes[0].customers == ("C1", "C3", "C2", "C4")


@pytest.mark.parametrize(("skip_cost", "total"), [(15, 30), (25, 40)])
def test_an_optional_shipment_is_served_or_left_out_whole(skip_cost, total):
    instance = on_a_line(*[{"skip_cost": skip_cost}] * 2, shipments=[shipment(2, 1)])
    assert solved(instance).cost.total == total


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_best_order_of_mixed_shipments(seed):
    rng = np.random.default_rng(seed)
    customers = [{"x": x, "y": y, "demand": 1} for x, y in rng.integers(50, size=(4, 2)).tolist()]
    more = {"shipments": [shipment(1, 2, 4), shipment(3, 4, 5)], "traffic": RUSH}
    instance = on_a_line(*customers, van={"count": 1, "time_cost": 1, "window": [30, 999]}, **more)
    plans = [
        priced(instance, " ".join(o)) for o in itertools.permutations(["C1", "C2", "C3", "C4"])
    ]
    best = min(plan.cost.total for plan in plans if plan.feasible)
    assert solved(instance).cost.total == pytest.approx(best)


@pytest.mark.parametrize(
    ("radius", "depot"),
    [
        ({"max_depot_distance": 10}, "D1"),
        ({"max_depot_distance": 9}, "D2"),
        ({"max_depot_time": 4}, "D2"),
    ],
)
def test_a_radius_rules_out_a_cheaper_depot(radius, depot):
    instance = on_a_line(radius, depots=[{}, {"x": 4, "opening_cost": 50}], van={"speed": 2})
    assert solved(instance, "exact").open_depots == solved(instance).open_depots == (depot,)


def test_the_example_keeps_products_to_their_depots():
    lrp.load_plugin(ROOT / "examples/products.py")
    depots = [{"ranges": {"dry": 1}}, {"x": -5, "ranges": {"dry": 1, "frozen": 1}}]
    assert solved(on_a_line({"needs": {"frozen": 1}}, depots=depots)).open_depots == ("D2",)


@pytest.mark.parametrize(
    ("customers", "more", "words"),
    [
        ([{"due": 3}], {}, "needs a late_cost"),
        ([{}], {"traffic": RUSH, "van": {"max_driving": 4, "break_time": 1}}, "working-hours"),
        ([{}], {"traffic": RUSH | {"times": [0, 30, 10]}}, "times: must rise"),
        ([{}], {"traffic": RUSH | {"factors": [[1, 0, 1]]}}, "must be above 0"),
        ([{}], {"traffic": RUSH | {"classes": [[0, 1], [0, 0]]}}, "from 0 to 0"),
        ([{}], {"shipments": [shipment(1, 7)]}, "unknown customer 'C7'"),
        ([{}] * 3, {"shipments": [shipment(1, 2), shipment(2, 3)]}, "C2 is an end of S1"),
        ([{}, {"split": True}], {"shipments": [shipment(1, 2)]}, "C2.split: an end of shipments"),
        ([{}] * 2, {"shipments": [shipment(1, 2, 11)]}, "S1 fits no vehicle"),
        ([{}, {"demand": [None]}], {"shipments": [shipment(1, 2)]}, "only C1 to visit"),
        ([{"max_depot_distance": 1}], {}, "breaks service-radius"),
    ],
)
def test_what_cannot_work_is_refused_by_name(customers, more, words):
    with pytest.raises((lrp.InputError, lrp.UnservableError), match=words):
        solved(on_a_line(*customers, **more))


def test_exact_and_bound_refuse_shipments():
    instance = on_a_line({}, {}, shipments=[shipment(1, 2)])
    for prove in (lambda: solved(instance, "exact"), lambda: lrp.bound(instance, seconds=1)):
        with pytest.raises(lrp.InputError, match="variant shipments"):
            prove()


TABLES = {
    "depots": "id,x,y\nD1,0,0\n",
    "customers": "id,x,y,demand,due,late_cost\nA,30,0,0,08:00,12\nB,60,0,0,,\n",
    "vehicles": "id,capacity,speed,time_cost\nV,10,60,20\n",
    "shipments": "id,from,to,quantity\nS,A,B,4\n",
    "traffic": "from,town,motorway\n09:00,1,1\n00:00,1,1\n07:00,0.5,0.8\n",
    "links": "from,to,class\nA,B,Motorway\n",
}


def test_the_rules_are_read_from_tables_and_written_again(read, tmp_path):
    instance = read(TABLES)
    assert instance.traffic == {
        "times": (0, 7, 9),
        "factors": ((1, 0.5, 1), (1, 0.8, 1)),
        "classes": ((0, 0, 0), (0, 0, 1), (0, 1, 0)),
    }
    assert (instance.shipments[0]["to"], instance.customers[0].due) == ("B", 8)
    for name in ("again.xlsx", "again", "again.json"):
        lrp.write_instance(instance, tmp_path / name)
        assert lrp.read_instance(tmp_path / name) == instance


def test_a_list_of_stops_keeps_when_each_route_leaves(tmp_path):
    plan = solved(instance := on_a_line({}, van={"time_cost": 1}, traffic=RUSH))
    for name in ("stops.csv", "report.html"):
        lrp.write_plan(plan, tmp_path / name, instance)
    assert lrp.check(instance, lrp.read_plan(tmp_path / "stops.csv", instance)).cost.time == 20


def test_a_due_column_without_a_cost_still_closes_the_window(read):
    plain = {name: TABLES[name] for name in ("depots", "vehicles")}
    instance = read(plain, customers="id,x,y,demand,due\nA,30,0,1,08:00\n")
    assert instance.customers[0].window == (0, 8)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"links": "from,to,class\nA,B,lane\n"}, "row 2, column class: unknown class 'lane'"),
        ({"traffic": "from,town,motorway\n07:00,0.5,\n"}, "row 2, column motorway: is empty"),
        ({"shipments": "id,from,to,quantity\nS,A,Z,4\n"}, "row 2, column to: unknown customer"),
        ({"shipments": "id,from,to,quantity\nS,A,B,\n"}, "row 2, column quantity: is empty"),
    ],
)
def test_a_fault_in_their_tables_has_its_place(read, changed, words):
    with pytest.raises(lrp.InputError, match=words):
        read(TABLES, **changed)


LI_LIM = "2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 4 6 0 50 1 0 2\n2 6 8 -6 0 60 1 1 0\n"


def test_li_and_lims_format(tmp_path):
    (file := tmp_path / "tiny.txt").write_text(LI_LIM)
    assert priced(lrp.read_instance(file), "C1 C2").cost.total == 10_020
    file.write_text(LI_LIM.rpartition("2 6 8")[0])
    with pytest.raises(lrp.InputError, match="cut off"):
        lrp.read_instance(file)


def test_dabias_format_takes_the_way_home_from_its_last_column(tmp_path):
    data = {
        "capacity": 5,
        "end_depot": 2,
        "demands": [0, 1, 0],
        "service_times": [0, 3, 0],
        "time_windows": [[0, 99]] * 3,
        "distances": [[0, 10, 0], [77, 0, 12], [0, 0, 0]],
        "clusters": [[-1, 0, -1], [-1, -1, 1], [-1, -1, -1]],
        "cluster_speeds": [[1], [2]],
        "speed_zones": [[0, 99]],
    }
    (file := tmp_path / "tiny.json").write_text(json.dumps(data))
    assert math.isclose(priced(lrp.read_instance(file), "C1").cost.total, 10 + 3 + 6)


def test_the_smio_format_limits_a_depots_routes(tmp_path):
    (file := tmp_path / "tiny.txt").write_text(
        "CUSTOMERS : 2\nDEPOTS : 2\nVEHICLE_CAPACITY : 5\nROUTE_FIXED_COST : 7\nDEPOT_SECTION\n"
        "1 0 0 10 99 1\n2 0 9 100 99 1\nCUSTOMER_SECTION\n3 1 1 4\n4 1 8 4\nEOF\n"
    )
    instance = lrp.read_instance(file)
    assert "above the 1 that depot-limits allows" in priced(instance, "C1", "C2").violations[0]
    assert solved(instance).cost.total == pytest.approx(110 + 14 + 4 * 1.4)
