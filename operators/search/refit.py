"""Fitting routes to a period that they were not made for."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from lrp_deap.model.pricing import Tour

from .draft import Draft


def refit(draft: Draft, period: int, tours: Iterable[Tour]) -> None:
    """Give a period these routes, as far as its customers and the fleet allow; insert the rest."""
    demands, fleet = draft.arrays.demands[period], draft.arrays.vehicles
    due, loads = demands["present"].tolist(), demands["load"].tolist()
    driven: Counter[int] = Counter()
    draft.periods[period] = []
    for tour in tours:
        if driven[tour.vehicle] == fleet["count"][tour.vehicle]:
            continue
        kept, room = [], float(fleet["limit"][tour.vehicle])
        for customer in tour.customers:
            if due[customer] and loads[customer] <= room:
                kept.append(customer)
                due[customer], room = False, room - loads[customer]
        if kept:
            draft.periods[period].append(tour._replace(customers=tuple(kept)))
            driven[tour.vehicle] += 1
    draft.insert(period, np.flatnonzero(due))
