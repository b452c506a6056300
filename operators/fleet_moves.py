"""Changing how many vehicles the depots own.

The search alone seldom does. A vehicle pays, or can be spared, only in all busy periods at once.
"""

import numpy as np
from numpy.random import Generator

from lrp_deap import Problem, Run
from lrp_deap.search import Draft, Moves, Search

from .options import OVERLOAD, Ints

_STEPS = 15  # a visit
_BUYING, _TRADING = 0.15, 0.2  # of the changes; the others do without a vehicle


def change_fleet(draft: Draft, problem: Problem, rng: Generator, run: Run) -> None:
    """Fix the fleets at one vehicle more, fewer or elsewhere, and fit the routes to them."""
    sent = _sent(draft, problem)
    fleet, draw = sent.max(axis=0), rng.random()
    if not fleet.any():
        return
    if draw < _BUYING + _TRADING:
        fleet[rng.choice(draft.open_depots), rng.integers(fleet.shape[1])] += 1
    if draw > _BUYING and sent.max(axis=0).sum() > 1:
        # The fewer periods need a vehicle, the likelier it can be spared.
        chances = (sent.any(axis=0) / (sent == sent.max(axis=0)).sum(axis=0)).ravel()
        fleet.flat[rng.choice(fleet.size, p=chances / chances.sum())] -= 1
    draft.fleet = fleet
    for period, depot, kind in np.argwhere(sent > fleet).tolist():
        own = [tour for tour in draft.tours(period) if tour[:2] == (depot, kind)]
        draft.drop(period, [min(own, key=lambda tour: len(tour.customers) * rng.uniform(0.5, 1))])
    for period in range(len(sent)):
        draft.insert(period)
    if search := Search.of_recipe(problem, run, rng, moves=Moves(overload=OVERLOAD), pool=False):
        search.sweep(draft, _STEPS)


def _sent(draft: Draft, problem: Problem) -> Ints:
    """The routes by period, depot and type of vehicle."""
    periods, _, _, depots = problem.layout
    sent = np.zeros((periods, depots, len(problem.capacities)), np.int32)
    for period in range(periods):
        for tour in draft.tours(period):
            sent[period, tour.depot, tour.vehicle] += 1
    return sent
