"""A customer is served only from a depot that is near enough, by distance or by time.

That is the direct leg from the route's depot, at the vehicle's own pace and without traffic.
"""

import math
from typing import Any

import numpy as np

from lrp_deap.problems import working_hours  # noqa: F401  (it declares the fields of driving times)
from lrp_deap.variants import Distances, Number, RouteView, Variant

variant = Variant(
    "service-radius",
    max_depot_distance=Number("customers", default=math.inf),
    max_depot_time=Number("customers", default=math.inf, hours=True),
)
_ROUNDING = 1e-9


@variant.assignment
def within_reach(
    max_depot_distance: Any,
    max_depot_time: Any,
    distance: Distances,
    is_depot: Any,
    speed: float,
    durations: Any,
    duration_factor: float,
) -> Any:
    """The direct way from the depot is within a customer's radius."""
    depots, radii = range(is_depot.sum()), np.array([max_depot_distance, max_depot_time])
    sites = np.flatnonzero(np.isfinite(radii).any(axis=0)).tolist()
    lengths = np.array([[distance.between(depot, site) for site in sites] for depot in depots])
    times = durations[depots][:, sites] * duration_factor if durations.size else lengths / speed
    longest, slowest = radii[:, sites] + _ROUNDING * np.maximum(1, radii[:, sites])
    admitted = np.ones((len(depots), len(is_depot)), bool)
    admitted[:, sites] = (lengths <= longest) & (times <= slowest) & np.isfinite(lengths + times)
    return admitted


@variant.output
def from_depot(route: RouteView, distance: Distances) -> Any:
    """Where the direct way has no road, that along the route."""
    direct = np.array([distance.between(route.depot, site) for site in route.customers])
    along = route.lengths.cumsum()[np.isin(route.sites[1:], route.customers)]
    return np.where(np.isfinite(direct), direct, along)
