"""Several trips may share a customer's demand, which may then be more than any vehicle holds.

A stop takes its share of the triangle and of `amounts`, and the whole `service`. The search makes
up to 100 stops for one demand, or four for each load of the largest vehicle if that is more. A
demand of over 2,000 loads is refused, and so is a split beside a `pickup`, a `group` or a `stock`.
"""

import math
from typing import Any

import numpy as np

from lrp_deap import Customer, Instance, Vehicle
from lrp_deap.variants import Flag, Variant

_SPARE_STOPS = 2  # beyond those that full vehicles would make
_MOST_PARTS, _MOST_SMALLER = 100, 4  # in all, or else for each load of the largest vehicle
_MOST_LOADS = 2000  # of one demand; memory grows with their square

variant = Variant("split-deliveries", split=Flag("customers"))


@variant.divisible
def most_stops(instance: Instance) -> dict[int, int]:
    """As many as the smallest vehicle or depot would make."""
    rooms = (depot.capacity_in(t) for depot in instance.depots for t in range(instance.periods))
    stops, least_room = {}, min(filter(None, rooms), default=math.inf)
    for number, customer in enumerate(instance.customers):
        if is_split(customer, instance):
            trips = [full_trips(customer, vehicle) for vehicle in instance.vehicles]
            smallest = max(*trips, highest_demand(customer) / least_room)
            most = max(_MOST_PARTS, _MOST_SMALLER * math.ceil(min(trips)))
            stops[number] = math.ceil(max(1, min(smallest, most))) + _SPARE_STOPS
    return stops


def is_split(customer: Customer, instance: Instance) -> bool:
    return bool(getattr(customer, "split", variant.name in instance.variants))


def highest_demand(customer: Customer) -> float:
    own: Any = customer.demand if type(customer.demand) is tuple else [customer.demand]
    demands = [demand.high for demand in own if demand]
    for pattern in getattr(customer, "patterns", ()):
        demands += map(np.max, pattern["demand"]) if isinstance(pattern, dict) else ()
    return float(max(demands, default=0))


def full_trips(customer: Customer, vehicle: Vehicle) -> float:
    """That its highest demand takes, by whichever load binds."""
    trips, held = highest_demand(customer) / vehicle.capacity, getattr(vehicle, "capacities", {})
    for name, amount in getattr(customer, "amounts", {}).items():
        if held.get(name):
            trips = max(trips, np.nanmax(np.array(amount, float), initial=0) / held[name])
    return float(trips)


@variant.validate
def nothing_else_decides(instance: Instance) -> None:
    for customer in instance.customers:
        for key in ("stock", "group", "pickup") if is_split(customer, instance) else ():
            if hasattr(customer, key):
                raise ValueError(
                    f"customers.{customer.id}.{key}: does not go with split deliveries; "
                    "give it split: false"
                )


@variant.validate
def few_enough_loads(instance: Instance) -> None:
    for customer in (one for one in instance.customers if is_split(one, instance)):
        if (loads := min(full_trips(customer, one) for one in instance.vehicles)) > _MOST_LOADS:
            raise ValueError(
                f"customers.{customer.id}.demand: takes {loads:,.0f} full vehicles, more than the "
                f"limit of {_MOST_LOADS:,}. Is it in another unit than their capacity?"
            )
