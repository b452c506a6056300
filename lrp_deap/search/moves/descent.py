"""Descending to a local optimum: each customer is paired with its nearest, and tried by every move.

A pair is tried again only after one of its routes has changed, as in Vidal's hybrid genetic search.
"""

import math

from lrp_deap.compiling.kernels import helper, inlined
from lrp_deap.compiling.memory import call, perf_counter
from lrp_deap.search.engine.bookkeeping import fleet_of, free_slot
from lrp_deap.search.engine.penalties import SHARED, objective
from lrp_deap.search.engine.state import NOWHERE, State, below, signed, state_at
from lrp_deap.search.moves.pieces import has_unseen_terms, least_gain, sum_up


def descend_after_step(address: int) -> float:
    """Once around the customers that the step has moved."""
    state = state_at(address)
    for i in range(state.step.removed):
        _try_customer(state, signed(state.removed[i]), -1, False)
    return 0.0


def descend(address: int) -> float:
    """Returns whether it has ended; if not, it goes on at the next call.

    `step.number` counts its rounds. It ends with one that reaches no new low, so that moves which
    may lose cannot go round in circles.
    """
    state = state_at(address)
    order, tested, step = state.descent.order, state.descent.tested, state.step
    current = state.descent.round
    if step.number == 0:
        for i in range(len(order)):
            j = below(state.totals, i + 1)
            order[i], tested[len(state.depots) + i] = order[j], -1
            order[j] = len(state.depots) + i
        step.number, current.place, current.least = 1, 0, math.inf
    while True:
        while current.place < len(order):
            customer, current.place = order[current.place], current.place + 1
            since, tested[customer] = tested[customer], state.totals.changes
            _try_customer(state, customer, since, step.number > 1)
            if step.failed or state.evaluation.failed or perf_counter() > step.deadline:
                return 0.0
        if objective(state) > current.least - least_gain(state):
            return 1.0
        step.number, current.place, current.least = step.number + 1, 0, objective(state)


@helper
def _try_customer(state: State, customer: int, since: int, with_new_route: bool) -> None:
    visit, pair = state.visits[customer], state.descent.pair
    state.totals.finds += 1
    count = state.descent.neighbours if visit.route >= 0 else 0
    for neighbour in state.nearest[0, customer, 1 : 1 + count]:
        other = state.visits[neighbour]
        if other.route < 0 or other.period != visit.period:
            continue
        theirs = state.routes[other.route]
        if max(state.routes[visit.route].version, theirs.version) <= since:
            continue
        pair.first_meeting = theirs.near_in != state.totals.finds
        theirs.near_in = state.totals.finds
        moved = _try_moves(state, customer, other.route, other.position)
        if not moved and other.position == 1:
            pair.first_meeting = False
            _try_moves(state, customer, other.route, 0)
    if with_new_route and visit.route >= 0:
        slot, pair.first_meeting = _empty_route(state, customer), False
        if slot != NOWHERE:
            _try_moves(state, customer, slot, 0)


@helper
def _try_moves(state: State, customer: int, slot: int, position: int) -> bool:
    visit, pair, parts, step = state.visits[customer], state.descent.pair, state.parts, state.step
    pair.route, pair.position = visit.route, visit.position
    pair.other_route, pair.other_position = slot, position
    for route in (visit.route, slot):
        if state.descent.summed[route] != state.routes[route].version:
            sum_up(state, route)
    shared, is_unsure = state.penalties[SHARED], has_unseen_terms(state, visit.route, slot)
    pair.leeway = math.inf if is_unsure else shared.weight * shared.excess
    for number in range(parts.first_move, 0 if step.failed else len(parts.rows)):
        part, step.part = parts.rows[number], number
        part.calls += 1
        result = call(part.function, state.address)
        if result != 0:
            step.failed = math.isnan(result)
            part.accepted += 1
            return not step.failed
    return False


@inlined
def _empty_route(state: State, customer: int) -> int:
    """With a spare vehicle, at the nearest depot that is open; or NOWHERE."""
    own, chosen = state.routes[state.visits[customer].route], NOWHERE
    for number in fleet_of(state, own.period):
        if state.vehicles[number].spare > 0 and (chosen == NOWHERE or number == own.vehicle):
            chosen = number
    if chosen == NOWHERE or own.size == 1:
        return NOWHERE
    slot = free_slot(state)
    route = state.routes[slot]
    for depot in state.nearest_depots[customer]:
        if state.facilities[state.depots[depot].facility].users:
            route.depot = state.stops[slot, 0] = state.stops[slot, 1] = depot
            break
    route.vehicle, route.period = chosen, own.period
    return slot
