"""Parts that choose the next population: `survive(population, offspring)`."""

from collections.abc import Sequence

import numpy as np

from lrp_deap import Problem, Run, part
from lrp_deap.evolution.genome import Individual
from lrp_deap.model.arrays import Ints

from .options import Count, Rate, Size


@part("survive")
def replace(population: Sequence[Individual], offspring: Sequence[Individual]) -> list[Individual]:
    """The offspring replace the population."""
    return list(offspring)


@part("survive")
def elitism(population: Sequence[Individual], offspring: Sequence[Individual], *, elite: Count = 1) -> list[Individual]:
    """The best of the old population take the places of the worst offspring."""
    kept = _best_first(population)[:elite]
    worst = np.argsort([_cost(child) for child in offspring], kind="stable")[::-1]
    survivors = list(offspring)
    for place, veteran in zip(worst, kept, strict=False):
        survivors[place] = veteran
    return survivors


@part("survive")
def one_to_one(population: Sequence[Individual], offspring: Sequence[Individual]) -> list[Individual]:
    """Each child replaces the individual in its place, unless it is worse."""
    pairs = zip(population, offspring, strict=True)
    return [new if _cost(new) <= _cost(old) else old for old, new in pairs]


@part("survive")
def race(
    population: Sequence[Individual],
    offspring: Sequence[Individual],
    *,
    problem: Problem,
    run: Run,
    finalists: Size = 4,
    spacing: Rate = 0.3,
    margin: Rate = 0.01,
) -> list[Individual]:
    """Halve the field down to an elite whose routes differ, by less and less as the run goes on."""
    remaining = 1 - run.progress
    size = min(len(population), max(finalists, len(population) // 2))
    field = _best_first([*offspring, *population])
    # Being different earns a place only near the leader's cost, once the race is over.
    racing = len(population) > finalists
    bar = np.inf if racing else _cost(field[0]) * (1 + margin * remaining)
    chosen: list[Individual] = []
    chosen_links: list[Ints] = []
    passed_over = []
    for individual in field:
        if len(chosen) == size:
            break
        links = _links(problem, individual)
        apart = all((links != other).mean() > spacing * remaining for other in chosen_links)
        if apart and _cost(individual) <= bar:
            chosen.append(individual)
            chosen_links.append(links)
        else:
            passed_over.append(individual)
    return (chosen + passed_over)[:size]


def _links(problem: Problem, individual: Individual) -> Ints:
    """For each visit, a number that stands for its two neighbours, in either direction."""
    links = np.zeros(problem.arrays.demands.shape, np.int32)
    for row, tours in zip(links, problem.tours(individual), strict=True):
        for tour in tours:
            ring = [-1 - tour.depot, *tour.customers, -1 - tour.depot]
            row[ring[1:-1]] = [before + after for before, after in zip(ring, ring[2:], strict=False)]
    return links


def _cost(individual: Individual) -> float:
    return float(-individual.fitness.wvalues[0])


def _best_first(individuals: Sequence[Individual]) -> list[Individual]:
    return sorted(individuals, key=_cost)
