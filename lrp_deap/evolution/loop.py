"""The one evolutionary loop. Every algorithm is this loop with other parts in its toolbox."""

from collections.abc import Generator
from statistics import fmean

from lrp_deap.errors import OperatorError
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.toolbox import Toolbox


def generations(toolbox: Toolbox, start: Individual | None = None) -> Generator[None, None, None]:
    """Evolve until the budget is spent, pausing after the start and after each generation."""
    run = toolbox.run
    if not run.population:
        run.population = toolbox.population()
        if start is not None:
            run.population = [toolbox.clone(start), *run.population][: toolbox.recipe.population]
            evaluate(toolbox, run.population[:1])
        run.population = [toolbox.improve(individual)[0] for individual in run.population]
        evaluate(toolbox, run.population)
        yield
    while run.progress < 1 and not run.interrupted:
        parents = toolbox.select(run.population, len(run.population))
        rate = toolbox.crossover_rate()
        offspring, crossed = [], []
        for index, parent in enumerate(parents):
            child = toolbox.clone(parent)
            if toolbox.rng.random() < rate:
                child, _ = toolbox.mate(child, toolbox.clone(toolbox.partner(parents, index)))
                crossed.append(index)
            (child,) = toolbox.mutate(child)
            (child,) = toolbox.improve(child)
            offspring.append(child)
            if run.must_stop:
                break
        evaluate(toolbox, offspring)
        if crossed:
            run.success = fmean(offspring[i].fitness > parents[i].fitness for i in crossed)
        if len(offspring) == len(parents):
            run.population = list(toolbox.survive(run.population, offspring))
        run.generation += 1
        yield


def evaluate(toolbox: Toolbox, individuals: list[Individual]) -> None:
    changed = [individual for individual in individuals if not individual.fitness.valid]
    for individual, values in zip(changed, toolbox.map(toolbox.evaluate, changed), strict=True):
        if not isinstance(values, tuple | list) or len(values) != 1 or values[0] != values[0]:
            raise OperatorError(f"evaluate must return a tuple of one number, not {values!r}")
        individual.fitness.values = values
        toolbox.run.notice(individual)
    # An unchanged individual counts too, so that a budget of evaluations always runs out.
    toolbox.run.evaluations += len(individuals)
