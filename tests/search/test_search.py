"""The compiled search against pricing from scratch, and against proven optima."""

import functools

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.search import DepotSets, Draft, PeriodRecords, Search, WorkingPlan
from lrp_deap.search.engine.journal import end_step, refresh_all
from lrp_deap.search.engine.penalties import objective
from lrp_deap.search.engine.reassignment import reassign
from lrp_deap.search.regions.region import Region
from lrp_deap.testing import genomes, instances
from support import CASE_NAMES, case, optimal_plan, with_random_variants

CHEAP_DEPOT = {"capacity": 5200, "opening_cost": 150, "operating_cost": 0}
BEST_KNOWN = 3242.30


def random_region(data, instance):
    """A region of a random plan, with the problem, the plan's routes and the search."""
    problem, rng = lrp.Problem(instance), np.random.default_rng(1)
    periods = problem.tours(data.draw(genomes(instance)))
    assume(
        periods[0]
        and not (
            problem.rules.restricts_depots or problem.rules.completion or problem.rules.choices
        )
    )
    draft, seed = Draft(problem, rng, periods), periods[0][0].customers[0]
    tours = draft.around(0, seed, data.draw(st.integers(1, 8)))
    ruins = sorted(registry().parts["ruin"])
    search = Search(
        problem, lrp.Run(problem), rng, ruins, ["greedy", "regret"], "annealing", "weighted"
    )
    rules, parts = search._workspace(0)
    return (
        problem,
        periods,
        Region(
            rules,
            draft.subproblem([0], seed, [(0, tour) for tour in tours]),
            rng,
            parts=parts.table,
        ),
        parts,
    )


@pytest.mark.slow
@pytest.mark.kernels
@settings(max_examples=100)
@given(st.data(), with_random_variants(customers=8))
def test_running_totals_agree_with_pricing_from_scratch(data, instance):
    problem, periods, region, parts = random_region(data, instance)
    totals, outside = region.state.totals, [t for t in periods[0] if (0, t) not in region.cut.tours]
    elsewhere = problem.assess(problem.from_tours(periods)).cost - totals.cost
    for _ in range(5):
        totals.best_cost = totals.best_excess = np.inf  # so that the best is a recent state
        region.state.step.temperature = 1e30
        parts.take_steps(region.state, 20, 1.0, 0.0)
        genome = problem.from_tours([outside + [tour for _, tour in region.tours()], *periods[1:]])
        plan, cost = problem.decode(genome), pytest.approx(elsewhere + totals.best_cost)
        assert problem.assess(genome).cost == cost
        # On a late route a plan pays for the delay, which the search counts as time warp.
        assert plan.cost.total == cost or (problem.timed and not plan.feasible)
        if instance.periods == 1 and not outside:
            assert plan.feasible == (totals.best_excess == 0)


@settings(max_examples=100)
@given(st.data(), with_random_variants(customers=8))
def test_an_insertion_costs_what_was_predicted(data, instance):
    region = random_region(data, instance)[2]
    plan = WorkingPlan(state := region.state)
    for seed in plan.customers:
        for customer in plan.nearest(seed)[:3]:
            plan.remove(customer)
        refresh_all(state)
        for customer in plan.removed.copy():
            before, place = objective(state), plan.best_insertion(customer)
            plan.insert(place)
            after = objective(state)
            assert abs(after - before - place.cost) < 1e-9 * (1 + abs(before) + abs(after))
        end_step(state, 0)


@given(st.data(), instances(customers=6, periods=1))
def test_reassigning_finds_the_best_depot_start_and_direction(data, instance):
    changes = {f"depots.{depot.id}.capacity": None for depot in instance.depots}
    changes |= {"levels.gamma": 0, "vehicles": [{"id": "V", "capacity": 999, "count": 1}]}
    problem, periods, region, _ = random_region(data, lrp.override(instance, changes))
    ring, arrays = np.array(periods[0][0].customers, np.int32), problem.arrays
    assume(not len(arrays.network.roadless))
    cheapest = min(
        problem.rules.measure(0, lrp.Tour(number, 0, tuple(np.roll(way, turn)))).cost
        + depot["opening"]
        + depot["operating"]
        for number, depot in enumerate(arrays.depots)
        for way in (ring, ring[::-1])
        for turn in range(len(ring))
    )
    reassign(region.state, 0, -1)
    assert region.state.totals.cost == pytest.approx(cheapest)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("name", CASE_NAMES)
def test_memetic_reaches_the_proven_optimum(name, seed):
    optimum = pytest.approx(optimal_plan(name).cost.total, rel=1e-8)
    result = lrp.solve(
        case(name), generations=40, seed=seed, callback=lambda run: run.best_cost == optimum
    )
    assert result.plan.feasible
    assert result.plan.cost.total == optimum


@pytest.mark.slow
@pytest.mark.kernels
@given(instances())
def test_memetic_runs_on_any_small_instance(instance):
    result = lrp.solve(
        instance, generations=2, seed=1, settings={"population": 4, "improve.steps": 100}
    )
    assert lrp.check(instance, result.plan).cost == result.plan.cost


@pytest.mark.kernels
@pytest.mark.slow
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


@pytest.mark.slow
def test_a_short_run_stays_near_the_best_known_cost():
    """The guard on quality. The best known is from runs of 100 generations."""
    plans = [lrp.solve(long_routes(), generations=15, seed=seed).plan for seed in (1, 2, 3)]
    assert np.mean([plan.cost.total for plan in plans]) <= 1.003 * BEST_KNOWN


@pytest.mark.kernels
def test_what_a_removal_saves_needs_no_fuel():
    problem, rng = (
        lrp.Problem(lrp.override(case("twenty"), {"fuel": None})),
        np.random.default_rng(1),
    )
    draft = Draft(problem, rng)
    draft.insert(0)
    tour = max(draft.tours(0), key=lambda one: len(one.customers))
    state = Region(problem.rules, draft.subproblem([0], tour.customers[0], [(0, tour)]), rng).state
    state.legs["aboard"] = np.nan  # as memory may be that was never written
    plan = WorkingPlan(state)
    shorter = tour.without({tour.customers[0]})
    saved = problem.rules.measure(0, tour).cost - problem.rules.measure(0, shorter).cost
    assert plan.saving(plan.customers[0]) == pytest.approx(saved)
    assert 0 <= plan.random() < 1  # a compiled helper, called from Python


def test_savings_give_routes_within_every_capacity_and_beat_insertion():
    instance = lrp.generate(depots=1, customers=500)
    changes = {"levels.gamma": 0, "depots.D1.capacity": None, "fuel": None}
    problem = lrp.Problem(lrp.override(instance, changes | {"vehicles.truck.capacity": 3000}))
    by_savings, by_insertion = (Draft(problem, np.random.default_rng(1)) for _ in range(2))
    by_savings.add_by_savings(0, np.zeros(500, np.int32))
    by_insertion.insert(0)
    saved, inserted = (problem.assess(draft.genome()) for draft in (by_savings, by_insertion))
    assert saved.violation == 0 and saved.cost < inserted.cost


@pytest.mark.slow
def test_a_large_plan_ends_its_race_early_and_goes_on_alone():
    sizes, settings = [], {"loop.large": 30, "population": 6, "improve.steps": 150}
    result = lrp.solve(
        lrp.generate("I5"),
        generations=10,
        seed=1,
        settings=settings,
        callback=lambda run: sizes.append(len(run.population)),
    )
    assert sizes[0] == 6 and set(sizes[-3:]) == {1}
    assert result.plan.feasible and result.plan.cost.total < result.logbook[-4]["best"] + 1e-6


def test_a_part_that_asks_is_told_the_stage_of_the_race():
    settings = {"loop.large": 5, "population": 4}
    toolbox, told = lrp.make_toolbox(lrp.generate("I2"), seed=1, settings=settings), set()

    def improve(genome, *, race_stage):
        told.add((race_stage.progress, race_stage.ends, race_stage.is_final))
        return (genome,)

    toolbox.register("improve", improve)
    lrp.evolve(toolbox, generations=2)
    assert told == {(0, 0.4, False), (0.5, 0.4, True)}


def test_a_wrapper_is_told_the_stage_only_where_the_part_inside_takes_it():
    toolbox, told = lrp.make_toolbox(lrp.generate("I2"), seed=1, settings={"population": 2}), set()

    def noting(function):
        def wrapper(genome, **options):
            told.add((function.__name__, "race_stage" in options))
            return function(genome, **options)

        return wrapper

    toolbox.decorate("improve", noting)
    toolbox.register("mutate", noting(lambda genome: (genome,)))
    lrp.evolve(toolbox, generations=1)
    assert told == {("ruin-recreate", True), ("<lambda>", False)}


def test_a_wrapper_around_several_parts_is_told_the_stage_if_any_takes_it():
    settings, told = {"population": 2, "improve": ["none", "ruin-recreate"]}, set()
    toolbox = lrp.make_toolbox(lrp.generate("I2"), seed=1, settings=settings)

    def noting(function):
        def wrapper(*arguments, **options):
            told.add("race_stage" in options)
            return function(*arguments, **options)

        return wrapper

    toolbox.decorate("improve", noting)
    lrp.evolve(toolbox, generations=1)
    assert told == {True}


def test_a_cap_that_goes_with_fuel_is_relaxed_into_its_price():
    carbon = {"carbon.per_fuel": 2.5, "carbon.price": 0.2, "carbon.cap": 100}
    instance = lrp.override(lrp.read_instance("I2"), carbon)
    toolbox = lrp.make_toolbox(instance, "memetic", seed=1)
    problem, [genome] = toolbox.problem, toolbox.initialize(1)
    cost, emissions = problem.values(genome, ("cost", "emissions"))
    relaxed = problem.relaxed(np.array([3.0])).assess(genome)
    assert problem.assess(genome).violation > 0 == relaxed.violation
    assert relaxed.cost == pytest.approx(cost + 3 * emissions)


@pytest.mark.slow
def test_a_cap_on_something_else_is_not_relaxed():
    @lrp.variants.Variant("few-routes").limit(at_most=5, monotone=True)
    def routes(route):
        return 1.0

    instance = lrp.override(lrp.read_instance("I2"), {"variants": ["few-routes"]})
    assert lrp.make_toolbox(instance).problem.relaxed(np.array([3.0])) is None


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_depots_that_are_exactly_full_are_packed_in_the_first_generation(seed):
    rng = np.random.default_rng(seed)
    demands = np.tile(rng.integers(11, 21, 30), 3).tolist()

    def site(name, **fields):
        return {"id": name, "x": rng.uniform(0, 50), "y": rng.uniform(0, 50), **fields}

    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 70, "fixed_cost": 10}],
        depots=[site(f"D{n}", capacity=sum(demands) / 3, opening_cost=900) for n in range(5)],
        customers=[site(f"C{n}", demand=demand) for n, demand in enumerate(demands)],
    )
    plan = lrp.solve(instance, generations=0, seed=seed).plan
    assert plan.feasible and len(plan.open_depots) == 3


def ranked_sets(instance):
    judge = DepotSets(lrp.Problem(instance))
    sets = judge.promising(judge.greedy(), np.random.default_rng(1))
    return [np.flatnonzero(one.is_open).tolist() for one in sets]


def test_the_only_smaller_set_with_enough_capacity_is_found():
    data = lrp.generate(depots=40, customers=120, seed=3).to_dict()
    for customer in data["customers"]:
        customer["demand"] = 10
    large = [7, 13, 22, 31]
    for number, depot in enumerate(data["depots"]):
        depot["capacity"] = 310 if number in large else 265
        depot["opening_cost"] = 1.2e6 if number in large else 1e6
    assert ranked_sets(lrp.Instance.from_dict(data))[0] == large


def test_how_huge_a_fixed_cost_is_does_not_change_the_ranking_of_depots():
    instance = lrp.generate(depots=10, customers=60, seed=2)
    huge, huger = (
        ranked_sets(lrp.override(instance, {"vehicles.truck.fixed_cost": cost}))
        for cost in (1e6, 1e12)
    )
    assert huge == huger


def test_a_plan_takes_over_better_periods_from_its_own_depots_only():
    def site(name, x, y, **fields):
        return {"id": name, "x": x, "y": y, **fields}

    corners = [(0, 9), (9, 9), (9, 0)]
    instance = lrp.Instance(
        periods=2,
        vehicles=[{"id": "V", "capacity": 9}],
        depots=[site("far", -20, -20, opening_cost=1), site("near", 0, 0, opening_cost=1)],
        customers=[site(f"C{n}", *corner, demand=1) for n, corner in enumerate(corners)],
    )
    toolbox = lrp.make_toolbox(instance, seed=1)
    problem = toolbox.problem
    records = PeriodRecords(problem, toolbox.run)
    around, across = (0, 1, 2), (1, 0, 2)

    def exchanged(depot, *orders):
        genome = problem.from_tours([[lrp.Tour(depot, 0, order)] for order in orders])
        return [(t.depot, t.customers) for [t] in problem.tours(records.exchange(genome))]

    assert exchanged(1, around, across) == [(1, around), (1, across)]
    assert exchanged(1, across, around) == [(1, around), (1, around)]
    assert exchanged(0, across, across) == [(0, across), (0, across)]


@pytest.mark.slow
def test_a_stalled_race_starts_afresh_and_loses_nothing(tmp_path):
    instance, sizes, costs = lrp.generate("I2"), [], []

    def solve(callback=None, **options):
        settings = {"population": 8, "improve.steps": 40, "loop.patience": 3}
        return lrp.solve(
            instance, generations=30, seed=1, settings=settings, callback=callback, **options
        )

    def watch(run):
        sizes.append(len(run.population))
        costs.append(run.best_cost)

    unbroken = solve(watch)
    [restart, *_] = np.flatnonzero(np.diff(sizes) > 0) + 1
    assert sizes[restart] == 8 and sizes[-1] == 3
    assert costs == sorted(costs, reverse=True)
    solve(lambda run: run.generation > restart, checkpoint=tmp_path)
    assert solve(checkpoint=tmp_path).plan == unbroken.plan


def test_one_large_depot_gives_way_to_many_small_ones_that_hold_exactly_as_much():
    data = lrp.generate(depots=14, customers=80, seed=3).to_dict()
    for customer in data["customers"]:
        customer["demand"] = 10
    for number, depot in enumerate(data["depots"]):
        small = {"capacity": 100, "opening_cost": 1e5, "operating_cost": 0}
        depot |= small if number < 8 else small | {"capacity": 800, "opening_cost": 1e6}
    judge, rng = DepotSets(lrp.Problem(lrp.Instance.from_dict(data))), np.random.default_rng(1)
    near_one = [np.flatnonzero(judge.nearby([13], rng).is_open).tolist() for _ in range(20)]
    near_eight = [judge.nearby(range(8), rng).is_open.sum() for _ in range(20)]
    assert list(range(8)) in near_one and 1 in near_eight


def in_other_units(costs=1.0, lengths=1.0, loads=1.0, times=1.0):
    rng = np.random.default_rng(4)

    def site(name, **fields):
        x, y = lengths * rng.uniform(0, 100, 2)
        return {"id": name, "x": x, "y": y, **fields}

    def window():
        return times * (rng.uniform(0, 300) + np.array([0, 150]))

    vehicle = {"capacity": 70 * loads, "fixed_cost": 30 * costs, "distance_cost": costs / lengths}
    return lrp.Instance(
        vehicles=[{"id": "V", "speed": lengths / times, **vehicle}],
        depots=[site(f"D{n}", capacity=200 * loads, opening_cost=150 * costs) for n in range(5)],
        customers=[
            site(f"C{n}", demand=loads * rng.uniform(5, 20), window=window().tolist())
            for n in range(30)
        ],
    )


@functools.cache
def solved_in_units(**units):
    return lrp.solve(in_other_units(**units), generations=8, seed=1).plan


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize("unit", ["costs", "lengths", "loads", "times"])
def test_units_do_not_change_the_quality_of_plans(unit, factor):
    plain, scaled = solved_in_units(), solved_in_units(**{unit: factor})
    expected = plain.cost.total * (factor if unit == "costs" else 1)
    assert scaled.feasible and scaled.cost.total == pytest.approx(expected, rel=2e-3)
