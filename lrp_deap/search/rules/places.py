"""What variants add to the price of a place. Compiled only for an instance that has some.

Described rules and resources take constant time a leg.
"""

import math

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.routines import optional_routine
from lrp_deap.search.engine import uses
from lrp_deap.search.engine.bookkeeping import added_risk, may_leave
from lrp_deap.search.engine.facilities import (
    opening_cost,
    sending_cost,
    serving_cost,
    switching_fleet_cost,
)
from lrp_deap.search.engine.insertion import (
    is_open_to,
    nth_route,
    offer,
    penalty_alone,
    routes_to_try,
    scan,
)
from lrp_deap.search.engine.leg_prices import Legs, cheapest_leg
from lrp_deap.search.engine.penalties import route_excess, route_weight
from lrp_deap.search.engine.state import FORCED, NOWHERE, State, signed, state_at, uniform
from lrp_deap.search.rules import resources
from lrp_deap.search.rules.durations import (
    busy_time_cost,
    first_timely_leg,
    least_time_cost,
    least_time_excess,
    terms_alone,
    terms_with_visit,
)
from lrp_deap.search.rules.trials import trial_price, with_customer
from lrp_deap.search.rules.waypoints import completed, present_price

_ROUNDING = 1e-9


def find_under_variants(address: int) -> float:
    """Hooks that judge whole routes see the best estimate, and every good one if they disagree."""
    state = state_at(address)
    terms, found, ceiling = state.terms, state.insertion, state.insertion.cost
    for careful in range(int(terms.careful), 2):
        found.cost, found.slot, found.careful = ceiling, NOWHERE, careful == 1
        scan(state, _offer_legs, _price_alone)
        for i in range(routes_to_try(state) if terms.reloads else 0):
            _on_own_trip(state, nth_route(state, i))
        if careful or not terms.judged or found.cost == ceiling:
            break
        price = _true_price(state, found.slot, found.leg, found.vehicle)
        if price <= found.cost + _ROUNDING * terms.cost_unit:
            found.cost = min(found.cost, price)  # a short cut may mend a rule
            break
    return 0.0


@inlined
def _offer_legs(state: State, slot: int, kind: int, base: float, least_excess: float) -> None:
    """Any leg adds `base`, for which the route has `least_excess`."""
    terms, found, penalty = state.terms, state.insertion, route_weight(state)
    customer, route, vehicle = found.customer, state.routes[slot], state.vehicles[kind]
    stops, legs, bar = state.stops[slot], state.legs[slot], found.cost + terms.slack
    arriving, leaving = state.arriving[customer], state.distance[customer]
    timed = uses.is_timed_alike(state, slot, kind) and state.durations.shape[1] > 0
    paid = timed and route.time_cost > 0 and route.time_excess == 0
    if state.durations.shape[1] and not timed:
        base += busy_time_cost(state, slot, kind)
        if base >= bar:
            return
    exact = found.careful or kind != route.vehicle
    extended = kind == route.vehicle and state.resource_states.shape[1] > 0
    if not (exact or terms.by_trip or state.durations.shape[1] or (extended and terms.slack)):
        reach, every = uses.reach_of(state, slot, least_excess), Legs(slot, 0, route.size, 1)
        added, i = cheapest_leg(state, every, kind, reach, bar - base)
        if base + added >= bar:
            return
        if not extended:
            detour = arriving[stops[i]] + leaving[stops[i + 1]] - legs[i].length
            excess, more, _ = _on_leg(state, slot, kind, i, detour)
            added = vehicle.per_length * detour + more + penalty * (excess - least_excess)
            offer(state, base + added, slot, i, kind)
            return
    first, last = 0, route.size
    if extended:  # then no hook can undercut an estimate
        (first, last), bar = resources.price_legs(state, slot), found.cost
    # On a punctual route: from the first timely leg on, then back, while lateness could pay.
    start, per_warp, due, done = 0, 0.0, math.inf, -math.inf
    if timed and route.time_excess == 0 and not (extended and terms.slack):
        window = state.constraints.windows[0, kind, 0, customer]
        per_warp = penalty * state.constraints.meters[0, kind, 0].scale
        due, done = window.most, window.least + window.per_stop
        start = first_timely_leg(state.durations[slot, 0], route.size, done)
    start = min(max(start, first), last + 1)
    i, stride = start - 1, 1
    while True:
        i += stride
        if stride > 0 and (
            i > last
            or (per_warp and base + per_warp * (state.durations[slot, 0, i].leaving - due) >= bar)
        ):
            i, stride = start - 1, -1
        if stride < 0 and (
            i < first or base + per_warp * (done - state.durations[slot, 0, i].later_latest) >= bar
        ):
            return
        to, onward = arriving[stops[i]], leaving[stops[i + 1]]
        detour = to + onward - legs[i].length
        added = base + vehicle.per_length * detour
        least = vehicle.per_haul * _added_haul(state, slot, i, detour, to)
        if paid:
            least += max(0.0, least_time_cost(state, slot, i, to + onward) - route.time_cost)
        if extended:
            added += state.leg_prices[resources.COSTS, i] - route.hook_cost
            least += penalty * state.leg_prices[resources.EXCESSES, i]
        if added + least >= bar:
            continue
        if timed:
            time_excess = least_time_excess(state, slot, 0, i, to + onward)
            if added + penalty * (time_excess - route.time_excess) >= bar:
                continue
        excess, more, certain = _on_leg(state, slot, kind, i, detour)
        added += more + penalty * (excess - least_excess)
        if added < bar and (i == 0 or uniform(state.totals) >= found.blink):
            price = added if certain and not exact else _true_price(state, slot, i, kind)
            offer(state, price, slot, i, kind)
            bar = found.cost + (0.0 if extended else terms.slack)


@inlined
def _added_haul(state: State, slot: int, leg: int, detour: float, to: float) -> float:
    """The goods aboard take the detour, and the customer's own ride as far as its door."""
    driven, weight = state.legs[slot, leg], state.visits[state.insertion.customer].weight
    return driven.aboard * detour + weight * (driven.driven + to) if state.terms.hauling else 0.0


@inlined
def _on_leg(
    state: State, slot: int, kind: int, leg: int, detour: float
) -> tuple[float, float, bool]:
    """The route's excess; what it adds in fuel and time; and whether those are more than bounds."""
    terms, route, customer = state.terms, state.routes[slot], state.insertion.customer
    visit, limit, trip = state.visits[customer], state.vehicles[kind].limit, 0
    before, after = state.stops[slot, leg], state.stops[slot, leg + 1]
    to, onward = state.arriving[customer, before], state.distance[customer, after]
    haul = _added_haul(state, slot, leg, detour, to)
    overload = max(0.0, route.load + visit.load - limit) / terms.load_unit
    if terms.by_trip:
        loading, (load, weight) = state.loadings[slot, leg], uses.picked_up(state)
        peak, trip = max(loading.before + visit.load, loading.after + load), loading.trip
        if peak > limit + terms.leeway and state.insertion.attempt != FORCED:
            return math.inf, 0.0, True
        overload = max(0.0, peak - limit) / terms.load_unit
        if route.trips > 1 and kind == route.vehicle:  # what the other trips have
            own = max(0.0, max(loading.before, loading.after) - limit) / terms.load_unit
            overload += max(0.0, route.overload - own)
        haul += weight * (onward + loading.to_go)
    rule_excess, added, certain = overload, state.vehicles[kind].per_haul * haul, True
    if kind == route.vehicle:
        by_uses = uses.use_excess(state, slot, trip, detour)
        rule_excess += uses.lasting_excess(state, route) + by_uses
        if state.resource_states.shape[1]:
            rule_excess += state.leg_prices[resources.EXCESSES, leg]
    alike = uses.is_timed_alike(state, slot, kind)
    added -= route.time_cost if alike else 0.0
    for number in range(state.durations.shape[1] if alike else 0):
        time_excess, cost = terms_with_visit(state, slot, number, leg, to + onward)
        rule_excess, added = rule_excess + time_excess, added + cost
        release = state.constraints.windows[0, kind, number, customer].release
        certain &= release <= state.durations[slot, number, leg].release
    risk = route.risk + added_risk(state, before, customer, after)
    return route_excess(terms, 0.0, 0.0, risk, rule_excess), added, certain


@inlined
def _on_own_trip(state: State, slot: int) -> None:
    """Before or after any trip."""
    terms, found, route, stops = state.terms, state.insertion, state.routes[slot], state.stops[slot]
    if not is_open_to(state, slot) or route.trips >= state.vehicles[route.vehicle].trips:
        return
    customer, home = found.customer, state.reloads + route.depot
    least = state.arriving[customer, route.depot] + state.distance[customer, home] * terms.returns
    least *= state.vehicles[route.vehicle].per_length
    for i in range(route.size + 1):
        if least >= found.cost + terms.slack:
            return
        if 0 < i < route.size and stops[i] < state.reloads:
            continue
        if state.durations.shape[1] and found.attempt != FORCED and route.time_excess == 0:
            timings, constraints = state.durations[slot, 0], state.constraints
            window = constraints.windows[0, route.vehicle, 0, customer]
            free = timings[i - int(i < route.size)].leaving if i else -math.inf
            done = max(free, window.least, window.release) + window.per_stop
            late = max(free - window.most, done - timings[i].later_latest)
            late *= constraints.meters[0, route.vehicle, 0].scale
            if least + route_weight(state) * late >= found.cost + terms.slack:
                continue
        offer(state, _true_price(state, slot, -1 - i, route.vehicle), slot, -1 - i, route.vehicle)


@inlined
def _price_alone(state: State, depot: int, kind: int, added: float) -> float:
    """Of a new route, which adds so much without the variants."""
    found = state.insertion
    if found.attempt != FORCED and not may_leave(state, kind, depot):
        return math.inf
    more, excess = _alone(state, depot, kind)
    added = added + more + penalty_alone(state, depot, kind, uses.own_load(state), excess)
    if added < found.cost + state.terms.slack and (found.careful or state.resource_states.shape[1]):
        return _true_price(state, NOWHERE, depot, kind)
    return added


@inlined
def _alone(state: State, depot: int, kind: int) -> tuple[float, float]:
    """What the rules add to the cost and to the excess of a new route."""
    customer = state.insertion.customer
    out, back = state.arriving[customer, depot], state.distance[customer, depot]
    added, excess = state.vehicles[kind].per_haul * uses.picked_up(state)[1] * back, 0.0
    for number in range(state.durations.shape[1]):
        time_excess, cost = terms_alone(state, kind, number, depot)
        excess, added = excess + time_excess, added + cost
    for resource in state.constraints.resources[0, kind]:
        used = uses.use_of(state, resource, depot, depot) + resource.per_length * (out + back)
        used += uses.use_of(state, resource, depot, customer)
        excess += max(0.0, used - resource.most) * resource.scale
    return added, excess


@optional_routine
def _true_price(state: State, slot: int, leg: int, vehicle: int) -> float:
    customer, is_new, own_trip = state.insertion.customer, slot == NOWHERE, leg < 0
    place = len(state.routes) - 1 if is_new else slot  # the last slot is always free
    route, stops, added = state.routes[place], state.stops[place], 0.0
    if is_new:
        stops[0] = leg
        added = opening_cost(state, leg) + sending_cost(state, leg, vehicle)
    elif vehicle != route.vehicle:
        added = switching_fleet_cost(state, route.depot, route.vehicle, vehicle)
    position = 0 if is_new else -1 - leg if own_trip else leg
    size = with_customer(state, stops, route.size, position, own_trip)
    if state.calls.shape[1]:
        paid = 0.0 if is_new else present_price(state, slot)
        added += completed(state, size, vehicle, slot)[1] - paid
    else:
        added += trial_price(state, state.trials[0], size, vehicle, slot)
    added -= route.cost + route_weight(state) * route.excess
    return float(added + serving_cost(state, signed(stops[0]), customer))
