"""Routes for the pool where roads are so few that the search has found no feasible plan.

A step must then change several routes at once to keep every leg on a road. But few roads also allow
few routes, so set partitioning can choose among nearly all of them.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator

from lrp_deap import Problem, Tour
from lrp_deap.search import RoutePool

from .options import Mask

_FREED = 0.4, 1.4  # the range of that share, so that it is often all of them
_A_VISIT = 20  # routes; fewer than the pool keeps
_MOST_EXTENSIONS = 3_000_000  # paths times sites, which bounds the memory


def mended_along_roads(
    problem: Problem, pool: RoutePool, periods: list[list[Tour]], rng: Generator
) -> list[list[Tour]]:
    """The customers of faulty tours, and of a drawn share of the others, get new routes."""
    for period, tours in enumerate(periods):
        if faulty := [tour for tour in tours if problem.rules.measure(period, tour).violation]:
            share, is_free = rng.uniform(*_FREED), np.zeros(problem.layout.customers, bool)
            for tour in tours:
                is_free[list(tour.customers)] = tour in faulty or rng.random() < share
            walks = _walks(problem, period, is_free, faulty[0].vehicle)
            pool.add(period, [*islice(walks, int(_A_VISIT * problem.visits[period])), *tours])
    return pool.cover(periods)


def _walks(problem: Problem, period: int, is_free: Mask, vehicle: int) -> Iterator[Tour]:
    """All that fit the vehicle and keep to the roads, those with the fewest stops first."""
    network, depots = problem.arrays.network, problem.layout.depots
    sites = np.append(np.arange(depots), depots + np.flatnonzero(is_free))
    has_road = ~network.roadless[np.ix_(sites, sites)]
    loads = np.append(np.full(depots, np.inf), problem.loads[period, is_free])
    paths, room = np.arange(depots)[:, None], np.full(depots, problem.capacities[vehicle])
    while 0 < len(paths) * len(sites) <= _MOST_EXTENSIONS:
        may_follow = has_road[paths[:, -1]] & (loads <= room[:, None])
        np.put_along_axis(may_follow, paths, False, axis=1)
        rows, stops = np.nonzero(may_follow)
        paths, room = np.column_stack([paths[rows], stops]), room[rows] - loads[stops]
        for path in paths[has_road[stops, paths[:, 0]] | (not network.returns)]:
            yield Tour(int(path[0]), vehicle, tuple((sites[path[1:]] - depots).tolist()))
