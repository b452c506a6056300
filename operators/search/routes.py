"""Keeping routes' measures and the region's totals up to date, and undoing a step."""

from typing import Any

from lrp_deap.compiling import helper, inlined
from lrp_deap.model.rules.trial import uses

from .state import NOWHERE, Search, Sites
from .variants import put_forward, rule_on, set_clocks

_ANY_FAULT = 0.05  # added to a route's excess, so that the slightest one is worth repairing


@inlined
def objective(tally: Any) -> float:
    penalties = tally.route_penalty * tally.route_excess + tally.depot_penalty * tally.depot_excess
    return float(tally.cost + penalties)


@inlined
def route_excess(terms: Any, load: float, limit: float, risk: float, broken: float) -> float:
    if load <= limit and risk <= terms.risk_limit and broken == 0:
        return 0.0
    excess = max(0.0, load - limit) / terms.load_unit + broken
    excess += max(0.0, risk - terms.risk_limit) / terms.risk_unit
    return float(_ANY_FAULT + excess) if excess > 0 else 0.0


@inlined
def shipping_penalty(terms: Any, tally: Any, depot: Any, more: float) -> float:
    """The penalty that a depot takes on by shipping this much more."""
    added = min(more, depot.shipped + more - depot.limit)
    return float(added * tally.depot_penalty / terms.load_unit) if added > 0 else 0.0


@inlined
def book(search: Search, route: Any, sign: int) -> None:
    """Add a route to the totals, or with sign −1 take it out of them."""
    if route.size == 0:
        return
    tally, depot = search.tally, search.depots[route.depot]
    was_open, was_over = depot.routes > 0, max(0.0, depot.shipped - depot.limit)
    depot.routes += sign
    depot.shipped = depot.shipped + sign * route.shipped if depot.routes else 0.0
    over = max(0.0, depot.shipped - depot.limit)
    search.vehicles[route.vehicle].spare -= sign
    tally.routes += sign
    tally.cost += sign * route.cost + (int(depot.routes > 0) - int(was_open)) * depot.opening
    _book_excess(tally, was_over, over, search.terms.load_unit)
    if route.excess > 0:
        tally.faulty_routes += sign
        tally.route_excess = (
            tally.route_excess + sign * route.excess if tally.faulty_routes else 0.0
        )


@inlined
def _book_excess(tally: Any, was_over: float, over: float, unit: float) -> None:
    """A count sets its sum back to exactly 0, which rounding would not."""
    if over != was_over:
        tally.faulty_depots += int(over > 0) - int(was_over > 0)
        change = (over - was_over) / unit
        tally.depot_excess = tally.depot_excess + change if tally.faulty_depots else 0.0


@inlined
def _book_uses(search: Search, slot: int, sign: int) -> None:
    route = search.routes[slot]
    for limit in range(search.uses.shape[1] if route.size else 0):
        bucket = search.buckets[search.bucket_of[route.depot, limit]]
        was_over = max(0.0, bucket.used - bucket.cap)
        bucket.used += sign * search.uses[slot, limit]
        _book_excess(search.tally, was_over, max(0.0, bucket.used - bucket.cap), bucket.unit)


@inlined
def settle(search: Search, slot: int, size: int, vehicle_type: int) -> None:
    """Measure a route whose stops have changed, and bring the totals in line."""
    route, stops, legs = search.routes[slot], search.stops[slot], search.legs[slot]
    book(search, route, -1)
    _book_uses(search, slot, -1)
    route.size, route.depot, route.vehicle = size, stops[0], vehicle_type
    stops[size + 1] = stops[0]
    length = load = shipped = weight = haul = risk = 0.0
    for i in range(size + 1):
        leg, visit = legs[i], search.visits[stops[i + 1]]
        leg.length, leg.driven = search.distance[stops[i], stops[i + 1]], length
        length += leg.length
        load += visit.load
        shipped += visit.shipped
        visit.route = slot
    if search.terms.per_haul:
        for i in range(size, -1, -1):
            weight += search.visits[stops[i + 1]].weight
            legs[i].aboard = weight
            haul += weight * legs[i].length
    if len(search.risk):
        for i in range(size + 1):
            risk += search.risk[stops[i], stops[i + 1]]
    vehicle = search.vehicles[vehicle_type]
    route.length, route.load, route.shipped, route.risk = length, load, shipped, risk
    route.cost = vehicle.fixed + vehicle.per_length * length + search.terms.per_haul * haul
    route.excess = route_excess(search.terms, load, vehicle.limit, risk, 0.0)
    if search.trial.follow and size:
        _apply_variants(search, slot)
    book(search, route, 1)


@inlined
def _apply_variants(search: Search, slot: int) -> None:
    terms, route = search.terms, search.routes[slot]
    if len(search.gates):
        route.late = set_clocks(search, slot, route.size, route.vehicle)
    broken = route.late / terms.late_unit
    if terms.judged:
        put_forward(search, search.stops[slot], route.size, NOWHERE, 0)
        route.cost, broken = rule_on(search, route.size, route.vehicle, route.load)
        route.broken = max(0.0, broken - route.late / terms.late_unit)
        for limit in range(search.uses.shape[1]):
            search.uses[slot, limit] = uses(search.trial)[limit]
        _book_uses(search, slot, 1)
    limit = search.vehicles[route.vehicle].limit
    route.excess = route_excess(terms, route.load, limit, route.risk, broken)


@inlined
def store(search: Search, slot: int, row: Sites) -> None:
    route = search.routes[slot]
    row[0], row[1] = route.size, route.vehicle
    for i in range(route.size + 1):
        row[2 + i] = search.stops[slot, i]


@inlined
def restore(search: Search, slot: int, row: Sites) -> None:
    size = int(row[0])
    for i in range(size + 1):
        search.stops[slot, i] = row[2 + i]
    settle(search, slot, size, int(row[1]))


@inlined
def touch(search: Search, slot: int) -> None:
    """Save a route before this step first changes it."""
    route, tally = search.routes[slot], search.tally
    if not route.touched:
        route.touched = True
        store(search, slot, search.saved[tally.touched])
        search.touched[tally.touched] = slot
        tally.touched += 1


@helper
def end_step(search: Search, undo: bool) -> None:
    tally = search.tally
    for i in range(tally.touched):
        slot = int(search.touched[i])
        search.routes[slot].touched = search.routes[slot].ruined = False
        if undo:
            restore(search, slot, search.saved[i])
    tally.touched = tally.removed = 0


@inlined
def free_slot(search: Search) -> int:
    for slot in range(search.tally.slots):
        if search.routes[slot].size == 0:
            return slot
    search.tally.slots += 1
    return int(search.tally.slots - 1)


@inlined
def cheapest_vehicle(vehicles: Any, load: float, length: float, own: int) -> int:
    """The cheapest type that holds a load, of the spare ones and the route's own; or −1."""
    choice, least = -1, 0.0
    for number in range(len(vehicles)):
        vehicle = vehicles[number]
        if load <= vehicle.limit and (vehicle.spare > 0 or number == own):
            cost = vehicle.fixed + vehicle.per_length * length
            if choice < 0 or cost < least:
                choice, least = number, cost
    return choice
