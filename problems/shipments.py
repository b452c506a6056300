"""Goods go from one customer to another, on one trip and in that order.

They take room and burn fuel in between, and depots do not count them. Either end may have a demand
of its own, or 0. A customer is an end of one shipment at most, and then has no other choice than a
`skip_cost`.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from lrp_deap import Instance, Survey
from lrp_deap.variants import CustomerId, Listing, Number, Pairs, RouteView, Variant

_COLUMNS: dict[str, Any] = {
    "from": CustomerId(),
    "to": CustomerId(),
    "quantity": Number("instance"),
}
variant = Variant("shipments", shipments=Listing("instance", _COLUMNS))
_RULED_OUT = "patterns", "frequency", "group", "stock", "split"


@variant.pairs
def carried(shipments: Any) -> Pairs:
    return Pairs(*shipments)


@variant.output
def shipment(route: RouteView, shipments: Any) -> Any:
    """What comes aboard at each stop; negative where it is handed over."""
    origins, targets, quantities = shipments
    stops = route.customers[:, None]
    return (
        np.where(stops == origins, quantities, -quantities * (stops == targets)).sum(axis=1) + 0.0
    )


@variant.validate
def plain_ends(instance: Instance) -> None:
    numbers, taken = instance.numbers("customers"), dict[str, str]()
    for one, end in product(getattr(instance, "shipments", ()), ("from", "to")):
        customer = instance.customers[numbers[one[end]]]
        if customer.id in taken:
            raise ValueError(
                f"shipments.{one['id']}.{end}: {customer.id} is an end of {taken[customer.id]} "
                "already. Add another customer at the same place"
            )
        taken[customer.id] = one["id"]
        for key in (key for key in _RULED_OUT if getattr(customer, key, None)):
            raise ValueError(f"customers.{customer.id}.{key}: an end of shipments cannot have it")


@variant.obstacles
def cannot_be_carried(survey: Survey) -> Iterator[str]:
    instance, numbers = survey.instance, survey.instance.numbers("customers")
    largest = max(vehicle.capacity for vehicle in instance.vehicles)
    must_visit = survey.unavoidable(np.ones(len(instance.sites) + len(survey.waypoints), bool))
    for one, period in product(getattr(instance, "shipments", ()), range(instance.periods)):
        ends = [instance.customers[numbers[one[end]]] for end in ("from", "to")]
        due = [end.id for end in ends if end.demand_in(period) is not None]
        if {*due}.isdisjoint(must_visit.values()):
            continue
        if len(due) == 1:
            yield (
                f"shipment {one['id']} has only {due[0]} to visit in period {period + 1}; give its "
                "other end a demand of 0"
            )
        elif survey.lengths_hold and one["quantity"] > largest:
            yield f"shipment {one['id']} fits no vehicle: the largest holds {largest:g}"
