"""First routes by Clarke and Wright's savings between neighbours."""

import numpy as np

from lrp_deap.model.distances import Floats
from lrp_deap.model.network import Network, Numbers
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.tour import Tour

_MOST_PAIRS = 1_500_000  # which bounds the time, at the cost of fewer neighbours
_NEIGHBOURS = 100


def savings_apply(rules: Constraints) -> bool:
    """They know a vehicle's capacity and no other rule, and turn routes round at will."""
    arrays, matrix = rules.arrays, rules.arrays.network.matrix
    ruled = rules.follows_routes or rules.choices or rules.has_lone_requests or not rules.returns
    all_roads = arrays.risk_limit == np.inf and not len(arrays.network.roadless)
    return bool(all_roads and not ruled and np.allclose(matrix, matrix.T, rtol=0.2))


def savings_tours(
    rules: Constraints, period: int, customers: Numbers, homes: Numbers, vehicle: int
) -> list[Tour]:
    """`homes` has the depot of each of `customers`."""
    arrays, count = rules.arrays, len(customers)
    loads = arrays.demands["load"][period, customers].tolist()
    capacity = float(arrays.vehicles["limit"][vehicle])
    # Loads and other ends are kept up at the ends of routes only.
    other_end = list(range(count))
    links: list[list[int]] = [[] for _ in range(count)]
    for one, other in _pairs(arrays.network, customers + arrays.network.depots, homes):
        at_ends = len(links[one]) < 2 and len(links[other]) < 2
        if at_ends and other_end[one] != other and (load := loads[one] + loads[other]) <= capacity:
            first, last = other_end[one], other_end[other]
            other_end[first], other_end[last], loads[first], loads[last] = last, first, load, load
            links[one].append(other)
            links[other].append(one)
    starts = (one for one in range(count) if len(links[one]) < 2 and one <= other_end[one])
    return [
        Tour(int(homes[start]), vehicle, tuple(customers[_chain(links, start)].tolist()))
        for start in starts
        if loads[start] <= capacity
    ]


def _pairs(network: Network, sites: Numbers, homes: Numbers) -> "zip[tuple[int, int]]":
    """Neighbours with one home, by their places in `sites`, the largest saving first."""
    near = network.nearest_among(sites, sites, min(_NEIGHBOURS, _MOST_PAIRS // len(sites)) + 1)
    ones, others = np.repeat(np.arange(len(sites)), near.shape[1]), near.ravel()
    keys = np.minimum(ones, others) * len(sites) + np.maximum(ones, others)
    may_join = (ones != others) & (homes[ones] == homes[others])
    ones, others = np.divmod(np.unique(keys[may_join]), len(sites))
    out = _lengths(network, homes, sites)
    savings = out[ones] + out[others] - _lengths(network, sites[ones], sites[others])
    order = (-savings).argsort(kind="stable")
    return zip(ones[order].tolist(), others[order].tolist(), strict=True)


def _lengths(network: Network, origins: Numbers, targets: Numbers) -> Floats:
    """In any unit, since only the order of the savings counts."""
    if len(network.matrix):
        return np.asarray(network.matrix[origins, targets])
    return np.asarray(np.linalg.norm(network.points[origins] - network.points[targets], axis=1))


def _chain(links: list[list[int]], start: int) -> list[int]:
    chain = [start, *links[start]]
    while len(chain) > 1 and len(ahead := links[chain[-1]]) == 2:
        chain.append(ahead[0] + ahead[1] - chain[-2])
    return chain
