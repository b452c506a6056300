"""Speeds change with the time of day and the class of road, and a plan says when routes leave.

After Ichoua, Gendreau and Potvin (2003), a leg gets on at the speed of each stretch of the day that
it runs into, so nobody arrives earlier by leaving later.

The day is cut into stretches that begin at `times`; the first and the last have no end. `factors`
has a list for each class of road, and the matrix `classes` gives each leg's, from 0. It cannot go
with `max_driving` or `charge_time`.
"""

from typing import Any

from lrp_deap import Instance
from lrp_deap.problems import time_windows
from lrp_deap.variants import ByTime, Meter, Profiles, Variant

variant = Variant("traffic", traffic=Profiles())
_RULED_OUT = {"max_driving": "working-hours", "charge_time": "charging"}


@variant.meter(shared="time")
def arrival(traffic: ByTime, speed: float, durations: Any) -> Meter:
    pace = time_windows.pace(speed, durations)
    return Meter(pace, turns=traffic.times[1:], rates=traffic.factors, classes=traffic.classes)


@variant.validate
def no_timed_pauses(instance: Instance) -> None:
    """Breaks and charges are placed by driving times that do not change."""
    for vehicle in instance.vehicles if hasattr(instance, "traffic") else ():
        for key in (key for key in _RULED_OUT if hasattr(vehicle, key)):
            raise ValueError(
                f"vehicles.{vehicle.id}.{key}: this field of {_RULED_OUT[key]} "
                "cannot go with traffic"
            )
