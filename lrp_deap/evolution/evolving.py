"""Running the loop: the budget, the random state, the logbook and the result."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from deap import tools

from lrp_deap import __version__
from lrp_deap.errors import InputError
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.interrupts import deferred_interrupt
from lrp_deap.evolution.loop import generations as run_generations
from lrp_deap.evolution.recipe import BUDGET_KEYS, Exact, Recipe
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
    optimal: bool = False  # proven so, which only `exact` does
    lower_bound: float | None = None  # from `exact`; infinite if no plan can be feasible


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` has its best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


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
    return run_toolbox(toolbox, budget, Clock(), callback)


def choose_budget(asked: Budget, recipe: Recipe | Exact, instance: Instance) -> Budget:
    budget = asked if asked.limits else recipe.budget
    if isinstance(recipe, Exact):
        Exact.from_table(budget.limits)
    if not budget.limits:
        raise InputError(f"{recipe.name} has no budget; give one of {', '.join(BUDGET_KEYS)}")
    return budget.for_customers(len(instance.customers))


def run_toolbox(
    toolbox: Toolbox, budget: Budget, clock: Clock, callback: Callback | None
) -> Result:
    run, logbook = toolbox.run, tools.Logbook()
    logbook.header = "gen", "evaluations", "seconds", "best"
    run.restart(budget, clock)
    with (
        _seeded_globals(toolbox),
        deferred_interrupt(run),
        clock.skipping_compilation(),
    ):
        for _ in run_generations(toolbox):
            logbook.record(
                gen=run.generation,
                progress=run.progress,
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
        "plugins": [path.name for path in registry().plugins],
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
