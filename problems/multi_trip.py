"""A route may return to its depot to reload, and a trip waits for the release of its goods.

A trip leaves after the latest `release` on it. The fixed cost, shift and reliability are the whole
route's.
"""

from typing import Any

from lrp_deap.problems import time_windows
from lrp_deap.variants import Meter, Number, Variant

variant = Variant(
    "multi-trip",
    trips=Number("vehicles", default=1, least=1, whole=True),
    reload=Number("vehicles", default=0, hours=True),
    release=Number("customers", default=0, hours=True),
)


@variant.trips
def most_trips(trips: float) -> float:
    return trips


@variant.meter(shared="time")
def arrival(reload: float, release: Any, speed: float, durations: Any) -> Meter | None:
    if not (reload or release.any()):
        return None
    return Meter(time_windows.pace(speed, durations), per_reload=reload, release=release)
