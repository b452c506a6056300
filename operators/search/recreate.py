"""Putting removed customers back, each where it costs least, now and then overlooking a place."""

import math
from typing import NamedTuple

from lrp_deap.compiling import helper, inlined

from .routes import (
    cheapest_vehicle,
    free_slot,
    route_excess,
    settle,
    shipping_penalty,
    touch,
)
from .state import NOWHERE, Search, below, signed, uniform


class Place(NamedTuple):
    """Where a customer could go, and what that adds to the objective."""

    added: float
    slot: int  # NOWHERE for a new route
    leg: int  # the leg that it splits, or the new route's depot
    vehicle: int


@helper
def recreate(search: Search, give_up_above: float) -> bool:
    """Insert every removed customer, unless the cost passes a bound first."""
    tally = search.tally
    _sort_removed(search)
    _list_candidates(search)
    # A route of one customer rarely looks cheapest, however good it is once others join.
    pioneer = uniform(tally) < search.terms.fresh_rate
    for i in range(tally.removed):
        _insert(
            search, int(search.removed[i]), _best_place(search, int(search.removed[i]), pioneer)
        )
        pioneer = False
        if tally.cost > give_up_above:
            return False
    return True


@inlined
def _sort_removed(search: Search) -> None:
    """At random, largest first, farthest first or nearest first, in SISR's proportions."""
    removed, visits, rule = search.removed, search.visits, below(search.tally, 11)
    for i in range(search.tally.removed):
        customer = removed[i]
        if rule < 4:
            key = uniform(search.tally)
        elif rule < 8:
            key = -visits[customer].load
        else:
            key = visits[customer].remoteness * (-1 if rule < 10 else 1)
        visits[customer].sort_key = key
        place = i
        while place and visits[removed[place - 1]].sort_key > key:
            removed[place] = removed[place - 1]
            place -= 1
        removed[place] = customer


@inlined
def _list_candidates(search: Search) -> None:
    lightest, count = math.inf, 0
    for i in range(search.tally.removed):
        lightest = min(lightest, search.visits[search.removed[i]].load)
    for slot in range(search.tally.slots):
        route = search.routes[slot]
        search.candidates[count] = slot
        count += (route.size > 0) & (route.load + lightest <= search.terms.largest_load)
    search.tally.candidates = count


@inlined
def _best_place(search: Search, customer: int, pioneer: bool) -> Place:
    best = Place(math.inf, NOWHERE, 0, 0)
    if pioneer:
        best = _on_new_route(search, customer, best)
        if best.added < math.inf:
            return best
    load = search.visits[customer].load
    for i in range(search.tally.candidates):
        slot = int(search.candidates[i])
        route = search.routes[slot]
        if route.load + load > search.terms.largest_load:
            continue
        vehicle = route.vehicle
        if route.load + load > search.vehicles[vehicle].limit:
            vehicle = cheapest_vehicle(search.vehicles, route.load + load, route.length, vehicle)
            if vehicle < 0 and search.terms.overload:
                vehicle = route.vehicle
        if vehicle >= 0:
            best = _on_route(search, customer, slot, vehicle, best)
    best = _on_new_route(search, customer, best)
    return best if best.added < math.inf else _overloading(search, customer)


@helper
def _overloading(search: Search, customer: int) -> Place:
    """The least bad place for a customer that no vehicle has room for."""
    best = Place(math.inf, NOWHERE, 0, 0)
    for slot in range(search.tally.slots):
        if search.routes[slot].size:
            best = _on_route(search, customer, slot, search.routes[slot].vehicle, best)
    for vehicle in range(len(search.vehicles)):
        if search.vehicles[vehicle].spare > 0:
            best = _from_any_depot(search, customer, vehicle, best)
    return best


@inlined
def _on_route(search: Search, customer: int, slot: int, vehicle_type: int, best: Place) -> Place:
    terms, tally, visit, route = (
        search.terms,
        search.tally,
        search.visits[customer],
        search.routes[slot],
    )
    vehicle, own = search.vehicles[vehicle_type], search.vehicles[route.vehicle]
    base = shipping_penalty(terms, tally, search.depots[route.depot], visit.shipped)
    base += vehicle.fixed - own.fixed + (vehicle.per_length - own.per_length) * route.length
    overload = route_excess(terms, route.load + visit.load, vehicle.limit, 0.0)
    base += tally.route_penalty * (overload - route.excess)
    if base > best.added:
        return best
    per_length, per_haul, weight = vehicle.per_length, terms.per_haul, visit.weight
    stops, legs = search.stops[slot], search.legs[slot]
    arriving, leaving = search.arriving[customer], search.distance[customer]
    for i in range(route.size + 1):
        before, after, leg = stops[i], stops[i + 1], legs[i]
        detour = arriving[before] + leaving[after] - leg.length
        added = base + per_length * detour
        if per_haul:
            added += per_haul * (leg.aboard * detour + weight * (leg.driven + arriving[before]))
        if added < best.added:
            risk = route.risk
            if len(search.risk):
                risks = search.risk
                risk += risks[before, customer] + risks[customer, after] - risks[before, after]
            excess = route_excess(terms, route.load + visit.load, vehicle.limit, risk)
            added += tally.route_penalty * (excess - overload)
            if added < best.added and (i == 0 or uniform(tally) >= terms.blink_rate):
                best = Place(added, slot, i, vehicle_type)
    return best


@inlined
def _on_new_route(search: Search, customer: int, best: Place) -> Place:
    for number in range(len(search.vehicles)):
        vehicle = search.vehicles[number]
        if (
            vehicle.spare > 0
            and vehicle.fixed < best.added
            and search.visits[customer].load <= vehicle.limit
        ):
            best = _from_any_depot(search, customer, number, best)
    return best


@inlined
def _from_any_depot(search: Search, customer: int, vehicle_type: int, best: Place) -> Place:
    terms, tally, visit = search.terms, search.tally, search.visits[customer]
    vehicle = search.vehicles[vehicle_type]
    for i in range(len(search.depots)):
        number = signed(search.nearest[customer, i])
        depot, out = search.depots[number], search.arriving[customer, number]
        added = vehicle.fixed + vehicle.per_length * (out + search.distance[customer, number])
        if added >= best.added:
            break
        added += terms.per_haul * visit.weight * out + (0.0 if depot.routes else depot.opening)
        added += shipping_penalty(terms, tally, depot, visit.shipped)
        risk = (
            search.risk[number, customer] + search.risk[customer, number]
            if len(search.risk)
            else 0.0
        )
        added += tally.route_penalty * route_excess(terms, visit.load, vehicle.limit, risk)
        if added < best.added:
            best = Place(added, NOWHERE, number, vehicle_type)
    return best


@inlined
def _insert(search: Search, customer: int, place: Place) -> None:
    slot, leg = place.slot, place.leg
    if slot == NOWHERE:
        slot, leg = free_slot(search), 0
        search.candidates[search.tally.candidates] = slot
        search.tally.candidates += 1
    touch(search, slot)
    stops, size = search.stops[slot], search.routes[slot].size
    if size == 0:
        stops[0] = place.leg
    for i in range(size, leg, -1):
        stops[i + 1] = stops[i]
    stops[leg + 1] = customer
    settle(search, slot, size + 1, place.vehicle)
