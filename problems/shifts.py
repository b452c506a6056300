"""A route keeps to its vehicle's working hours, longest duration and range, and its time costs.

The duration includes waiting, and is the least over all times of leaving.
"""

import math
from typing import Any

from lrp_deap.problems import time_windows
from lrp_deap.variants import Meter, Number, Resource, Variant, Window, Windows

variant = Variant(
    "shifts",
    max_distance=Number("vehicles", default=math.inf),
    max_duration=Number("vehicles", default=math.inf, hours=True),
    time_cost=Number("vehicles", default=0),
    shift=Window("vehicles", key="window"),
)


@variant.resource
def distance(max_distance: float) -> Resource:
    return Resource(max_distance, per_length=1)


@variant.meter(shared="time")
def arrival(
    shift: Windows, max_duration: float, time_cost: float, speed: float, durations: Any
) -> Meter | None:
    opens, closes = float(shift.opens), float(shift.closes)
    if not (opens or time_cost or min(closes, max_duration) < math.inf):
        return None
    pace = time_windows.pace(speed, durations)
    return Meter(pace, starts=opens, ends=closes, longest=max_duration, price=time_cost)
