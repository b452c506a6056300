"""Parts that make the first population: `initialize(n)` returns up to `n` individuals."""

from functools import partial
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator

from lrp_deap import Genome, Keys, Problem, Run, part

from .search.depot_sets import promising_sets
from .search.draft import Draft
from .search.haulage import haulage_of

_SECONDS_A_VISIT = 0.002  # the least time that makes one more individual worth racing
_LEAST_FIELD = 8  # on one of many islands
_PREPARING_SHARE = 0.15  # of a time budget


@part("initialize")
def random(n: int, *, rng: Generator, problem: Problem) -> list[Genome]:
    """Uniformly random three-segment genomes."""
    return [Genome.random(problem.layout, rng) for _ in range(n)]


@part("initialize", genome="keys")
def random_keys(n: int, *, rng: Generator, problem: Problem) -> list[Keys]:
    """Uniformly random keys, for differential evolution."""
    return [Keys.random(problem.layout, rng) for _ in range(n)]


@part("initialize")
def depot_sets(n: int, *, rng: Generator, problem: Problem, run: Run) -> list[Genome]:
    """Greedy routes from each of the most promising depot sets; fewer when time is short."""
    present = problem.arrays.demands["present"]
    seconds, island, began = run.budget.seconds, run.island, run.seconds
    n = max(min(n, _LEAST_FIELD), -(-n // island.of))
    if seconds:
        n = min(n, 1 + int(seconds / (_SECONDS_A_VISIT * max(1, present.sum()))))

    def hurry(share: float) -> bool:
        return run.interrupted or (
            seconds is not None and run.seconds > began + share * (seconds - began)
        )

    # Islands rank the sets alike, and each races its share of them.
    ranking = rng if island.seed is None else np.random.default_rng(island.seed)
    haulage, prepared = haulage_of(problem), partial(hurry, _PREPARING_SHARE / 2)
    sets = promising_sets(problem.rules, haulage, ranking, prepared)
    population: list[Genome] = []
    for depots in islice(cycle(sets), island.number, n * island.of, island.of):
        if population and hurry(_PREPARING_SHARE):
            break
        draft = Draft(problem.rules, [[] for _ in present], rng)
        for period, due in enumerate(present):
            draft.insert(
                period, np.flatnonzero(due), prepaid=np.flatnonzero(depots.is_open).tolist()
            )
        population.append(problem.from_tours(draft.periods))
    return population
