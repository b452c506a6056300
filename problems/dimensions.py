"""Further loads, such as volume or pallets, each within the capacities of that name.

They hold on each trip, and for what a depot ships in a period. An amount may be a list by period. A
missing amount is 0, and a missing capacity no limit.
"""

import math
from difflib import get_close_matches
from typing import Any

from lrp_deap import Instance
from lrp_deap.variants import Amounts, Resource, RouteView, Variant

variant = Variant(
    "dimensions",
    capacities=Amounts("vehicles", default=math.inf),
    amounts=Amounts("customers", by_period=True, of_demand=True),
    holds=Amounts("depots", default=math.inf, key="capacities"),
)


@variant.resource
def loads(capacities: Any, amounts: Any) -> dict[str, Resource]:
    needs = dict(zip(amounts.names, amounts, strict=True))
    return {
        name: Resource(most, per_stop=needs.get(name, 0), each_trip=True, divisible=True)
        for name, most in zip(capacities.names, capacities, strict=True)
    }


@variant.limit(at_most="holds", each_depot=True, each_period=True, monotone=True)
def shipped(route: RouteView, amounts: Any) -> float:
    total = 0.0
    for customer in route.customers:
        total += amounts[customer]
    return total


@variant.validate
def depots_can_count(instance: Instance) -> None:
    needed = {name for customer in instance.customers for name in getattr(customer, "amounts", ())}
    for depot in (depot for depot in instance.depots if hasattr(depot, "capacities")):
        for name in depot.capacities.keys() - needed:
            raise ValueError(f"depots.{depot.id}.capacities: no customer has an amount of {name!r}")
        if any(variant.name == "split-deliveries" for variant in instance.active_variants):
            raise ValueError("a depot's capacities cannot go with split-deliveries")


@variant.validate
def names_match(instance: Instance) -> None:
    """Either may be missing; but a name on each side only is most likely misspelt."""
    held = {name for vehicle in instance.vehicles for name in getattr(vehicle, "capacities", ())}
    needed = {name for customer in instance.customers for name in getattr(customer, "amounts", ())}
    for name in needed - held:
        for other in get_close_matches(
            name.lower(), [one.lower() for one in held - needed], 1, 0.8
        ):
            raise ValueError(
                f"amounts: has {name!r}, but capacities has {other!r}; spell them alike"
            )
