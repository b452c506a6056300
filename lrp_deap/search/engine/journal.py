"""What a step has changed: the routes that it touched, the customers it removed, and undoing it."""

from typing import Any

from lrp_deap.compiling.kernels import inlined, viewer
from lrp_deap.compiling.memory import copy_items
from lrp_deap.compiling.routines import routine
from lrp_deap.search.engine.bookkeeping import (
    book,
    book_anew,
    restore,
    set_share,
    store,
    update_route,
)
from lrp_deap.search.engine.facilities import book_visit
from lrp_deap.search.engine.state import NOWHERE, UNVISITED, State, signed


@routine
def touch(state: State, slot: int) -> None:
    """Save a route before this step first changes it."""
    route, step = state.routes[slot], state.step
    if not route.touched:
        store(state, slot, state.saved[step.touched])
        _copy_measures(state, slot, step.touched, route.size, False)
        route.touched = True
        state.touched[step.touched] = slot
        step.touched += 1


@inlined
def enlist(state: State, customer: int) -> None:
    """Note what a visit was before this step first changes it."""
    visit, step = state.visits[customer], state.step
    if not visit.listed:
        visit.listed, visit.was_unvisited = True, visit.route == UNVISITED
        state.removed[step.removed] = customer
        step.removed += 1
        if len(state.choices):
            state.choices[customer].saved_share = state.choices[customer].share


@routine
def take_off(state: State, customer: int) -> None:
    """Make one visit wait for a place. Its route is measured later, once for all that it loses."""
    _take_off(state, customer)


@inlined
def _take_off(state: State, customer: int) -> None:
    visit, step = state.visits[customer], state.step
    if visit.route == NOWHERE:
        return
    if visit.route != UNVISITED and not state.routes[visit.route].stale:
        touch(state, visit.route)
        state.routes[visit.route].stale = state.routes[visit.route].ruined = True
        step.stale += 1
    enlist(state, customer)
    if state.terms.tracking:
        book_visit(state, customer, NOWHERE)
    visit.route, step.candidates = NOWHERE, -1
    step.waiting += 1


@inlined
def is_paired(state: State, customer: int) -> bool:
    return bool(state.terms.insert_pair and state.constraints.pairs[customer].other >= 0)


@routine
def take_off_pair(state: State, customer: int) -> None:
    """One of the two waits on behalf of both, and the other counts as left out meanwhile."""
    other = state.constraints.pairs[customer].other
    if state.visits[other].route == NOWHERE:
        customer, other = other, customer
    for one in (customer, other):
        if len(state.choices):
            reopen(state, one)
        take_off(state, one)
    state.visits[other].route = UNVISITED
    state.step.waiting -= 1


@routine
def remove(state: State, customer: int) -> None:
    """In a step that decides, all that is tied to the visit goes with it."""
    if is_paired(state, customer):
        take_off_pair(state, customer)
    elif not len(state.choices):
        _take_off(state, customer)
    elif state.step.deciding:
        tied = customer
        while True:
            reopen(state, tied)
            tied = state.choices[tied].next_tied
            if tied == customer:
                break
    elif is_only_member(state, customer):  # then moving it as it is would be no quicker
        reopen(state, customer)
    elif state.visits[customer].route >= 0:
        take_off(state, customer)


@inlined
def is_only_member(state: State, customer: int) -> bool:
    number = state.choices[customer].request
    return bool(number != NOWHERE and state.requests.rows[number].members == 1)


@viewer
def members_of(state: State, request: Any) -> Any:
    return state.requests.members[request.first_member : request.first_member + request.members]


@inlined
def reopen(state: State, customer: int) -> None:
    """One visit waits on behalf of its request, and the others count as left out meanwhile."""
    number, requests, step = state.choices[customer].request, state.requests, state.step
    if number == NOWHERE:
        take_off(state, customer)
        return
    request = requests.rows[number]
    if request.undecided:
        return
    if not request.listed:
        request.listed = True
        request.saved_cost = request.cost
        requests.opened[step.opened] = number
        step.opened += 1
    state.totals.cost -= request.cost
    request.undecided, request.cost = True, 0.0
    for member in members_of(state, request):
        take_off(state, member)
        if member != customer:
            state.visits[member].route = UNVISITED
            step.waiting -= 1


@routine
def refresh(state: State, slot: int) -> None:
    """Close the gaps that removals have left in a route."""
    route, stops, kept = state.routes[slot], state.stops[slot], 0
    if not route.stale:
        return
    for i in range(1, route.size + 1):
        stops[kept + 1] = stops[i]
        kept += int(state.visits[stops[i]].route >= 0)
    route.stale = False
    state.step.stale -= 1
    update_route(state, slot, kept, route.vehicle)


@routine
def refresh_all(state: State) -> None:
    for i in range(state.step.touched if state.step.stale else 0):
        refresh(state, signed(state.touched[i]))


@routine
def end_step(state: State, undo: int) -> None:
    step = state.step
    for i in range(step.opened):
        request = state.requests.rows[state.requests.opened[i]]
        request.listed = request.undecided = False
        if undo:
            state.totals.cost += request.saved_cost - request.cost
            request.cost = request.saved_cost
    for i in range(step.removed):
        state.visits[state.removed[i]].listed = False
        if undo and len(state.choices):
            _undo_choice(state, signed(state.removed[i]))
    for i in range(step.touched):
        slot = signed(state.touched[i])
        route = state.routes[slot]
        route.touched = route.ruined = route.stale = False
        if undo and state.terms.remeasured:
            restore(state, slot, state.saved[i])
        elif undo:
            _put_back(state, slot, i)
    for number in range(len(state.facilities) if step.biased else 0):
        state.facilities[number].bias = 0.0
    step.touched = step.stale = step.removed = step.opened = step.waiting = 0
    step.candidates, step.biased, step.new_route = -1, False, False


@inlined
def _undo_choice(state: State, customer: int) -> None:
    visit = state.visits[customer]
    visit.route = UNVISITED if visit.was_unvisited else visit.route
    set_share(state, customer, state.choices[customer].saved_share)
    if state.terms.tracking and visit.was_unvisited:
        book_visit(state, customer, NOWHERE)


@inlined
def _put_back(state: State, slot: int, place: int) -> None:
    route, stops, row = state.routes[slot], state.stops[slot], state.saved[place]
    size, old_depot = signed(row[0]), route.depot
    book(state, route, -1)
    _copy_measures(state, slot, place, size, True)
    stops[0] = stops[size + 1] = row[2]
    for i in range(1, size + 1):
        stops[i], visit = row[2 + i], state.visits[row[2 + i]]
        visit.route, visit.position = slot, i
    book_anew(state, route, old_depot)


@inlined
def _copy_measures(state: State, slot: int, place: int, size: int, back: bool) -> None:
    _copy(state.routes[slot:], state.saved_routes[place:], 1, back)
    _copy(state.legs[slot], state.saved_legs[place], size + 1, back)
    if not state.terms.measure_variants:
        return
    if state.terms.by_trip:
        _copy(state.loadings[slot], state.saved_loadings[place], size + 1, back)
    for meter in range(state.durations.shape[1]):
        _copy(state.durations[slot, meter], state.saved_durations[place, meter], size + 1, back)
    for trip in range(state.routes[slot].trips if state.tallies.shape[2] else 0):
        own, saved = state.tallies[slot, trip], state.saved_tallies[place, trip]
        _copy(own, saved, len(own), back)


@inlined
def _copy(own: Any, saved: Any, count: int, back: bool) -> None:
    if back:
        copy_items(own, saved, count)
    else:
        copy_items(saved, own, count)
