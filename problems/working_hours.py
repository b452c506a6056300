"""Customers have several windows, drivers take breaks, and some vehicles are slower than others.

Several windows and breaks are checked route by route, which slows the search.
"""

import math
from typing import Any

import numpy as np

from lrp_deap import Instance
from lrp_deap.problems import time_windows
from lrp_deap.variants import Intervals, Meter, Number, Variant

variant = Variant(
    "working-hours",
    windows=Intervals("customers"),
    max_driving=Number("vehicles", default=math.inf, positive=True, hours=True),
    break_time=Number("vehicles", default=0, hours=True),
    duration_factor=Number("vehicles", default=1, positive=True),
)


@variant.meter(shared="time")
def arrival(
    windows: Any,
    max_driving: float,
    break_time: float,
    duration_factor: float,
    speed: float,
    durations: Any,
) -> Meter:
    opens, closes = windows[:, :, 0], windows[:, :, 1]
    gaps = np.stack([closes[:, :-1], opens[:, 1:]], axis=2)
    gaps[np.isinf(opens[:, 1:])] = math.inf
    return Meter(
        time_windows.pace(speed, durations),
        least=opens[:, 0],
        most=closes.max(axis=1, where=np.isfinite(opens), initial=0),
        per_leg=durations * duration_factor,
        gaps=gaps,
        rest_after=max_driving,
        rest=break_time,
    )


@variant.validate
def complete(instance: Instance) -> None:
    for customer in instance.customers:
        if hasattr(customer, "window") and hasattr(customer, "windows"):
            raise ValueError(f"customers.{customer.id}.window: it has windows too; keep one")
    for vehicle in instance.vehicles:
        for key, other in (("max_driving", "break_time"), ("break_time", "max_driving")):
            if hasattr(vehicle, key) and not hasattr(vehicle, other):
                raise ValueError(f"vehicles.{vehicle.id}.{key}: needs a {other} beside it")
        if hasattr(vehicle, "duration_factor") and not hasattr(instance, "durations"):
            raise ValueError(
                f"vehicles.{vehicle.id}.duration_factor: there are no durations; give it a speed"
            )
