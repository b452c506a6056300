import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

import lrp_deap as lrp
from support import CASE_NAMES, case, case_data, optimal_plan

pytestmark = pytest.mark.kernels


def credibility_of_fitting(triangle, capacity):
    """The mean of possibility and necessity, from the membership function on a grid."""
    amounts = np.linspace(triangle.low, triangle.high, 20_001)
    membership = np.interp(amounts, triangle, [0, 1, 0])
    possible = membership[amounts <= capacity].max(initial=0)
    necessary = 1 - membership[amounts > capacity].max(initial=0)
    return (possible + necessary) / 2


@given(st.lists(st.integers(0, 50), min_size=3, max_size=3, unique=True), st.floats(0.02, 0.98))
def test_the_crisp_load_is_the_least_capacity_that_is_credible_enough(corners, alpha):
    triangle = lrp.Triangle(*sorted(corners))
    load = triangle.load(alpha)
    assert credibility_of_fitting(triangle, load) == pytest.approx(alpha, abs=2e-3)
    assert credibility_of_fitting(triangle, load - 0.5) < alpha


@pytest.mark.parametrize("name", CASE_NAMES)
def test_proven_plans_price_as_recorded(name):
    stated = optimal_plan(name)
    checked = lrp.check(case(name), stated)
    assert checked.feasible
    assert checked.violations == ()
    assert dict(checked.cost) == pytest.approx(dict(stated.cost))


def line(**changes):
    """A depot at 0 and customers at 3 and 5."""
    data = {
        "vehicles": [{"id": "V", "capacity": 30}],
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [
            {"id": "A", "x": 3, "y": 0, "demand": {"low": 4, "mode": 8, "high": 20}},
            {"id": "B", "x": 5, "y": 0, "demand": 20},
        ],
    }
    return lrp.override(lrp.Instance(**data), changes)


def plan_of(*routes, period=1):
    return lrp.Plan(
        routes=[lrp.Route(period=period, depot="D", vehicle="V", customers=list(r)) for r in routes]
    )


def test_fuel_is_burnt_on_the_expected_load_still_aboard():
    instance = line(fuel={"price": 2, "gradient": 3, "a": 0.1, "b": 1})
    outward, backward = (lrp.check(instance, plan_of(order)).cost.fuel for order in ("AB", "BA"))
    assert outward == pytest.approx(2 * 3 * (3 * 4 + 2 * 3 + 5 * 1))
    assert backward == pytest.approx(2 * 3 * (5 * 4 + 2 * 2 + 3 * 1))


@pytest.mark.parametrize(
    ("changes", "plan", "fault"),
    [
        ({"levels.alpha_vehicle": 1}, plan_of("AB"), "route 1 loads 40, above the capacity 30"),
        ({"depots.D.capacity": 27}, plan_of("AB"), "depot D ships 28 in period 1"),
        ({"vehicles.V.count": 1}, plan_of("A", "B"), "uses 2 vehicles of type V"),
        ({"link_reliability": 0.9, "levels.gamma": 0.75}, plan_of("AB"), "reliability 0.729"),
        ({"link_reliability": 0, "levels.gamma": 0.01}, plan_of("AB"), "below gamma"),
        ({}, plan_of("A"), "customer B is not visited"),
        ({}, plan_of("AB", "A"), "customer A is visited 2 times"),
        ({"customers.A.demand": [None]}, plan_of("AB"), "A has no demand but is visited"),
        ({"customers.A.demand": 0}, plan_of("B"), "customer A is not visited"),
        ({}, plan_of("AB", ""), "route 2 has no customers"),
        ({}, plan_of("AB", period=2), "outside periods 1 to 1"),
    ],
)
def test_each_rule_is_judged(changes, plan, fault):
    checked = lrp.check(line(**changes), plan)
    assert not checked.feasible
    assert fault in checked.violations[0]


@pytest.mark.parametrize(("slack", "feasible"), [(1e-10, True), (1e-8, False)])
def test_limits_have_a_relative_tolerance(slack, feasible):
    for changes in (
        {"vehicles.V.capacity": 28 * (1 - slack)},
        {"depots.D.capacity": 28 * (1 - slack)},
        {"link_reliability": 0.9, "levels.gamma": 0.729 + slack},
    ):
        assert lrp.check(line(**changes), plan_of("AB")).feasible is feasible


def test_a_misstated_cost_is_reported():
    plan = plan_of("AB").model_copy(update={"cost": lrp.Cost(total=9)})
    assert lrp.check(line(), plan).violations == ("the plan states total cost 9, but it is 10",)


def test_great_circle_distances_take_the_detour():
    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 1}],
        depots=[{"id": "equator", "lat": 0, "lon": 30}],
        customers=[{"id": "pole", "lat": 90, "lon": 0, "demand": 1}],
        detour=1.5,
    )
    assert instance.distance_matrix()[0, 1] == pytest.approx(1.5 * 6371.0088 * math.pi / 2)


def test_an_override_leaves_the_original_alone_and_is_recorded():
    original = line(**{"depots.D.id": "St. Ives", "customers.A.extra": {"note": {"a": 1}}})
    changed = lrp.override(original, {"depots.St. Ives.capacity": 5, "customers.A.extra.note.a": 2})
    assert (original.depots[0].capacity, changed.depots[0].capacity) == (None, 5)
    assert original.customers[0].extra == {"note": {"a": 1}}
    assert changed.overrides["depots.St. Ives.capacity"] == 5


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"customers.C2.demand": 950}, "customer C2 fits no vehicle in period 1: it needs 950"),
        ({"depots.D1.capacity": 130, "depots.D2.capacity": 130}, "customer C2 fits no depot"),
        ({"depots.D1.capacity": 300, "depots.D2.capacity": 300}, "all depots together hold 600"),
        ({"vehicles.truck.capacity": 200}, "period 1 needs 660.7, but the whole fleet holds 600"),
        ({"vehicles.truck.count": 0}, "the fleet has no vehicles"),
        ({"levels.gamma": 0.99}, "customer C1 cannot be reached at gamma 0.99 in period 1"),
    ],
)
def test_an_instance_that_cannot_be_served_is_explained(changes, reason):
    with pytest.raises(lrp.UnservableError, match=reason):
        lrp.solve(lrp.override(case("five"), changes), generations=0)


def test_a_customer_reachable_only_by_a_detour_is_served():
    data = case_data("five")
    links = np.ones((1, 7, 7))
    links[0, :2, 2] = links[0, 2, :2] = 0.1
    instance = lrp.Instance(**data | {"link_reliability": links})
    assert lrp.solve(instance, generations=1, seed=1).plan.feasible
