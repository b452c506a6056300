"""First routes from a set of depots, by Clarke and Wright's savings and by greedy insertion.

Each customer starts from its home, the depot that the estimate gives it. Free insertion fills the
nearest depots first, and a short search cannot undo that, so good sets would lose the race.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from lrp_deap import Problem
from lrp_deap.search import Draft

from .options import Ints, Mask

Fleet = list[int]  # the types of vehicle that savings fill, in turn
_TIGHT = 0.98  # of the depots' capacity


def rank_fleets(problem: Problem, homes: Ints, hurry: Callable[[], bool]) -> list[Fleet]:
    """One led by each type of vehicle, the cheapest first. Searches change the mix only slowly."""
    kinds = [kind for kind in np.argsort(-problem.capacities).tolist() if problem.counts[kind]]
    fleets = [[first, *(kind for kind in kinds if kind != first)] for first in kinds]
    period, costs = int(problem.visits.argmax()), list[float]()
    for fleet in fleets if len(fleets) > 1 else ():
        draft = Draft(problem, np.random.default_rng(0))
        _add_by_savings(draft, period, homes, fleet)
        if not (tours := draft.tours(period)) or hurry():
            break
        served = sum(len(tour.customers) for tour in tours)
        costs.append(sum(problem.rules.measure(period, tour).cost for tour in tours) / served)
    return [fleets[place] for place in np.argsort(costs, kind="stable")] or fleets[:1]


def first_routes(
    problem: Problem, rng: Generator, is_open: Mask, homes: Ints, fleet: Fleet
) -> Iterator[Draft]:
    """One plan; and if that had to open another depot for lack of room, one that does not."""
    depots = np.flatnonzero(is_open).tolist()
    for barred in ([], np.flatnonzero(~is_open).tolist()):
        draft = Draft(problem, rng)
        for period in range(problem.layout.periods):
            add_routes(draft, period, homes, fleet)
            draft.insert(period, prepaid=depots, barred=barred)
        yield draft
        if not _spilled_over(draft, problem, depots):
            return


def add_routes(draft: Draft, period: int, homes: Ints, fleet: Fleet) -> None:
    """From the customers' homes: by savings, or where those do not apply, by insertion."""
    _add_by_savings(draft, period, homes, fleet)
    if not draft.tours(period) and np.ptp(homes):
        draft.add_from_homes(period, homes)


def _add_by_savings(draft: Draft, period: int, homes: Ints, fleet: Fleet) -> None:
    for vehicle in fleet:
        draft.add_by_savings(period, homes, vehicle)


def _spilled_over(draft: Draft, problem: Problem, depots: list[int]) -> bool:
    if set(draft.open_depots) <= set(depots):
        return False
    needed = np.sum([draft.shipped(depot) for depot in draft.open_depots], axis=0).max()
    return bool(needed > _TIGHT * problem.depot_capacities[depots].sum())
