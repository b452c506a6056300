"""A customer may be left out in any period, at its skip_cost each time.

That also holds where it has other choices within the period, such as a locker.
"""

import math
from collections.abc import Iterator

from lrp_deap import Instance
from lrp_deap.variants import Alternative, Number, Request, Variant, Visit

variant = Variant(
    "optional-customers",
    skip_cost=Number("customers", default=math.inf, by_period=True),
)


@variant.requests
def skipped(instance: Instance) -> Iterator[Request]:
    for number, customer in enumerate(instance.customers):
        has_patterns = hasattr(customer, "patterns") or hasattr(customer, "frequency")
        if has_patterns or not hasattr(customer, "skip_cost"):  # patterns have their own way out
            continue
        given = customer.skip_cost
        for period, cost in enumerate(
            given if type(given) is tuple else [given] * instance.periods
        ):
            if customer.demand_in(period) is not None:
                ways = [Alternative([Visit(number, period)])]
                ways += [] if cost is None else [Alternative([], cost)]
                yield Request(f"customer {customer.id} in period {period + 1}", ways)
