"""Fitting routes to a period that they were not made for."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.run import Run
from lrp_deap.model.pricing import Tour

from .cut import Periods
from .draft import Draft
from .sweep import Effort, sweep

_EFFORT = Effort(steps=30, region=200, hot=0.1, cold=0.02)


def repair(problem: Problem, periods: Periods, rng: Generator, run: Run) -> Periods:
    """Mend a plan that its instance has outgrown, with a short search if need be."""
    draft = Draft(problem.rules, list(periods), rng)
    for period, tours in enumerate(periods):
        refit(draft, period, tours)
    if problem.assess(problem.from_tours(draft.periods)).violation:
        sweep(draft, _EFFORT, run)
    return draft.periods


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
