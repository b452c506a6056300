"""Parts that choose the next population: `survive(population, offspring)`."""

from collections.abc import Sequence

import numpy as np

from lrp_deap import Individual, Problem, Run, Stage, part

from .options import Count, Ints, Rate, Size

_Kind = tuple[frozenset[int], int]  # a plan's open depots, and its number of routes
_LAST_WEIGHT = 30  # of a violation at the end of a race, where it is 1 at the start
_EARLY_THINNING = 0.5  # a power on the race's progress, since short searches only tell poor plans
_CLOSE = 0.003  # a plan within this share of the best is worth keeping at any stage


@part("survive")
def replace(population: Sequence[Individual], offspring: Sequence[Individual]) -> list[Individual]:
    """The offspring replace the population."""
    return list(offspring)


@part("survive")
def elitism(
    population: Sequence[Individual], offspring: Sequence[Individual], *, elite: Count = 1
) -> list[Individual]:
    """The best of the old population take the places of the worst offspring."""
    kept = _best_first(population)[:elite]
    worst = np.argsort([_cost(child) for child in offspring], kind="stable")[::-1]
    survivors = list(offspring)
    for place, veteran in zip(worst, kept, strict=False):
        survivors[place] = veteran
    return survivors


@part("survive")
def one_to_one(
    population: Sequence[Individual], offspring: Sequence[Individual]
) -> list[Individual]:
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
    race_stage: Stage | None = None,
    finalists: Size = 3,
    spacing: Rate = 0.3,
    margin: Rate = 0.04,
    finish: Rate = 0.7,
) -> list[Individual]:
    """Thin the field out as the run goes on, keeping rival depot sets and routes that differ."""
    progress, first_size, ends = race_stage or Stage(run.progress, run.population_size)
    remaining = 1 - progress
    if ends < 1:
        finalists, finish = 1, min(finish, ends)
        remaining = max(0.0, 1 - progress / finish) if finish else 0.0
    thinned = min(1.0, progress / finish) if finish else 1.0
    size = round(first_size * min(1.0, finalists / first_size) ** thinned**_EARLY_THINNING)
    size = min(size, len(population))
    everyone = _best_first([*offspring, *population])
    # The best depots are often almost exactly full, and take long to become feasible.
    weight, least = _LAST_WEIGHT**thinned, _cost(everyone[0])
    costs = [_penalised(problem, one, weight, least) for one in everyone]
    ranks = [0, *sorted(range(1, len(costs)), key=costs.__getitem__)]
    field, costs = [everyone[n] for n in ranks], [costs[n] for n in ranks]
    bar = costs[0] + abs(costs[0]) * margin * remaining**4
    shapes = [_shape(problem, individual) for individual in field]

    leaders: dict[_Kind, int] = {}
    for place, (kind, _) in enumerate(shapes):
        if costs[place] <= bar:
            leaders.setdefault(kind, place)
    # Every rival set of depots comes before a second number of routes for any.
    of_sets = {depots: place for (depots, _), place in reversed(leaders.items())}
    chosen = sorted(leaders.values(), key=lambda place: place not in of_sets.values())
    chosen = chosen[: max(min(2, size), round(size * remaining))]
    for place, (kind, links) in enumerate(shapes):
        rivals = (shapes[other][1] for other in chosen if shapes[other][0] == kind)
        apart = all(
            (links != other).sum() > spacing * remaining * problem.visits.sum() for other in rivals
        )
        if (
            len(chosen) < size
            and apart
            and costs[place] <= max(bar, costs[0] + abs(costs[0]) * _CLOSE)
        ):
            chosen.append(place)
    chosen += [place for place in range(len(field)) if place not in chosen]
    return [field[place] for place in sorted(chosen[:size])]


def _penalised(problem: Problem, individual: Individual, weight: float, best: float) -> float:
    """An infeasible plan counts by its cost and violation only where it might come to lead."""
    violation, cost = problem.assess(individual)
    penalised = cost + abs(cost) * weight * violation
    return penalised if violation and penalised < best < problem.cost_ceiling else _cost(individual)


def _shape(problem: Problem, individual: Individual) -> tuple[_Kind, Ints]:
    """Its kind, and for each visit the sum of its two neighbours' numbers."""
    links, periods = np.zeros(problem.due.shape, np.int32), problem.tours(individual)
    for row, tours in zip(links, periods, strict=True):
        rings = [
            stop for tour in tours for stop in (-1 - tour.depot, *tour.customers, -1 - tour.depot)
        ]
        stops = np.array(rings, dtype=np.int32)
        visits = np.flatnonzero(stops >= 0)
        row[stops[visits]] = stops[visits - 1] + stops[visits + 1]
    depots = frozenset(tour.depot for tours in periods for tour in tours)
    return (depots, sum(map(len, periods))), links


def _cost(individual: Individual) -> float:
    return float(-individual.fitness.wvalues[0])


def _best_first(individuals: Sequence[Individual]) -> list[Individual]:
    return sorted(individuals, key=_cost)
