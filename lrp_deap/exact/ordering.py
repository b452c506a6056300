"""The kernel that finds the cheapest feasible order of a set of customers, by branch and bound."""

import math

import numpy as np

from lrp_deap.compiling import helper, kernel
from lrp_deap.model.arrays import Arrays, Ints, Records, link_risk, record_type
from lrp_deap.model.distances import Floats
from lrp_deap.model.pricing import drive

# The least that arriving at a customer can add, from anywhere else on the route.
ARRIVAL = record_type(length=float, risk=float, weight=float)
# A route up to some stop, and the least that the stops still to come will add.
PREFIX = record_type(
    length=float,
    haul=float,
    risk=float,
    length_to_come=float,
    risk_to_come=float,
    weight_to_come=float,
    haul_to_come=float,
    tried=int,  # how many of the customers to come have been tried as the next
)
_MARGIN = 1e-12  # a bound's rounding must not cut off a route that is exactly at a limit


@kernel
def order_all(
    arrays: Arrays, period: int, depot: int, vehicle: int, sets: Ints, costs: Floats
) -> None:
    """Put each row of `sets` in its best order, and fill in its cost; infinite if it has none."""
    size = sets.shape[1]
    trial = np.empty(size, np.int32)
    arrivals, prefixes = np.empty(arrays.demands.shape[1], ARRIVAL), np.empty(size + 1, PREFIX)
    for row in range(len(sets)):
        for i in range(size):
            trial[i] = sets[row, i]
        _begin(arrays, period, depot, trial, arrivals, prefixes)
        costs[row] = _search(arrays, period, depot, vehicle, trial, sets[row], arrivals, prefixes)


@helper
def _begin(
    arrays: Arrays, period: int, depot: int, stops: Ints, arrivals: Records, prefixes: Records
) -> None:
    start, offset = prefixes[0], len(arrays.depots)
    start.length = start.haul = start.length_to_come = start.risk_to_come = start.weight_to_come = (
        0.0
    )
    start.haul_to_come = 0.0
    start.risk, start.tried = arrays.depot_risk[period, depot], 0
    home_length = home_risk = math.inf
    for customer in stops:
        arrival, site = arrivals[customer], offset + customer
        arrival.length, arrival.risk = (
            arrays.distance[depot, site],
            link_risk(arrays, period, depot, site),
        )
        for other in stops:
            if other != customer:
                arrival.length = min(arrival.length, arrays.distance[offset + other, site])
                arrival.risk = min(arrival.risk, link_risk(arrays, period, offset + other, site))
        arrival.weight = arrays.demands[period, customer].weight
        start.length_to_come += arrival.length
        start.risk_to_come += arrival.risk
        start.weight_to_come += arrival.weight
        start.haul_to_come += arrival.weight * arrival.length
        home_length = min(home_length, arrays.distance[site, depot])
        home_risk = min(home_risk, link_risk(arrays, period, site, depot))
    start.length_to_come += home_length
    start.risk_to_come += home_risk


@helper
def _search(
    arrays: Arrays,
    period: int,
    depot: int,
    vehicle: int,
    trial: Ints,
    best: Ints,
    arrivals: Records,
    prefixes: Records,
) -> float:
    """Depth first, over the permutations of `trial`, which it swaps in place."""
    kind, size, offset = arrays.vehicles[vehicle], len(trial), len(arrays.depots)
    per_length = kind.transport + kind.depreciation + arrays.fuel_price * arrays.fuel_per_length
    per_haul, least, depth = arrays.fuel_price * arrays.fuel_per_haul, math.inf, 0
    while depth >= 0:
        here = prefixes[depth]
        if here.tried:  # undo the last swap at this depth
            _swap(trial, depth, depth + here.tried - 1)
        if depth + here.tried == size:
            depth -= 1
            continue
        _swap(trial, depth, depth + here.tried)
        here.tried += 1
        origin, target = offset + trial[depth - 1] if depth else depot, offset + trial[depth]
        onward, arrival, leg = (
            prefixes[depth + 1],
            arrivals[trial[depth]],
            arrays.distance[origin, target],
        )
        onward.length, onward.haul = here.length + leg, here.haul + leg * here.weight_to_come
        onward.risk = here.risk + link_risk(arrays, period, origin, target)
        onward.length_to_come = here.length_to_come - arrival.length
        onward.risk_to_come = here.risk_to_come - arrival.risk
        onward.weight_to_come, onward.tried = here.weight_to_come - arrival.weight, 0
        onward.haul_to_come = here.haul_to_come - arrival.weight * arrival.length
        bound = (
            kind.fixed
            + per_length * (onward.length + onward.length_to_come)
            + per_haul * (onward.haul + onward.haul_to_come)
        )
        if bound >= least or onward.risk + onward.risk_to_come > arrays.risk_limit + _MARGIN:
            continue
        if depth + 1 < size:
            depth += 1
            continue
        route = drive(arrays, period, depot, vehicle, trial)
        if route.violation == 0 and route.cost < least:
            least = route.cost
            for i in range(size):
                best[i] = trial[i]
    return least


@helper
def _swap(stops: Ints, one: int, other: int) -> None:
    stops[one], stops[other] = stops[other], stops[one]
