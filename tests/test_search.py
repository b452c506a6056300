"""The compiled search against pricing from scratch, and against proven optima."""

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import lrp_deap as lrp
from lrp_deap.compiling import kernel
from lrp_deap.model.pricing import measure
from lrp_deap.operators.search.anneal import anneal
from lrp_deap.operators.search.draft import Draft
from lrp_deap.operators.search.places import best_place
from lrp_deap.operators.search.recreate import _insert, _list_candidates
from lrp_deap.operators.search.reseat import reseat
from lrp_deap.operators.search.routes import end_step, objective
from lrp_deap.operators.search.ruin import ruin
from lrp_deap.testing import genomes, instances
from support import CASE_NAMES, case, optimal_plan, with_random_variants

CHEAP_DEPOT = {"capacity": 5200, "opening_cost": 150, "operating_cost": 0}
BEST_KNOWN = 3242.30


def random_region(data, instance):
    """A region of a random plan, with the problem and the plan's routes."""
    problem = lrp.Problem(instance)
    periods = problem.tours(data.draw(genomes(instance)))
    assume(periods[0] and not problem.rules.restricts_depots)  # which distorts opening costs
    draft = Draft(problem.rules, periods, np.random.default_rng(1))
    return (
        problem,
        periods,
        draft.region(0, periods[0][0].customers[0], data.draw(st.integers(1, 8))),
    )


@pytest.mark.kernels
@settings(max_examples=100)
@given(st.data(), with_random_variants(customers=8))
def test_running_totals_agree_with_pricing_from_scratch(data, instance):
    problem, periods, region = random_region(data, instance)
    tally = region.search.tally
    elsewhere = problem.assess(problem.from_tours(periods)).cost - tally["cost"]
    for _ in range(5):
        tally["best_cost"] = tally["best_excess"] = np.inf  # so that the best is a recent state
        anneal(region.search, 20, 1e30, 1.0)
        plan = problem.decode(problem.from_tours([region.tours(), *periods[1:]]))
        assert plan.cost.total == pytest.approx(elsewhere + tally["best_cost"])
        if instance.periods == 1 and region.size == len(instance.customers):
            assert plan.feasible == (tally["best_excess"] == 0)


@kernel
def worst_insertion_error(search):
    worst = 0.0
    for seed in range(len(search.depots), len(search.visits)):
        ruin(search, seed)
        _list_candidates(search)
        for i in range(search.tally.removed):
            before, place = objective(search.tally), best_place(search, search.removed[i], False)
            _insert(search, search.removed[i], place)
            after = objective(search.tally)
            worst = max(worst, abs(after - before - place.added) / (1 + abs(before) + abs(after)))
        end_step(search, False)
    return worst


@settings(max_examples=100)
@given(st.data(), with_random_variants(customers=8))
def test_an_insertion_costs_what_was_predicted(data, instance):
    assert worst_insertion_error(random_region(data, instance)[2].search) < 1e-9


@kernel
def reseat_first_route(search):
    reseat(search, 0, -1)


@given(st.data(), instances(customers=6, periods=1))
def test_reseating_finds_the_best_depot_start_and_direction(data, instance):
    changes = {f"depots.{depot.id}.capacity": None for depot in instance.depots}
    changes |= {"levels.gamma": 0, "vehicles": [{"id": "V", "capacity": 999, "count": 1}]}
    problem, periods, region = random_region(data, lrp.override(instance, changes))
    ring, arrays = np.array(periods[0][0].customers, np.int32), problem.arrays
    cheapest = min(
        measure(arrays, 0, number, 0, np.roll(way, turn)).cost
        + depot["opening"]
        + depot["operating"]
        for number, depot in enumerate(arrays.depots)
        for way in (ring, ring[::-1])
        for turn in range(len(ring))
    )
    reseat_first_route(region.search)
    assert region.search.tally["cost"] == pytest.approx(cheapest)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("name", CASE_NAMES)
def test_memetic_reaches_the_proven_optimum(name, seed):
    optimum = pytest.approx(optimal_plan(name).cost.total, rel=1e-8)
    result = lrp.solve(
        case(name), generations=40, seed=seed, callback=lambda run: run.best_cost == optimum
    )
    assert result.plan.feasible
    assert result.plan.cost.total == optimum


@pytest.mark.kernels
@given(instances())
def test_memetic_runs_on_any_small_instance(instance):
    result = lrp.solve(
        instance, generations=2, seed=1, settings={"population": 4, "improve.steps": 100}
    )
    assert lrp.check(instance, result.plan).cost == result.plan.cost


@pytest.mark.kernels
def test_an_instance_larger_than_a_region_gets_a_feasible_plan():
    instance = lrp.generate(depots=50, customers=700, periods=2, vehicles=125)
    settings = {"population": 2, "improve.steps": 40}
    assert lrp.solve(instance, generations=2, seed=1, settings=settings).plan.feasible


@pytest.mark.kernels
@pytest.mark.parametrize("demand", [0, None])
def test_an_instance_with_nothing_to_carry_or_pay(demand):
    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 1}],
        depots=[{"id": name, "x": 0, "y": 0} for name in "DE"],
        customers=[{"id": name, "x": 0, "y": 0, "demand": demand} for name in "ABC"],
    )
    plan = lrp.solve(instance, generations=3, seed=1).plan
    assert plan.feasible
    assert plan.cost.total == 0


def long_routes():
    vehicles = [{"id": "V", "capacity": 2000, "fixed_cost": 30}]
    changes = {"vehicles": vehicles, "fuel": None, "levels.gamma": 0}
    for number in range(1, 13):
        changes |= {f"depots.D{number}.{key}": value for key, value in CHEAP_DEPOT.items()}
    return lrp.override(lrp.generate(depots=12, customers=150, seed=7), changes)


def test_a_short_run_stays_near_the_best_known_cost():
    """The guard on quality. The best known is from runs of 100 generations."""
    plans = [lrp.solve(long_routes(), generations=15, seed=seed).plan for seed in (1, 2, 3)]
    assert np.mean([plan.cost.total for plan in plans]) <= 1.003 * BEST_KNOWN
