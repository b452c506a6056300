"""Keeping routes' measures and the region's totals up to date."""

import math
from typing import Any

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.memory import call
from lrp_deap.compiling.routines import routine
from lrp_deap.pricing.route_pricing import Drop, price_route, route_cost
from lrp_deap.search.engine.facilities import (
    book_visit,
    owning_cost,
    switching_fleet_cost,
    use_facility,
)
from lrp_deap.search.engine.penalties import ROUTES, SHARED, book_excess, draw_on, route_excess
from lrp_deap.search.engine.state import Sites, State, signed


@inlined
def book(state: State, route: Any, sign: int) -> None:
    """Add a route to the totals, or with sign −1 take it out of them."""
    if route.size == 0:
        return
    totals, depot, vehicle = state.totals, state.depots[route.depot], state.vehicles[route.vehicle]
    was_over = max(0.0, depot.shipped - depot.limit)
    depot.routes += sign
    depot.delivered = depot.delivered + sign * route.delivered if depot.routes else 0.0
    depot.shipped = depot.shipped + sign * route.shipped if depot.routes else 0.0
    depot.weight = depot.weight + sign * route.weight if depot.routes else 0.0
    over = max(0.0, depot.shipped - depot.limit)
    if over != was_over:
        book_excess(state, SHARED, was_over / state.terms.load_unit, over / state.terms.load_unit)
    if depot.routes == int(sign > 0):  # its first route has come, or its last has gone
        totals.cost += sign * depot.opening
        use_facility(state, depot.facility, sign)
    if vehicle.owning:
        totals.cost += owning_cost(state, route.depot, route.vehicle, sign)
        state.sent[depot.facility, vehicle.kind, state.periods[vehicle.period]] += sign
    for limit, used in enumerate(state.constant_uses[route.vehicle]):
        bucket = state.buckets[state.bucket_of[route.depot, limit]]
        draw_on(state, bucket, sign * used)
        totals.cost += sign * used * bucket.price
    vehicle.spare -= sign
    totals.routes += sign
    totals.cost += sign * route.cost
    if route.excess:
        book_excess(state, ROUTES, route.excess * (sign < 0), route.excess * (sign > 0))


@inlined
def drop_at(state: State, stops: Sites, leg: int, site: int) -> Drop:
    """A leg without a road counts as a risk."""
    origin, stop = stops[leg], stops[leg + 1]
    visit, risk = state.visits[stop], state.risk[origin, stop] if len(state.risk) else 0.0
    amount, divisible = 1.0, False
    if state.evaluation.has_amounts:
        amount = state.choices[stop].share if stop < state.sites else math.nan
        divisible = state.choices[stop].divisible
    length, load, weight = state.distance[origin, stop], visit.load, visit.weight
    return Drop(site, length, risk, False, load, visit.shipped, weight, amount, divisible)


@inlined
def _read_and_keep(route: Any, i: int, driven: float) -> Drop:
    state, stops, legs, slot = route
    drop, visit = drop_at(state, stops, i, signed(stops[i + 1])), state.visits[stops[i + 1]]
    legs[i].length, legs[i].driven, legs[i].risk = drop.length, driven, drop.risk
    visit.route, visit.position = slot, i + 1
    return drop


@routine
def update_route(state: State, slot: int, size: int, vehicle_type: int) -> None:
    """Measure a route whose stops have changed, and bring the totals in line."""
    route, stops, legs = state.routes[slot], state.stops[slot], state.legs[slot]
    book(state, route, -1)
    if state.sites < len(state.visits):
        size = tidy(state, stops, size)
    vehicle, old_depot = state.vehicles[vehicle_type], route.depot
    state.totals.changes += 1
    route.size, route.depot = size, stops[0]
    route.vehicle, route.period = vehicle_type, vehicle.period
    route.version, stops[size + 1] = state.totals.changes, stops[0]
    following, source = state.following, (state, stops, legs, slot)
    if following.follow:
        following.durations = state.durations[slot].ctypes.data
        following.tallies = state.tallies[slot].ctypes.data
    priced = price_route(source, _read_and_keep, size, vehicle, following, 0, vehicle_type)
    aboard = 0.0
    for i in range(size if state.terms.hauling else -1, -1, -1):
        legs[i].aboard = aboard = aboard + state.visits[stops[i + 1]].weight
    for i in range(size if state.terms.tracking else 0):
        if stops[i + 1] < state.sites:
            book_visit(state, signed(stops[i + 1]), state.depots[route.depot].facility)
    route.length, route.load, route.delivered = priced.length, priced.load, priced.delivered
    route.shipped, route.weight, route.haul = priced.shipped, priced.weight, priced.haul
    route.risk, route.cost = priced.risk, priced.cost
    route.excess = route_excess(state.terms, route.load, vehicle.limit, route.risk, 0.0)
    if state.terms.measure_variants:
        state.totals.measured = slot
        call(state.terms.measure_variants, state.address)
    book_anew(state, route, old_depot)


@inlined
def splice(state: State, slot: int, leg: int, customer: int, vehicle_type: int) -> bool:
    """Insert a customer without measuring the whole route, if only lengths and loads count."""
    terms, route, visit = state.terms, state.routes[slot], state.visits[customer]
    if terms.measure_variants or terms.hauling or terms.tracking or len(state.risk):
        return False
    stops, legs = state.stops[slot], state.legs[slot]
    to, onward = state.arriving[customer, stops[leg]], state.distance[customer, stops[leg + 1]]
    detour = to + onward - legs[leg].length
    if detour < -0.5 * route.length:  # a huge leg would leave its rounding error behind
        return False
    book(state, route, -1)
    stops[route.size + 2] = stops[0]
    for i in range(route.size, leg, -1):
        stops[i + 1], legs[i + 1].length = stops[i], legs[i].length
        state.visits[stops[i]].position = i + 1
    stops[leg + 1], legs[leg].length, legs[leg + 1].length = customer, to, onward
    visit.route, visit.position = slot, leg + 1
    state.totals.changes += 1
    route.size, route.vehicle, route.version = route.size + 1, vehicle_type, state.totals.changes
    route.length += detour
    route.load = route.delivered = route.load + visit.load
    route.shipped += visit.shipped
    route.weight += visit.weight
    vehicle = state.vehicles[vehicle_type]
    route.cost = route_cost(vehicle, route.length, 0.0)
    route.excess = route_excess(terms, route.load, vehicle.limit, 0.0, 0.0)
    book_anew(state, route, route.depot)
    return True


@inlined
def book_anew(state: State, route: Any, old_depot: int) -> None:
    """Add a changed route to the totals, with what its depot and its former one now cost."""
    book(state, route, 1)
    for turn in range(1 + (old_depot != route.depot) if state.terms.book_depot else 0):
        state.change.depot = old_depot if turn else route.depot
        call(state.terms.book_depot, state.address)


@inlined
def tidy(state: State, stops: Sites, size: int) -> int:
    """Keep only trips that have a customer, with reloads at the route's depot. Returns the size."""
    kept = served = 0  # the stops so far, and those up to the end of the last trip with a customer
    has_customer = False
    for i in range(1, size + 1):
        stop = signed(stops[i])
        if stop >= state.reloads:
            kept = served = kept if has_customer else served
            stop, has_customer = state.reloads + signed(stops[0]), False
        has_customer |= stop < state.sites
        if kept or stop < state.reloads:
            kept += 1
            stops[kept] = stop
    return kept if has_customer else served


@inlined
def store(state: State, slot: int, row: Sites) -> None:
    route = state.routes[slot]
    row[0], row[1] = route.size, route.vehicle
    for i in range(route.size + 1):
        row[2 + i] = state.stops[slot, i]


@inlined
def restore(state: State, slot: int, row: Sites) -> None:
    size = signed(row[0])
    for i in range(size + 1):
        state.stops[slot, i] = row[2 + i]
    update_route(state, slot, size, signed(row[1]))


@inlined
def set_share(state: State, customer: int, share: float) -> None:
    visit, choice = state.visits[customer], state.choices[customer]
    visit.load, visit.shipped = share * choice.load, share * choice.shipped
    visit.weight, choice.share = share * choice.weight, share


@inlined
def switching_cost(state: State, route: Any, number: int) -> float:
    """What it costs to drive a route as it is with another vehicle."""
    vehicle, own = state.vehicles[number], state.vehicles[route.vehicle]
    cost = route_cost(vehicle, route.length, route.haul) - route_cost(own, route.length, route.haul)
    return float(cost + switching_fleet_cost(state, route.depot, route.vehicle, number))


@inlined
def free_slot(state: State) -> int:
    for slot in range(state.totals.slots):
        if state.routes[slot].size == 0:
            return slot
    state.totals.slots += 1
    return int(state.totals.slots - 1)


@inlined
def fleet_of(state: State, period: int) -> range:
    return range(period * state.types, (period + 1) * state.types)


@inlined
def cheapest_vehicle(state: State, load: float, length: float, own: int) -> int:
    """The cheapest that holds a load, of the spare ones and the route's own; or −1."""
    choice, least = -1, 0.0
    for number in fleet_of(state, state.vehicles[own].period):
        vehicle = state.vehicles[number]
        if load <= vehicle.limit and (vehicle.spare > 0 or number == own):
            cost = route_cost(vehicle, length, 0.0)
            if choice < 0 or cost < least:
                choice, least = number, cost
    return choice


@inlined
def added_risk(state: State, before: int, customer: int, after: int) -> float:
    risks = state.risk
    if len(risks) == 0:
        return 0.0
    split = risks[before, after] if before != after else 0.0
    return float(risks[before, customer] + risks[customer, after] - split)


@inlined
def may_leave(state: State, vehicle: int, depot: int) -> bool:
    """Whether leaving from a depot does not use up a resource by itself."""
    amounts, allowed = state.constraints.amounts, True
    for resource in state.constraints.resources[0, vehicle]:
        allowed &= amounts[resource.row + resource.by_depot * depot, depot] <= resource.most
    return allowed
