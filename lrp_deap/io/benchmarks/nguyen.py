"""The two sets of Nguyen, Prins and Prodhon, in which one plant supplies the depots.

Distances are tenths in Nguyen's set and hundredths in Prins's, rounded up. A trunk leg is doubled
first.
"""

from typing import Any

import numpy as np

from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count
from lrp_deap.io.benchmarks.prodhon import Sites, read_columns, read_counts, read_positions
from lrp_deap.model.distances import pairwise
from lrp_deap.model.instance import Instance, require_size


def read_nguyen(text: str, name: str) -> Instance:
    rows = Rows(text)
    line, sizes = rows.take("the numbers of depots and customers", [2])
    depot_count, customer_count = (count(size, line, "each size") for size in sizes)
    capacities = rows.take("the vehicles' capacities", [2]).values
    costs = rows.take("the routes' costs", [2]).values
    trunk, vehicle = (
        {"capacity": q, "fixed_cost": f} for q, f in zip(capacities, costs, strict=True)
    )
    plant = rows.take_fields("the plant", ("x", "y"))
    depots = [
        rows.take_fields(f"depot D{n + 1}", ("x", "y", "capacity", "opening_cost"))
        for n in range(depot_count)
    ]
    customers = [
        rows.take_fields(f"customer C{n + 1}", ("x", "y", "demand")) for n in range(customer_count)
    ]
    rows.require_end()
    upper = _upper_echelon(depots, customers, plant, trunk, 10)
    return classic_instance(name, depots, customers, vehicle, **upper)


def read_two_echelon_prins(text: str, name: str) -> Instance:
    rows = Rows(text)
    counts, plant = read_counts(rows), rows.take_fields("the plant", ("x", "y"))
    depots, customers = read_positions(rows, *counts)
    vehicle, trunk = ({"capacity": rows.take_one("a vehicle's capacity")} for _ in range(2))
    read_columns(rows, depots, customers)
    for one in (vehicle, trunk):
        one["fixed_cost"] = rows.take_one("the cost of a route")
    rows.take_one("the last number")
    rows.require_end()
    upper = _upper_echelon(depots, customers, plant, trunk, 100)
    return classic_instance(name, depots, customers, vehicle, **upper)


def _upper_echelon(
    depots: Sites, customers: Sites, plant: dict[str, Any], trunk: dict[str, Any], scale: int
) -> dict[str, Any]:
    """A trunk leg is doubled before it is rounded up, which only a matrix can say."""
    require_size(len(depots), len(customers), 1)
    positions = np.array([(site["x"], site["y"]) for site in (*depots, *customers, plant)])
    distances, upper = pairwise(positions, False, scale, "up").copy(), [*range(len(depots)), -1]
    distances[np.ix_(upper, upper)] = pairwise(positions[upper], False, 2 * scale, "up")
    return {
        "distances": distances,
        "plants": [{"id": "P1"} | plant],
        "trunk_vehicles": [{"id": "T"} | trunk],
    }
