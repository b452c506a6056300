"""The penalty manager: a weight for each kind of soft limit, so that half the steps keep it."""

from typing import Any

from lrp_deap.compiling.kernels import inlined
from lrp_deap.search.engine.state import State

# The limits of single routes; those that routes share, such as depots and caps; accounts.
ROUTES, SHARED, ACCOUNTS = range(KINDS := 3)
ANY_FAULT = 0.05  # added to a route's excess, so that the slightest one is worth repairing
_LEAST_WEIGHT = 0.02  # in average legs, for an average customer too many
_FEASIBLE_SHARE = 0.5  # of the steps, at which a weight holds steady
_STEADY, _FASTEST, _SLOWEST = 0.005, 0.01, 0.0001  # shares of a weight, each step
_MENDING, _STEEPEST = 10.0, 0.5  # the rates of a whole cooling together, and the most for a step
_FIRST_STEPS = 100  # in a region, after which the haste of a start has halved


@inlined
def objective(state: State) -> float:
    total = state.totals.cost
    for kind in range(KINDS):
        total += state.penalties[kind].weight * state.penalties[kind].excess
    return float(total)


@inlined
def total_excess(state: State) -> float:
    total = 0.0
    for kind in range(KINDS):
        total += state.penalties[kind].excess
    return total


@inlined
def route_weight(state: State) -> float:
    return float(state.penalties[ROUTES].weight)


@inlined
def route_excess(terms: Any, load: float, limit: float, risk: float, rule_excess: float) -> float:
    if load <= limit and risk <= terms.risk_limit and rule_excess == 0:
        return 0.0
    excess = max(0.0, load - limit) / terms.load_unit + rule_excess
    excess += max(0.0, risk - terms.risk_limit) / terms.risk_unit
    return float(ANY_FAULT + excess) if excess > 0 else 0.0


@inlined
def book_excess(state: State, kind: int, before: float, after: float) -> None:
    """One limit's. The count of faults sets the sum back to exactly 0, which rounding would not."""
    if after != before:
        penalty = state.penalties[kind]
        penalty.faults += int(after > 0) - int(before > 0)
        penalty.excess = penalty.excess + (after - before) if penalty.faults else 0.0


@inlined
def draw_on(state: State, bucket: Any, amount: float) -> None:
    before = max(0.0, bucket.used - bucket.cap) / bucket.unit
    bucket.used += amount
    book_excess(state, SHARED, before, max(0.0, bucket.used - bucket.cap) / bucket.unit)


@inlined
def shared_penalty(state: State, over: float, more: float, unit: float) -> float:
    """What more use adds, of a shared limit that is `over` by so much, or under if negative."""
    added = max(0.0, over + more) - max(0.0, over)
    return float(added * state.penalties[SHARED].weight / unit) if added else 0.0


@inlined
def bucket_penalty(state: State, bucket: Any, more: float) -> float:
    return shared_penalty(state, bucket.used - bucket.cap, more, bucket.unit)


@inlined
def _adaptation_rate(state: State, advance: float) -> float:
    """A swinging weight shakes the routes: into other packings, but also out of good ones."""
    if state.totals.best_excess > 0:  # however short the search, the weight must get high enough
        return min(max(_STEADY, _MENDING * advance), _STEEPEST)
    if not state.terms.slowing_penalties:
        return _STEADY
    haste = max((1 - state.step.progress) ** 4, _FIRST_STEPS / (_FIRST_STEPS + state.step.number))
    return float(_SLOWEST + (_FASTEST - _SLOWEST) * haste)


@inlined
def adapt(state: State, advance: float) -> None:
    """Raise a weight while its limits are broken, and lower it while they hold."""
    terms, rate = state.terms, _adaptation_rate(state, advance)
    up, down = 1 + rate * _FEASIBLE_SHARE, 1 - rate * (1 - _FEASIBLE_SHARE)
    for kind in range(SHARED if terms.hard else ROUTES, KINDS):
        penalty = state.penalties[kind]
        weight = penalty.weight * (up if penalty.faults else down)
        penalty.weight = min(max(weight, _LEAST_WEIGHT * terms.cost_unit), terms.highest_penalty)
