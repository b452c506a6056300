"""Every route worth having: each set of customers, from each depot, by each type of vehicle."""

from itertools import product

import numpy as np

from lrp_deap.errors import InputError
from lrp_deap.exact.ordering import order_all
from lrp_deap.exact.partition import Columns, Deadline
from lrp_deap.model.arrays import Arrays, Ints
from lrp_deap.model.distances import Floats

MOST_ROUTES = 6_000_000  # about 2 GB at the peak
MOST_WORK = 4e10  # in the units of `_work`: some minutes
_WORK_AT_ONCE = 2e6


def customer_sets(arrays: Arrays) -> list[list[Ints]]:
    """For each period and size, the sets that might make a route. Refuses if there are too many."""
    copies = len(arrays.depots) * int(np.count_nonzero(arrays.vehicles["count"]))
    room, periods = MOST_ROUTES // copies, []
    for period in range(len(arrays.demands)):
        periods.append(_sets_of_period(arrays, period, room))
        room -= sum(map(len, periods[-1]))
    sets = [of_size for of_period in periods for of_size in of_period]
    if copies * sum(len(of_size) * _work(of_size) for of_size in sets) > MOST_WORK:
        longest = max(of_size.shape[1] for of_size in sets)
        raise _too_large(f"its routes, of up to {longest} customers, have too many orders")
    return periods


def enumerate_routes(
    arrays: Arrays, period: int, sets: list[Ints], deadline: Deadline
) -> Columns | None:
    """The cheapest feasible order of each set that has one. None if time runs out."""
    width, nothing = max(1, len(sets)), np.empty(0, np.int32)
    found = [Columns(np.empty((0, width), np.int32), nothing, nothing, np.empty(0))]
    for of_size, vehicle in product(sets, np.flatnonzero(arrays.vehicles["count"]).tolist()):
        loads = arrays.demands["load"][period][of_size].sum(axis=1)
        fitting = of_size[loads <= _with_margin(arrays.vehicles["limit"][vehicle])]
        batch = max(1, int(_WORK_AT_ONCE / _work(of_size)))
        for depot, first in product(range(len(arrays.depots)), range(0, len(fitting), batch)):
            if deadline.passed():
                return None
            orders = fitting[first : first + batch].copy()
            costs = np.empty(len(orders))
            order_all(arrays, period, depot, vehicle, orders, costs)
            feasible = np.isfinite(costs)
            padded = np.pad(
                orders[feasible], ((0, 0), (0, width - orders.shape[1])), constant_values=-1
            )
            labels = (np.full(len(padded), number, np.int32) for number in (depot, vehicle))
            found.append(Columns(padded, next(labels), next(labels), costs[feasible]))
    return Columns(*map(np.concatenate, zip(*found, strict=True)))


def _sets_of_period(arrays: Arrays, period: int, room: int) -> list[Ints]:
    """Grow each set by heavier customers, so that its children can be counted beforehand."""
    demands, fleet = arrays.demands[period], arrays.vehicles
    present = np.flatnonzero(demands["present"])
    customers = present[demands["load"][present].argsort(kind="stable")].astype(np.int32)
    loads, risks = demands["load"][customers], _least_risks(arrays, period, customers)
    load_limit = _with_margin(fleet["limit"][fleet["count"] > 0].max())
    depot_risk = arrays.depot_risk[period].min() + _least_risks(arrays, period, None).min()

    by_size: list[Ints] = []
    members, last = np.empty((1, 0), np.int32), np.array([-1])
    load, risk = np.zeros(1), np.array([depot_risk])
    while len(customers):
        children = np.maximum(loads.searchsorted(load_limit - load, side="right") - last - 1, 0)
        children[risk + risks.min() > _with_margin(arrays.risk_limit)] = 0
        if children.sum() > room:
            raise _too_large(f"it has more than {MOST_ROUTES:,} possible routes")
        parent = np.repeat(np.arange(len(members)), children)
        last = last[parent] + 1 + np.arange(len(parent)) - (children.cumsum() - children)[parent]
        safe = risk[parent] + risks[last] <= _with_margin(arrays.risk_limit)
        parent, last = parent[safe], last[safe]
        if not len(parent):
            break
        members = np.column_stack([members[parent], customers[last]])
        load, risk, room = (
            load[parent] + loads[last],
            risk[parent] + risks[last],
            room - len(members),
        )
        by_size.append(members)
    return by_size


def _least_risks(arrays: Arrays, period: int, customers: Ints | None) -> Floats:
    """The safest link into each of these customers, or with None into each depot."""
    depots = len(arrays.depots)
    targets = np.arange(depots) if customers is None else customers + depots
    if arrays.link_risk.shape[1] == 1:
        return np.full(len(targets), arrays.link_risk.item())
    links = arrays.link_risk[period][:, targets]
    links[targets, np.arange(len(targets))] = np.inf
    return np.asarray(links.min(axis=0))


def _with_margin(limit: float) -> float:
    """Sums are taken in another order here than when a route is priced."""
    return limit + 1e-12 * (1 + limit)


def _work(sets: Ints) -> float:
    """About how many partial orders the search looks at for one set of this size."""
    return float(3.0 ** sets.shape[1])


def _too_large(reason: str) -> InputError:
    return InputError(f"this instance is too large for exact: {reason}. Use memetic instead")
