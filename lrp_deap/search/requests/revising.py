"""Which requests a step reopens besides those that its ruin meets, and its last word on them."""

from typing import Any

from lrp_deap.compiling.kernels import inlined
from lrp_deap.search.engine.editing import edit
from lrp_deap.search.engine.journal import (
    is_only_member,
    is_paired,
    members_of,
    refresh_all,
    remove,
    reopen,
)
from lrp_deap.search.engine.route_edits import removal_saving
from lrp_deap.search.engine.state import NOWHERE, UNVISITED, State, below, signed, state_at, uniform
from lrp_deap.search.requests.deciding import stop_waiting

_OVERRATING_RATE = 0.3  # of the steps
_HIGHEST_FACTOR = 3.0
_REACH = 6  # times the removals: the neighbours among which requests without a visit are looked for
_REOPENING_RATE = 0.8  # of those


def reconsider(address: int) -> float:
    """Some steps overrate empty options, since several visits may pay where none would alone."""
    state = state_at(address)
    step, totals, seed = state.step, state.totals, state.step.seed
    if state.terms.has_empty_options:
        overrating = step.new_route or uniform(totals) < _OVERRATING_RATE
        step.empty_factor = 1 + (_HIGHEST_FACTOR - 1) * uniform(totals) if overrating else 1.0
        is_ruined = step.removed > 0 and not step.new_route
        centre = signed(state.removed[below(totals, step.removed)]) if is_ruined else seed
        _reopen_near(state, centre)
    if step.deciding and not (state.terms.has_empty_options and is_only_member(state, seed)):
        remove(state, seed)
    step.seed = NOWHERE
    return 0.0


def settle(address: int) -> float:
    """Of the requests that this step has met: hooks revise quantities, and overrating ends."""
    state = state_at(address)
    for number in state.requests.opened[: state.step.opened]:
        request = state.requests.rows[number]
        if request.settle != NOWHERE:
            state.step.request = number
            edit(state, request.settle, 0)
        elif request.empty != NOWHERE and state.step.empty_factor > 1:
            _empty_if_cheaper(state, request)
    return 0.0


@inlined
def _reopen_near(state: State, centre: int) -> None:
    """Requests that have no visit, which no ruin can meet."""
    wanted = 1 + below(state.totals, int(2 * state.terms.removals))
    for customer in state.nearest[0, centre, : int(_REACH * state.terms.removals)]:
        if state.visits[customer].route != UNVISITED:
            continue
        request = state.requests.rows[state.choices[customer].request]
        if _has_no_visit(state, request) and uniform(state.totals) < _REOPENING_RATE:
            reopen(state, customer)
            wanted -= 1
            if not wanted:
                return


@inlined
def _has_no_visit(state: State, request: Any) -> bool:
    found = False
    for member in members_of(state, request):
        found |= state.visits[member].route != UNVISITED
    return not found


@inlined
def _empty_if_cheaper(state: State, request: Any) -> None:
    cost, visited = state.requests.options[request.empty].cost, NOWHERE
    saving = request.cost - cost
    for member in members_of(state, request):
        if state.visits[member].route >= 0:
            saving, visited = saving + removal_saving(state, member), member
    if saving > 0 and visited != NOWHERE and not is_paired(state, visited):
        reopen(state, visited)
        stop_waiting(state, visited)
        refresh_all(state)
        request.cost = cost
        state.totals.cost += cost
