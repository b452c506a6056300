"""Doing with one route fewer, which greedy insertion alone rarely manages when loads are tight."""

import numpy as np

from lrp_deap.evolution.run import Run

from .cut import OVERLOAD
from .draft import Draft
from .sweep import Effort, anneal_region

_EFFORT = Effort(steps=100, region=200, hot=0.3, cold=0.05)


def squeeze(draft: Draft, run: Run) -> None:
    """Dissolve a light route, and anneal its region without letting another start."""
    period = int(draft.rng.integers(len(draft.periods)))
    tours, arrays = draft.periods[period], draft.arrays
    loads = np.array([arrays.demands["load"][period, list(tour.customers)].sum() for tour in tours])
    if len(tours) < 2:
        return
    lightest = int((loads * draft.rng.uniform(0.7, 1, len(loads))).argmin())
    loose = tours[lightest].customers
    around = [i for i in draft.routes_around(period, loose[0], _EFFORT.region) if i != lightest]
    room = arrays.vehicles["limit"][[tours[i].vehicle for i in around]].sum() - loads[around].sum()
    if not around or room < loads[lightest]:
        return
    draft.periods[period] = tours[:lightest] + tours[lightest + 1 :]
    draft.moves = draft.moves._replace(overload=OVERLOAD)
    region = draft.region(period, loose[0], _EFFORT.region - len(loose), loose, new_routes=False)
    anneal_region(region, int(_EFFORT.steps * region.size), _EFFORT, run, share_of_time=0.5)
    draft.periods[period] = region.tours() if region.search.tally["best_excess"] == 0 else tours
