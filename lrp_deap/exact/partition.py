"""Set partitioning on HiGHS: choosing routes that visit each customer once, within the limits."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lrp_deap.model.arrays import Arrays, Ints
from lrp_deap.model.distances import Floats
from lrp_deap.model.pricing import Tour

Indices = NDArray[np.int64]

_PRICED_IN_AT_ONCE = 300
_NEGLIGIBLE = 1e-6  # a reduced cost, just above HiGHS's own tolerance
_Status = highspy.HighsModelStatus


class Columns(NamedTuple):
    """Candidate routes of one period, an entry each."""

    customers: Ints  # a row each, in order and padded with −1
    depot: Ints
    vehicle: Ints
    cost: Floats

    def tour(self, column: int) -> Tour:
        stops = self.customers[column]
        customers = tuple(stops[stops >= 0].tolist())
        return Tour(int(self.depot[column]), int(self.vehicle[column]), customers)


class Deadline(NamedTuple):
    seconds_left: Callable[[], float]
    passed: Callable[[], bool]  # also true after Ctrl-C


class Relaxation(NamedTuple):
    bound: float  # no choice costs less
    reduced_costs: Floats  # nor does one with a column cost less than the bound plus this


class Choice(NamedTuple):
    columns: Indices | None
    cost: float
    bound: float  # no choice among the columns offered costs less


class Partition:
    """The model: `lower` <= the sum of the chosen columns' `usage` <= `upper`."""

    def __init__(self, cost: Floats, usage: Any, lower: Floats, upper: Floats, visits: int) -> None:
        self.cost, self.usage, self.lower, self.upper = cost, usage, lower, upper
        self._visits = visits  # no choice has more columns
        self._useful = np.zeros(len(cost), dtype=bool)  # those priced in so far

    @classmethod
    def of_period(cls, arrays: Arrays, period: int, columns: Columns) -> "Partition":
        """Rows: the customers, the depots' capacities, the fleet, and the number of routes."""
        demands, fleet = arrays.demands[period], arrays.vehicles
        customers, depots = len(demands), len(arrays.depots)
        visited, ones = columns.customers >= 0, np.ones(len(columns.cost))
        shipped = np.append(demands["shipped"], 0)[columns.customers].sum(axis=1)
        routes_row = np.full(len(ones), customers + depots + len(fleet))
        shared_rows = customers + columns.depot, customers + depots + columns.vehicle, routes_row
        rows = np.column_stack([np.maximum(columns.customers, 0), *shared_rows]).astype(np.int32)
        values = np.column_stack([visited, shipped, ones, ones])
        starts = np.arange(len(ones) + 1) * rows.shape[1]
        shape = len(ones), customers + depots + len(fleet) + 1
        usage = sparse.csr_array((values.ravel(), rows.ravel(), starts), shape=shape)
        usage.eliminate_zeros()
        fewest = math.ceil(demands["load"].sum() / fleet["limit"].max() - 1e-9)
        present = demands["present"]
        lower = np.concatenate([present, np.full(depots + len(fleet), -np.inf), [fewest]])
        upper = np.concatenate([present, arrays.depots["limit"], fleet["count"], [np.inf]])
        return cls(columns.cost, usage, lower, upper, int(present.sum()))

    def relax(self, allowed: NDArray[np.bool_], deadline: Deadline) -> Relaxation | None:
        """Solve the linear relaxation by column generation. None if time runs out."""
        highs, included = self._model(deadline), self._useful & allowed
        # Costly slack on every row keeps the first rounds feasible.
        rows = len(self.lower)
        slack = sparse.vstack([sparse.eye_array(rows), -sparse.eye_array(rows)], format="csr")
        dear = 10 * (1 + np.abs(self.cost).max(initial=0)) * (1 + self._visits)
        _add_columns(highs, np.full(2 * rows, dear), slack, np.inf)
        new = np.flatnonzero(included)
        while not deadline.passed():
            _add_columns(highs, self.cost[new], self.usage[new], np.inf)
            _run(highs)
            if not highs.getSolution().dual_valid or highs.getModelStatus() == _Status.kTimeLimit:
                return None
            relaxation = self._bound_from(np.array(highs.getSolution().row_dual), allowed)
            new = np.flatnonzero((relaxation.reduced_costs < -_NEGLIGIBLE) & ~included)
            if not len(new):
                return relaxation
            new = new[relaxation.reduced_costs[new].argsort(kind="stable")[:_PRICED_IN_AT_ONCE]]
            included[new] = self._useful[new] = True
        return None

    def choose(
        self,
        offered: Indices,
        deadline: Deadline,
        start: Indices | None = None,
        cutoff: float = math.inf,
        **options: Any,
    ) -> Choice:
        """The cheapest choice among some columns, if under `cutoff`. `options` are HiGHS's."""
        if not len(offered):
            feasible = (self.lower <= 0).all() and (self.upper >= 0).all()
            return Choice(offered, 0.0, 0.0) if feasible else Choice(None, math.inf, math.inf)
        exacting = {
            "mip_rel_gap": 0.0,
            "mip_feasibility_tolerance": 1e-9,
            "objective_bound": cutoff,
        }
        highs = self._model(deadline, **exacting | options)
        _add_columns(highs, self.cost[offered], self.usage[offered], 1)
        everyone = np.arange(len(offered), dtype=np.int32)
        highs.changeColsIntegrality(len(offered), everyone, np.ones(len(offered), np.uint8))
        if start is not None:
            highs.setSolution(len(offered), everyone, np.isin(offered, start).astype(float))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed()))
        _run(highs)
        if highs.getModelStatus() in (_Status.kInfeasible, _Status.kObjectiveBound):
            return Choice(None, math.inf, math.inf)
        solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Choice(None, math.inf, -math.inf)
        chosen = offered[np.array(solution.col_value) > 0.5]
        cost = float(self.cost[chosen].sum())
        return Choice(chosen, cost, cost if highs.getModelStatus() == _Status.kOptimal else bound)

    def _bound_from(self, duals: Floats, allowed: NDArray[np.bool_]) -> Relaxation:
        """The Lagrangian bound, which holds for any duals, however inexact."""
        limits = np.where(duals > 0, self.lower, self.upper)
        duals = np.where(np.isfinite(limits), duals, 0)
        reduced = np.where(allowed, self.cost - self.usage @ duals, np.inf)
        bound = duals @ np.where(duals, limits, 0) + self._visits * reduced.min(initial=0)
        return Relaxation(float(bound), reduced)

    def _model(self, deadline: Deadline, **options: Any) -> Any:
        highs: Any = highspy.Highs()
        fixed = {
            "output_flag": False,
            "threads": 1,
            "time_limit": max(0.0, deadline.seconds_left()),
        }
        for name, value in (fixed | options).items():
            highs.setOptionValue(name, value)
        rows, nothing = len(self.lower), np.empty(0, np.int32)
        highs.addRows(
            rows, self.lower, self.upper, 0, np.zeros(rows, np.int32), nothing, np.empty(0)
        )
        return highs


def _run(highs: Any) -> None:
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS has one thread pool a process, and refuses another size once that has started.
        highs.setOptionValue("threads", 0)
        highs.run()


def _add_columns(highs: Any, cost: Floats, usage: Any, most: float) -> None:
    starts, rows = usage.indptr[:-1].astype(np.int32), usage.indices.astype(np.int32)
    bounds = np.zeros(len(cost)), np.full(len(cost), most, dtype=float)
    highs.addCols(len(cost), cost, *bounds, usage.nnz, starts, rows, usage.data)
