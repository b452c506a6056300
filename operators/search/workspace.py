"""Laying a region out in the kernel's arrays."""

import math
from typing import Any

import numpy as np

from lrp_deap.model.arrays import Arrays, link_risks
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Records
from lrp_deap.model.pricing import Tour
from lrp_deap.model.rules.rulebook import Rulebook
from lrp_deap.model.rules.trial import GATE

from . import state
from .cut import Cut, Moves, shipments

_WELL_OVER = 1.005


def build_search(rules: Rulebook, cut: Cut, moves: Moves) -> state.Search:
    arrays, offset, size = rules.arrays, len(cut.openings), len(cut.customers)
    sites = np.concatenate([list(cut.openings), np.add(cut.customers, len(arrays.depots))])
    distance = arrays.distance[np.ix_(sites, sites)]
    arriving = distance if np.array_equal(distance, distance.T) else distance.T.copy()
    round_trip = distance + arriving
    np.fill_diagonal(round_trip, 0)
    nearest = [_ranked(round_trip[:, :offset]), offset + _ranked(round_trip[:, offset:])]
    gates, (buckets, bucket_of) = _gates(rules, cut.period, sites), _buckets(rules, cut)
    # A route holds any number of customers once the fleet is short and it is overloaded.
    slots, width = size + 1, size + 2
    search = state.Search(
        terms=np.zeros(1, state.TERMS)[0],
        tally=np.zeros(1, state.TALLY)[0],
        distance=distance,
        arriving=arriving,
        risk=_risks(arrays, cut.period, sites, offset),
        nearest=np.hstack(nearest),
        visits=_visits(arrays, cut, sites, round_trip),
        depots=_depots(arrays, cut),
        vehicles=_vehicles(arrays, cut),
        routes=np.zeros(slots, state.ROUTE),
        stops=np.zeros((slots, width), np.uint32),
        legs=np.zeros((slots, width), state.LEG),
        touched=np.zeros(slots, np.uint32),
        saved=np.zeros((slots, width + 2), np.uint32),
        removed=np.zeros(size, np.uint32),
        candidates=np.zeros(slots, np.uint32),
        best=np.zeros((slots, width + 2), np.uint32),
        trial=arrays.trial,
        gates=gates,
        clocks=np.zeros((slots if len(gates) else 0, width), state.CLOCK),
        buckets=buckets,
        bucket_of=bucket_of,
        uses=np.zeros((slots, len(arrays.limits))),
    )
    for name, value in (moves._asdict() | _terms(rules, search, moves)).items():
        search.terms[name] = value
    search.terms["period"] = cut.period
    return search


def _terms(rules: Rulebook, search: state.Search, moves: Moves) -> dict[str, Any]:
    arrays, visits, offset = rules.arrays, search.visits, len(search.depots)
    load_unit = max(visits["load"].sum(), visits["shipped"].sum()) / len(search.removed) or 1.0
    per_haul = arrays.fuel_price * arrays.fuel_per_haul
    slack = 0.0 if rules.monotone("shape", "cost", "rule", "limit") else math.inf
    largest = search.vehicles["limit"].max() + moves.overload * load_unit
    meters = len(rules.bindings("meter"))
    hooks = rules.bindings("shape", "cost", "rule", "limit")
    return {
        "per_haul": per_haul,
        "risk_limit": arrays.risk_limit,
        "load_unit": load_unit,
        "risk_unit": max(float(np.median(search.risk)), 1e-6) if len(search.risk) else 1.0,
        "late_unit": _late_unit(search, offset),
        "largest_load": largest if rules.monotone("shape") else math.inf,
        "reversible": search.arriving is search.distance and not (per_haul or len(search.risk)),
        "returns": rules.returns,
        "judged": bool(hooks) or meters > 1 or (meters > 0 and len(search.vehicles) > 1),
        "careful": bool(slack or rules.bindings("shape", "cost")),
        "slack": slack,
        "opening_slack": slack - min(0.0, search.depots["opening"].min()),
    }


def _late_unit(search: state.Search, offset: int) -> float:
    """What the first meter gains by a stop and the leg to a near neighbour."""
    if not len(search.gates):
        return 1.0
    customers = np.arange(offset, len(search.visits))
    near = search.nearest[customers, min(offset + 3, len(search.visits) - 1)]
    gates = search.gates[:, offset:]
    return (
        float((gates["per_length"] * search.distance[customers, near] + gates["per_stop"]).mean())
        or 1.0
    )


def _visits(arrays: Arrays, cut: Cut, sites: np.ndarray, round_trip: Floats) -> Records:
    visits, offset = np.zeros(len(sites), state.VISIT), len(cut.openings)
    visits["site"] = sites
    for field in ("load", "shipped", "weight"):
        visits[field][offset:] = arrays.demands[field][cut.period, cut.customers]
    in_use = {tour.depot for tour in cut.inside}
    homes = [i for i, (d, cost) in enumerate(cut.openings.items()) if d in in_use or cost <= 0]
    visits["remoteness"] = round_trip[:, homes or range(offset)].min(axis=1)
    return visits


def _vehicles(arrays: Arrays, cut: Cut) -> Records:
    fleet = arrays.vehicles
    vehicles = np.zeros(len(fleet), state.VEHICLE)
    vehicles["limit"], vehicles["fixed"] = fleet["limit"], fleet["fixed"]
    fuel = arrays.fuel_price * arrays.fuel_per_length
    vehicles["per_length"] = fleet["transport"] + fleet["depreciation"] + fuel
    busy = np.array([tour.vehicle for tour in cut.outside[cut.period]], dtype=int)
    vehicles["spare"] = fleet["count"] - np.bincount(busy, minlength=len(fleet))
    return vehicles


def _depots(arrays: Arrays, cut: Cut) -> Records:
    shipped = shipments(arrays, cut.period, cut.outside[cut.period])
    depots = np.zeros(len(cut.openings), state.DEPOT)
    depots["limit"] = np.maximum(arrays.depots["limit"] - shipped, 0)[list(cut.openings)]
    depots["opening"] = list(cut.openings.values())
    return depots


def _gates(rules: Rulebook, period: int, sites: np.ndarray) -> Records:
    if not rules.bench or not rules.bench.meters:
        return np.zeros((0, 0), GATE)
    return np.ascontiguousarray(rules.bench.gates[period, :, 0][:, sites])


def _buckets(rules: Rulebook, cut: Cut) -> tuple[Records, state.Sites]:
    """The caps that the region's routes count against, and which of them for each depot."""
    of_depots = rules.caps_of(cut.period, np.array(list(cut.openings))[:, None])
    caps, bucket_of = np.unique(of_depots, return_inverse=True)
    buckets = np.zeros(len(caps), state.BUCKET)
    buckets["cap"] = _allowances(rules, cut)[caps]
    shares = np.abs(rules.arrays.caps[caps]) / max(1, rules.arrays.demands["present"].sum())
    buckets["unit"] = np.where((shares > 1e-9) & (shares < math.inf), shares, 1)
    return buckets, bucket_of.reshape(of_depots.shape).astype(np.uint32)


def _allowances(rules: Rulebook, cut: Cut) -> Floats:
    """What each cap leaves the region. Holding rough routes to it would open needless depots."""
    caps = rules.arrays.caps
    if cut.loose or not len(caps):
        return np.full(len(caps), math.inf)
    outside = sum(_use(rules, period, tours) for period, tours in enumerate(cut.outside))
    inside = _use(rules, cut.period, cut.inside)
    # Where the plan is well over a cap, the region takes only its share of the saving.
    well_over = (caps > 0) & (inside + outside > _WELL_OVER * caps)
    share = np.divide(caps, inside + outside, out=np.zeros(len(caps)), where=well_over)
    return np.where(well_over, inside * share, caps - outside)


def _use(rules: Rulebook, period: int, tours: list[Tour]) -> Floats:
    used = np.zeros(len(rules.caps))
    for tour in tours:
        rules.measure(period, tour)
        used[rules.caps_of(period, tour.depot)] += rules.uses
    return used


def _ranked(distances: Floats) -> state.Sites:
    """A stable argsort of each row, to single precision, at a tenth of the cost."""
    bits = distances.astype(np.float32).view(np.uint32).astype(np.uint64)
    keys = bits << 32 | np.arange(distances.shape[1], dtype=np.uint64)
    keys.sort()
    return keys.astype(np.uint32)


def _risks(arrays: Arrays, period: int, sites: np.ndarray, depots: int) -> Floats:
    if arrays.risk_limit == math.inf:
        return np.zeros((0, 0))
    risk = np.ascontiguousarray(link_risks(arrays, period)[np.ix_(sites, sites)])
    risk[:depots] += arrays.depot_risk[period, sites[:depots], None]
    return risk
