"""The mutations' changes to whole routes."""

import numpy as np
from numpy.random import Generator

from lrp_deap import Problem, Run
from lrp_deap.search import DepotSchedules, DepotSets, Draft, Moves, Search

from .options import OVERLOAD, Mask

_SQUEEZE_STEPS, _SQUEEZE_REGION = 35, 200  # a customer; customers


def move_depots(draft: Draft, problem: Problem, rng: Generator) -> None:
    """Move to a nearby set or schedule, and rebuild the routes that it closes or draws away."""
    if (schedules := DepotSchedules(problem)).matter:
        return _reschedule(draft, problem, schedules, rng)
    judge = DepotSets(problem, [draft.tours(period) for period in range(problem.layout.periods)])
    was_open = np.isin(range(problem.layout.depots), draft.open_depots)
    target = judge.nearby(draft.open_depots, rng)
    opened, closed = target.is_open & ~was_open, was_open & ~target.is_open
    drawn_away = opened[judge.homes(target)]
    for period in range(problem.layout.periods):
        _drop_displaced(draft, period, closed, drawn_away)
    prepaid, barred = np.flatnonzero(target.is_open).tolist(), np.flatnonzero(closed).tolist()
    for period in range(problem.layout.periods):
        draft.insert(period, prepaid=prepaid, barred=barred)


def _drop_displaced(draft: Draft, period: int, closed: Mask, drawn_away: Mask) -> None:
    lost = [
        tour
        for tour in draft.tours(period)
        if closed[tour.depot] or 2 * drawn_away[list(tour.customers)].sum() >= len(tour.customers)
    ]
    draft.drop(period, lost)


def keep_to_open_depots(draft: Draft, problem: Problem) -> None:
    """If they can hold the demand. Rising penalties would open another before they are packed."""
    depots = draft.open_depots
    shipped = np.sum([draft.shipped(depot) for depot in depots], axis=0)
    if depots and shipped.max() <= problem.depot_capacities[depots].sum():
        for depot in set(range(problem.layout.depots)).difference(depots):
            draft.limit(depot, 0)


def squeeze(draft: Draft, problem: Problem, rng: Generator, run: Run) -> None:
    """Do without a light route, which greedy insertion rarely manages when loads are tight."""
    period = int(rng.integers(problem.layout.periods))
    if len(tours := draft.tours(period)) < 2:
        return
    loads = {tour: problem.loads[period, list(tour.customers)] @ tour.shares for tour in tours}
    light = min(tours, key=lambda tour: loads[tour] * rng.uniform(0.7, 1))
    around = [
        one for one in draft.around(period, light.customers[0], _SQUEEZE_REGION) if one != light
    ]
    if sum(problem.capacities[tour.vehicle] - loads[tour] for tour in around) < loads[light]:
        return
    keys = {"cold": 0.05, "region": _SQUEEZE_REGION, "moves": Moves(overload=OVERLOAD)}
    if search := Search.of_recipe(problem, run, rng, **keys):
        search.dissolve(draft, period, light, _SQUEEZE_STEPS)
    else:
        draft.drop(period, [light])
        draft.insert(period)


def rebuild_around(draft: Draft, problem: Problem, rng: Generator, count: int) -> None:
    """Remove the customers nearest to a random one, and insert them again."""
    period = int(rng.integers(problem.layout.periods))
    seed = int(rng.integers(problem.layout.customers))
    removed = {seed, *problem.neighbours(seed, count - 1).tolist()}
    tours = [tour for tour in draft.tours(period) if not removed.isdisjoint(tour.customers)]
    draft.drop(period, tours)
    draft.add(period, [tour.without(removed) for tour in tours])
    draft.insert(period)


def reshape(draft: Draft, problem: Problem, rng: Generator) -> bool:
    """Build a depot a size smaller, or move the periods that it ships in. False if it cannot."""
    sized = [depot for depot in draft.open_depots if len(problem.depot_sizes[depot]) > 1]
    judge = DepotSchedules(problem)
    if sized and (not judge.matter or rng.random() < 0.5):
        return _shrink(draft, problem, int(rng.choice(sized)), rng)
    if judge.matter:
        _reschedule(draft, problem, judge, rng)
    return judge.matter


def _shrink(draft: Draft, problem: Problem, depot: int, rng: Generator) -> bool:
    smaller = [size for size in problem.depot_sizes[depot] if size < draft.shipped(depot).max()]
    for period in range(problem.layout.periods) if smaller else ():
        draft.limit(depot, smaller[-1])
        own = [tour for tour in draft.tours(period) if tour.depot == depot]
        while own and draft.shipped(depot)[period] > smaller[-1]:
            draft.drop(period, [own.pop(int(rng.integers(len(own))))])
        draft.insert(period)
    return bool(smaller)


def _reschedule(draft: Draft, problem: Problem, judge: DepotSchedules, rng: Generator) -> None:
    ships = schedule_of(draft, problem)
    targets = judge.promising(ships, rng, effort=2.0 ** -rng.integers(6, 11))
    if not targets:
        return
    opened, closed = targets[0] & ~ships, ships & ~targets[0]
    changed = np.flatnonzero((opened | closed).any(axis=0)).tolist()
    for period in changed:
        drawn_away = opened[judge.homes(targets[0], period), period]
        _drop_displaced(draft, period, closed[:, period], drawn_away)
    for period in changed:
        insert_by_schedule(draft, targets[0], period)


def schedule_of(draft: Draft, problem: Problem) -> Mask:
    ships = np.zeros((problem.layout.depots, problem.layout.periods), bool)
    for period in range(problem.layout.periods):
        ships[[tour.depot for tour in draft.tours(period)], period] = True
    return ships


def insert_by_schedule(draft: Draft, schedule: Mask, period: int) -> None:
    ships = schedule[:, period]
    draft.insert(
        period, prepaid=np.flatnonzero(ships).tolist(), barred=np.flatnonzero(~ships).tolist()
    )
