"""Split deliveries and inventory routing, as the twelfth DIMACS challenge has them.

Distances are rounded to whole numbers.
"""

from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count
from lrp_deap.model.instance import Instance

_SUPPLIER = ("", "x", "y", "initial", "supply", "holding_cost")
_RETAILER = ("", "x", "y", "initial", "maximum", "minimum", "demand", "holding_cost")


def read_split(text: str, name: str) -> Instance:
    rows = Rows(text)
    line, (size, capacity) = rows.take("the number of customers and the capacity", [2])
    numbers = range(1, count(size, line, "the number of customers") + 1)
    customers = [{"demand": rows.take_one(f"the demand of customer C{n}")} for n in numbers]
    depot = {axis: rows.take_one("the position of the depot") for axis in "xy"}
    for number, customer in enumerate(customers, 1):
        customer |= {axis: rows.take_one(f"the position of customer C{number}") for axis in "xy"}
    rows.require_end()
    vehicle = {"capacity": capacity}
    return classic_instance(
        name, [depot], customers, vehicle, "nearest", variants=["split-deliveries"]
    )


def read_inventory(text: str, name: str) -> Instance:
    rows = Rows(text)
    line, (size, periods, capacity, fleet) = rows.take("the sizes", [4])
    stocks = [rows.take_fields("the depot", _SUPPLIER)]
    for number in range(1, count(size, line, "the number of sites")):
        stocks.append(rows.take_fields(f"customer C{number}", _RETAILER))
    rows.require_end()
    depot, *customers = (
        {key: stock.pop(key) for key in ("x", "y", "demand") if key in stock} | {"stock": stock}
        for stock in stocks
    )
    vehicle = {"capacity": capacity, "count": fleet}
    return classic_instance(name, [depot], customers, vehicle, "nearest", periods=periods)
