"""The two-echelon format of Contardo, Hemmelmayr and Crainic.

Distances are rounded as the file says.
"""

from typing import Any

from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count, numbered_rounding
from lrp_deap.model.instance import Instance


def read_contardo(text: str, name: str) -> Instance:
    rows = Rows(text)
    line, (*sizes, capacity, trunk_capacity, route_cost, trunk_cost, per_unit) = rows.take(
        "the sizes", [8]
    )
    customer_count, depot_count, plant_count = (count(size, line, "each size") for size in sizes)
    line, (_, _, rounding, trunk_factor) = rows.take("the row of bounds and rounding", [4])
    customers = []
    for number in range(1, customer_count + 1):
        _, x, y, demand = rows.take(f"the row of customer C{number}", [4]).values
        customers.append({"x": x, "y": y, "demand": demand})
    handling = {"handling_cost": per_unit} if per_unit else {}
    depots = [_facility(rows, f"depot D{n + 1}") | handling for n in range(depot_count)]
    plants = [{"id": f"P{n + 1}"} | _facility(rows, f"plant P{n + 1}") for n in range(plant_count)]
    rows.require_end()
    trunk = {"capacity": trunk_capacity, "fixed_cost": trunk_cost, "distance_cost": trunk_factor}
    return classic_instance(
        name,
        depots,
        customers,
        {"capacity": capacity, "fixed_cost": route_cost},
        numbered_rounding(rounding, line),
        plants=plants,
        trunk_vehicles=[{"id": "T"} | trunk],
    )


def _facility(rows: Rows, site: str) -> dict[str, Any]:
    _, x, y, cost, capacity = rows.take(f"the row of {site}", [5]).values
    return {"x": x, "y": y, "opening_cost": cost, "capacity": capacity}
