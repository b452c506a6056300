"""Finding where a customer costs least, each leg in constant time, and inserting it there."""

import math
from typing import Any

import numpy as np

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.memory import call
from lrp_deap.compiling.routines import routine
from lrp_deap.pricing.route_pricing import route_cost
from lrp_deap.search.engine import uses
from lrp_deap.search.engine.bookkeeping import (
    added_risk,
    cheapest_vehicle,
    fleet_of,
    free_slot,
    splice,
    switching_cost,
    update_route,
)
from lrp_deap.search.engine.facilities import (
    facility_cost,
    opening_cost,
    sending_cost,
    serving_cost,
)
from lrp_deap.search.engine.journal import is_paired, refresh_all, touch
from lrp_deap.search.engine.leg_prices import Legs, Reach, cheapest_leg
from lrp_deap.search.engine.penalties import ANY_FAULT, objective, route_excess, route_weight
from lrp_deap.search.engine.state import (
    ALONE,
    FORCED,
    NEW_ROUTE,
    NOWHERE,
    USUAL,
    State,
    signed,
)

_MANY_LEGS = 60  # from which it pays to try the routes that pass nearby first


@routine
def find_insertion(
    state: State, customer: int, blink: float, only: int, but: int, ceiling: float
) -> None:
    """Fill in `state.insertion`. Without a ceiling, or a route named or barred, there is one."""
    step, found = state.step, state.insertion
    if step.candidates < 0:
        refresh_all(state)
        _list_candidates(state)
    found.customer, found.blink, found.only, found.but = customer, blink, only, but
    state.totals.finds += 1
    if is_paired(state, customer):
        found.cost, found.slot = ceiling, NOWHERE
        call(state.terms.find_pair, state.address)
        return
    anywhere = only == NOWHERE and but == NOWHERE
    # A route of one customer rarely looks cheapest, however good it is once others join.
    first = ALONE if only == NEW_ROUTE or (step.new_route and anywhere) else USUAL
    for attempt in range(first, (FORCED if anywhere else first) + 1):
        found.cost, found.slot, found.attempt = ceiling, NOWHERE, attempt
        found.has_room = found.has_fallback and attempt == USUAL
        if state.terms.find_under_variants:
            call(state.terms.find_under_variants, state.address)
        else:
            scan(state, None, None)
        if found.cost < ceiling or (found.has_room and ceiling < math.inf):
            break
    if state.terms.hard and not anywhere and found.cost > 0.5 * ANY_FAULT * route_weight(state):
        found.cost = math.inf


@inlined
def _list_candidates(state: State) -> None:
    may_shrink = state.step.opened and len(state.best_shares)  # as quantities are chosen anew
    lightest, count, legs = 0.0 if may_shrink else math.inf, 0, 0
    for i in range(state.step.removed):
        lightest = min(lightest, state.visits[state.removed[i]].load)
    for slot in range(state.totals.slots):
        route = state.routes[slot]
        roomy = int((route.size > 0) & (route.load + lightest <= state.terms.largest_load))
        state.candidates[count] = slot
        count, legs = count + roomy, legs + roomy * route.size
    state.step.candidates = count
    state.step.many_legs = legs > _MANY_LEGS and not state.terms.exhaustive


@inlined
def scan(state: State, ruled_legs: Any, ruled_alone: Any) -> None:
    """Offer the customer at hand each route, and then each depot and vehicle for a new one.

    The two functions add the variants' terms to a route's legs and to a new route. Without
    variants they are None, and the compiler leaves out all that calls them.
    """
    terms, found, visit = state.terms, state.insertion, state.visits[state.insertion.customer]
    forced = found.attempt == FORCED
    granular = terms.granular and found.attempt == USUAL and found.only == NOWHERE
    neighbours = terms.neighbours if granular else 0
    heaviest = math.inf if forced else terms.largest_load - visit.load
    passing, enough = (0, -math.inf) if granular else _near_ones_first(state)
    choosy = found.but != NOWHERE or found.facility != NOWHERE or len(state.periods) > 1
    for i in range(neighbours + routes_to_try(state)):
        if i == passing and found.cost < enough and found.has_room:
            break
        if i < neighbours:
            near = state.visits[state.nearest[0, found.customer, i]]
            slot, first, stride, last = near.route, near.position - 1, 1, near.position
            if slot < 0 or _least_detour_cost(state, slot, first) >= found.cost:
                continue
        else:
            slot = nth_route(state, i - neighbours)
            first, last = 0, state.routes[slot].size
            stride = last if granular else 1
        roomy = (state.routes[slot].size > 0) & (state.routes[slot].load <= heaviest)
        if roomy and (not choosy or is_open_to(state, slot)):
            _on_route(state, Legs(slot, first, last, stride), ruled_legs)
    if found.only >= 0 or found.but == NEW_ROUTE:
        return
    for number in fleet_of(state, visit.period):
        vehicle = state.vehicles[number]
        if vehicle.spare > 0 and (visit.load <= vehicle.limit or forced or terms.slack > 0):
            found.has_room = True
            if vehicle.fixed < found.cost + terms.opening_slack:
                _try_depots(state, number, ruled_alone)


@inlined
def routes_to_try(state: State) -> int:
    found = state.insertion
    if found.attempt == ALONE or found.only >= 0:
        return int(found.only >= 0)
    return int(state.totals.slots if found.attempt == FORCED else state.step.candidates)


@inlined
def nth_route(state: State, place: int) -> int:
    found = state.insertion
    if found.only >= 0:
        return int(found.only)
    return place if found.attempt == FORCED else signed(state.candidates[place])


@inlined
def is_open_to(state: State, slot: int) -> bool:
    """Whether the customer at hand may be tried on a route."""
    found, route = state.insertion, state.routes[slot]
    if found.facility != NOWHERE and not _is_wanted(state, route.depot):
        return False
    return bool(
        (slot != found.but)
        & (route.size > 0)
        & (route.period == state.visits[found.customer].period)
    )


@inlined
def _is_wanted(state: State, depot: int) -> bool:
    found = state.insertion
    return bool(found.attempt == FORCED or state.depots[depot].facility == found.facility)


@inlined
def _try_depots(state: State, number: int, ruled_alone: Any) -> None:
    found, customer, vehicle = state.insertion, state.insertion.customer, state.vehicles[number]
    for depot in state.nearest_depots[customer]:
        out = state.arriving[customer, depot]
        added = route_cost(vehicle, out + state.distance[customer, depot], 0.0)
        if added >= found.cost + state.terms.opening_slack:
            break
        if found.facility == NOWHERE or _is_wanted(state, depot):
            added += vehicle.per_haul * state.visits[customer].weight * out
            added += opening_cost(state, depot) + sending_cost(state, depot, number)
            added += serving_cost(state, depot, customer)
            if added >= found.cost + state.terms.slack:
                continue
            if ruled_alone is None:
                added += penalty_alone(state, depot, number, state.visits[customer].load, 0.0)
            else:
                added = ruled_alone(state, depot, number, added)
            offer(state, added, NOWHERE, depot, number)


@inlined
def _near_ones_first(state: State) -> tuple[int, float]:
    """Reorder the candidates. Returns how many pass nearby, and a cost the rest rarely beat."""
    found, count = state.insertion, 0
    if not state.step.many_legs or found.only != NOWHERE or found.attempt != USUAL:
        return 0, -math.inf
    near = state.nearest[0, found.customer, : state.terms.neighbours]
    for neighbour in near:  # a customer on no route marks the last slot, which is always free
        state.routes[max(NOWHERE, state.visits[neighbour].route)].near_in = state.totals.finds
    for i in range(state.step.candidates):
        slot = state.candidates[i]
        state.candidates[i], state.candidates[count] = state.candidates[count], slot
        count += int(state.routes[slot].near_in == state.totals.finds)
    visit = state.visits[found.customer]
    enough = state.terms.least_per_length * state.distance[found.customer, near[-1]]
    enough += state.terms.least_per_haul * visit.weight * visit.remoteness / 2  # on any route
    return count, float(enough - state.terms.slack)


@inlined
def _least_detour_cost(state: State, slot: int, leg: int) -> float:
    """On this leg or the next. It rules most neighbours out before their routes are looked at."""
    customer, stops, legs = state.insertion.customer, state.stops[slot], state.legs[slot]
    arriving, leaving, i = state.arriving[customer], state.distance[customer], np.uint64(leg)
    j, k = i + np.uint64(1), i + np.uint64(2)
    before = arriving[stops[i]] + leaving[stops[j]] - legs[i].length
    after = arriving[stops[j]] + leaving[stops[k]] - legs[j].length
    return float(state.terms.least_per_length * min(before, after))


@inlined
def offer(state: State, added: float, slot: int, leg: int, vehicle: int) -> None:
    found = state.insertion
    if added < found.cost:
        found.cost, found.slot, found.leg, found.vehicle = added, slot, leg, vehicle


@inlined
def _on_route(state: State, legs: Legs, ruled_legs: Any) -> None:
    found, route, vehicles = state.insertion, state.routes[legs.slot], state.vehicles
    number, load = route.vehicle, route.load + state.visits[found.customer].load
    if ruled_legs is not None:
        load = uses.least_load(state, legs.slot)
    if load > vehicles[number].limit:
        larger = cheapest_vehicle(state, load, route.length, number)
        is_full = load > vehicles[number].limit + state.terms.leeway
        if larger < 0 and is_full and found.attempt != FORCED:
            return
        number = number if larger < 0 else larger
    found.has_room, last = True, number
    if ruled_legs is None:
        _with_vehicle(state, legs, number, load, None)
        return
    if found.careful:  # hooks may mind the vehicle in ways that its capacity does not show
        number = route.period * state.types
        last = number + state.types - 1
    while number <= last:
        if number == route.vehicle or vehicles[number].spare > 0:
            _with_vehicle(state, legs, number, load, ruled_legs)
        number += 1


@inlined
def _with_vehicle(state: State, legs: Legs, number: int, load: float, ruled_legs: Any) -> None:
    terms, found, route = state.terms, state.insertion, state.routes[legs.slot]
    customer, limit = found.customer, state.vehicles[number].limit
    base = serving_cost(state, route.depot, customer)
    if number != route.vehicle:
        base += switching_cost(state, route, number)
    least = (load - limit) / terms.load_unit if load > limit else 0.0
    if ruled_legs is not None:
        least = uses.least_excess_by_rules(state, legs.slot, number, least)
        base -= 0.0 if uses.is_timed_alike(state, legs.slot, number) else route.time_cost
    least_excess = ANY_FAULT + least if least > 0 else 0.0
    base += route_weight(state) * (least_excess - route.excess)
    # Goods travel at least the direct way from their depot.
    haul = state.visits[customer].weight * state.arriving[customer, route.depot]
    if base + terms.least_per_haul * haul > found.cost + terms.slack:
        return
    if ruled_legs is not None:
        ruled_legs(state, legs.slot, number, base, least_excess)
        return
    reach = Reach(math.inf, 0.0, least_excess)
    added, leg = cheapest_leg(state, legs, number, reach, found.cost - base)
    offer(state, base + added, legs.slot, leg, number)


@inlined
def penalty_alone(state: State, depot: int, number: int, load: float, by_rules: float) -> float:
    """Of a new route to the customer at hand, to whose excess the variants' rules add so much."""
    risk = added_risk(state, depot, state.insertion.customer, depot)
    excess = route_excess(state.terms, load, state.vehicles[number].limit, risk, by_rules)
    return route_weight(state) * excess


@routine
def insert(state: State, customer: int, slot: int, leg: int, vehicle: int) -> None:
    """As an entry of `state.insertion` says. No route may be stale."""
    step, depot = state.step, leg
    step.waiting -= 1
    if slot == NOWHERE:
        slot, leg = free_slot(state), 0
        if step.candidates >= 0:
            state.candidates[step.candidates] = slot
            step.candidates += 1
    touch(state, slot)
    stops, size = state.stops[slot], state.routes[slot].size
    if size == 0:
        stops[0] = depot
    step.new_route = False
    if size and splice(state, slot, leg, customer, vehicle):
        return
    own_trip, leg = leg < 0, leg if leg >= 0 else -1 - leg
    added = 3 if own_trip else 1
    for i in range(size, leg, -1):
        stops[i + added] = stops[i]
    stops[leg + 1] = stops[leg + added] = state.reloads
    stops[leg + 1 + own_trip] = customer
    update_route(state, slot, size + added, vehicle)
    if state.terms.complete_routes:
        state.totals.measured = slot
        call(state.terms.complete_routes, state.address)


@inlined
def is_undecided(state: State, customer: int) -> bool:
    """Whether it waits on behalf of a request, which is then met as a whole."""
    if not state.step.opened or state.choices[customer].request == NOWHERE:
        return False
    return bool(state.requests.rows[state.choices[customer].request].undecided)


@inlined
def empty_option_cost(state: State, customer: int) -> float:
    """Of its request and its pair's, as this step rates them. A new route passes them over."""
    cost = _empty_cost(state, customer)
    if is_paired(state, customer):
        cost += _empty_cost(state, state.constraints.pairs[customer].other)
    return cost


@inlined
def _empty_cost(state: State, customer: int) -> float:
    number = state.choices[customer].request
    empty = NOWHERE if number == NOWHERE else state.requests.rows[number].empty
    if empty == NOWHERE or state.step.new_route:
        return math.inf
    return float(state.step.empty_factor * state.requests.options[empty].cost)


@routine
def insert_best(state: State, customer: int, blink: float) -> None:
    found = state.insertion
    if is_paired(state, customer):
        found.customer, found.blink, found.cost = customer, blink, math.inf
        call(state.terms.insert_pair, state.address)
    elif is_undecided(state, customer):
        found.customer, found.blink = customer, blink
        call(state.terms.decide, state.address)
    else:
        find_insertion(state, customer, blink, NOWHERE, NOWHERE, math.inf)
        insert(state, customer, found.slot, found.leg, found.vehicle)


@routine
def insert_unless_lost(state: State, customer: int, blink: float) -> int:
    found, step = state.insertion, state.step
    refresh_all(state)
    ceiling = step.bound - objective(state) if step.penalties_last else math.inf
    if is_undecided(state, customer):
        insert_best(state, customer, blink)
        return int(state.totals.cost <= step.bound)
    if is_paired(state, customer):
        found.customer, found.blink, found.cost = customer, blink, ceiling
        call(state.terms.insert_pair, state.address)
        return int(state.totals.cost <= step.bound)
    # Under variants, knowing what the step can afford spares most of the dear checks.
    prunes = state.terms.find_under_variants and not step.new_route
    find_insertion(state, customer, blink, NOWHERE, NOWHERE, ceiling if prunes else math.inf)
    if step.penalties_last and found.cost >= ceiling:
        step.bound = -math.inf
    else:
        insert(state, customer, found.slot, found.leg, found.vehicle)
    return int(state.totals.cost <= step.bound)


@routine
def insert_if_current(
    state: State, customer: int, slot: int, leg: int, vehicle: int, version: int, cost: float
) -> None:
    """The insertion may have been kept too long, or a part may have made it up.

    For a request, it is this visit's offer at that `cost`, and competes with the other options.
    """
    refresh_all(state)
    period = state.visits[customer].period
    current = 0 <= vehicle < len(state.vehicles) and NOWHERE <= slot < state.totals.slots
    current = current and not is_paired(state, customer)
    current = current and abs(cost) < math.inf and state.vehicles[vehicle].period == period
    if current and slot == NOWHERE:
        current = 0 <= leg < len(state.depots) and state.depots[leg].period == period
        current &= state.vehicles[vehicle].spare > 0
    elif current:
        route = state.routes[slot]
        current = route.version == version and route.size > 0 and leg <= route.size
        current &= route.period == period and leg >= (-1 - route.size if state.terms.reloads else 0)
        current &= vehicle == route.vehicle or state.vehicles[vehicle].spare > 0
    if current and not is_undecided(state, customer):
        insert(state, customer, slot, leg, vehicle)
        return
    if current and not state.choices[customer].divisible:
        given = state.requests.offers[customer]
        given.cost, given.room = cost + facility_cost(state, customer), 1.0
        given.slot, given.leg, given.vehicle, given.version = slot, leg, vehicle, version
    insert_best(state, customer, 0.0)


@routine
def insert_the_rest(state: State) -> None:
    """In the order of their removal, unless the step is lost anyway."""
    for i in range(state.step.removed):
        waiting = state.visits[state.removed[i]].route == NOWHERE
        if waiting and state.totals.cost <= state.step.bound:
            insert_best(state, signed(state.removed[i]), 0.0)
