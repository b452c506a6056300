"""The format of Akca, Berger and Ralphs.

Distances are rounded as the file says.
"""

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count, numbered_rounding
from lrp_deap.model.instance import Instance


def read_akca(text: str, name: str) -> Instance:
    rows = Rows(text)
    line, (customer_count, depot_count, capacity, route_cost, unit_cost) = rows.take(
        "the sizes", [5]
    )
    if unit_cost:
        raise InputError(f"line {line}: the model has no cost per unit carried, so it must be 0")
    customer_numbers = range(1, count(customer_count, line, "the number of customers") + 1)
    depot_numbers = range(1, count(depot_count, line, "the number of depots") + 1)
    line, (_, _, rounding) = rows.take("the row of bounds and rounding", [3])
    customers, depots = [], []
    for number in customer_numbers:
        _, x, y, demand = rows.take(f"the row of customer C{number}", [4]).values
        customers.append({"x": x, "y": y, "demand": demand})
    for number in depot_numbers:
        _, x, y, cost, holds, _ = rows.take(f"the row of depot D{number}", [6]).values
        depots.append({"x": x, "y": y, "opening_cost": cost, "capacity": holds})
    rows.require_end()
    vehicle = {"capacity": capacity, "fixed_cost": route_cost}
    return classic_instance(name, depots, customers, vehicle, numbered_rounding(rounding, line))
