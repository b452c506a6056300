"""Changes to a whole route: its depot, its first customer, its direction and its vehicle."""

import math
from typing import Any, NamedTuple

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.routines import routine
from lrp_deap.search.engine.bookkeeping import book, cheapest_vehicle, may_leave, update_route
from lrp_deap.search.engine.facilities import (
    added_depot_cost,
    opening_cost,
    sending_cost,
    shipping_penalty,
)
from lrp_deap.search.engine.journal import touch
from lrp_deap.search.engine.penalties import objective, route_excess, route_weight
from lrp_deap.search.engine.state import NOWHERE, Sites, State, below, signed, uniform

_MOST_QUOTED = 3  # depots, where each takes a call of the variants' hooks


class Start(NamedTuple):
    """Where a route, seen as a ring of customers, leaves from."""

    cost: float
    depot: int
    first: int  # the position of the customer that it visits first
    backwards: bool


@routine
def reassign(state: State, slot: int, only_depot: int) -> None:
    """Join a route to the best depot, or the one given, at its best point and direction."""
    route, stops = state.routes[slot], state.stops[slot]
    if route.size == 0:
        return
    book(state, route, -1)
    best = Start(math.inf, route.depot, 1, False)
    for turn in range(1 if state.terms.reversible or state.terms.ordered else 2):
        best = _best_start(state, slot, only_depot, turn == 1, best)
    book(state, route, 1)
    vehicle = _new_vehicle(state, route, best.depot)
    unmoved = best.depot == route.depot and best.first == 1 and not best.backwards
    if unmoved and vehicle == route.vehicle:
        return
    touch(state, slot)
    before, old_depot, old_vehicle = objective(state), route.depot, route.vehicle
    stops[0] = best.depot
    _turn(stops, route.size, best, False)
    for attempt in range(2):
        update_route(state, slot, route.size, vehicle)
        # The start was chosen without the variants, which may think otherwise.
        is_sure = not (state.terms.measure_variants or state.terms.tracking)
        if is_sure or only_depot != NOWHERE or attempt or objective(state) <= before:
            return
        stops[0], vehicle = old_depot, old_vehicle
        _turn(stops, route.size, best, True)


@inlined
def _new_vehicle(state: State, route: Any, depot: int) -> int:
    """The cheapest that holds the load; or, where variants may mind it, any that may leave."""
    types = state.types
    if state.terms.measure_variants and types > 1:
        first = below(state.totals, types) if uniform(state.totals) < 0.5 else route.vehicle
        for turn in range(types):
            vehicle = route.period * types + (first + turn) % types
            at_hand = vehicle == route.vehicle or state.vehicles[vehicle].spare > 0
            if at_hand and may_leave(state, vehicle, depot):
                return int(vehicle)
        return int(route.vehicle)
    vehicle = cheapest_vehicle(state, route.load, route.length, route.vehicle)
    return int(route.vehicle if vehicle < 0 else vehicle)


@inlined
def _turn(stops: Sites, size: int, start: Start, undo: bool) -> None:
    """Two reversals give the ring backwards from its new start, and a third turns it round."""
    cut = start.first if start.backwards else start.first - 1
    if undo and not start.backwards:
        _reverse(stops, 1, size)
    _reverse(stops, 1, cut)
    _reverse(stops, cut + 1, size)
    if not undo and not start.backwards:
        _reverse(stops, 1, size)


@inlined
def _best_start(state: State, slot: int, only_depot: int, backwards: bool, best: Start) -> Start:
    terms, route, stops = state.terms, state.routes[slot], state.stops[slot]
    size, vehicle, risky = route.size, state.vehicles[route.vehicle], len(state.risk) > 0
    start, stride = (size, -1) if backwards else (1, 1)
    ring = ring_risk = weight = first_haul = 0.0
    for i in range(size):
        here = stops[start + stride * i]
        after = stops[start + stride * (i + 1) if i + 1 < size else start]
        first_haul += state.visits[here].weight * ring
        weight += state.visits[here].weight
        ring += state.distance[here, after]
        ring_risk += state.risk[here, after] if risky else 0.0

    for i, number in enumerate(state.nearest_depots[_first_customer(state, stops)]):
        base = opening_cost(state, number)
        base += shipping_penalty(state, state.depots[number], route.shipped)
        if (only_depot != NOWHERE and number != only_depot) or base >= best.cost:
            continue
        base += sending_cost(state, number, route.vehicle)
        if terms.price_depot:
            if i >= _MOST_QUOTED and number != route.depot and only_depot == NOWHERE:
                continue
            base += added_depot_cost(state, number, route.delivered, route.shipped, route.weight)
        haul, last = first_haul, stops[start + stride * (size - 1)]
        # Under a meter, the order of the stops is what makes a route feasible.
        for position in range(start, start + stride * (1 if state.terms.ordered else size), stride):
            first = stops[position]
            cut, out = state.distance[last, first], state.distance[number, first]
            if position != start:
                haul += state.visits[last].weight * ring - weight * cut
            cost = base + vehicle.per_length * (ring - cut + out + state.arriving[number, last])
            cost += vehicle.per_haul * (haul + weight * out)
            if cost < best.cost:
                risk = ring_risk
                if risky:
                    ends = state.risk[number, first] + state.risk[last, number]
                    risk += ends - state.risk[last, first]
                excess = route_excess(terms, route.load, vehicle.limit, risk, 0.0)
                cost += route_weight(state) * excess
                if cost < best.cost:
                    best = Start(cost, signed(number), position, backwards)
            last = first
    return best


@inlined
def _first_customer(state: State, stops: Sites) -> int:
    position = 1
    while stops[position] >= state.sites:
        position += 1
    return signed(stops[position])


@inlined
def _reverse(stops: Sites, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1
