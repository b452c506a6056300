"""Some depots must be used, closed or kept, only so many may be open, or send out routes.

A kept depot is open and paid for in every period, even without a route. Any other counts only if a
route leaves from it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrp_deap import Instance
from lrp_deap.variants import Choice, Number, RouteView, Variant

Flags = NDArray[np.bool_]

variant = Variant(
    "depot-limits",
    status=Choice("depots", ["open", "closed", "kept"]),
    max_depots=Number("instance", default=math.inf, least=1, whole=True),
    min_depots=Number("instance", default=0, whole=True),
    max_routes=Number("depots", default=math.inf, whole=True),
)


@variant.kept
def kept(status: Any) -> Any:
    return status.kept


@variant.depots
def kept_open(is_open: Flags, status: Any) -> Any:
    """A depot marked open must send out a route."""
    return status.open & ~is_open


@variant.depots
def kept_closed(is_open: Flags, status: Any) -> Any:
    """A depot marked closed may not send out a route."""
    return status.closed & is_open


@variant.depots
def few_enough(is_open: Flags, max_depots: float) -> float:
    """At most max_depots may be open."""
    return int(is_open.sum()) - max_depots


@variant.depots
def enough(is_open: Flags, min_depots: float) -> float:
    """At least min_depots must be open."""
    return min_depots - int(is_open.sum())


@variant.limit(at_most="max_routes", each_depot=True, each_period=True, constant=True)
def routes(route: RouteView) -> float:
    """A depot sends out at most max_routes in a period."""
    return 1.0


@variant.validate
def can_be_met(instance: Instance) -> None:
    statuses = [getattr(depot, "status", None) for depot in instance.depots]
    if statuses.count("closed") == len(statuses):
        raise ValueError("depots: every status is closed")
    most = min(getattr(instance, "max_depots", math.inf), len(statuses) - statuses.count("closed"))
    if getattr(instance, "min_depots", 0) > most:
        raise ValueError(f"min_depots: is {instance.min_depots}, but only {most} may be open")
    if (marked := statuses.count("open") + statuses.count("kept")) > getattr(
        instance, "max_depots", math.inf
    ):
        raise ValueError(
            f"max_depots: is {instance.max_depots}, but {marked} are marked open or kept"
        )
