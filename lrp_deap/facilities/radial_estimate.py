"""A quick estimate of what a set of depots would cost, without building any route.

Each customer pays its share of a full vehicle's round trip. Depot capacities are relaxed with
Lagrangian prices. Routes and customers come whole, which adds to that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp_deap.compiling.kernels import helper, kernel
from lrp_deap.evolution.problem import Problem
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Ints, Mask
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.arrays import link_risks
from lrp_deap.pricing.tour import DatedTour

_MOST_CLUSTERS = 3000  # beyond this, neighbours are taken together
# For each depot, fitted to what searches reach on generated and a few public instances.
_MISPLACED, _LEAST_ROOM = 0.45, 0.15  # customers
_PART_LOADS = 1.5  # vehicles


class RadialCosts(NamedTuple):
    choices: Ints  # for each customer, the depots from the cheapest on
    costs: Floats  # of serving it from each of those, over all periods
    needs: Floats  # what it takes of a depot, scaled to the busiest period
    limits: Floats
    openings: Floats  # operating costs included
    last_routes: float  # what one more depot costs in vehicles that are not full
    visits: float  # a period


def working_limits(problem: Problem) -> Floats:
    """By depot, about the most that it can ship, with what a completion allows."""
    limits, demands = problem.depot_capacities.copy(), problem.rules.usual_demands
    if completion := problem.rules.completion:
        ratio = demands["shipped"].sum() / (demands["load"].sum() or 1) or 1
        limits = np.minimum(limits, min(ratio * completion.most_load, completion.most_shipped))
    if problem.rules.constant_uses.any():
        limits = np.minimum(limits, _most_carried(problem))
    return np.asarray(limits)


def _most_carried(problem: Problem) -> Floats:
    """By depot, in the busiest period, by as many routes as the constant limits allow."""
    rules, fleet, demands = problem.rules, problem.arrays.vehicles, problem.rules.usual_demands
    period = int(demands["shipped"].sum(axis=1).argmax())
    caps = problem.arrays.caps[rules.caps_of(period, np.arange(problem.layout.depots)[:, None])]
    with np.errstate(divide="ignore", invalid="ignore"):
        routes = np.where(
            rules.constant_uses[period] > 0, caps[:, None] / rules.constant_uses[period], np.inf
        )
    ratio = demands["shipped"].sum() / (demands["load"].sum() or 1) or 1
    return np.asarray(ratio * (routes.min(axis=2) * fleet["limit"] * fleet["trips"]).max(axis=1))


def radial_costs(
    problem: Problem, period: int | None = None, routed: Sequence[DatedTour] = ()
) -> tuple[RadialCosts, Numbers]:
    """Of all periods, or of one. Also each customer's row in it.

    A `routed` plan shows how many routes the visits take, and what a unit of length costs.
    """
    arrays, periods = problem.arrays, slice(None) if period is None else slice(period, period + 1)
    depots = len(arrays.depots)
    demands = problem.rules.usual_demands[periods]
    fleet = arrays.vehicles
    required = demands["shipped"] * np.isinf(demands["empty_cost"])
    sites, rows = depots + np.arange(demands.shape[1]), np.arange(demands.shape[1])
    if len(sites) > _MOST_CLUSTERS:
        centres = np.random.default_rng(0).choice(sites, _MOST_CLUSTERS, replace=False)
        sites, rows = centres, arrays.network.nearest_among(sites, centres, 1)[:, 0]
    out = arrays.network.between(range(depots), sites).T
    back = arrays.network.between(sites, range(depots)) * arrays.network.returns
    largest = np.where(fleet["count"] > 0, fleet["limit"], 0).argmax()
    # Reliability may end a route before it is full.
    risk = np.median(link_risks(arrays, 0)[-100:, -100:])
    most_stops = max(1.0, arrays.risk_limit / risk - 1) if risk else math.inf
    shares = np.maximum(demands["load"] / fleet["limit"][largest], demands["present"] / most_stops)
    days, per_length = arrays.days[periods], problem.rules.per_length[largest]
    if routed:
        routes, per_length = _observed(problem, routed)
        # Whatever else ends a route early, such as time or a second load, is shared by the visits.
        visits = (
            demands["present"]
            * (problem.visits / np.maximum(1, demands["present"].sum(axis=1)))[:, None]
        )
        shares = shares + visits * max(0.0, routes - days @ shares.sum(axis=1)) / (
            days @ visits.sum(axis=1)
        )
    trips, weights, needs = (
        np.bincount(rows, amounts, len(sites))
        for amounts in (days @ shares, days @ demands["weight"], required.sum(axis=0))
    )
    costs = per_length * trips[:, None] * (out + back)
    costs += arrays.per_haul[largest] * weights[:, None] * out
    openings = arrays.openings
    if problem.rules.completion:
        openings = openings + problem.rules.completion.opening_costs(days.sum())
    if problem.rules.has_lone_requests:
        empty_costs = np.where(demands["present"], demands["empty_cost"], 0).sum(axis=0)
        costs = np.minimum(costs, np.bincount(rows, empty_costs)[:, None])
    # A fixed cost far above a trip's is there to save vehicles, which the routes must see to.
    usual_trip = np.median(costs, axis=1).sum() / (trips.sum() or 1)
    vehicle = min(fleet["fixed"][fleet["count"] > 0].min(), usual_trip)
    peak, choices = required.sum(axis=1).max(), costs.argsort(axis=1, kind="stable")
    busiest = arrays.depot_limits[:, periods][:, required.sum(axis=1).argmax()]
    radial = RadialCosts(
        choices=np.ascontiguousarray(choices, dtype=np.int32),
        costs=np.ascontiguousarray(np.take_along_axis(costs, choices, axis=1)),
        needs=needs * (peak / needs.sum()) if peak else needs.astype(float),
        limits=np.minimum(np.minimum(working_limits(problem), busiest), peak * (1 + 1e-9)),
        openings=openings,
        last_routes=float(_PART_LOADS * days.sum() * vehicle),
        visits=max(1.0, float(problem.visits[periods].mean())),
    )
    return radial, rows


def _observed(problem: Problem, routed: Sequence[DatedTour]) -> tuple[float, float]:
    """Over all days: the full routes, and the cost of a unit of length, variants included."""
    arrays, routes, cost, length = problem.arrays, 0.0, 0.0, 0.0
    for period, tour in routed:
        drive, vehicle = problem.rules.measure(period, tour), arrays.vehicles[tour.vehicle]
        hauling = arrays.fuel_price * (drive.fuel - vehicle["fuel_per_length"] * drive.length)
        routes += (days := arrays.days[period]) * (1 + len(tour.reloads))
        cost += abs(drive.cost - days * (vehicle["fixed"] + hauling))
        length += days * drive.length
    half_empty = sum(arrays.days[period] for period, _ in {(t, tour.depot) for t, tour in routed})
    return routes - half_empty / 2, cost / (length or 1)


def packing_cost(radial: RadialCosts, is_open: Mask, haul: float) -> float:
    """Where depots have little room to spare, some customers go where they fit, however far."""
    depots, needed = np.count_nonzero(is_open), radial.needs.sum()
    if depots < 2 or not needed:
        return 0.0
    room = max(0.0, radial.limits @ is_open / needed - 1) * radial.visits / depots
    return float(_MISPLACED * (depots - 1) / (_LEAST_ROOM + room) * haul / radial.visits)


@helper
def _cheapest(
    radial: RadialCosts, customer: int, is_open: Mask, prices: Floats, but: int
) -> tuple[int, float]:
    choice, least = -1, math.inf
    for rank in range(len(is_open)):
        depot, cost = radial.choices[customer, rank], radial.costs[customer, rank]
        if cost >= least:
            break
        if is_open[depot] and depot != but:
            cost += prices[depot] * radial.needs[customer]
            if cost < least:
                choice, least = depot, cost
    return choice, least


@kernel
def estimate(radial: RadialCosts, is_open: Mask, prices: Floats, rounds: int) -> float:
    """A lower bound on driving from the open depots. It adjusts `prices` by subgradients."""
    bound, loads = 0.0, np.empty(len(is_open))
    for turn in range(rounds):
        total = needed = 0.0
        for depot in range(len(loads)):
            loads[depot] = 0.0
        for customer, need in enumerate(radial.needs):
            choice, cost = _cheapest(radial, customer, is_open, prices, -1)
            loads[choice] += need
            total += cost - prices[choice] * need
            needed += need
        stride, settled = total / (max(needed, 1e-100) * (1 + turn / 3)), True
        for depot, limit in enumerate(radial.limits):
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
def regrets(
    radial: RadialCosts, is_open: Mask, prices: Floats, homes: Ints, losses: Floats
) -> None:
    """Fill in each customer's best depot, and what the second best would cost it more."""
    for customer in range(len(homes)):
        homes[customer], cost = _cheapest(radial, customer, is_open, prices, -1)
        losses[customer] = _cheapest(radial, customer, is_open, prices, homes[customer])[1] - cost
