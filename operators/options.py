"""What the parts share: the ranges of their options, which are checked before a run, and types."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from lrp_deap import Problem, Switch

Ints = NDArray[np.int32]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Rate = Annotated[float, Field(ge=0, le=1)]
OptionalRate = Annotated[Rate, Switch(0.0)]  # of an idea that an ablation can do without
Positive = Annotated[float, Field(gt=0, le=1e6)]
Size = Annotated[int, Field(ge=1, le=10**6)]
Count = Annotated[int, Field(ge=0, le=10**6)]


NEW_ROUTE = -3  # in the place of a route, for `WorkingPlan.best_insertion`
REFINEMENTS = ({"use": "reassign-routes", "weight": 0.3},)
OVERLOAD = 0.3  # of an average customer, by which a search may overfill a vehicle on the way


def has_periods(problem: Problem) -> bool:
    return problem.layout.periods > 1


def has_depots(problem: Problem) -> bool:
    return problem.layout.depots > 1


def has_caps(problem: Problem) -> bool:
    return has_periods(problem) and len(problem.arrays.caps) > 0


def has_empty_alternatives(problem: Problem) -> bool:
    return problem.has_empty_alternatives


def owns_fleet(problem: Problem) -> bool:
    return has_periods(problem) and bool(problem.owning_costs.any())


def has_vehicle_types(problem: Problem) -> bool:
    return len(problem.capacities) > 1


def lacks_roads(problem: Problem) -> bool:
    return problem.lacks_roads
