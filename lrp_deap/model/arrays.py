"""An instance as the bare arrays that kernels read.

Sites are numbered depots first. Reliabilities become risks, −log of each, so that they add up.
Every limit has the tolerance added already.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrp_deap.compiling import inlined
from lrp_deap.model.distances import Floats, distance_matrix
from lrp_deap.model.instance import Instance
from lrp_deap.model.layouts import DEMAND, DEPOT, LIMIT, TOLERANCE, VEHICLE, Records, with_tolerance
from lrp_deap.model.rules.trial import TRIAL

Ints = NDArray[np.int32]


class Arrays(NamedTuple):
    distance: Floats  # by site and site
    link_risk: Floats  # by period, site and site; one row where that holds for all
    depot_risk: Floats  # by period and depot
    demands: Records  # by period and customer
    depots: Records
    vehicles: Records
    risk_limit: float
    fuel_price: float
    fuel_per_length: float
    fuel_per_haul: float  # a haul is a unit of weight carried a unit of length
    trial: Any  # the way to the variants' hooks
    limits: Records  # the variants', over the plan
    caps: Floats  # what those allow


@inlined
def link_risk(arrays: Arrays, period: int, origin: int, target: int) -> float:
    if arrays.link_risk.shape[1] == 1:
        return float(arrays.link_risk[0, 0, target])
    return float(arrays.link_risk[period, origin, target])


def link_risks(arrays: Arrays, period: int) -> Floats:
    """A period's risks, by site and site."""
    return np.broadcast_to(arrays.link_risk[period % len(arrays.link_risk)], arrays.distance.shape)


def build_arrays(instance: Instance) -> Arrays:
    """Without the variants' hooks, which a `Rulebook` adds."""
    periods, fuel, gamma = instance.periods, instance.fuel, instance.levels.gamma
    depots = [
        (_limit(d.capacity), d.opening_cost, periods * d.operating_cost) for d in instance.depots
    ]
    reliabilities = [np.broadcast_to(d.reliability, periods) for d in instance.depots]
    distance = distance_matrix(instance)
    links = _risk(np.array(instance.link_reliability, ndmin=3, copy=None) * np.ones(len(distance)))
    if not instance.returns:
        distance = distance.copy()
        distance[:, : len(depots)] = links[:, :, : len(depots)] = 0
        distance.flags.writeable = False
    return Arrays(
        distance=distance,
        link_risk=links,
        depot_risk=_risk(np.transpose(reliabilities)),
        demands=_demands(instance),
        depots=np.array(depots, dtype=DEPOT),
        vehicles=_vehicles(instance),
        risk_limit=-math.log(gamma - TOLERANCE) if gamma > TOLERANCE else math.inf,
        fuel_price=fuel.price if fuel else 0.0,
        fuel_per_length=fuel.gradient * fuel.b if fuel else 0.0,
        fuel_per_haul=fuel.gradient * fuel.a if fuel else 0.0,
        trial=np.zeros(1, TRIAL)[0],
        limits=np.zeros(0, LIMIT),
        caps=np.zeros(0),
    )


def _limit(capacity: float | None) -> float:
    return math.inf if capacity is None else float(with_tolerance(capacity))


def _risk(reliability: ArrayLike) -> Floats:
    # A reliability of 0 gets a finite risk, above any limit, so that risks can be subtracted.
    return np.ascontiguousarray(-np.log(np.maximum(reliability, 1e-30)), dtype=np.float64)


def _demands(instance: Instance) -> Records:
    levels = instance.levels
    demands = np.zeros((instance.periods, len(instance.customers)), dtype=DEMAND)
    for period, row in enumerate(demands):
        for number, customer in enumerate(instance.customers):
            if (demand := customer.demand_in(period)) is not None:
                loads = demand.load(levels.alpha_vehicle), demand.load(levels.alpha_depot)
                row[number] = (*loads, demand.expected, True)
    return demands


def _vehicles(instance: Instance) -> Records:
    # No plan needs more routes in a period than there are customers.
    most = len(instance.customers)
    rows = [
        (
            _limit(vehicle.capacity),
            most if vehicle.count is None else min(vehicle.count, most),
            vehicle.fixed_cost,
            vehicle.distance_cost,
            vehicle.depreciation_cost,
        )
        for vehicle in instance.vehicles
    ]
    return np.array(rows, dtype=VEHICLE)
