"""A meter's readings along one route, counted from the meter's origin."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import with_tolerance
from lrp_deap.variants.irregular_meters import (
    Course,
    best_leaving,
    drive_leg,
    follow_from,
    opening,
    release,
    rests_due,
    terms_of,
)
from lrp_deap.variants.meter_origin import Dial
from lrp_deap.variants.route_constraints import RouteConstraints, travel
from lrp_deap.variants.views import RouteView


class Call(NamedTuple):
    site: int
    arrival: float
    start: float
    leaving: float
    most: float


class Timetable(NamedTuple):
    earliest: float  # at which it may leave
    leaves: float
    calls: list[Call]  # at each site after the first
    late: list[Call]  # those past their `most`, even if a route that may choose leaves earliest

    @property
    def ends(self) -> float:
        return self.calls[-1].leaving


def timetable(
    constraints: RouteConstraints,
    number: int,
    dial: Dial,
    route: RouteView,
    pauses: Floats,
    stated: float | None = None,
) -> Timetable:
    """Time, and any meter whose span matters, starts when that costs least and waits least.

    It starts at a `stated` reading instead, and as early as it may if that is NaN.
    """
    period = route.period % len(constraints.meters)
    own, gaps = (period, route.vehicle, number), constraints.gaps[number]
    meter, windows = constraints.meters[own], constraints.windows[own]
    course = Course(meter, windows, gaps, route.sites.tolist(), route.lengths, pauses)
    earliest = float(max(meter["starts"], windows["least"][route.depot], release(course, 0)))
    leaves = earliest if stated is None or math.isnan(stated) else stated - dial.origin
    calls = list(_calls(constraints, course, leaves))
    late = [call for call in calls if call.start > call.most]
    minds_span = meter["is_clock"] or meter["price"] or meter["longest"] < math.inf
    minds_span = minds_span and stated is None
    if minds_span and meter["irregular"]:
        leaves = _tidy_leaving(constraints, course, earliest)
        calls = list(_calls(constraints, course, leaves))
    elif minds_span:
        delay, waited = math.inf, 0.0
        for call, pause in zip(calls, pauses, strict=False):
            waited += call.start - call.arrival
            delay = min(delay, waited + dial.closes[period, route.vehicle, call.site] - call.start)
            is_reload = call.site == route.depot
            rest = meter["per_reload"] if is_reload else windows["per_stop"][call.site]
            waited += max(0.0, call.leaving - call.start - rest - meter["is_clock"] * pause)
        if not late and calls[-1].leaving <= meter["ends"]:
            leaves += float(max(0.0, min(delay, waited)))
            calls = list(_calls(constraints, course, leaves))
    return Timetable(earliest, leaves, calls, late)


def _tidy_leaving(constraints: RouteConstraints, course: Course, earliest: float) -> float:
    """The best lies a hair beside some edge, which is as good and reads better."""
    best, passage = best_leaving(
        constraints, course, earliest, follow_from(constraints, course, earliest)
    )
    excess, cost = terms_of(course.meter, passage)
    for tidy in (max(earliest, round(float(best), digits)) for digits in (3, 6)):
        own_excess, own_cost = terms_of(course.meter, follow_from(constraints, course, tidy))
        if own_excess <= excess and own_cost <= with_tolerance(cost) and abs(tidy - best) < 1e-3:
            return tidy
    return float(best)


def _calls(constraints: RouteConstraints, course: Course, leaving: float) -> Iterator[Call]:
    (meter, windows, gaps, sites, lengths, pauses), driven = course, 0.0
    for leg, (origin, site) in enumerate(itertools.pairwise(sites)):
        way = travel(constraints, meter, origin, site, lengths[leg])
        rests, driven = rests_due(meter, driven + way) - rests_due(meter, driven), driven + way
        arrival = drive_leg(constraints, course, leg, leaving, way)[0] + rests * meter["rest"]
        leaving = start = opening(windows[site], gaps[site], arrival)
        if site != sites[0]:
            leaving += windows["per_stop"][site] + meter["is_clock"] * pauses[leg]
        elif leg + 2 < len(sites):
            leaving = max(start + meter["per_reload"], release(course, leg + 1))
        yield Call(site, *map(float, (arrival, start, leaving, windows["most"][site])))


def on_clock(hours: float, *, seconds: bool = False) -> str:
    """Past midnight it counts on, as in 25:30."""
    minutes, rest = divmod(round(3600 * hours), 60) if seconds else (round(60 * hours), 0)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * seconds
