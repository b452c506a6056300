"""A depot that is not open pays once for leaving it: a lease to break, or a site to clear."""

from typing import Any

from lrp_deap.variants import Number, Variant

variant = Variant("exit-costs", exit_cost=Number("depots", default=0))


@variant.closed_cost
def exit(exit_cost: Any) -> Any:
    return exit_cost
