"""Service that starts after a customer's due time costs for each unit of time that it is late."""

import math
from typing import Any

from lrp_deap import Instance
from lrp_deap.problems import time_windows
from lrp_deap.variants import Meter, Number, Variant

variant = Variant(
    "due-times",
    due=Number("customers", default=math.inf, hours=True),
    late_cost=Number("customers", default=0),
)


@variant.meter(shared="time")
def arrival(speed: float, durations: Any) -> Meter:
    return Meter(time_windows.pace(speed, durations))


@variant.meter(shared="time")
def late(due: Any, late_cost: Any) -> Meter:
    return Meter(target=due, target_price=late_cost)


@variant.validate
def complete(instance: Instance) -> None:
    for customer in instance.customers:
        if hasattr(customer, "due") and not hasattr(customer, "late_cost"):
            raise ValueError(
                f"customers.{customer.id}.due: needs a late_cost beside it. For a time that must "
                "be kept, give a window"
            )
