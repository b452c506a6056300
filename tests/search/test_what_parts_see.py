"""Fields as parts' arguments, distances for hooks, and what a move can know and do."""

import math

import pytest

import lrp_deap as lrp
from lrp_deap import Place, Tour, piece
from lrp_deap.search import LocalSearch
from lrp_deap.variants import Flag, Variant

pytestmark = [pytest.mark.slow, pytest.mark.kernels]

DATA = {
    "vehicles": [{"id": "V", "capacity": 10}],
    "depots": [{"id": "West", "x": 0, "y": 0}, {"id": "East", "x": 100, "y": 0}],
    "customers": [{"id": f"C{x}", "x": x, "y": 0, "demand": 1} for x in (70, 80, 90)],
}


def reads_fields(plan, position, window, service, speed, fragile):
    for customer in plan.customers:
        x = position.x[customer]
        agrees = window.closes[customer] == 10 * x + plan.period and service[customer] == x / 10
        agrees &= fragile[customer] == (x == 80) and x == 50 + 10 * plan.site(customer)
        if not (agrees and speed[0] == 2):
            raise ValueError("a field is not that of its customer")
    plan.remove(plan.random_customer())


def reads_fields_as_python(plan, position, window, service, speed, fragile, run):
    reads_fields(plan, position, window, service, speed, fragile)


@pytest.mark.filterwarnings("ignore:.*as-python.*:lrp_deap.SlowPartWarning")
@pytest.mark.parametrize("ruin", [reads_fields, reads_fields_as_python])
def test_a_ruin_reads_positions_windows_and_a_users_field_by_its_own_numbers(ruin):
    Variant("fragile", fragile=Flag("customers"))
    customers = [
        one | {"window": [0, 10 * x], "service": x / 10, "fragile": x == 80}
        for one, x in zip(DATA["customers"], (70, 80, 90), strict=True)
    ]
    vehicles = [{"id": "V", "capacity": 1, "speed": 2}]
    instance = lrp.Instance.from_dict(DATA | {"customers": customers, "vehicles": vehicles})
    settings = {"population": 1, "improve.ruin": ruin, "improve.region": 1, "improve.steps": 5}
    calls = lrp.solve(instance, generations=2, seed=1, settings=settings).calls
    assert sum(count for label, count in calls.items() if label.startswith("ruin reads")) >= 45


def test_an_argument_that_names_no_field_is_explained():
    with pytest.raises(lrp.OperatorError, match="unknown field 'windo'; did you mean 'window'"):
        lrp.solve(
            lrp.Instance.from_dict(DATA),
            generations=1,
            settings={"improve.ruin": lambda plan, windo: None},
        )


def test_a_hook_asks_the_distance_between_any_two_sites():
    @Variant("far").cost(monotone=True)
    def from_the_west(route, distance):
        return sum([distance.between(0, customer) for customer in route.customers])

    instance = lrp.Instance.from_dict(DATA | {"variants": ["far"]})
    plan = lrp.solve(instance, generations=1, seed=1, settings={"population": 1}).plan
    assert plan.cost.parts["from_the_west"] == 70 + 80 + 90 and plan.cost.transport == 60


def descended(move, tours):
    toolbox = lrp.make_toolbox(lrp.Instance.from_dict(DATA), "ga", seed=1)
    return LocalSearch(toolbox.problem, toolbox.run, toolbox.rng, move).descend([tours]).tours[0]


def to_nearest_depot(plan, u, v):
    return plan.attempt_from(plan.nearest_depots(u)[0], u.route, (piece(u.route, 1),))


def test_a_move_changes_a_routes_depot():
    assert descended(to_nearest_depot, [Tour(0, 0, (0, 1, 2))]) == [Tour(1, 0, (0, 1, 2))]


def middle_one_first(plan, u, v, *, margin=0.0):
    if plan.site(u) != 3 or u.position != 2 or plan.at(Place(u.route, 0)) != 0:
        return False
    pieces = piece(u.route, 2, 2), piece(u.route, 1, 1), piece(u.route, 3)
    return plan.attempt(u.route, pieces, -1, None, margin)


@pytest.mark.parametrize(("margin", "order"), [(19.0, (0, 1, 2)), (21.0, (1, 0, 2))])
def test_a_move_knows_its_customer_and_may_lose_less_than_its_margin(margin, order):
    move = {"use": middle_one_first, "margin": margin}
    assert descended(move, [Tour(0, 0, (0, 1, 2))]) == [Tour(0, 0, order)]


def turn_round(plan, u, v):
    return plan.attempt(u.route, (piece(u.route, 1, 99, True),), -1, None, math.inf)


def test_a_descent_ends_although_a_move_is_always_made():
    [tour] = descended(turn_round, [Tour(0, 0, (0, 1, 2))])
    assert tour.customers in ((0, 1, 2), (2, 1, 0))
