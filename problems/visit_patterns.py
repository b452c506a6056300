"""The plan chooses the periods in which a customer is visited, among its patterns.

A frequency of k allows any k periods that are spread as evenly as the horizon lets them be. Where
those patterns would have over 50,000 visits in all, it allows only the most regular one and its
shifts. With a `skip_cost` the customer may get no visit at all, at that cost once.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise
from typing import Any

from lrp_deap import Customer, Instance
from lrp_deap.variants import Alternative, Number, Patterns, Request, Variant, Visit

_MOST_VISITS = 50_000  # in all the patterns of one frequency

variant = Variant(
    "visit-patterns",
    patterns=Patterns("customers"),
    frequency=Number("customers", default=0, least=1, whole=True),
)


@variant.requests
def delivery_days(instance: Instance) -> Iterator[Request]:
    for number, customer in enumerate(instance.customers):
        alternatives = [
            Alternative([Visit(number, period - 1, changes) for period, changes in visits.items()])
            for visits in patterns_of(customer, instance.periods)
        ]
        if alternatives and hasattr(customer, "skip_cost"):
            alternatives.append(Alternative([], customer.skip_cost, part="skipped"))
        if alternatives:
            yield Request(f"customer {customer.id}", alternatives)


def patterns_of(customer: Customer, periods: int) -> Iterator[dict[int, dict[str, Any]]]:
    """Each by period, counted from 1, with what the visit changes of the customer."""
    for pattern in getattr(customer, "patterns", ()):
        if isinstance(pattern, dict):
            yield {t: {"demand": [q] * periods} for t, q in zip(*pattern.values(), strict=True)}
        else:
            yield {period: {} for period in pattern}
    if visits := getattr(customer, "frequency", 0):
        for days in even_spreads(visits, periods):
            yield {period: {} for period in days}


@cache
def even_spreads(visits: int, periods: int) -> list[tuple[int, ...]]:
    """Every way to have gaps that differ by one at most; of very many, only the most regular."""
    short, longer = divmod(periods, visits)
    if math.comb(visits, longer) * (short + 1) * visits > _MOST_VISITS:
        regular = [n * periods // visits for n in range(visits)]
        turns = ([1 + (day + turn) % periods for day in regular] for turn in range(periods))
        return sorted({tuple(sorted(days)) for days in turns})
    found = set()
    for stretched in combinations(range(visits), longer):
        offsets = [n * short + sum(gap < n for gap in stretched) for n in range(visits)]
        found |= {
            tuple(first + t for t in offsets) for first in range(1, periods - offsets[-1] + 1)
        }
    return sorted(found)


@variant.validate
def fit_the_customer(instance: Instance) -> None:
    for customer in instance.customers:
        keys = [
            key for key in ("patterns", "frequency", "group", "stock") if hasattr(customer, key)
        ]
        if not {"patterns", "frequency"} & set(keys):
            continue
        place = f"customers.{customer.id}.{keys[0]}"
        if keys[1:]:
            raise ValueError(f"{place}: does not go with its {keys[1]}; keep one of the two")
        if getattr(customer, "frequency", 0) > instance.periods:
            raise ValueError(f"{place}: is more than the {instance.periods} period(s)")
        if isinstance(getattr(customer, "skip_cost", 0), tuple):
            raise ValueError(f"{place}: goes with one skip_cost for no visit at all, not a list")
        patterns = list(patterns_of(customer, instance.periods))
        for one, other in pairwise(sorted(map(sorted, patterns))):
            if one == other:
                raise ValueError(f"{place}: has the periods {one} twice")
        for period, changes in (visit for pattern in patterns for visit in pattern.items()):
            if changes and hasattr(customer, "pickup"):
                raise ValueError(f"{place}: a pattern's own demand does not go with a pickup")
            if not changes and customer.demand_in(period - 1) is None:
                raise ValueError(f"{place}: allows period {period}, in which it has no demand")
