"""A meter with gaps, rests, targets or rates, followed stop by stop.

A route's span and price are piecewise linear in the reading at which it leaves. Each passage also
finds the next kink, so the best reading is found exactly by walking from one to the next.
"""

import math
from typing import Any, NamedTuple

from lrp_deap.compiling.kernels import helper, inlined
from lrp_deap.model.layouts import TOLERANCE
from lrp_deap.variants.route_constraints import RouteConstraints, travel

_MARGIN, _NUDGE = 10 * TOLERANCE, 0.01 * TOLERANCE  # of a cost or a span, and of a reading


class Course(NamedTuple):
    """One route under one meter."""

    meter: Any
    windows: Any  # by site
    gaps: Any
    sites: Any  # as driven
    lengths: Any  # of its legs
    pauses: Any  # after each leg; only the clock has them


@inlined
def rests_due(meter: Any, driven: float) -> int:
    return int(max(0, math.ceil(driven / meter.rest_after - TOLERANCE) - 1))


@inlined
def opening(window: Any, gaps: Any, arrival: float) -> float:
    """The first reading from the arrival on that a site admits."""
    start = max(arrival, window.least)
    for gap in range(len(gaps)):
        if gaps[gap, 0] < start < gaps[gap, 1]:
            start = gaps[gap, 1]
    return float(start)


@helper
def release(course: Course, leg: int) -> float:
    """Of the trip that begins with this leg."""
    latest = -math.inf
    while leg < len(course.lengths) and course.sites[leg + 1] != course.sites[0]:
        latest, leg = max(latest, course.windows[course.sites[leg + 1]].release), leg + 1
    return latest


@inlined
def drive_leg(
    constraints: RouteConstraints, course: Course, leg: int, reading: float, way: float
) -> tuple[float, float, float]:
    """The arrival; its slope in the reading; and by how much that may rise at this slope."""
    turns, classes, stretch = constraints.turns, constraints.classes, 0
    if not (len(turns) and course.meter.is_clock):
        return reading + way, 1.0, math.inf
    kind = classes[course.sites[leg], course.sites[leg + 1]] if len(classes) else 0
    while turns[stretch] <= reading:
        stretch += 1
    first_rate, ahead = constraints.rates[kind, stretch], turns[stretch] - reading
    while way > (turns[stretch] - reading) * constraints.rates[kind, stretch]:
        way -= (turns[stretch] - reading) * constraints.rates[kind, stretch]
        reading, stretch = turns[stretch], stretch + 1
    rate = constraints.rates[kind, stretch]
    arrival, slope = reading + way / rate, first_rate / rate
    return arrival, slope, min(ahead, (turns[stretch] - arrival) / slope)


class Passage(NamedTuple):
    """A route that leaves at some reading."""

    span: float
    late: float  # in all
    paid: float  # for passing targets
    slope: float  # of its end, in that reading; 0 where it waits
    kink: float  # how much later it may leave before a slope changes,
    jump: float  # before it misses one window of several,
    last: float  # and before it is late


@helper
def follow_from(constraints: RouteConstraints, course: Course, leaving: float) -> Passage:
    meter, sites, targets = course.meter, course.sites, constraints.targets
    reading, late, paid, driven, rested, slope = leaving, 0.0, 0.0, 0.0, 0, 1.0
    kink = jump = last = math.inf
    for leg in range(len(course.lengths)):
        site = sites[leg + 1]
        window, gaps = course.windows[site], course.gaps[site]
        way = travel(constraints, meter, sites[leg], site, course.lengths[leg])
        arrival, gain, ahead = drive_leg(constraints, course, leg, reading, way)
        if meter.rest:
            driven += way
            arrival += (rests_due(meter, driven) - rested) * meter.rest
            rested = rests_due(meter, driven)
        start = opening(window, gaps, arrival)
        target = targets[site, 0] if len(targets) and meter.is_clock else math.inf
        paid += targets[site, 1] * (start - target) if start > target else 0.0
        late, reading = late + max(0.0, start - window.most), min(start, window.most)
        if slope:
            kink, slope = min(kink, ahead / slope), slope * gain
            if start > arrival:
                kink, slope = min(kink, (start - arrival) / slope), 0.0
        if slope:
            last = min(last, (window.most - start) / slope)
            kink = min(kink, (target - start) / slope) if start < target else kink
            for gap in range(len(gaps)):
                jump = min(jump, (gaps[gap, 0] - start) / slope) if start <= gaps[gap, 0] else jump
        if site != sites[0]:
            reading += window.per_stop + meter.is_clock * course.pauses[leg]
        elif leg + 1 < len(course.lengths):
            reading += meter.per_reload
            released = release(course, leg + 1)
            if released > reading:
                kink = min(kink, (released - reading) / slope) if slope else kink
                reading, slope = released, 0.0
    last = min(last, (meter.ends - reading) / slope) if slope else last
    span, late = reading + late - leaving, late + max(0.0, reading - meter.ends)
    return Passage(span, late, paid, slope, kink, jump, last)


@inlined
def terms_of(meter: Any, passage: Passage) -> tuple[float, float]:
    """The route's excess and cost."""
    excess = passage.late + max(0.0, passage.span - meter.longest)
    return excess * meter.scale, meter.price * passage.span + passage.paid


@inlined
def _is_better(meter: Any, one: Passage, other: Passage) -> bool:
    """By excess, then by cost, then by span."""
    (excess, cost), (least_excess, least_cost) = terms_of(meter, one), terms_of(meter, other)
    if excess != least_excess:
        return excess < least_excess
    if abs(cost - least_cost) > _MARGIN * least_cost:
        return cost < least_cost
    return one.span < (1 - _MARGIN) * other.span


@helper
def best_leaving(
    constraints: RouteConstraints, course: Course, earliest: float, at_earliest: Passage
) -> tuple[float, Passage]:
    """The first of the best readings, unless the route is late whenever it leaves."""
    meter, is_steady = course.meter, not (len(constraints.turns) and course.meter.is_clock)
    best_at = leaving = earliest
    best = passage = at_earliest
    # At steady rates, leaving later only helps a route that waits.
    while not (passage.late or (is_steady and passage.slope)):
        _, _, _, slope, kink, jump, last = passage
        if (passage.span > meter.longest) == (slope < 1) and slope != 1:
            crossing = (meter.longest - passage.span) / (slope - 1)
            kink, jump = (min(kink, crossing), jump) if slope < 1 else (kink, min(jump, crossing))
        step, nudge = min(kink, jump, last), _NUDGE * max(1.0, abs(leaving) + passage.span)
        if step == math.inf or last <= 2 * nudge:
            break
        # Just past a kink, the next passage sees the new slope. An edge is met from before.
        edge = min(jump, last) if jump > 2 * nudge else last
        leaving += min(step + nudge, edge - nudge)
        passage = follow_from(constraints, course, leaving)
        if not passage.late and _is_better(meter, passage, best):
            best_at, best = leaving, passage
    return best_at, best


@helper
def irregular_terms(constraints: RouteConstraints, course: Course) -> tuple[float, float]:
    """A route's excess and cost."""
    meter = course.meter
    earliest = max(meter.starts, course.windows[course.sites[0]].least, release(course, 0))
    passage = follow_from(constraints, course, earliest)
    if meter.price or passage.span > meter.longest:
        passage = best_leaving(constraints, course, earliest, passage)[1]
    return terms_of(meter, passage)
