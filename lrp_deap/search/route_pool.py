"""A pool of good routes from the whole run, and the cheapest plan that they make up."""

import math
from collections.abc import Callable, Container
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.run import Run
from lrp_deap.pricing.service import Service
from lrp_deap.pricing.tour import Tour

_KEPT_A_VISIT = 30
_FIRST_OFFER, _GROWTH = 7, 1.15  # columns for each route of the plan; from offer to offer
_MOST_VISITS = 1000  # beyond this, one model would take too much of the time
_SHARE_OF_TIME, _SHARE_WHILE_INFEASIBLE = 0.03, 0.15  # of a time budget, for one model
# Without strong branching, heuristics and later cuts, which take far longer than they gain here.
_EFFORT: dict[str, Any] = {
    "mip_max_nodes": 100,
    "mip_rel_gap": 1e-5,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
Periods = list[list[Tour]]
_Key = tuple[int, ...]

if TYPE_CHECKING:
    from lrp_deap.exact.highs import Deadline
    from lrp_deap.exact.partition import Columns, Indices, Partition


class _Entry(NamedTuple):
    period: int
    tour: Tour
    cost: float
    uses: tuple[float, ...]


class RoutePool:
    """For each period, the cheapest known order of each set of customers, the latest last.

    It lives in the run's memory, as plain tuples, so that checkpoints can hold it.
    """

    def __init__(self, problem: Problem, run: Run) -> None:
        self._rules, self._run = problem.rules, run
        self._visits = np.ceil(problem.rules.usual_visits).astype(int).tolist()
        empty: list[dict[_Key, Any]] = [{} for _ in self._visits]
        self._routes = run.memory.setdefault("pool", empty)

    def add(self, period: int, tours: list[Tour]) -> None:
        """Keep those of these tours that are feasible."""
        routes = self._routes[period]
        # With free quantities, a route has no cost of its own.
        if self._visits[period] > _MOST_VISITS or self._rules.choices.has_quantities:
            return
        for tour in tours:
            known = routes.pop(key := self._key(tour), None)
            if known is None or known[0] != tour.stops:
                drive = self._rules.measure(period, tour)
                if not drive.violation and (known is None or drive.cost < known[1]):
                    known = tour.stops, drive.cost, tuple(self._rules.uses.tolist())
            if known:
                routes[key] = known
        for key in list(islice(routes, max(0, len(routes) - _KEPT_A_VISIT * self._visits[period]))):
            del routes[key]

    def clear(self) -> None:
        """Forget every route."""
        for routes in self._routes:
            routes.clear()

    def recombine(self, periods: Periods) -> Periods:
        """Replace the routes with the best choice among those of the same depots."""
        return self._replaced(periods, self._best_choice)

    def cover(self, periods: Periods) -> Periods:
        """Replace routes that break a rule with any feasible choice, from any depots."""
        return self._replaced(periods, self._any_choice)

    def _replaced(
        self, periods: Periods, choose: Callable[[list[int], Periods], list[_Entry]]
    ) -> Periods:
        # HiGHS and scipy take a while to import, and only this needs them.
        from lrp_deap.exact.partition import independent_periods

        result = list(periods)
        for group in independent_periods(self._rules):
            if sum(self._visits[period] for period in group) > _MOST_VISITS or self._run.must_stop:
                continue
            for period in group:
                self.add(period, periods[period])
            if chosen := choose(group, periods):
                for period in group:
                    result[period] = [entry.tour for entry in chosen if entry.period == period]
        return result

    def _best_choice(self, group: list[int], periods: Periods) -> list[_Entry]:
        depots = sorted({tour.depot for tours in periods for tour in tours})
        own, pooled = self._keys(group, periods), self._entries(group, depots)
        if not own < pooled.keys() or not own:
            return []
        entries = list(pooled.values())
        model = self._model(group, periods, columns := _columns(entries))
        model.keep_open(depots)
        start = np.flatnonzero([key in own for key in pooled])
        model.keep_counts(columns.period * len(self._rules.arrays.depots) + columns.depot, start)
        return [entries[n] for n in _improved(model, start, self._deadline(_SHARE_OF_TIME))]

    def _any_choice(self, group: list[int], periods: Periods) -> list[_Entry]:
        pooled = self._entries(group, range(len(self._rules.arrays.depots)))
        if not pooled or self._keys(group, periods) <= pooled.keys():
            return []
        entries = list(pooled.values())
        model = self._model(group, periods, _columns(entries))
        model.cost[:] = 0  # so that the first choice ends it, which is many times as fast
        every, deadline = np.arange(len(entries)), self._deadline(_SHARE_WHILE_INFEASIBLE)
        found = model.choose(every, deadline, mip_max_nodes=_EFFORT["mip_max_nodes"]).columns
        return [] if found is None else [entries[column] for column in found]

    def _keys(self, group: list[int], periods: Periods) -> set[tuple[int, _Key]]:
        return {(period, self._key(tour)) for period in group for tour in periods[period]}

    def _entries(self, group: list[int], depots: Container[int]) -> dict[tuple[int, _Key], _Entry]:
        return {
            (period, key): _Entry(period, Tour.of_stops(key[0], key[1], customers), cost, uses)
            for period in group
            for key, (customers, cost, uses) in self._routes[period].items()
            if key[0] in depots
        }

    def _model(self, group: list[int], periods: Periods, columns: "Columns") -> "Partition":
        """It keeps what the plan has decided besides its routes."""
        from lrp_deap.exact.partition import Partition

        model = Partition(self._rules, group, columns)
        if self._rules.choices.needs:
            dated = [(period, tour) for period in group for tour in periods[period]]
            model.keep_choices(Service(self._rules, dated).stops > 0)
        if self._rules.depot_evaluator or self._rules.completion:
            every = ((period, tour) for period, tours in enumerate(periods) for tour in tours)
            model.keep_sizes(self._rules.shipments(every))
        return model

    def _deadline(self, share: float) -> "Deadline":
        from lrp_deap.exact.highs import Deadline

        run, seconds = self._run, self._run.budget.seconds or math.inf
        end = min(seconds, run.seconds + share * seconds)
        return Deadline(lambda: end - run.seconds, lambda: run.must_stop or run.seconds > end)

    def _key(self, tour: Tour) -> _Key:
        """Under a variant's limit, a dearer order may use less of it."""
        stops = tour.stops if self._rules.caps else sorted(tour.customers)
        return tour.depot, tour.vehicle, *stops


def _improved(model: "Partition", start: "Indices", deadline: "Deadline") -> "Indices":
    """Offer ever more columns, by their reduced costs, until presolving alone no longer decides.

    A few more columns beyond that point take a hundred times as long.
    """
    relaxation = model.relax(np.ones(len(model.cost), dtype=bool), deadline)
    if relaxation is None:
        return start
    ranked, count = relaxation.reduced_costs.argsort(kind="stable"), _FIRST_OFFER * len(start)
    while not deadline.passed():
        gap = model.cost[start].sum() - relaxation.bound
        promising = ranked[:count][relaxation.reduced_costs[ranked[:count]] < gap]
        choice = model.choose(np.union1d(promising, start), deadline, start, **_EFFORT)
        start = start if choice.columns is None else choice.columns
        if len(promising) < count or choice.effort:
            break
        count = math.ceil(_GROWTH * count)
    return start


def _columns(entries: list[_Entry]) -> "Columns":
    from lrp_deap.exact.partition import PADDING, Columns

    periods, tours, costs, uses = zip(*entries, strict=True)
    customers = np.full((len(tours), max(len(tour.customers) for tour in tours)), PADDING, np.int32)
    for row, tour in zip(customers, tours, strict=True):
        row[: len(tour.customers)] = tour.customers
    depot, vehicle = np.array([tour[:2] for tour in tours], np.int32).T
    period = np.array(periods, np.int32)
    return Columns(customers, period, depot, vehicle, np.array(costs), np.array(uses))
