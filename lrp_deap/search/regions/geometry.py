"""A region's stops, the legs between them, and who is near whom."""

import math
from itertools import accumulate
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Mask
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.arrays import link_risks
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.search.regions.stretches import Folding
from lrp_deap.search.regions.subproblem import Subproblem
from lrp_deap.search.regions.timing import Timing
from lrp_deap.variants.route_constraints import RouteConstraints

_BARRED_LEG = 1  # in average customers too many
_LEGS_AT_ONCE = 500_000  # that are ranked, since that takes several copies of them
_MOST_REMEMBERED = 8_000_000  # legs, of the whole periods that regions keep coming back to
_remembered: WeakKeyDictionary[RouteConstraints, dict[bytes, "Geometry"]] = WeakKeyDictionary()


class Stops(NamedTuple):
    """In the engine's order: depots, visits, waypoints and reloads."""

    sites: Numbers  # their numbers as hooks see them
    places: Numbers  # those of their periods among the region's
    periods: Numbers  # in the instance
    cells: Numbers  # of the visits alone
    depots: int  # the number of each kind, or where it ends
    visits_end: int
    waypoints_end: int

    @classmethod
    def of(cls, rules: Constraints, cut: Subproblem) -> "Stops":
        count, periods = rules.arrays.demands.shape[1], np.array(cut.periods)
        cells, homes = cut.folded_cells(count), np.array(list(cut.openings))
        passable = rules.arrays.first_waypoint + np.arange(len(rules.choices.waypoints))
        depots, waypoints, reloads = (
            (np.tile(sites, len(periods)), np.repeat(np.arange(len(periods)), len(sites)))
            for sites in (homes, passable, homes[: len(homes) * rules.has_reloads])
        )
        visits = len(rules.arrays.depots) + cells % count, periods.searchsorted(cells // count)
        sites, places = np.concatenate([depots, visits, waypoints, reloads], axis=1)
        ends = accumulate(len(one[0]) for one in (depots, visits, waypoints))
        return cls(sites, places, periods[places], cells, *ends)

    @property
    def visits(self) -> slice:
        return slice(self.depots, self.visits_end)


class Geometry(NamedTuple):
    tables: dict[str, Any]  # as the engine's state names them
    round_trips: Floats  # from each stop to each depot
    risk_limit: float
    risk_unit: float


def geometry_of(rules: Constraints, cut: Subproblem, stops: Stops, folding: Folding) -> Geometry:
    if not cut.is_whole or cut.stretches:
        return _measure(rules, stops, folding)
    known = _remembered.setdefault(rules.constraints, {})
    key = stops.sites.tobytes() + stops.periods.tobytes()
    if (geometry := known.get(key)) is None:
        if (1 + len(known)) * len(stops.sites) ** 2 > _MOST_REMEMBERED:
            known.clear()
        geometry = known[key] = _measure(rules, stops, folding)
    return geometry


def _measure(rules: Constraints, stops: Stops, folding: Folding) -> Geometry:
    distance, end = rules.arrays.network.between(folding.exits, stops.sites), stops.visits_end
    if not rules.returns:
        distance[:, : stops.depots] = 0
    arriving = distance if np.array_equal(distance, distance.T) else distance.T.copy()
    offered, places = stops.depots // (1 + stops.places.max()), stops.places[:end, None]
    round_trips = np.empty((end, offered))
    nearest = np.empty((1 + stops.places.any(), end, end - stops.depots), np.int32)
    visits = np.arange(stops.depots, end)
    timing = Timing(rules, stops.periods[stops.visits], stops.sites[stops.visits])
    for rows in np.array_split(np.arange(end), 1 + end * end // _LEGS_AT_ONCE):
        both_ways = distance[rows, :end] + arriving[rows, :end]
        if timing.matters:
            own = rows[rows >= stops.depots, None]
            pair = own - stops.depots, visits - stops.depots
            there = timing.gaps(*pair, distance[own, visits])
            back = timing.gaps(*pair[::-1], arriving[own, visits])
            both_ways[own - rows[0], visits] += 2 * np.minimum(there, back)
        both_ways[range(len(rows)), rows] = -1
        round_trips[rows] = both_ways[:, :offered]
        nearest[-1, rows] = ranked = stops.depots + _ranked(both_ways[:, stops.depots :])
        if len(nearest) > 1:
            later = (stops.places[ranked] != places[rows]).argsort(kind="stable")
            nearest[0, rows] = np.take_along_axis(ranked, later, axis=1)
    if folding.lengths.any():
        distance = distance + folding.lengths
        arriving = distance.T.copy()
    depots = (_ranked(round_trips) + offered * places).astype(np.int32)
    depots.flags.writeable = nearest.flags.writeable = False
    risk, limit, unit = _risks(rules, stops, folding)
    tables = {"distance": distance, "arriving": arriving, "nearest": nearest}
    tables |= {"risk": risk, "risk_arriving": risk.T.copy(), "nearest_depots": depots}
    return Geometry(tables, round_trips, limit, unit)


def _ranked(distances: Floats) -> Any:
    """A stable argsort of each row, to single precision, at a tenth of the cost."""
    bits = distances.astype(np.float32).view(np.int32).astype(np.int64)
    keys = bits << 32 | np.arange(distances.shape[1], dtype=np.int64)
    keys.sort()
    return keys.astype(np.int32)


def _risks(rules: Constraints, stops: Stops, folding: Folding) -> tuple[Floats, float, float]:
    """With their limit and unit. A leg that may not be driven counts as a risk beyond the limit."""
    arrays, barred = rules.arrays, _barred(rules, stops, folding)
    risk = np.zeros((len(stops.sites) * (arrays.risk_limit < math.inf or bool(barred)),) * 2)
    limit, unit = 0.0, 1.0
    if arrays.risk_limit < math.inf:
        for period in np.unique(stops.periods).tolist():
            own = np.flatnonzero(stops.periods == period)
            risk[own] = link_risks(arrays, period)[np.ix_(folding.exits[own], stops.sites)]
        limit, unit = arrays.risk_limit, max(float(np.median(risk[-20:])), 1e-6)
        folding.add_risks(risk)
        homes = slice(stops.depots)
        risk[homes] += arrays.depot_risk[stops.periods[homes], stops.sites[homes], None]
    for legs in barred:
        risk += legs * (limit + _BARRED_LEG * unit)
    risk[:, : stops.depots * (not rules.returns)] = 0
    return risk, limit, unit


def _barred(rules: Constraints, stops: Stops, folding: Folding) -> list[Mask]:
    roadless, constraints = rules.arrays.network.roadless, rules.constraints
    barred = [roadless[np.ix_(folding.exits, stops.sites)]] if len(roadless) else []
    # Across a waypoint, only the hooks see which kind follows which.
    for number in range(0 if rules.choices.waypoints else constraints.kinds.shape[1]):
        dates = stops.periods % len(constraints.kinds)
        kinds = constraints.kinds[dates, number, stops.sites]
        barred.append(~constraints.allowed[dates[:, None], number, kinds[:, None], kinds])
    return barred
