"""A run's generations: the first population, then the recipe's `loop` until the budget is spent."""

import warnings
from collections.abc import Generator

from lrp_deap.errors import OperatorError, UnfinishedPartWarning
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.interrupts import Overdue
from lrp_deap.evolution.toolbox import Toolbox


def generations(toolbox: Toolbox, start: Individual | None = None) -> Generator[None, None, None]:
    """Pause after the start and after each generation."""
    run = toolbox.run
    try:
        if not run.population:
            _begin(toolbox, start)
            yield
        while run.progress < 1 and not run.interrupted:
            _next_generation(toolbox)
            yield
    except Overdue as overdue:
        toolbox.evaluate_all([one for one in run.population if not one.fitness.valid])
        if not run.has_plan and run.interrupted:
            raise KeyboardInterrupt from None
        warning = UnfinishedPartWarning(f"The last generation is lost, because {overdue}.")
        if not run.has_plan:
            raise OperatorError(overdue) from warning
        warnings.warn(warning, stacklevel=1)
        yield


def _begin(toolbox: Toolbox, start: Individual | None) -> None:
    run, given = toolbox.run, [] if start is None else [toolbox.clone(start)]
    toolbox.seed_compiled_parts()
    toolbox.evaluate_all(given)
    if toolbox.recipe.part("loop").starts and "loop" not in toolbox.replaced:
        run.population = list(toolbox.loop(toolbox, given))
    else:
        run.population = [*given, *toolbox.population()][: run.population_size]
        run.population = [toolbox.improve(individual)[0] for individual in run.population]
    toolbox.evaluate_all(run.population)


def _next_generation(toolbox: Toolbox) -> None:
    run, before = toolbox.run, toolbox.run.evaluations
    toolbox.seed_compiled_parts()
    run.population = list(toolbox.loop(toolbox, run.population))
    toolbox.evaluate_all([one for one in run.population if not one.fitness.valid])
    run.notice(max(run.population, key=lambda one: one.fitness.wvalues))
    # So that a budget of evaluations always runs out.
    run.evaluations = max(run.evaluations, before + 1)
    run.generation += 1
