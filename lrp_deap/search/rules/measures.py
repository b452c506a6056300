"""What the search keeps and books of a route under variants. Compiled only where there are some."""

from lrp_deap.compiling.kernels import inlined
from lrp_deap.search.engine.facilities import use_facility
from lrp_deap.search.engine.penalties import draw_on, route_excess
from lrp_deap.search.engine.state import NOWHERE, State, signed, state_at
from lrp_deap.search.rules.resources import extend
from lrp_deap.search.rules.trials import cost_across_routes, rule_on
from lrp_deap.variants.evaluation_record import LOADS, WEIGHTS, measures, uses


def measure_variants(address: int) -> float:
    """Of the route that has just been priced."""
    state = state_at(address)
    terms, slot, verdict = state.terms, state.totals.measured, state.following
    route, total = state.routes[slot], 0.0
    route.time_excess = route.time_cost = route.rule_excess = route.hook_cost = 0.0
    if route.size:
        route.trips, route.overload = verdict.trips, verdict.overload / terms.load_unit
        route.time_excess, route.time_cost = verdict.time_excess, verdict.cost
        route.use_excess = verdict.use_excess
        if terms.by_trip:
            _keep_loadings(state, slot)
        if state.resource_states.shape[1]:
            route.hook_cost, route.rule_excess = extend(state, slot)
        route.cost += route.hook_cost
        described = route.overload + route.time_excess + route.use_excess
        total = described + route.rule_excess
        if terms.judged:
            judged, total = rule_on(state, state.stops[slot], route.size, route.vehicle)
            route.cost, route.rule_excess = judged.cost, max(0.0, total - described)
    _book_uses(state, slot)
    _book_waypoints(state, slot)
    _book_across_routes(state, slot)
    route.excess = route_excess(terms, 0.0, 0.0, route.risk, total)
    return 0.0


@inlined
def _keep_loadings(state: State, slot: int) -> None:
    stops, legs, loadings = state.stops[slot], state.legs[slot], state.loadings[slot]
    size, loads = state.routes[slot].size, state.followed_legs[LOADS]
    trip, peak, driven = -1, 0.0, 0.0
    for i in range(size + 1):
        if i == 0 or stops[i] >= state.reloads:
            trip, peak, driven = trip + 1, 0.0, 0.0
        loadings[i].load = loads[i]
        loadings[i].before = peak = max(peak, loads[i])
        loadings[i].trip, legs[i].driven = trip, driven
        legs[i].aboard, driven = state.followed_legs[WEIGHTS, i], driven + legs[i].length
    for i in range(size, -1, -1):
        if i == size or stops[i + 1] >= state.reloads:
            loadings[i].after, loadings[i].to_go = loads[i], 0.0
        else:
            loadings[i].after = max(loads[i], loadings[i + 1].after)
            loadings[i].to_go = loadings[i + 1].to_go + legs[i + 1].length


@inlined
def _book_uses(state: State, slot: int) -> None:
    """The last column of `uses` is the depot that they are booked under."""
    route, row, limits = state.routes[slot], state.uses[slot], state.uses.shape[1] - 1
    for limit in range(limits):
        used = uses(state.evaluation)[limit] if route.size else 0.0
        for depot, change in ((int(row[limits]), -row[limit]), (route.depot, used)):
            draw_on(state, state.buckets[state.bucket_of[depot, limit]], change)
        row[limit] = used
        route.cost += used * state.buckets[state.bucket_of[route.depot, limit]].price
    row[limits] = route.depot


@inlined
def _book_waypoints(state: State, slot: int) -> None:
    route, calls = state.routes[slot], state.calls[slot]
    for number in range(len(calls)):
        if calls[number] and state.choices[state.sites + number].facility != NOWHERE:
            use_facility(state, state.choices[state.sites + number].facility, -1)
        calls[number] = False
    for stop in state.stops[slot, 1 : 1 + route.size * (len(calls) > 0)]:
        if state.sites <= stop < state.reloads:
            number = (signed(stop) - state.sites) % len(calls)
            if not calls[number] and state.choices[stop].facility != NOWHERE:
                use_facility(state, state.choices[stop].facility, 1)
            calls[number] = True


@inlined
def _book_across_routes(state: State, slot: int) -> None:
    """For every period, since the slot may have held a route of another."""
    for hook in range(state.measures.shape[1]):
        state.measures[slot, hook] = measures(state.evaluation)[hook]
    for period in range(len(state.across_costs)):
        cost = cost_across_routes(state, period, NOWHERE, False)
        state.totals.cost += cost - state.across_costs[period, 1]
        state.across_costs[period, 1] = cost
