"""The Python API: toolboxes, the loop and DEAP's own tools."""

import random
import signal

import numpy as np
import pytest
from deap import algorithms, base, tools

import lrp_deap as lrp
from support import case, optimal_plan

ALGORITHMS = ["hga", "ga", "de", "memetic"]


@pytest.mark.parametrize(
    ("algorithm", "size"), [("hga", "I1"), ("ga", "I2"), ("de", "I3"), ("ga", "I4"), ("hga", "I5")]
)
@pytest.mark.slow
def test_the_published_algorithms_run_on_the_papers_sizes(algorithm, size):
    result = lrp.solve(lrp.read_instance(size), algorithm, seed=1)
    assert result.plan.feasible
    assert (result.generations, result.evaluations) == (300, 20 * 301)
    assert result.logbook[-1]["best"] == pytest.approx(result.plan.cost.total)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_repeats_and_another_differs(algorithm):
    def population(seed):
        brief = {"generations": 2, "settings": {"population": 6}}
        return lrp.solve(case("twenty"), algorithm, seed=seed, **brief).population

    assert population(1) == population(1) != population(2)


def test_a_plan_records_how_to_repeat_its_run():
    plan = lrp.solve(case("base"), "hga", generations=9, settings={"select": "rank"}).plan
    assert (
        lrp.solve(case("base"), plan.run["settings"], seed=plan.run["seed"]).plan.routes
        == plan.routes
    )


def test_deaps_operators_repeat_and_leave_the_global_state_alone():
    def routes():
        toolbox = lrp.make_toolbox(case("base"), "hga", seed=1)
        toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("mate", lrp.on_segment(tools.cxOrdered))
        toolbox.register("mutate", lrp.on_segment(tools.mutShuffleIndexes, "vehicle", indpb=0.1))
        random.seed()
        state = random.getstate()
        plan = lrp.evolve(toolbox, generations=20).plan
        assert random.getstate() == state
        assert plan.run["replaced"]["mate"] == "cxOrdered"
        return plan.routes

    assert routes() == routes()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_deaps_own_loop_and_tools_work(algorithm):
    toolbox = lrp.make_toolbox(case("five"), algorithm, seed=1)
    assert isinstance(toolbox, base.Toolbox)
    lrp.evolve(toolbox, generations=1)
    best, stats = tools.HallOfFame(2), tools.Statistics(lambda one: one.fitness.values)
    stats.register("least", np.min)
    population = toolbox.population(n=10)
    _, log = algorithms.eaSimple(population, toolbox, 0.9, 0.3, 5, stats, best, verbose=False)
    assert len(population) == 10
    assert toolbox.decode(best[0]).cost.total == pytest.approx(min(log.select("least")))


def test_a_decorated_operator_still_gets_its_arguments():
    toolbox, calls = lrp.make_toolbox(case("five"), "hga", seed=1), []

    def counted(function):
        return lambda *args, **kwargs: calls.append(1) or function(*args, **kwargs)

    toolbox.decorate("mutate", counted)
    lrp.evolve(toolbox, generations=2)
    assert len(calls) == 40


def test_the_compiled_search_fits_hga():
    plan = lrp.solve(
        case("five"), "hga", generations=10, seed=1, settings={"improve": "ruin-recreate"}
    ).plan
    assert plan.cost.total == pytest.approx(optimal_plan("five").cost.total)


def test_a_callback_stops_the_run():
    assert lrp.solve(case("five"), "ga", callback=lambda run: run.generation == 7).generations == 7


def test_a_budget_of_evaluations_counts_search_steps():
    assert 20_000 <= lrp.solve(case("base"), evaluations=20_000, seed=1).evaluations < 21_000


def test_a_budget_too_short_for_any_search_still_gives_a_plan():
    assert lrp.solve(case("base"), seconds=1e-6, seed=1).plan.feasible


def test_ctrl_c_raises_with_the_best_plan():
    with pytest.raises(lrp.Interrupted) as caught:
        lrp.solve(
            case("base"), generations=99, callback=lambda _: signal.raise_signal(signal.SIGINT)
        )
    assert caught.value.result.plan.feasible
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_feasible_plan_is_returned_though_the_penalty_prefers_another():
    toolbox = lrp.make_toolbox(case("base"), "hga", seed=1)
    toolbox.register("penalty", lambda cost, violation: 1.0)
    assert lrp.evolve(toolbox, generations=5).plan.feasible


def out_of_range(genome):
    genome.period(0).vehicle[0] = 10**6
    return (genome,)


def as_floats(genome):
    genome.genes = genome.genes.astype(float)
    return (genome,)


def forgets_the_tuple(genome):
    return genome


def divides_by_zero(genome):
    return 1 / 0


@pytest.mark.parametrize(
    ("slot", "operator", "message"),
    [
        (
            "mutate",
            out_of_range,
            "'out_of_range' returned an invalid genome: .* not the number of a vehicle",
        ),
        ("mutate", as_floats, "'as_floats' returned an invalid genome: .* int32"),
        ("mutate", forgets_the_tuple, r"'forgets_the_tuple' must return .*\(genome,\)"),
        ("mutate", divides_by_zero, r"raised ZeroDivisionError at test_toolbox.py, line \d+"),
        ("mate", tools.cxOrdered, "wrap it in lrp_deap.on_segment"),
        ("mate", lrp.on_segment(tools.cxTwoPoint), "'cxTwoPoint' .* not a permutation"),
        ("crossover_rate", lambda: 2, "a number from 0 to 1"),
        ("select", lambda population, k: [], "at least one individual"),
        ("evaluate", lambda genome: (float("nan"),), "a tuple of one number"),
    ],
)
def test_a_faulty_operator_is_named(slot, operator, message):
    toolbox = lrp.make_toolbox(case("base"), "hga", seed=1)
    toolbox.register(slot, operator)
    with pytest.raises(lrp.OperatorError, match=message):
        lrp.evolve(toolbox, generations=5)
