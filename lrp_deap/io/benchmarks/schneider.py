"""The JSON format of Schneider and Löffler's set.

Distances are hundredths, rounded up.
"""

from typing import Any

from lrp_deap.io.benchmarks.classic import HUNDREDTHS_UP, classic_instance
from lrp_deap.model import fields
from lrp_deap.model.instance import Instance
from lrp_deap.model.record import Record


class _Site(Record):
    index: fields.Count | None = None
    x: fields.Coordinate
    y: fields.Coordinate


class _Depot(_Site):
    capacity: fields.Amount
    costs: fields.Amount


class _Customer(_Site):
    demand: fields.Amount


class _File(Record):
    name: str | None = None
    type: str | None = None
    vehicle_capacity: fields.Positive
    vehicle_costs: fields.Amount
    depots: tuple[_Depot, ...]
    customers: tuple[_Customer, ...]


def is_schneider(data: Any) -> bool:
    marks = {"vehicle_capacity", "vehicle_costs"}
    return isinstance(data, dict) and "format" not in data and not marks.isdisjoint(data)


def read_schneider(data: Any, name: str) -> Instance:
    file = _File.from_dict(data)
    return classic_instance(
        file.name or name,
        [
            {"x": d.x, "y": d.y, "capacity": d.capacity, "opening_cost": d.costs}
            for d in file.depots
        ],
        [{"x": c.x, "y": c.y, "demand": c.demand} for c in file.customers],
        {"capacity": file.vehicle_capacity, "fixed_cost": file.vehicle_costs},
        **HUNDREDTHS_UP,
    )
