"""Crossover by routes, after Nagata and Kobayashi's selective route exchange."""

from collections import Counter

import numpy as np
from numpy.random import Generator

from lrp_deap.model.pricing import Tour
from lrp_deap.model.rules.rulebook import Rulebook

from .cut import Periods
from .draft import Draft


def exchange_routes(
    rules: Rulebook, one: Periods, other: Periods, rng: Generator
) -> tuple[Periods, Periods]:
    """Two children, each with the other parent's routes around the same customer."""
    customers = rules.arrays.demands.shape[1]
    seed, size = int(rng.integers(customers)), 1 + int(rng.uniform(0.1, 0.5) * customers)
    parents = Draft(rules, one, rng), Draft(rules, other, rng)
    children = Draft(rules, list(one), rng), Draft(rules, list(other), rng)
    for period in range(len(one)):
        for child, donor in zip(children, reversed(parents), strict=True):
            gifts = [donor.periods[period][i] for i in donor.routes_around(period, seed, size)]
            _adopt(child, period, gifts)
    return children[0].periods, children[1].periods


def _adopt(child: Draft, period: int, gifts: list[Tour]) -> None:
    """Add routes. Own routes that lose half their customers, or their vehicle, are dissolved."""
    given = {customer for tour in gifts for customer in tour.customers}
    driven = Counter(tour.vehicle for tour in gifts)
    kept: list[Tour] = []
    loose: list[int] = []
    for tour in child.periods[period]:
        rest = tuple(customer for customer in tour.customers if customer not in given)
        has_vehicle = driven[tour.vehicle] < child.arrays.vehicles["count"][tour.vehicle]
        if 2 * len(rest) > len(tour.customers) and has_vehicle:
            kept.append(tour._replace(customers=rest))
            driven[tour.vehicle] += 1
        else:
            loose += rest
    child.periods[period] = gifts + kept
    child.insert(period, np.array(loose, dtype=np.int64))
