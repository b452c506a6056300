"""Loops: `loop(toolbox, population)` runs one generation, and returns the next population."""

from collections.abc import Callable
from statistics import fmean
from types import SimpleNamespace
from typing import Any

from deap import algorithms

from lrp_deap import Individual, Toolbox, part

from .options import Positive, Rate

Population = list[Individual]
_NOT_IN_DEAP = "partner", "survive"


@part("loop")
def generational(toolbox: Toolbox, population: Population) -> Population:
    """Select, cross, mutate and improve; then `survive` chooses."""

    def develop(child: Individual) -> Individual:
        (child,) = toolbox.mutate(child)
        improved: Individual = toolbox.improve(child)[0]
        return improved

    offspring = breed(toolbox, population, develop)
    return list(toolbox.survive(population, offspring)) if offspring else population


def breed(
    toolbox: Toolbox, population: Population, develop: Callable[[Individual], Individual]
) -> Population:
    """A developed child of each selected parent, some by crossover; none if the budget runs out."""
    parents = toolbox.select(population, len(population))
    rate = toolbox.crossover_rate()
    offspring, crossed = [], []
    for index, parent in enumerate(parents):
        child = toolbox.clone(parent)
        if toolbox.rng.random() < rate:
            child, _ = toolbox.mate(child, toolbox.clone(toolbox.partner(parents, index)))
            crossed.append(index)
        offspring.append(develop(child))
        if toolbox.run.must_stop:
            break
    toolbox.evaluate_all(offspring)
    if crossed:
        toolbox.run.success = fmean(offspring[i].fitness > parents[i].fitness for i in crossed)
    return offspring if len(offspring) == len(parents) else []


@part("loop", ignores=_NOT_IN_DEAP)
def ea_simple(toolbox: Toolbox, population: Population, *, mutation_rate: Rate = 1) -> Population:
    """DEAP's eaSimple, at the recipe's crossover rate."""
    rates = toolbox.crossover_rate(), mutation_rate
    return _one_generation(algorithms.eaSimple, toolbox, population, *rates)


@part("loop", ignores=_NOT_IN_DEAP)
def ea_mu_plus_lambda(
    toolbox: Toolbox, population: Population, *, offspring: Positive = 1
) -> Population:
    """DEAP's eaMuPlusLambda, with `offspring` children a parent. Those not crossed are mutated."""
    arguments = _mu_lambda(toolbox, len(population), offspring)
    return _one_generation(algorithms.eaMuPlusLambda, toolbox, population, *arguments)


@part("loop", ignores=_NOT_IN_DEAP)
def ea_mu_comma_lambda(
    toolbox: Toolbox, population: Population, *, offspring: Positive = 2
) -> Population:
    """DEAP's eaMuCommaLambda, with `offspring` children a parent. Those not crossed are mutated."""
    arguments = _mu_lambda(toolbox, len(population), max(1, offspring))
    return _one_generation(algorithms.eaMuCommaLambda, toolbox, population, *arguments)


def _mu_lambda(toolbox: Toolbox, size: int, offspring: float) -> tuple[int, int, float, float]:
    rate = toolbox.crossover_rate() if size > 1 else 0.0
    return size, max(1, round(size * offspring)), rate, 1 - rate


def _one_generation(
    loop: Callable[..., Any], toolbox: Toolbox, population: Population, *arguments: float
) -> Population:
    """DEAP's loops know no `improve`, so it goes with each evaluation."""

    def improve_and_evaluate(_: object, individuals: Population) -> list[tuple[float, ...]]:
        for individual in individuals:
            individual.genes = toolbox.improve(individual)[0].genes
        toolbox.evaluate_all(individuals)
        return [individual.fitness.values for individual in individuals]

    adapted = SimpleNamespace(**vars(toolbox) | {"map": improve_and_evaluate})
    return list(loop(list(population), adapted, *arguments, ngen=1, verbose=False)[0])
