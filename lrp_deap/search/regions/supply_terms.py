"""The upper echelon as the search of the lower one sees it: a cost by depot, and pools to share.

Holding the depots to the trunk routes of a slightly smaller demand lets the search find loads that
fit fewer trunk vehicles or plants, which it would hardly meet by chance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lrp_deap.compiling.structs import Records
from lrp_deap.evolution.supply import Supply
from lrp_deap.model.distances import Floats
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.arrays import Arrays
from lrp_deap.pricing.tour import Tour

_SHRINKING_RATE, _FREE_RATE = 0.4, 0.25
_SMALLEST_SHARE = 0.7


class SupplyTerms(NamedTuple):
    """For one period."""

    fixed: Floats  # by depot, what supplying it adds; negative where it lies on a short cut
    per_weight: Floats
    pools: Numbers  # by depot: the numbers of its trunk route's and its plant's, or −1
    capacities: Floats  # by pool: a plant's of what is shipped, a trunk route's of loads


def supply_terms(
    supply: Supply, shipments: Records, used: Floats, rng: Generator
) -> list[SupplyTerms]:
    """`used` is what the lower echelon takes of the caps."""
    draw, arrays = rng.random(), supply.upper.arrays
    periods = supply.trunks(shipments, used).tours
    if draw < _SHRINKING_RATE:
        shrunk, share = shipments.copy(), rng.uniform(_SMALLEST_SHARE, 1)
        for name in ("load", "shipped", "weight"):
            shrunk[name] *= share
        leaner, needs = supply.trunks(shrunk, used).tours, shipments["shipped"].sum(axis=0)
        if all(_holds(arrays, tours) >= need for tours, need in zip(leaner, needs, strict=True)):
            periods = leaner
    terms = [_terms(arrays, tours, len(shipments)) for tours in periods]
    return [_unshared(arrays, one) for one in terms] if draw > 1 - _FREE_RATE else terms


def _unshared(arrays: Arrays, terms: SupplyTerms) -> SupplyTerms:
    """As if each depot had the largest trunk vehicle and the largest plant to itself."""
    fleet, depots = arrays.vehicles, len(terms.fixed)
    largest = fleet["limit"][fleet["count"] > 0].max(), arrays.depots["limit"].max()
    pools = np.arange(2 * depots).reshape(depots, 2)
    return terms._replace(pools=pools, capacities=np.tile(largest, depots))


def _holds(arrays: Arrays, tours: Sequence[Tour]) -> float:
    carried = np.zeros(len(arrays.depots))
    for tour in tours:
        carried[tour.depot] += arrays.vehicles["limit"][tour.vehicle]
    return float(np.minimum(carried, arrays.depots["limit"]).sum())


def _terms(arrays: Arrays, tours: Sequence[Tour], depots: int) -> SupplyTerms:
    plants, between = len(arrays.depots), arrays.network.between
    everyone = plants + np.arange(depots)
    fixed, driven, pools = (
        np.full(depots, np.inf if tours else 0.0),
        np.zeros(depots),
        np.full((depots, 2), -1),
    )
    idle = ~np.isin(range(depots), [depot for tour in tours for depot in tour.customers])
    for number, tour in enumerate(tours):
        path = np.array([tour.depot, *np.add(tour.customers, plants), tour.depot])
        legs, per_length = between(path[:-1], path[1:]).diagonal(), arrays.per_length[tour.vehicle]
        # A depot that is not supplied yet would join the trunk route that passes nearest.
        detours = between(path[:-1], everyone) + between(everyone, path[1:]).T - legs[:, None]
        joining = idle & (per_length * detours.min(axis=0) < fixed)
        fixed[joining], driven[joining] = (
            per_length * detours.min(axis=0)[joining],
            between(tour.depot, everyone)[0, joining],
        )
        own = list(tour.customers)
        fixed[own] = per_length * (legs[:-1] + legs[1:] - between(path[:-2], path[2:]).diagonal())
        fixed[own] += arrays.vehicles["fixed"][tour.vehicle] * (len(own) == 1)
        driven[own] = legs[:-1].cumsum()
        pools[joining] = pools[own] = plants + number, tour.depot
    carried = arrays.vehicles["limit"][[tour.vehicle for tour in tours]]
    per_weight = arrays.per_haul.max() * driven
    return SupplyTerms(fixed, per_weight, pools, np.concatenate([arrays.depots["limit"], carried]))
