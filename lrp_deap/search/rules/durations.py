"""Timing an insertion in constant time, from the meters' summaries around each leg."""

import math
from typing import Any

from lrp_deap.compiling.kernels import inlined
from lrp_deap.search.engine.state import State
from lrp_deap.variants import segments
from lrp_deap.variants.durations import only_windows, time_terms
from lrp_deap.variants.route_constraints import travel
from lrp_deap.variants.segments import Segment


@inlined
def first_timely_leg(timings: Any, size: int, done: float) -> int:
    """Of a punctual route, the first leg after which it can go on at the reading `done`."""
    first, count = 0, size + 1
    while count > 1:
        half = count >> 1
        first += half * int(timings[first + half - 1].later_latest < done)
        count -= half
    return first


@inlined
def _ways(state: State, slot: int, leg: int, meter: Any) -> tuple[float, float]:
    """What a meter rises by from a leg's start to the customer at hand, and on to its end."""
    constraints, customer = state.constraints, state.insertion.customer
    before, after = state.stops[slot, leg], state.stops[slot, leg + 1]
    way_in = travel(constraints, meter, before, customer, state.arriving[customer, before])
    return way_in, travel(constraints, meter, customer, after, state.distance[customer, after])


@inlined
def least_time_excess(state: State, slot: int, number: int, leg: int, length: float) -> float:
    """With the customer at hand on a leg, which takes this `length`. Exact for windows alone."""
    kind = state.routes[slot].vehicle
    meter = state.constraints.meters[0, kind, number]
    window = state.constraints.windows[0, kind, number, state.insertion.customer]
    way_in, way_out = _ways(state, slot, leg, meter)
    timing = state.durations[slot, number, leg]
    reading = max(timing.leaving + way_in, window.least)
    arrival = min(reading, window.most) + window.per_stop + way_out
    warp = max(0.0, reading - window.most) + max(0.0, arrival - timing.later_latest)
    warp += timing.warp + timing.later_warp
    if meter.longest < math.inf:
        # Waiting aside, the route lasts as long as its two parts and the visit between them.
        span = timing.duration + timing.later_duration + window.per_stop - warp
        warp += max(0.0, span + meter.per_length * length - meter.longest)
    return float(warp * meter.scale)


@inlined
def least_time_cost(state: State, slot: int, leg: int, length: float) -> float:
    """By the first meter, which the route pays for its two parts and the visit between them."""
    kind, timing = state.routes[slot].vehicle, state.durations[slot, 0, leg]
    meter, constraints = state.constraints.meters[0, kind, 0], state.constraints
    busy = timing.duration + timing.later_duration + meter.per_length * length
    return float(
        meter.price * (busy + constraints.windows[0, kind, 0, state.insertion.customer].per_stop)
    )


@inlined
def busy_time_cost(state: State, slot: int, kind: int) -> float:
    """What another vehicle pays at least for a route's legs and stops, and for the one at hand."""
    constraints, stops, cost = state.constraints, state.stops[slot], 0.0
    for number in range(state.durations.shape[1]):
        meter, windows = constraints.meters[0, kind, number], constraints.windows[0, kind, number]
        busy = windows[state.insertion.customer].per_stop
        for i in range(1, state.routes[slot].size + 1 if meter.price else 0):
            leg = state.legs[slot, i - 1].length
            busy += travel(constraints, meter, stops[i - 1], stops[i], leg)
            busy += windows[stops[i]].per_stop * (stops[i] < state.sites)
        cost += meter.price * busy
    return cost


@inlined
def terms_with_visit(
    state: State, slot: int, number: int, leg: int, length: float
) -> tuple[float, float]:
    """The route's excess and cost with the customer at hand on a leg, but for its release."""
    kind = state.routes[slot].vehicle
    meter = state.constraints.meters[0, kind, number]
    window = state.constraints.windows[0, kind, number, state.insertion.customer]
    way_in, way_out = _ways(state, slot, leg, meter)
    if only_windows(meter, state.terms.reloads):
        return least_time_excess(state, slot, number, leg, length), 0.0
    kept = state.durations[slot, number, leg]
    earlier = Segment(kept.duration, kept.warp, kept.earliest, kept.latest)
    later = Segment(kept.later_duration, kept.later_warp, kept.later_earliest, kept.later_latest)
    served = segments.join(earlier, way_in, segments.visit(window, 0.0))
    return time_terms(meter, segments.join(served, way_out, later))


@inlined
def terms_alone(state: State, kind: int, number: int, depot: int) -> tuple[float, float]:
    """The excess and cost of a route to the customer at hand alone."""
    constraints, customer = state.constraints, state.insertion.customer
    meter, windows = constraints.meters[0, kind, number], constraints.windows[0, kind, number]
    way_in = travel(constraints, meter, depot, customer, state.arriving[customer, depot])
    way_out = travel(constraints, meter, customer, depot, state.distance[customer, depot])
    start = segments.departure(meter, windows[depot], windows[customer].release)
    served = segments.join(start, way_in, segments.visit(windows[customer], 0.0))
    end = segments.finish(meter, windows[depot], state.terms.returns)
    return time_terms(meter, segments.join(served, way_out, end))
