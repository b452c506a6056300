"""Dividing the cells that are to be placed into batches, each of which fits one region."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lrp_deap.model.network import Numbers
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.search.regions.timing import Timing


class Batch(NamedTuple):
    seed: int  # the visit that it lies around
    cells: list[int]
    by_deadline: bool  # whether they are in that order, and are to be placed in it


def batches(rules: Constraints, cells: Numbers, size: int, rng: Generator) -> Iterator[Batch]:
    """Cells that are near in space and time, the most urgent first.

    A batch from all over the day would use up the slack that the later ones need.
    """
    network, count = rules.arrays.network, rules.arrays.demands.shape[1]
    deadlines = np.zeros(len(cells))
    if len(cells) > size:
        deadlines = Timing(rules, cells // count, network.depots + cells % count).deadlines()
    by_deadline = bool(deadlines.any())
    while len(cells):
        seed = int(cells[deadlines.argmin()] if by_deadline else rng.choice(cells)) % count
        if len(cells) > size:
            lengths = network.between(network.depots + seed, network.depots + cells % count)[0]
            order = (lengths + deadlines).argpartition(size)
            cells, deadlines = cells[order], deadlines[order]
        visits = cells[:size] % count
        is_near = np.isin(cells, cells[:size] - visits + rules.partners(visits))
        is_near[:size] = True
        near = cells[is_near][deadlines[is_near].argsort(kind="stable")]
        yield Batch(seed, near.tolist(), by_deadline)
        cells, deadlines = cells[~is_near], deadlines[~is_near]
