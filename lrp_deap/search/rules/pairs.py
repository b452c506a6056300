"""Removing and inserting the two stops of a pair together. Compiled only where there are pairs.

Every two legs of a trip are tried, each in constant time by distance, load and the first meter.
A place that those do not rule out is priced in full, so every other variant holds too.
"""

import math

from lrp_deap.compiling.kernels import helper, inlined
from lrp_deap.compiling.memory import call, copy_items
from lrp_deap.pricing.route_pricing import route_cost
from lrp_deap.search.engine.accounts import account_change
from lrp_deap.search.engine.bookkeeping import fleet_of, free_slot, update_route
from lrp_deap.search.engine.facilities import (
    added_depot_cost,
    opening_cost,
    sending_cost,
    shipping_penalty,
)
from lrp_deap.search.engine.insertion import (
    empty_option_cost,
    find_insertion,
    is_open_to,
    is_undecided,
)
from lrp_deap.search.engine.journal import is_paired, refresh_all, take_off_pair, touch
from lrp_deap.search.engine.penalties import ANY_FAULT, route_weight
from lrp_deap.search.engine.state import (
    NEW_ROUTE,
    NOWHERE,
    UNVISITED,
    State,
    signed,
    state_at,
    uniform,
)
from lrp_deap.search.rules.trials import trial_price
from lrp_deap.search.rules.waypoints import completed, present_price
from lrp_deap.variants.pairs import FIRST
from lrp_deap.variants.route_constraints import travel

_OWN_TRIP = -1  # in the place of the second stop's leg


def free_pairs(address: int) -> float:
    """Take off each pair that has lost a stop, or that some change to whole routes has parted."""
    state = state_at(address)
    for i in range(state.step.removed):
        customer = signed(state.removed[i])
        if is_paired(state, customer) and state.visits[customer].route == NOWHERE:
            take_off_pair(state, customer)
    refresh_all(state)
    for slot in range(state.totals.slots):
        route = state.routes[slot]
        for i in range(1, route.size + 1 if route.use_excess else 0):
            customer = signed(state.stops[slot, i])
            if is_paired(state, customer) and _is_parted(state, customer, slot):
                take_off_pair(state, customer)
    return 0.0


@inlined
def _is_parted(state: State, customer: int, slot: int) -> bool:
    pair, loadings = state.constraints.pairs[customer], state.loadings[slot]
    own, other = state.visits[customer], state.visits[pair.other]
    if other.route != slot or (own.position < other.position) != (pair.rank == FIRST):
        return True
    return bool(loadings[own.position].trip != loadings[other.position].trip)


def find_pair(address: int) -> float:
    """Fill in `state.insertion` for the customer at hand's pair, by its first stop."""
    state = state_at(address)
    found, pair = state.insertion, state.constraints.pairs[state.insertion.customer]
    found.customer, ceiling = found.customer if pair.rank == FIRST else pair.other, found.cost
    if found.only < 0 and found.but != NEW_ROUTE:
        _try_new_routes(state)
    is_alone = state.step.new_route and found.cost < ceiling
    for slot in range(0 if is_alone else state.totals.slots):
        if found.only in (NOWHERE, slot) and is_open_to(state, slot):
            _try_route(state, slot)
    return 0.0


def insert_pair(address: int) -> float:
    """That of the customer at hand, below the cost in `state.insertion`; else the step is lost."""
    state = state_at(address)
    found, customer = state.insertion, state.insertion.customer
    take_off_pair(state, customer)
    leaving_out = empty_option_cost(state, customer) if is_undecided(state, customer) else math.inf
    ceiling = min(found.cost, leaving_out)
    find_insertion(state, customer, found.blink, NOWHERE, NOWHERE, ceiling)
    if found.cost < ceiling:
        _place(state)
    elif leaving_out == math.inf:
        state.step.bound = -math.inf
        return 0.0
    for one in (customer, state.constraints.pairs[customer].other):
        if is_undecided(state, one):
            request = state.requests.rows[state.choices[one].request]
            request.undecided = False
            if found.cost >= ceiling:
                state.visits[one].route = UNVISITED
                request.cost = state.requests.options[request.empty].cost
                state.totals.cost += request.cost
    state.step.waiting -= 1
    return 0.0


@inlined
def _try_new_routes(state: State) -> None:
    found, first, slot = state.insertion, state.insertion.customer, len(state.routes) - 1
    second = state.constraints.pairs[first].other
    for number in fleet_of(state, state.visits[first].period):
        for depot in state.nearest_depots[first][: len(state.depots) * _has_spare(state, number)]:
            length = state.distance[depot, first] + state.distance[first, second]
            least = route_cost(state.vehicles[number], length + state.distance[second, depot], 0.0)
            base = opening_cost(state, depot) + sending_cost(state, depot, number)
            if base + least < found.cost + state.terms.slack:
                state.stops[slot, 0] = depot  # the last slot is always free
                _offer(state, slot, 0, 0, number, base + _serving_cost(state, depot))


@inlined
def _has_spare(state: State, number: int) -> int:
    return int(state.vehicles[number].spare > 0)


@helper
def _serving_cost(state: State, depot: int) -> float:
    """What both stops add at a depot, but for a plain opening cost."""
    first, own = state.insertion.customer, state.depots[depot]
    second = state.constraints.pairs[first].other
    one, other = state.visits[first], state.visits[second]
    shipped, weight = one.shipped + other.shipped, one.weight + other.weight
    cost = shipping_penalty(state, own, shipped)
    for customer in (first, second):
        cost += account_change(state, customer, own.facility) if len(state.accounts) else 0.0
    if state.terms.price_depot:
        cost += added_depot_cost(state, depot, one.load + other.load, shipped, weight)
    return cost


@helper
def _try_route(state: State, slot: int) -> None:
    found, route, first = state.insertion, state.routes[slot], state.insertion.customer
    base, vehicle = _serving_cost(state, route.depot), state.vehicles[route.vehicle]
    stops, legs, onward = state.stops[slot], state.legs[slot], state.distance[first]
    for i in range(route.size + 1):
        detour = state.arriving[first, stops[i]] + onward[stops[i + 1]] - legs[i].length
        if base + vehicle.per_length * detour < found.cost + state.terms.slack:
            _try_from(state, slot, i, base, detour)
        if route.trips < vehicle.trips and (i in (0, route.size) or stops[i] >= state.reloads):
            _offer(state, slot, i, _OWN_TRIP, route.vehicle, base)


@inlined
def _try_from(state: State, slot: int, leg: int, base: float, detour: float) -> None:
    """With the first stop on this leg, follow the trip, and try the second after each stop."""
    found, route, stops = state.insertion, state.routes[slot], state.stops[slot]
    vehicle, pair = state.vehicles[route.vehicle], state.constraints.pairs[found.customer]
    last, second, peak, reading, warp = found.customer, pair.other, 0.0, 0.0, 0.0
    timed = state.durations.shape[1] > 0
    if timed:
        timing = state.durations[slot, 0, leg]
        reading, warp = _reach(state, route.vehicle, stops[leg], last, timing.leaving, timing.warp)
    for j in range(leg, route.size + 1):
        peak, following = max(peak, state.loadings[slot, j].load + pair.load), signed(stops[j + 1])
        overload = max(0.0, peak - vehicle.limit) / state.terms.load_unit
        bar, late, warp_after = found.cost + state.terms.slack - base, 0.0, 0.0
        if timed:
            leaving, late = _reach(state, route.vehicle, last, second, reading, warp)
            timing = state.durations[slot, 0, j]
            leaving += _way(state, route.vehicle, second, following)
            warp_after = timing.later_warp + max(0.0, leaving - timing.later_latest)
        if vehicle.per_length * detour + _penalty(state, slot, overload, warp) >= bar:
            return
        more = state.arriving[second, last] + state.distance[second, following]
        least = vehicle.per_length * (detour + more - state.distance[last, following])
        least += _penalty(state, slot, overload, late + warp_after)
        if least < bar and (found.cost == math.inf or uniform(state.totals) >= found.blink):
            _offer(state, slot, leg, j, route.vehicle, base)
        if j == route.size or following >= state.reloads:
            return
        if timed:
            reading, warp = _reach(state, route.vehicle, last, following, reading, warp)
        last = following


@inlined
def _way(state: State, vehicle: int, origin: int, target: int) -> float:
    meter = state.constraints.meters[0, vehicle, 0]
    return travel(state.constraints, meter, origin, target, state.distance[origin, target])


@inlined
def _reach(
    state: State, vehicle: int, origin: int, target: int, reading: float, warp: float
) -> tuple[float, float]:
    """The reading on leaving the target, and the time warp up to there."""
    window = state.constraints.windows[0, vehicle, 0, target]
    start = max(reading + _way(state, vehicle, origin, target), window.least)
    return min(start, window.most) + window.per_stop, warp + max(0.0, start - window.most)


@inlined
def _penalty(state: State, slot: int, overload: float, warp: float) -> float:
    """The least that a route adds with this overload and this time warp."""
    route = state.routes[slot]
    excess = max(0.0, overload - route.overload)
    if warp:
        scale = state.constraints.meters[0, route.vehicle, 0].scale
        excess += max(0.0, warp * scale - route.time_excess)
    return route_weight(state) * (excess + ANY_FAULT * (excess > 0 and route.excess == 0))


@helper
def _offer(state: State, slot: int, leg: int, second_leg: int, vehicle: int, base: float) -> None:
    found, route = state.insertion, state.routes[slot]
    size, own = _with_pair(state, slot, leg, second_leg), slot if route.size else NOWHERE
    if state.calls.shape[1]:
        paid = present_price(state, slot) if route.size else 0.0
        base += completed(state, size, vehicle, own)[1] - paid
    else:
        base += trial_price(state, state.trials[0], size, vehicle, own)
    base -= route.cost + route_weight(state) * route.excess if route.size else 0.0
    if base < found.cost:
        found.cost, found.slot, found.vehicle = base, own, vehicle
        found.leg, found.second_leg = leg if route.size else state.stops[slot, 0], second_leg


@helper
def _with_pair(state: State, slot: int, leg: int, second_leg: int) -> int:
    """Copy a route into the first trial, with the pair at hand on these legs. Returns its size."""
    stops, size, trial, count = state.stops[slot], state.routes[slot].size, state.trials[0], 0
    first, reload, own_trip = state.insertion.customer, state.reloads + stops[0], second_leg < 0
    for i in range(size + 1):
        trial[count], count = stops[i], count + 1
        if i == leg and own_trip and i == size:
            trial[count], count = reload, count + 1
        if i == leg:
            trial[count], count = first, count + 1
        if i == (leg if own_trip else second_leg):
            trial[count], count = state.constraints.pairs[first].other, count + 1
        if i == leg and own_trip and i < size:
            trial[count], count = reload, count + 1
    trial[count] = stops[0]
    return count - 1


@inlined
def _place(state: State) -> None:
    found, is_new = state.insertion, state.insertion.slot == NOWHERE
    slot = free_slot(state) if is_new else found.slot
    touch(state, slot)
    if is_new:
        state.stops[slot, 0] = found.leg
    size = _with_pair(state, slot, 0 if is_new else found.leg, found.second_leg)
    copy_items(state.stops[slot], state.trials[0], size + 2)
    update_route(state, slot, size, found.vehicle)
    state.step.new_route, state.step.candidates = False, -1
    if state.terms.complete_routes:
        state.totals.measured = slot
        call(state.terms.complete_routes, state.address)
