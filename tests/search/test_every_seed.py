"""What keeps a single run of `memetic` from going wrong, each on a case of its own."""

import runpy

import numpy as np
import pytest

import lrp_deap as lrp
from lrp_deap.search import Draft, RoutePool
from lrp_deap.search.regions.region import Region
from support import ROOT, case

PLANTED = runpy.run_path(str(ROOT / "benchmarks/planted.py"))


def site(name, x, y, **fields):
    return {"id": name, "x": float(x), "y": float(y), **fields}


@pytest.mark.parametrize("rules", [{}, {"window": [0, 1e6]}], ids=["savings", "insertion"])
def test_first_routes_keep_each_cluster_with_its_own_depot(rules):
    rng, centres = np.random.default_rng(1), [(0, 0), (60, 0), (120, 0)]
    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 7, "fixed_cost": 200}],
        depots=[site(f"D{n}", *at, capacity=20, opening_cost=9) for n, at in enumerate(centres)],
        customers=[
            site(f"C{n}-{k}", *rng.normal(at, 4), demand=1, **rules)
            for n, at in enumerate(centres)
            for k in range(20)
        ],
    )
    for seed in range(4):
        toolbox = lrp.make_toolbox(instance, seed=seed)
        routes = toolbox.decode(toolbox.individual()).routes
        assert all(name[1] == route.depot[1] for route in routes for name in route.customers)


def test_first_routes_share_a_small_fleet_among_the_depots():
    spokes = [(9, 0), (0, 9), (-9, 0), (0, -9)]
    instance = lrp.Instance(
        variants=["open-routes"],  # so that each customer would like a vehicle of its own
        vehicles=[{"id": "V", "capacity": 9, "count": 4}],
        depots=[site("D0", 0, 0), site("D1", 500, 0)],
        customers=[
            site(f"C{n}-{k}", 500 * n + x, y, demand=1)
            for n in range(2)
            for k, (x, y) in enumerate(spokes)
        ],
    )
    toolbox = lrp.make_toolbox(instance, seed=1)
    depots = [route.depot for route in toolbox.decode(toolbox.individual()).routes]
    assert sorted(depots) == ["D0", "D0", "D1", "D1"]


def test_each_type_of_vehicle_leads_a_first_plan_and_the_cheapest_comes_first():
    rng, fleet = (
        np.random.default_rng(1),
        {"small": (4, 400), "middle": (8, 300), "large": (16, 2000)},
    )
    instance = lrp.Instance(
        vehicles=[
            {"id": k, "capacity": room, "fixed_cost": cost} for k, (room, cost) in fleet.items()
        ],
        depots=[site("D", 0, 0)],
        customers=[site(f"C{n}", *rng.uniform(10, 50, 2), demand=1) for n in range(48)],
    )
    toolbox = lrp.make_toolbox(instance, seed=1)
    mixes = [
        {route.vehicle for route in toolbox.decode(one).routes} for one in toolbox.population(3)
    ]
    assert mixes == [{"middle"}, {"small"}, {"large"}]


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("one_way", [False, True])
def test_a_plan_is_found_that_was_planted_among_few_roads(one_way, seed):
    instance = PLANTED["planted"](PLANTED["Kind"](one_way, stops=10, room=1.2), seed)
    found = {"callback": lambda run: run.best_cost is not None}
    assert lrp.solve(instance, generations=30, seed=seed, **found).plan.feasible


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_a_short_search_raises_its_penalty_far_enough_to_mend_its_plan(seed):
    instance = case("fleet/backhauls-hard-to-start")
    optimum = pytest.approx(lrp.solve(instance, "exact", seconds=60, workers=1).plan.cost.total)
    found = lrp.solve(
        instance, generations=10, seed=seed, callback=lambda r: r.best_cost == optimum
    )
    assert found.plan.cost.total == optimum


@pytest.mark.slow
def test_a_vehicle_is_bought_that_pays_only_over_all_periods():
    instance = lrp.Instance(
        periods=8,
        variants=["owned-fleet"],
        fuel={"price": 1, "a": 1, "b": 0},
        vehicles=[{"id": "V", "capacity": 2, "distance_cost": 0, "owning_cost": 40}],
        depots=[site("D", 0, 0)],
        customers=[site("E", 10, 0, demand=1), site("W", -10, 0, demand=1)],
    )
    # A route to each saves 20 a period.
    assert lrp.solve(instance, generations=5, seed=1).plan.cost.total == pytest.approx(240)


def test_a_trunk_route_is_filled_at_the_vehicles_credibility_and_not_the_depots():
    problem = lrp.Problem(case("network/two-credibilities"))

    def excess(*groups):
        """Where each depot has a trunk vehicle of 28.5 to itself."""
        tours = [lrp.Tour(depot, 0, group) for depot, group in zip((0, 2), groups, strict=True)]
        draft = Draft(problem, rng := np.random.default_rng(1), [tours, tours])
        cut = draft.subproblem([0], 0, [(0, tour) for tour in tours])
        [supply] = cut.depot_terms
        pools = supply._replace(
            pools=np.array([[1, 0], [-1, -1], [2, 0]]), capacities=np.array([99, 28.5, 28.5])
        )
        return Region(problem.rules, cut._replace(depot_terms=[pools]), rng).excess

    # At the vehicles' credibility these load 29 and 15, and 28 and 16; at the depots', far less.
    assert excess((0, 3, 4), (1, 2)) > 0 == excess((0, 3, 1), (2, 4))


def test_set_partitioning_joins_the_better_halves_of_two_plans():
    places = [(side * x, y) for side in (1, -1) for x in (10, 12) for y in (5, -5)]
    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 2}],
        depots=[site("D", 0, 0)],
        customers=[site(f"C{n}", *at, demand=1) for n, at in enumerate(places)],
    )
    toolbox = lrp.make_toolbox(instance, seed=1)

    def tours(*pairs):
        return [lrp.Tour(0, 0, pair) for pair in pairs]

    pool = RoutePool(toolbox.problem, toolbox.run)
    pool.add(0, tours((0, 2), (1, 3), (4, 7), (5, 6)))
    [joined] = pool.recombine([tours((0, 3), (1, 2), (4, 6), (5, 7))])
    assert sorted(joined) == tours((0, 2), (1, 3), (4, 6), (5, 7))


@pytest.mark.slow
def test_an_island_pools_the_routes_of_the_others(monkeypatch):
    shown, pooled, add = [], set(), RoutePool.add

    def noting(pool, period, tours):
        pooled.update((period, tour) for tour in tours)
        add(pool, period, tours)

    monkeypatch.setattr(RoutePool, "add", noting)
    toolbox = lrp.make_toolbox(
        lrp.read_instance("I3"), seed=1, settings={"loop.partition_every": 1}
    )
    recombine = RoutePool.recombine

    def watched(pool, leader):
        for other in pool._run.foreign:
            periods = toolbox.problem.tours(other)
            shown.append({(t, tour) for t, tours in enumerate(periods) for tour in tours} <= pooled)
        pooled.clear()
        return recombine(pool, leader)

    monkeypatch.setattr(RoutePool, "recombine", watched)
    lrp.evolve(toolbox, generations=2, islands=3, workers=1)
    assert len(shown) > 3 and all(shown)
