"""The time-dependent problems of Dabia, Ropke, van Woensel and De Kok (2013), as JSON.

Distances are the file's, and only the routes' durations cost.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.classic import classic_instance
from lrp_deap.model.instance import Instance


def is_dabia(data: Mapping[str, Any]) -> bool:
    return "format" not in data and "speed_zones" in data


def read_dabia(data: Mapping[str, Any], name: str) -> Instance:
    """Routes pay for their durations alone."""
    try:
        end, windows = data["end_depot"], data["time_windows"]
        rows = list(zip(data["demands"], windows, data["service_times"], strict=True))[1:end]
        customers = [dict(zip(("demand", "window", "service"), row, strict=True)) for row in rows]
        traffic = {
            "times": [begins for begins, _ in data["speed_zones"]],
            "factors": data["cluster_speeds"],
            "classes": _with_one_depot(data["clusters"], end),
        }
        more: dict[str, Any] = {"distances": _with_one_depot(data["distances"], end)}
        depot, capacity = {"window": windows[0]}, data["capacity"]
    except KeyError as error:
        raise InputError(f"{error.args[0]}: is missing from a file in Dabia's format") from None
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"its lists do not fit together as in Dabia's format: {error}") from None
    vehicle = {"capacity": capacity, "distance_cost": 0, "time_cost": 1}
    return classic_instance(name, [depot], customers, vehicle, traffic=traffic, **more)


def _with_one_depot(rows: Any, end: int) -> Any:
    """The file has it again as the last site, at which routes end."""
    matrix = np.array(rows, float)
    matrix[:, 0] = matrix[:, end]
    np.fill_diagonal(matrix, 0)
    return matrix[:end, :end]
