"""A quick estimate of what a set of depots would cost, without building any route.

Each customer pays its share of a full vehicle's round trip. Depot capacities are relaxed with
Lagrangian prices.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lrp_deap.compiling import helper, kernel
from lrp_deap.evolution.problem import Problem
from lrp_deap.model.arrays import Arrays, Ints, link_risks
from lrp_deap.model.distances import Floats

Mask = NDArray[np.bool_]


class Haulage(NamedTuple):
    choices: Ints  # for each customer, the depots from the cheapest on
    costs: Floats  # of serving it from each of those, over all periods
    needs: Floats  # what it takes of a depot, scaled to the busiest period
    limits: Floats
    openings: Floats  # operating costs included


_built: WeakKeyDictionary[Problem, Haulage] = WeakKeyDictionary()


def haulage_of(problem: Problem) -> Haulage:
    if problem not in _built:
        _built[problem] = _build(problem.arrays)
    return _built[problem]


def _build(arrays: Arrays) -> Haulage:
    depots, demands, fleet = len(arrays.depots), arrays.demands, arrays.vehicles
    out, back = arrays.distance[:depots, depots:].T, arrays.distance[depots:, :depots]
    vehicle = fleet[np.where(fleet["count"] > 0, fleet["limit"], 0).argmax()]
    fuel = arrays.fuel_price * arrays.fuel_per_length
    per_length = vehicle["transport"] + vehicle["depreciation"] + fuel
    # Reliability may end a route before it is full.
    risk = np.median(link_risks(arrays, 0)[-100:, -100:])
    most_stops = max(1.0, arrays.risk_limit / risk - 1) if risk else math.inf
    trips = np.maximum(demands["load"] / vehicle["limit"], demands["present"] / most_stops)
    costs = per_length * trips.sum(axis=0)[:, None] * (out + back)
    costs += arrays.fuel_price * arrays.fuel_per_haul * demands["weight"].sum(axis=0)[:, None] * out
    needs, peak = demands["shipped"].sum(axis=0), demands["shipped"].sum(axis=1).max()
    choices = costs.argsort(axis=1, kind="stable")
    return Haulage(
        choices=np.ascontiguousarray(choices, dtype=np.int32),
        costs=np.ascontiguousarray(np.take_along_axis(costs, choices, axis=1)),
        needs=needs * (peak / needs.sum()) if peak else needs,
        limits=np.minimum(arrays.depots["limit"], peak * (1 + 1e-9)),
        openings=arrays.depots["opening"] + arrays.depots["operating"],
    )


@helper
def _cheapest(
    haulage: Haulage, customer: int, is_open: Mask, prices: Floats, but: int
) -> tuple[int, float]:
    choice, least = -1, math.inf
    for rank in range(len(is_open)):
        depot, cost = haulage.choices[customer, rank], haulage.costs[customer, rank]
        if cost >= least:
            break
        if (
            is_open[depot]
            and depot != but
            and cost + prices[depot] * haulage.needs[customer] < least
        ):
            choice, least = depot, cost + prices[depot] * haulage.needs[customer]
    return choice, least


@kernel
def estimate(haulage: Haulage, is_open: Mask, prices: Floats, rounds: int) -> float:
    """A lower bound on the haulage from the open depots. It adjusts `prices` by subgradients."""
    bound, loads = 0.0, np.empty(len(is_open))
    for turn in range(rounds):
        total = needed = 0.0
        for depot in range(len(loads)):
            loads[depot] = 0.0
        for customer, need in enumerate(haulage.needs):
            choice, cost = _cheapest(haulage, customer, is_open, prices, -1)
            loads[choice] += need
            total += cost - prices[choice] * need
            needed += need
        stride, settled = total / (max(needed, 1e-100) * (1 + turn / 3)), True
        for depot, limit in enumerate(haulage.limits):
            over = loads[depot] - limit
            if is_open[depot] and (over > 0 or (prices[depot] > 0 and over < 0)):
                total += prices[depot] * over
                prices[depot] = max(0.0, prices[depot] + stride * over / max(limit, loads[depot]))
                settled = False
        bound = max(bound, total)
        if settled:
            break
    return bound


@kernel
def regrets(haulage: Haulage, is_open: Mask, prices: Floats, homes: Ints, losses: Floats) -> None:
    """Fill in each customer's best depot, and what the second best would cost it more."""
    for customer in range(len(homes)):
        homes[customer], cost = _cheapest(haulage, customer, is_open, prices, -1)
        losses[customer] = _cheapest(haulage, customer, is_open, prices, homes[customer])[1] - cost
