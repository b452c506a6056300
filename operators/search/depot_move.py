"""Changing a plan's depots."""

import numpy as np
from numpy.random import Generator

from lrp_deap.model.rules.rulebook import Rulebook

from .cut import Periods
from .depot_sets import homes_and_regrets, nearby_set
from .draft import Draft
from .haulage import Haulage


def move_depots(rules: Rulebook, haulage: Haulage, periods: Periods, rng: Generator) -> Periods:
    """Move to a nearby depot set, and rebuild the routes that it closes or draws away."""
    was_open = np.zeros(len(rules.arrays.depots), dtype=bool)
    was_open[[tour.depot for tours in periods for tour in tours]] = True
    target = nearby_set(rules, haulage, was_open, rng)
    opened, closed = target.is_open & ~was_open, was_open & ~target.is_open
    drawn_away = opened[homes_and_regrets(haulage, target)[0]]

    draft = Draft(rules, [[] for _ in periods], rng)
    loose: list[list[int]] = [[] for _ in periods]
    for period, tours in enumerate(periods):
        for tour in tours:
            if closed[tour.depot] or 2 * drawn_away[list(tour.customers)].sum() >= len(
                tour.customers
            ):
                loose[period] += tour.customers
            else:
                draft.periods[period].append(tour)
    prepaid, barred = np.flatnonzero(target.is_open).tolist(), np.flatnonzero(closed).tolist()
    for period, customers in enumerate(loose):
        draft.insert(period, np.array(customers, dtype=int), prepaid, barred)
    return draft.periods
