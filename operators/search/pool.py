"""A pool of good routes from the whole run, and the cheapest plan that they make up."""

import math
from itertools import islice

import numpy as np

from lrp_deap.evolution.run import Run
from lrp_deap.model.arrays import Arrays
from lrp_deap.model.pricing import Tour, measure

from .region import Periods

_KEPT_A_VISIT = 30
_OFFERED_A_ROUTE = 20
_MOST_VISITS = 1000  # beyond this, one model would take too much of the time
_Key = tuple[int, int, frozenset[int]]


class Pool:
    """For each period, the cheapest known order of each set of customers, the latest last."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._routes: list[dict[_Key, tuple[float, Tour]]] = [{} for _ in arrays.demands]
        self._visits = arrays.demands["present"].sum(axis=1).tolist()

    def add(self, period: int, tours: list[Tour]) -> None:
        routes = self._routes[period]
        if self._visits[period] > _MOST_VISITS:
            return
        for tour in tours:
            known = routes.pop(key := _key(tour), None)
            if known is None or known[1] != tour:
                customers = np.array(tour.customers, np.int32)
                drive = measure(self._arrays, period, tour.depot, tour.vehicle, customers)
                if not drive.violation and (known is None or drive.cost < known[0]):
                    known = drive.cost, tour
            if known:
                routes[key] = known
        for key in list(islice(routes, max(0, len(routes) - _KEPT_A_VISIT * self._visits[period]))):
            del routes[key]

    def recombine(self, periods: Periods, run: Run) -> Periods:
        """Replace each period's routes with the best choice among those of the same depots."""
        depots = {tour.depot for tours in periods for tour in tours}
        return [
            self._best_choice(period, tours, depots, run) for period, tours in enumerate(periods)
        ]

    def _best_choice(
        self, period: int, tours: list[Tour], depots: set[int], run: Run
    ) -> list[Tour]:
        # HiGHS and scipy take a while to import, and only this needs them.
        from lrp_deap.exact.partition import Columns, Deadline, Partition

        self.add(period, tours)
        routes = {key: route for key, route in self._routes[period].items() if key[0] in depots}
        own = {_key(tour) for tour in tours}
        if len(routes) <= len(tours) or not own <= routes.keys():
            return tours
        costs, pooled = zip(*routes.values(), strict=True)
        customers = np.full(
            (len(pooled), max(len(tour.customers) for tour in pooled)), -1, np.int32
        )
        for row, tour in zip(customers, pooled, strict=True):
            row[: len(tour.customers)] = tour.customers
        depot, vehicle = np.array([tour[:2] for tour in pooled], np.int32).T
        model = Partition.of_period(
            self._arrays, period, Columns(customers, depot, vehicle, np.array(costs))
        )

        seconds = run.budget.seconds or math.inf
        end = min(seconds, run.seconds + 0.03 * seconds)
        deadline = Deadline(lambda: end - run.seconds, lambda: run.must_stop or run.seconds > end)
        relaxation = model.relax(np.ones(len(pooled), dtype=bool), deadline)
        if relaxation is None:
            return tours
        start = np.flatnonzero([key in own for key in routes])
        gap = model.cost[start].sum() - relaxation.bound
        promising = relaxation.reduced_costs.argsort(kind="stable")[: _OFFERED_A_ROUTE * len(tours)]
        offered = np.union1d(promising[relaxation.reduced_costs[promising] < gap], start)
        effort = {"mip_max_nodes": 50, "mip_rel_gap": 1e-5, "mip_allow_restart": False}
        chosen = model.choose(offered, deadline, start, **effort).columns
        return tours if chosen is None else [pooled[column] for column in chosen]


def pool_of(arrays: Arrays, run: Run) -> Pool:
    if "pool" not in run.memory:
        run.memory["pool"] = Pool(arrays)
    pool: Pool = run.memory["pool"]
    return pool


def _key(tour: Tour) -> _Key:
    return tour.depot, tour.vehicle, frozenset(tour.customers)
