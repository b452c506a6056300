"""The loop of steps: choose, ruin, recreate, refine, and accept or undo.

1. The `choose` part names a ruin and a recreate. If the `accept` part can state its threshold in
   advance, the step stops as soon as it cannot stay below that.
2. The ruin removes customers. Before a route first changes, `journal` saves it.
3. `insertion` tries every route with room, and every depot for a new route. Each leg keeps a
   summary of the route before and after it, so a place is priced in constant time.
4. `bookkeeping` renews a changed route's summaries, its cost, and its excess over its limits.
5. The recipe's refinements and moves work on the changed routes.
6. The objective is the cost plus each kind of excess times its weight, which `penalties` adapts.
   If the step is rejected, `journal` puts the saved routes back.
"""

import math

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.memory import call, perf_counter
from lrp_deap.compiling.routines import routine
from lrp_deap.search.engine import penalties, state as layout
from lrp_deap.search.engine.bookkeeping import restore, store
from lrp_deap.search.engine.facilities import fleet_size
from lrp_deap.search.engine.insertion import insert_the_rest
from lrp_deap.search.engine.journal import end_step, refresh_all, reopen, take_off, touch
from lrp_deap.search.engine.penalties import objective
from lrp_deap.search.engine.state import ACCEPT, CHOOSE, FIRST_RUIN, NOWHERE, State, below, uniform

_REFINING_GAIN = 2.0  # in average legs: the most that a step may count on from refinements
_DECIDING_RATE = 0.6  # of the steps; the others move visits as they are
_FREE_FACILITIES_RATE = 0.05
_DRAWS_FOR_A_FAULT = 30
_TIMED = 32  # one step in this many is timed
_ROUNDING = 1e-13


@routine
def keep_if_best(state: State) -> int:
    totals, excess = state.totals, penalties.total_excess(state)
    margin = _ROUNDING * abs(totals.cost) + 1e-9 * state.terms.cost_unit
    cheaper = excess <= totals.best_excess and totals.cost + margin < totals.best_cost
    if not (cheaper or excess < totals.best_excess * (1 - 1e-11)):
        return 0
    totals.best_cost, totals.best_excess, totals.best_slots = totals.cost, excess, totals.slots
    for slot in range(totals.slots):
        store(state, slot, state.best[slot])
    for stop in range(len(state.best_shares)):
        state.best_shares[stop] = state.choices[stop].share
    return 1


@routine
def add_up_afresh(state: State) -> None:
    """Adding and removing a huge cost would leave its rounding error in the total."""
    cost = 0.0
    for slot in range(state.totals.slots):
        cost += state.routes[slot].cost if state.routes[slot].size else 0.0
    for depot in state.depots:
        cost += depot.weight_cost + (depot.opening if depot.routes else 0.0)
    for facility in state.facilities:
        cost += facility.cost + (facility.opening if facility.users else 0.0)
    for number in range(len(state.sent)):
        for kind in range(state.types):
            cost += state.vehicles[kind].owning * fleet_size(state, number, kind)
    for bucket in state.buckets[: len(state.buckets) * (state.constant_uses.shape[1] > 0)]:
        cost += bucket.used * bucket.price
    for account in state.accounts:
        cost += 0.0 if account.is_rule else account.value
    for request in state.requests.rows:
        cost += request.cost
    for period in range(len(state.across_costs)):
        cost += state.across_costs[period, 1]
    state.totals.cost = cost


@routine
def begin(state: State, loose: int) -> None:
    """Take up the routes in `best`, and place the first `loose` visits in `scratch`."""
    totals = state.totals
    for number in range(len(state.depots) if state.terms.book_depot else 0):
        state.change.depot = number
        call(state.terms.book_depot, state.address)
    totals.slots = max(totals.slots, totals.best_slots)
    for slot in range(totals.slots):
        restore(state, slot, state.best[slot])
        if state.terms.complete_routes and state.routes[slot].excess:
            touch(state, slot)
    for i in range(loose):
        if len(state.choices) and state.choices[state.scratch[i]].request != NOWHERE:
            reopen(state, state.scratch[i])
        else:
            take_off(state, state.scratch[i])
    if state.terms.free_pairs:
        call(state.terms.free_pairs, state.address)
    refresh_all(state)
    insert_the_rest(state)
    _finish(state)
    end_step(state, 0)
    add_up_afresh(state)
    totals.best_cost = totals.best_excess = math.inf
    keep_if_best(state)


@routine
def take_steps(state: State, steps: int, cooling: float, advance: float) -> None:
    """A step in which a part fails is undone, random numbers and all, so it can be repeated."""
    step, totals = state.step, state.totals
    for _ in range(steps):
        random, ruin, recreate = totals.random, step.ruin, step.recreate
        accepted = _step(state)
        end_step(state, int(step.failed or not accepted))
        hook_failed = state.evaluation.failed or state.depot_evaluation.failed
        if step.failed or hook_failed or state.editing.failed:
            totals.random, step.ruin, step.recreate = random, ruin, recreate
            return
        _record_outcome(state, accepted)
        penalties.adapt(state, advance)
        step.number += 1
        step.temperature *= cooling
        step.progress = min(1.0, step.progress + advance)
        if perf_counter() > step.deadline:
            return


@inlined
def _step(state: State) -> bool:
    terms, step, parts = state.terms, state.step, state.parts
    step.current = step.candidate = objective(state)
    _run(state, CHOOSE)
    bounded = parts.rows[ACCEPT].bound  # then a hopeless step can stop early
    threshold = _run(state, ACCEPT) if bounded else math.inf
    draw, seed = uniform(state.totals), _start(state)
    refining = terms.descend != 0
    for number in range(parts.first_refinement, parts.first_move):
        refining |= draw < parts.weights[number]
    step.bound = threshold + terms.step_slack + refining * _REFINING_GAIN * terms.cost_unit

    _run(state, FIRST_RUIN + step.ruin)
    step.penalties_last = terms.monotone and (terms.ordered or not refining) and not step.biased
    _reconsider(state, seed)
    _run(state, parts.first_recreate + step.recreate)
    if step.waiting and state.totals.cost <= step.bound:
        refresh_all(state)
        insert_the_rest(state)
    if step.waiting or not _finish(state):
        return False
    for number in range(parts.first_refinement, parts.first_move):
        if draw < parts.weights[number]:
            _run(state, number)
            step.bound = math.inf
            insert_the_rest(state)
    if terms.descend:
        call(terms.descend, state.address)

    step.candidate = objective(state)
    return bool(step.candidate < threshold if bounded else _run(state, ACCEPT) == 1)


@inlined
def _start(state: State) -> int:
    """Draw what the step is to be like. Returns the customer that it starts from."""
    step, totals = state.step, state.totals
    step.new_route = uniform(totals) < state.terms.new_route_rate
    if len(state.choices):
        step.deciding = uniform(totals) < _DECIDING_RATE
        step.free_facilities = uniform(totals) < _FREE_FACILITIES_RATE
    # Until the routes have once been feasible, every other step starts on one that is not.
    mending = totals.best_excess > 0 and state.penalties[penalties.ROUTES].faults > 0
    for _ in range(_DRAWS_FOR_A_FAULT if mending and step.number % 2 else 1):
        step.seed = len(state.depots) + below(totals, state.sites - len(state.depots))
        if mending and state.routes[max(NOWHERE, state.visits[step.seed].route)].excess:
            break
    return int(step.seed)


@inlined
def _reconsider(state: State, seed: int) -> None:
    """No ruin meets a visit that is on no route, or a waypoint."""
    if state.terms.reconsider:
        state.step.seed = seed
        call(state.terms.reconsider, state.address)
    if state.terms.free_pairs:
        call(state.terms.free_pairs, state.address)
    refresh_all(state)
    _complete(state)


@inlined
def _finish(state: State) -> bool:
    """What follows once every visit has a place. Returns whether the step may still stand."""
    if state.step.opened:
        call(state.terms.settle, state.address)
    _complete(state)
    return bool(state.totals.cost <= state.step.bound)


@inlined
def _complete(state: State) -> None:
    if state.terms.complete_routes:
        state.totals.measured = NOWHERE  # for every route that the step has changed
        call(state.terms.complete_routes, state.address)


@inlined
def _run(state: State, number: int) -> float:
    step = state.step
    if step.failed:
        return math.nan
    part, timed = state.parts.rows[number], step.number % _TIMED == _TIMED - 1
    step.part, step.scratch_used = number, 0
    part.calls += 1
    started = perf_counter() if timed else 0.0
    result: float = call(part.function, state.address)
    if timed:
        part.seconds += _TIMED * (perf_counter() - started)
    step.failed = math.isnan(result)
    return result


@inlined
def _record_outcome(state: State, accepted: bool) -> None:
    step, tolerance = state.step, 1e-9 * state.terms.cost_unit
    step.outcome = layout.REJECTED
    if not accepted:
        return
    gain = step.current - step.candidate
    if abs(gain) > tolerance:  # the same plan again earns a part nothing
        step.outcome = layout.IMPROVED if gain > 0 else layout.ACCEPTED
    if keep_if_best(state):
        step.outcome = layout.NEW_BEST
    recreate = state.parts.first_recreate + step.recreate
    for number in (CHOOSE, ACCEPT, FIRST_RUIN + step.ruin, recreate):
        state.parts.rows[number].accepted += int(step.outcome != layout.REJECTED)
        state.parts.rows[number].new_bests += int(step.outcome == layout.NEW_BEST)
