"""Every answer that the engine gives in constant time, against the oracle, on long routes."""

from itertools import pairwise, product

import numpy as np
import oracle
import pytest
from hypothesis import example, given, settings, strategies as st

import lrp_deap as lrp
from lrp_deap.search import Draft, Neighbourhood, Piece, WorkingPlan
from lrp_deap.search.engine.journal import end_step, refresh_all
from lrp_deap.search.moves.pieces import estimate, sum_up
from lrp_deap.search.regions.region import Region
from lrp_deap.search.regions.terms import Settings
from lrp_deap.search.workspaces import workspace_for
from lrp_deap.testing import strategies
from support import ROOT

pytestmark = pytest.mark.kernels
FEATURES = "fuel one-way gamma windows shift range pickups volume trips open-routes latency"
mixes = st.sets(st.sampled_from(FEATURES.split()), max_size=5)
# Features that meet in one formula, which chance would rarely put together.
PAIRS = "windows shift", "trips shift", "fuel pickups", "one-way", "fuel", "gamma", "latency"


def with_pairs(test):
    for pair, seed in product(PAIRS, (1, 3, 5)):
        test = example(set(pair.split()), 12, seed)(test)
    return test


def planted(features, size, rng, routes=1):
    """An instance, and routes that keep its rules with little to spare."""

    def triangle():
        return dict(zip(("low", "mode", "high"), np.sort(rng.uniform(1, 9, 3)), strict=True))

    points = rng.uniform(0, 60, (size + 1, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if "one-way" in features:  # uphill is longer, and no detour is a short cut
        distances += np.maximum(points[:, 1] - points[:, None, 1], 0)
    customers = [{"id": f"C{n}", "demand": triangle()} for n in range(size)]
    vehicle = {"id": "V", "capacity": 1e6, "fixed_cost": 7, "distance_cost": 1.5, "count": routes}
    links = rng.uniform(0.99, 1, (1, size + 1, size + 1)) ** ("gamma" in features)
    data = {
        "levels": {"alpha_vehicle": 1, "gamma": 0},
        "vehicles": [vehicle],
        "depots": [{"id": "D", "opening_cost": 0}],
        "customers": customers,
        "distances": distances.tolist(),
        "link_reliability": links.tolist(),
        "variants": sorted(features & {"open-routes", "latency"}),
    }
    orders = [one.tolist() for one in np.array_split(rng.permutation(size), routes)]
    if "trips" in features:
        vehicle |= {"trips": 3, "reload": 4}
        orders = [[*o[: len(o) // 2], oracle.RELOAD, *o[len(o) // 2 :]] for o in orders]
    if "fuel" in features:
        data["fuel"] = {"price": 2, "a": 0.01, "b": 0.3}
    for customer in customers:
        customer |= {"pickup": triangle()} if "pickups" in features else {}
        customer |= {"amounts": {"volume": rng.uniform(0, 5)}} if "volume" in features else {}
    for order in orders if "pickups" in features and rng.integers(2) else ():
        for place, stop in enumerate(stop for stop in order if stop >= 0):  # full at both ends
            small = dict.fromkeys(("low", "mode", "high"), 0.1)
            customers[stop]["pickup" if place < len(order) / 2 else "demand"] = small
    if "windows" in features:
        vehicle["speed"] = 2
        for order in orders:
            clock = 0.0
            for before, stop in zip([-1, *order], order, strict=False):
                clock += distances[before + 1, stop + 1] / 2 + 4
                if stop >= 0:
                    opens, clock = max(0, clock - rng.uniform(-9, 200)), clock + 9
                    customers[stop] |= {"window": [opens, clock + rng.uniform(0, 90)], "service": 3}
    if "shift" in features:
        vehicle["time_cost"], data["depots"][0]["window"] = 0.7, [0, 9000]
    tighten(data, orders, features, rng)
    if "latency" in features:
        lrp.load_plugin(ROOT / "examples/latency.py")
    return data, orders


def tighten(data, orders, features, rng):
    """Bring each limit to just above what the routes need."""
    vehicle = data["vehicles"][0]
    limits = [(vehicle, "capacity", 1e4, 0)]
    limits += [(vehicle, "max_duration", 1e4, 0)] * ("shift" in features)
    limits += [(vehicle, "max_distance", 1e4, 0)] * ("range" in features)
    limits += [(data["levels"], "gamma", 0, 1)] * ("gamma" in features)
    if "volume" in features:
        limits.append((vehicle.setdefault("capacities", {}), "volume", 1e4, 0))
    for holder, key, loose, tight in limits:
        for _ in range(16):
            holder[key] = middle = (loose + tight) / 2
            kept = all(oracle.price(data, order) is not None for order in orders)
            loose, tight = (middle, tight) if kept else (loose, middle)
        holder[key] = loose * (1 + rng.uniform(0.001, 0.03)) ** (-1 if key == "gamma" else 1)


def region_of(data, orders, moves=()):
    problem, rng = lrp.Problem(lrp.Instance.from_dict(data), vetted=True), np.random.default_rng(1)
    tours = [lrp.Tour.of_stops(0, 0, order) for order in orders]
    cut = Draft(problem, rng, [tours]).subproblem([0], 0, [(0, tour) for tour in tours])
    table = (
        workspace_for(problem, lrp.Run(problem), rng, {"move": moves}, 0).parts.table
        if moves
        else None
    )
    return Region(problem.rules, cut, rng, Settings(hard=True, overload=1e9), table)


def tidy(stops):
    return list(lrp.Tour.of_stops(0, 0, stops).stops)


def placements(stops, customer, trips):
    for place in range(len(stops) + 1):
        head, tail = stops[:place], stops[place:]
        yield [*head, customer, *tail]
        if trips and (not head or not tail or head[-1] == oracle.RELOAD):
            yield tidy([*head, oracle.RELOAD, customer, oracle.RELOAD, *tail])


@with_pairs
@settings(max_examples=60)
@given(mixes, st.integers(4, 50), strategies.seeds)
def test_a_route_costs_what_the_oracle_says_and_breaks_the_same_rules(features, size, seed):
    data, [order] = planted(features, size, rng := np.random.default_rng(seed))
    instance = lrp.Instance.from_dict(data)
    for _ in range(6):
        truth, region = oracle.price(data, order), region_of(data, [order])
        route = {"period": 1, "depot": "D", "vehicle": "V"}
        route["stops"] = [{"site": f"C{stop}" if stop >= 0 else "D"} for stop in order]
        plan = lrp.check(instance, lrp.Plan(routes=[route]))
        assert plan.feasible == region.feasible == (truth is not None)
        if plan.feasible:
            assert [plan.cost.total, region.state.totals.cost] == pytest.approx([truth] * 2)
        place = rng.integers(len(order) - 1)
        order = tidy([*order[:place], order[place + 1], order[place], *order[place + 2 :]])


@with_pairs
@settings(max_examples=60)
@given(mixes, st.integers(4, 50), strategies.seeds)
def test_the_best_insertion_is_the_cheapest_that_keeps_the_rules(features, size, seed):
    data, [order] = planted(features, size, rng := np.random.default_rng(seed))
    region = region_of(data, [order])  # which keeps the hooks' memory alive
    plan = WorkingPlan(state := region.state)
    for number in rng.choice(plan.customers, 3).tolist():
        rest = tidy([stop for stop in order if stop != plan.site(number) - 1])
        ways = placements(rest, plan.site(number) - 1, "trips" in features)
        costs = [cost for stops in ways if (cost := oracle.price(data, stops)) is not None]
        plan.remove(number)
        refresh_all(state)
        if (before := oracle.price(data, rest)) is not None:
            place = plan.best_insertion(number, 0.0, 0)
            assert before + place.cost == pytest.approx(min(costs))
            plan.insert(place)
            assert state.totals.cost == pytest.approx(min(costs))
        end_step(state, 1)
        assert state.totals.cost == pytest.approx(oracle.price(data, order))
        legs = [data["distances"][a + 1][b + 1] for a, b in pairwise([-1, *order])]
        assert state.legs["length"][0, : len(order)] == pytest.approx(legs)


@with_pairs
@settings(max_examples=60)
@given(mixes, st.integers(8, 50), strategies.seeds)
def test_any_move_is_priced_as_the_oracle_prices_its_routes(features, size, seed):
    data, orders = planted(features, size, rng := np.random.default_rng(seed), routes=2)
    if seed % 2:  # so that most moves are feasible
        data["vehicles"][0]["capacity"] *= 2
    state = (region := region_of(data, orders, "relocate")).state
    assert region.feasible
    view, before = Neighbourhood(state), sum(oracle.price(data, order) for order in orders)
    state.descent.pair["route"], state.descent.pair["other_route"] = 0, 1
    for _ in range(12):
        new = random_move(orders, rng)
        for slot in (0, 1):
            sum_up(state, slot)
        routes = [
            tidy([s for r, a, b, back in own for s in orders[r][a - 1 : b][:: -1 if back else 1]])
            for own in new
        ]
        costs = [oracle.price(data, stops) if stops else 0 for stops in routes]
        price = view.price(0, new[0], 1, new[1])
        if None in costs:
            assert price > before
        else:
            assert before + price == pytest.approx(sum(costs))
            assert estimate(state, 0, 1) <= price + 1e-6 or features & {"trips", "latency"}


def random_move(orders, rng):
    """Each route is cut in three. The middles may turn, and they or the tails trade places."""
    thirds = []
    for route, order in enumerate(orders):
        first = int(rng.integers(len(order) + 1))
        last, back = min(len(order), first + int(rng.integers(4))), bool(rng.integers(2))
        spans = (1, first, False), (first + 1, last, back), (last + 1, len(order), False)
        thirds.append([Piece(route, *span) for span in spans])
    if traded := rng.integers(3):
        thirds[0][traded], thirds[1][traded] = thirds[1][traded], thirds[0][traded]
    return [tuple(own) for own in thirds]
