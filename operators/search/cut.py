"""What a region is made from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp_deap.model.arrays import Arrays
from lrp_deap.model.distances import Floats
from lrp_deap.model.pricing import Tour

Periods = list[list[Tour]]
OVERLOAD = 0.3  # enough to pass between tight packings


class Moves(NamedTuple):
    """What a step of the search does."""

    removals: float = 7
    reseat_rate: float = 0.3
    transfer_rate: float = 0.02
    new_route_rate: float = 0.02
    overload: float = 0  # in average customers, by which a vehicle may be overfull on the way


class Cut(NamedTuple):
    """Some routes of one period, with customers still to be placed and depots to choose from."""

    period: int
    inside: list[Tour]
    outside: Periods  # every other route of the plan
    loose: Sequence[int]
    openings: dict[int, float]  # by depot: what its first route in the region adds

    @property
    def customers(self) -> list[int]:
        return [*(customer for tour in self.inside for customer in tour.customers), *self.loose]


def shipments(arrays: Arrays, period: int, tours: Sequence[Tour]) -> Floats:
    """What each depot ships on these routes."""
    customers = [customer for tour in tours for customer in tour.customers]
    depots = np.repeat([tour.depot for tour in tours], [len(tour.customers) for tour in tours])
    amounts = arrays.demands["shipped"][period, customers]
    return np.bincount(depots.astype(int), amounts, len(arrays.depots)).astype(float)
