"""What each customer and each depot costs to serve. Either list adds up to the plan's total."""

from typing import Any, NamedTuple

import numpy as np

from lrp_deap.model.distances import Floats
from lrp_deap.model.real_days import is_sample
from lrp_deap.pricing.depot_account import examine_depot
from lrp_deap.pricing.route_account import sites_of
from lrp_deap.report.plan_facts import PlanFacts, Trip

METHOD = (
    "A route's cost goes by its length: each customer takes the detour that it causes, and the "
    "rest of the length goes by demand. A depot's own costs go to its customers by demand. What is "
    "left, such as trunk routes, idle depots and stock, goes to all customers by demand. "
    "A skipped visit "
    "is the customer's own cost."
)


class CostToServe(NamedTuple):
    customers: list[dict[str, Any]]
    depots: list[dict[str, Any]]


def cost_to_serve(facts: PlanFacts) -> CostToServe:
    """Typical days say little of one customer, so from orders it takes all the real days."""
    if is_sample(facts.instance):
        real = facts.real_days
        return CostToServe(real.customers, real.depots) if real else CostToServe([], [])
    rules, instance, arrays = facts.rules, facts.instance, facts.rules.arrays
    opened = [facts.places[name] for name in facts.plan.open_depots]
    dated = [(trip.route.period - 1, trip.tour) for trip in facts.trips]
    shipments, fleet = rules.shipments(dated), rules.owned_fleet(dated) @ arrays.vehicles["owning"]
    own = {d: sum(examine_depot(rules, d, shipments[d]).costs.values()) + fleet[d] for d in opened}
    totals, sums = np.zeros((3, len(instance.customers))), np.zeros((3, len(own)))
    housing, skipped = np.zeros((2, len(instance.customers)))
    trips_from: dict[int, list[Trip]] = {depot: [] for depot in own}
    for trip in facts.trips:
        trips_from[trip.tour.depot].append(trip)
    for place, depot in enumerate(own):  # one at a time, or memory would grow with their product
        served = _served_by(facts, trips_from[depot])
        totals, sums[:, place] = totals + served, served.sum(axis=1)
        housing += own[depot] * _split(*served[1:]) if served[2].any() else 0
    for skip in facts.plan.skipped:
        number = instance.numbers("customers")[skip.customer]
        skipped[number] += arrays.demands["empty_cost"][skip.period - 1, number]
    direct, demands, calls = totals
    left = facts.plan.cost.total - direct.sum() - skipped.sum()
    shared = (left - housing.sum()) * _split(demands, calls)
    customers = [
        {"customer": site.id, "name": site.shown_name} | _row(*numbers)
        for site, *numbers in zip(
            instance.customers, calls, demands, direct, housing, shared, skipped, strict=True
        )
    ]
    trunking = (left - sum(own.values())) * _split(*sums[1:])
    depots = [
        {"depot": instance.depots[d].id, "name": instance.depots[d].shown_name}
        | _row(visits, demand, routing, own[d], share, 0)
        for d, share, routing, demand, visits in zip(own, trunking, *sums, strict=True)
    ]
    unserved = {"depot": None, "name": "skipped visits"} | _row(0, 0, 0, 0, 0, skipped.sum())
    return CostToServe(customers, depots + [unserved] * bool(skipped.any()))


def _served_by(facts: PlanFacts, trips: list[Trip]) -> Floats:
    """By customer, over all days: its share of the routes' cost, its demand, and its visits."""
    rules, served = facts.rules, np.zeros((3, len(facts.instance.customers)))
    for trip in trips:
        period, weights = trip.route.period - 1, facts.delivered(trip, "weight")
        costs = rules.measure(period, trip.tour).cost * _shares(facts, trip, weights)
        days, stops = rules.arrays.days[period], rules.choices.owners[list(trip.tour.customers)]
        for row, amounts in zip(served, (costs, days * weights, days), strict=True):
            np.add.at(row, stops, amounts)
    return served


def _shares(facts: PlanFacts, trip: Trip, weights: Floats) -> Floats:
    network, sites = facts.rules.arrays.network, sites_of(facts.rules, trip.tour)
    legs = np.array([*network.along(sites), 0.0])
    stops = 1 + np.flatnonzero(np.array(trip.tour.stops) >= 0)
    bypasses = [
        network.between(sites[i - 1], sites[i + 1])[0, 0] if sites[i + 1 :] else 0 for i in stops
    ]
    detours = np.maximum(legs[stops - 1] + legs[stops] - bypasses, 0)
    return _split(detours + max(0, legs.sum() - detours.sum()) * _split(weights), weights)


def _split(*bases: Floats) -> Floats:
    """Shares by the first basis that is not all 0, or else equal ones."""
    basis = next((one for one in bases if one.any()), np.ones(len(bases[0])))
    return np.asarray(basis / (basis.sum() or 1))


def _row(visits: float, demand: float, *costs: float) -> dict[str, float | None]:
    parts = dict(zip(("routes", "depots", "shared", "skipped"), map(float, costs), strict=True))
    total = sum(parts.values())
    per_unit = total / float(demand) if demand else None
    return {
        "visits": float(visits),
        "demand": float(demand),
        **parts,
        "cost": total,
        "per_unit": per_unit,
    }
