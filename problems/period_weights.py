"""A period stands for several days, and what happens in it counts that many times.

That is its routes, emissions, operating, handling, and the requests that lie within it. It cannot
go with `depot-schedule`.
"""

from typing import Any

from lrp_deap import Instance
from lrp_deap.variants import Series, Variant

variant = Variant("period-weights", period_weights=Series())


@variant.days
def stands_for(period_weights: Any) -> Any:
    return period_weights


@variant.validate
def periods_in_no_order(instance: Instance) -> None:
    if any(other.name == "depot-schedule" for other in instance.active_variants):
        raise ValueError(
            "period_weights: periods that stand for several days follow no order, "
            "so depots cannot open and close between them; drop depot-schedule"
        )
