"""Choosing a few real days to stand for a history of orders, each for a whole number of days."""

from collections.abc import Sequence

import numpy as np

from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Mask
from lrp_deap.model.network import Numbers

_LOYALTY = 1e-3  # to the sizes of the clusters, against matching the history's totals
_REGIONS, _SAMPLE = 8, 400


def typical_days(
    loads: list[Floats], points: Floats | None, count: int, also: Sequence[int] = ()
) -> tuple[Numbers, Numbers]:
    """The days, in order, and their weights. Each load is by day and customer, or NaN.

    The busiest day is among them, and those with the largest order of each load, so that a plan
    has to carry it. Up to half are there for customers whom the others would leave out. The rest
    are medoids of the days' totals and of their spread over the map. The weights start as their
    clusters' sizes, and are then moved until the chosen days add up to the history's totals.
    The days in `also` come on top of the `count`.
    """
    visited, loads = ~np.isnan(loads[0]), [np.nan_to_num(load) for load in loads]
    if count >= len(visited):
        return np.arange(len(visited)), np.ones(len(visited), np.int64)
    features = _features(visited, loads, points)
    gaps = np.array([np.linalg.norm(features - row, axis=1) for row in features])
    extremes = (loads[0].sum(axis=1), *(load.max(axis=1) for load in loads))
    fixed = list(dict.fromkeys(int(by_day.argmax()) for by_day in extremes))[:count]
    while True:
        chosen = np.sort(medoids(gaps, np.ones(len(gaps)), count, fixed))
        gains = visited[:, ~visited[chosen].any(axis=0)].sum(axis=1)
        if not gains.any() or 2 * len(fixed) >= count:
            break
        fixed.append(int(gains.argmax()))
    chosen = np.union1d(chosen, also).astype(np.int64)
    nearest = gaps[:, chosen].argmin(axis=1)
    nearest[chosen] = np.arange(len(chosen))
    return chosen, _calibrated(np.bincount(nearest), features[chosen], features.sum(axis=0))


def _features(visited: Mask, loads: list[Floats], points: Floats | None) -> Floats:
    """By day: the totals that drive its cost, and its visits in each part of the map."""
    stops = visited.sum(axis=1)
    totals, spread = (
        [*(one.sum(axis=1) for one in loads), stops, np.sqrt(stops)],
        stops[:, None] * 0,
    )
    if points is not None:
        sample = points[:: (stride := 1 + len(points) // _SAMPLE)]
        gaps = np.linalg.norm(points[:, None] - sample, axis=2)
        centres = medoids(gaps[::stride], np.ones(len(sample)), min(_REGIONS, len(sample)), [])
        spread = visited @ np.eye(len(centres))[gaps[:, centres].argmin(axis=1)]
        totals.append(loads[0] @ np.linalg.norm(points - points.mean(axis=0), axis=1))
    scaled = (total / max(total.mean(), 1e-300) for total in totals)
    return np.column_stack([*scaled, spread / (spread.sum(axis=1).mean() or 1)])


def medoids(gaps: Floats, weights: Floats, count: int, fixed: list[int]) -> list[int]:
    """The `count` columns, the `fixed` first, to which the weighted rows are nearest in all.

    They are added greedily, and then exchanged one by one for as long as that pays.
    """
    chosen = list(fixed)

    def costs_beside(others: list[int]) -> Floats:
        served = gaps[:, others].min(axis=1, initial=gaps.max())
        costs: Floats = weights @ np.minimum(gaps, served[:, None])
        costs[others] = np.inf
        return costs

    while len(chosen) < count:
        chosen.append(int(costs_beside(chosen).argmin()))
    improved = True
    while improved:
        improved = False
        for place in range(len(fixed), count):
            costs = costs_beside(chosen[:place] + chosen[place + 1 :])
            if costs.min() < costs[chosen[place]] * (1 - 1e-9):
                chosen[place], improved = int(costs.argmin()), True
    return chosen


def _calibrated(sizes: Numbers, features: Floats, wanted: Floats) -> Numbers:
    """Move one day at a time from a weight to another."""
    weights, products = sizes.copy(), features @ features.T / sizes.sum()
    # The error is quadratic in the weights, so its slopes and curvature price every move at once.
    own = products.diagonal() + _LOYALTY / sizes
    curvature = own[:, None] + own - 2 * products
    while True:
        misses = (weights @ features - wanted) / sizes.sum()
        slopes = 2 * (features @ misses + _LOYALTY * (weights - sizes) / sizes)
        changes = np.where(weights > 1, slopes[:, None] - slopes + curvature, np.inf)
        to, away = np.unravel_index(changes.argmin(), changes.shape)
        if changes[to, away] > -1e-12:
            return weights
        weights[to], weights[away] = weights[to] + 1, weights[away] - 1
