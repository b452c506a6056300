"""Running the loop: the budget, the random state, Ctrl-C, the logbook and the result."""

import random
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from deap import tools

from lrp_deap import __version__
from lrp_deap.errors import InputError
from lrp_deap.evolution.budget import Budget, Clock, around_compiling
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.loop import generations as run_generations
from lrp_deap.evolution.recipe import BUDGET_KEYS, Recipe
from lrp_deap.evolution.recipe_files import Algorithm, load_recipe
from lrp_deap.evolution.run import Run
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.registry import registry

Callback = Callable[[Run], bool | None]


@dataclass(frozen=True)
class Result:
    """The best plan of a run, and how the run went. Times leave out compiling."""

    plan: Plan
    seconds: float
    cpu_seconds: float
    generations: int
    evaluations: int
    logbook: tools.Logbook = field(repr=False)
    population: list[Individual] = field(repr=False)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` has its best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def solve(
    instance: Instance,
    algorithm: Algorithm = "memetic",
    *,
    seconds: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    callback: Callback | None = None,
) -> Result:
    """Search for the cheapest plan. Without a limit, the recipe's own budget applies.

    `callback` gets the `Run` after each generation, and stops it by returning True.
    """
    clock = Clock()
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, as read_instance returns, not {instance!r:.60}")
    recipe = load_recipe(algorithm, settings)
    asked = Budget(seconds=seconds, generations=generations, evaluations=evaluations)
    budget = choose_budget(asked, recipe, instance)
    return _evolve(Toolbox(instance, recipe, seed), budget, clock, callback)


def evolve(
    toolbox: Toolbox,
    *,
    seconds: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    callback: Callback | None = None,
) -> Result:
    """Like `solve`, with a toolbox from `make_toolbox` that you may have edited."""
    asked = Budget(seconds=seconds, generations=generations, evaluations=evaluations)
    budget = choose_budget(asked, toolbox.recipe, toolbox.problem.instance)
    return _evolve(toolbox, budget, Clock(), callback)


def choose_budget(asked: Budget, recipe: Recipe, instance: Instance) -> Budget:
    budget = asked if asked.limits else recipe.budget
    if not budget.limits:
        raise InputError(f"{recipe.name} has no budget; give one of {', '.join(BUDGET_KEYS)}")
    return budget.for_customers(len(instance.customers))


def _evolve(toolbox: Toolbox, budget: Budget, clock: Clock, callback: Callback | None) -> Result:
    run, logbook = toolbox.run, tools.Logbook()
    logbook.header = "gen", "evaluations", "seconds", "best"
    run.restart(budget, clock)
    with (
        _seeded_globals(toolbox),
        _deferred_interrupt(run),
        around_compiling(clock.pause, clock.resume),
    ):
        for _ in run_generations(toolbox):
            logbook.record(
                gen=run.generation,
                evaluations=run.evaluations,
                seconds=run.seconds,
                best=run.best_cost,
            )
            if callback and callback(run):
                break
        plan = toolbox.decode(run.incumbent).model_copy(update={"run": _record(toolbox)})
    result = Result(
        plan,
        clock.seconds,
        clock.cpu_seconds,
        run.generation,
        run.evaluations,
        logbook,
        run.population,
    )
    interrupted = run.interrupted
    run.restart(Budget(), Clock())  # or DEAP's own loops would find the budget spent
    if interrupted:
        raise Interrupted(result)
    return result


def _record(toolbox: Toolbox) -> dict[str, Any]:
    """What is needed to repeat the run. Its `settings` are a recipe."""
    settings = {
        key: value for key, value in toolbox.recipe.to_table().items() if key not in BUDGET_KEYS
    }
    return {
        "algorithm": toolbox.recipe.name,
        "seed": toolbox.seed,
        "version": __version__,
        "settings": settings | toolbox.run.budget.limits,
        "replaced": dict(toolbox.replaced),
        "plugins": [path.name for path in registry().plugin_files],
        "generations": toolbox.run.generation,
        "interrupted": toolbox.run.interrupted,
    }


@contextmanager
def _seeded_globals(toolbox: Toolbox) -> Iterator[None]:
    """DEAP's operators draw from `random`, and many others from `numpy.random`."""
    theirs = random.getstate(), np.random.get_state()
    seed = int(toolbox.rng.integers(2**32))
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(theirs[0])
        np.random.set_state(theirs[1])


@contextmanager
def _deferred_interrupt(run: Run) -> Iterator[None]:
    """Let the first Ctrl-C end the run in good order. A second one raises at once."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    compiling = threading.Event()

    def interrupt(*_: object) -> None:
        # Nobody should wait for the compiler after Ctrl-C.
        if run.interrupted or compiling.is_set():
            raise KeyboardInterrupt
        run.interrupted = True

    signal.signal(signal.SIGINT, interrupt)
    try:
        with around_compiling(compiling.set, compiling.clear):
            yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
