"""Pricing one or two routes that are made of pieces of the old ones, and making them.

Each route keeps its sums up to every stop, so that a piece is summed up in constant time.
"""

import math
from typing import Any, NamedTuple

from lrp_deap.compiling.kernels import helper, inlined
from lrp_deap.compiling.memory import copy_items
from lrp_deap.compiling.routines import optional_routine
from lrp_deap.pricing.route_pricing import route_cost
from lrp_deap.search.engine.bookkeeping import cheapest_vehicle, update_route
from lrp_deap.search.engine.facilities import opening_cost, owning_cost, shipping_penalty
from lrp_deap.search.engine.journal import touch
from lrp_deap.search.engine.penalties import SHARED, objective, route_excess, route_weight
from lrp_deap.search.engine.state import NOWHERE, Sites, State, signed
from lrp_deap.variants.route_constraints import travel

MOST_PIECES = 24
_ROUNDING = 1e-7  # of an average leg


class Sums(NamedTuple):
    size: int
    length: float
    load: float
    shipped: float
    weight: float
    haul: float
    risk: float


@optional_routine
def sum_up(state: State, slot: int) -> None:
    route, stops, prefixes = state.routes[slot], state.stops[slot], state.descent.prefixes[slot]
    state.descent.summed[slot], start = route.version, prefixes[0]
    start.stop = stops[0]
    start.length = start.length_back = start.load = start.shipped = start.weight = 0.0
    start.haul = start.haul_back = start.risk = start.risk_back = 0.0
    for i in range(1, route.size + 1):
        earlier, here, visit = prefixes[i - 1], prefixes[i], state.visits[stops[i]]
        here.stop, here.load = stops[i], earlier.load + visit.load
        here.load_before = earlier.load
        here.shipped, here.weight = earlier.shipped + visit.shipped, earlier.weight + visit.weight
        here.length = earlier.length + state.distance[stops[i - 1], stops[i]]
        here.length_back = earlier.length_back + state.arriving[stops[i - 1], stops[i]]
        here.haul = earlier.haul + visit.weight * here.length
        here.haul_back = earlier.haul_back + visit.weight * here.length_back
        if len(state.risk):
            here.risk = earlier.risk + state.risk[stops[i - 1], stops[i]]
            here.risk_back = earlier.risk_back + state.risk[stops[i], stops[i - 1]]


@inlined
def _join(state: State, slot: int, pieces: Any) -> Sums:
    depot = here = state.routes[slot].depot
    size, length, load, shipped, weight, haul, risk = 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for piece in pieces:
        prefixes = state.descent.prefixes[piece.route]
        before, first, last = prefixes[piece.first - 1], prefixes[piece.first], prefixes[piece.last]
        entry, own = (
            signed(last.stop if piece.backwards else first.stop),
            last.weight - before.weight,
        )
        length += state.distance[here, entry]
        if piece.backwards:
            haul += own * (length + last.length_back) - (last.haul_back - before.haul_back)
            length += last.length_back - first.length_back
        else:
            haul += own * (length - first.length) + (last.haul - before.haul)
            length += last.length - first.length
        if len(state.risk):
            inner = last.risk_back - first.risk_back if piece.backwards else last.risk - first.risk
            risk += state.risk[here, entry] + inner
        size, weight = size + piece.last - piece.first + 1, weight + own
        load, shipped = load + last.load - before.load, shipped + last.shipped - before.shipped
        here = signed(first.stop if piece.backwards else last.stop)
    risk += state.risk[here, depot] if len(state.risk) else 0.0
    return Sums(size, length + state.distance[here, depot], load, shipped, weight, haul, risk)


@inlined
def _vehicle_for(state: State, slot: int, sums: Sums) -> int:
    own = state.routes[slot].vehicle
    fits = sums.load <= state.vehicles[own].limit
    if state.types == 1 or (state.terms.measure_variants and fits):
        return int(own)
    fitting = cheapest_vehicle(state, sums.load, sums.length, own)
    return int(own if fitting < 0 else fitting)


@helper
def _route_change(state: State, slot: int, pieces: Any) -> tuple[float, int, float]:
    """What it adds by itself, and how many more routes and goods its depot sends out."""
    terms, route, sums = state.terms, state.routes[slot], _join(state, slot, pieces)
    change = 0.0
    if route.size:
        change -= route.cost + route_weight(state) * route.excess
    number = _vehicle_for(state, slot, sums)
    if sums.size:
        vehicle, load = state.vehicles[number], 0.0 if terms.reloads else sums.load
        late = _least_lateness(state, slot, number, pieces) if state.durations.shape[1] else 0.0
        change += route_cost(vehicle, sums.length, sums.haul * (not terms.reloads))
        change += route_weight(state) * route_excess(terms, load, vehicle.limit, sums.risk, late)
    if number != route.vehicle or (sums.size > 0) != (route.size > 0):
        change += owning_cost(state, route.depot, number, int(sums.size > 0))
        change += owning_cost(state, route.depot, route.vehicle, -int(route.size > 0))
    shipped = sums.shipped - (route.shipped if route.size else 0.0)
    return change, int(sums.size > 0) - int(route.size > 0), shipped


@helper
def _least_lateness(state: State, slot: int, number: int, pieces: Any) -> float:
    """By the windows of the first meter. A head and a tail that stay so take constant time."""
    constraints, depot = state.constraints, state.routes[slot].depot
    meter, windows = constraints.meters[0, number, 0], constraints.windows[0, number, 0]
    timing = state.vehicles[number].timing
    here, clock, warp = depot, max(meter.starts, windows[depot].least), 0.0
    for place in range(0 if state.terms.reloads else len(pieces)):
        piece = pieces[place]
        old, stops = state.routes[piece.route], state.stops[piece.route]
        timings = state.durations[piece.route, 0]
        is_known = not piece.backwards and old.depot == depot
        is_known &= state.vehicles[old.vehicle].timing == timing
        is_known &= timings[0].release <= max(meter.starts, windows[depot].least)
        if is_known and place == 0 and piece.first == 1 and len(pieces) > 1:
            here = signed(stops[piece.last])
            clock, warp = timings[piece.last].leaving, timings[piece.last].warp
            continue
        for i in range(piece.first, piece.last + 1):
            stop = signed(stops[piece.first + piece.last - i if piece.backwards else i])
            clock += travel(constraints, meter, here, stop, state.distance[here, stop])
            if is_known and place == len(pieces) - 1 and piece.last == old.size:
                warp += timings[i - 1].later_warp + max(0.0, clock - timings[i - 1].later_latest)
                return float(warp * meter.scale)
            clock = max(clock, windows[stop].least)
            warp += max(0.0, clock - windows[stop].most)
            here, clock = stop, min(clock, windows[stop].most) + windows[stop].per_stop
    return float(warp * meter.scale)


@inlined
def _depot_change(state: State, number: int, routes: int, shipped: float) -> float:
    depot = state.depots[number]
    change = shipping_penalty(state, depot, shipped)
    change += opening_cost(state, number) if routes > 0 else 0.0
    if depot.routes and depot.routes + routes == 0:
        facility = state.facilities[depot.facility]
        change -= depot.opening + (facility.opening if facility.users == 1 else 0.0)
    return change


@inlined
def has_unseen_terms(state: State, slot: int, other: int) -> bool:
    """Whether a change might gain by something that sums of pieces do not show."""
    terms = state.terms
    crosses = other != NOWHERE and state.routes[slot].depot != state.routes[other].depot
    shared = state.penalties[SHARED].faults > 0 and len(state.buckets) > 0
    by_depot = crosses and (terms.book_depot or terms.tracking)
    return bool(terms.slack or terms.reloads or shared or by_depot)


@optional_routine
def estimate(state: State, slot: int, other: int) -> float:
    """Of the pieces in `descent`. It is exact without variants, and otherwise never too high."""
    pair, pieces = state.descent.pair, state.descent.pieces
    change, routes, shipped = _route_change(state, slot, pieces[: pair.pieces])
    depot = state.routes[slot].depot
    if other != NOWHERE:
        theirs = pieces[pair.pieces : pair.pieces + pair.other_pieces]
        more, other_routes, other_shipped = _route_change(state, other, theirs)
        home = state.routes[other].depot
        if home == depot:
            change, routes, shipped = change + more, routes + other_routes, 0.0
        else:
            change += more + _depot_change(state, home, other_routes, other_shipped)
    return change + _depot_change(state, depot, routes, shipped if other != NOWHERE else 0.0)


@inlined
def _write(state: State, pieces: Any, stops: Sites) -> int:
    """Returns the size."""
    size = 0
    for piece in pieces:
        for i in range(piece.first, piece.last + 1):
            size, position = size + 1, piece.first + piece.last - i if piece.backwards else i
            stops[size] = state.stops[piece.route, position]
    return size


@inlined
def _are_the_old_stops(state: State, slot: int, other: int) -> bool:
    pair, total = state.descent.pair, 0
    pieces, sound = state.descent.pieces[: pair.pieces + pair.other_pieces], slot != other
    for i, piece in enumerate(pieces):
        total += piece.last - piece.first + 1
        sound &= piece.route == slot or piece.route == other
        for earlier in pieces[:i]:
            overlaps = earlier.last >= piece.first and piece.last >= earlier.first
            sound &= earlier.route != piece.route or not overlaps
    if other != NOWHERE:
        total -= state.routes[other].size
        sound &= state.routes[other].period == state.routes[slot].period
    return bool(sound and total == state.routes[slot].size)


@optional_routine
def make(state: State, slot: int, other: int, depot: int, ceiling: float) -> float:
    """Returns what it adds, or NaN if it loses or repeats a stop. At the ceiling it is undone.

    The first route then leaves from `depot`, unless that is NOWHERE.
    """
    if not _are_the_old_stops(state, slot, other):
        return math.nan
    pair, rows, before = state.descent.pair, state.descent.stops, objective(state)
    mine = state.descent.pieces[: pair.pieces]
    theirs = state.descent.pieces[pair.pieces : pair.pieces + pair.other_pieces]
    slots, count = (slot, other), 1 + int(other != NOWHERE)
    sums = _join(state, slot, mine), _join(state, slots[count - 1], theirs)
    _write(state, mine, rows[0])
    _write(state, theirs, rows[1])
    old_sizes = state.routes[slot].size, state.routes[other].size
    old_vehicles = state.routes[slot].vehicle, state.routes[other].vehicle
    for i in range(count):
        touch(state, slots[i])
        copy_items(rows[2 + i], state.stops[slots[i]], old_sizes[i] + 1)
        copy_items(state.stops[slots[i], 1:], rows[i, 1:], sums[i].size)
        if i == 0 and depot != NOWHERE:
            state.stops[slot, 0] = depot
        number = _vehicle_for(state, slots[i], sums[i])
        number = number if state.vehicles[number].spare > 0 else old_vehicles[i]
        update_route(state, slots[i], sums[i].size, number)
    change, state.step.candidates = objective(state) - before, -1
    is_short = other != NOWHERE and state.vehicles[state.routes[other].vehicle].spare < 0
    for i in range(count if change >= ceiling or is_short else 0):
        copy_items(state.stops[slots[i]], rows[2 + i], old_sizes[i] + 1)
        update_route(state, slots[i], old_sizes[i], old_vehicles[i])
    for i in range(count):
        sum_up(state, slots[i])
    return math.inf if is_short else change


@inlined
def least_gain(state: State) -> float:
    return float(_ROUNDING * state.terms.cost_unit + 1e-13 * abs(objective(state)))


@optional_routine
def find_detours(state: State, customer: int, slot: int) -> None:
    """The three legs of a route on which a customer adds least length (Vidal, 2022)."""
    best, stops = state.descent.detours[slot, customer], state.stops[slot]
    for rank in range(3):
        best[rank].version = state.routes[slot].version
        best[rank].leg, best[rank].length = NOWHERE, math.inf
    for i in range(state.routes[slot].size + 1):
        length = state.arriving[customer, stops[i]] + state.distance[customer, stops[i + 1]]
        length, rank = length - state.legs[slot, i].length, 3
        while rank and length < best[rank - 1].length:
            rank -= 1
            if rank < 2:
                best[rank + 1].leg, best[rank + 1].length = best[rank].leg, best[rank].length
        if rank < 3:
            best[rank].leg, best[rank].length = i, length
