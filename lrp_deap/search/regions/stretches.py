"""Folding the far parts of very long routes, so that a region's matrices stay small.

A stretch of consecutive customers stands in the region as one visit, under the number of its first.
The legs to that visit include the stretch's own, and the legs from it start at its last customer.
"""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np

from lrp_deap.compiling.structs import Records
from lrp_deap.model.distances import Floats
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.arrays import link_risks
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.tour import Tour
from lrp_deap.variants.route_constraints import RouteConstraints

Stretches = Mapping[int, tuple[int, ...]]  # by their first customers

MOST_UNFOLDED = 1000  # customers on a region's routes
_KEPT_FREE = 200
_PIECES = 100  # that the rest is cut into at least, so that a customer can move far along its route


def fold(rules: Constraints, tours: list[Tour], seed: int) -> Stretches:
    """All but the customers nearest to the seed. None where a rule must see every stop."""
    count, network = sum(len(tour.customers) for tour in tours), rules.arrays.network
    sees_stops = rules.asks_hooks or rules.bindings("succession") or rules.described.irregular
    if count <= MOST_UNFOLDED or sees_stops or rules.loads_by_trip or rules.choices:
        return {}
    routed = np.concatenate([tour.customers for tour in tours])
    lengths = network.between(network.depots + seed, network.depots + routed)[0]
    free, longest = set(routed[lengths.argpartition(_KEPT_FREE)[:_KEPT_FREE]]), count // _PIECES
    runs = (
        tuple(run)
        for tour in tours
        for near, run in groupby(tour.customers, free.__contains__)
        if not near
    )
    pieces = (run[first : first + longest] for run in runs for first in range(0, len(run), longest))
    return {piece[0]: piece for piece in pieces if len(piece) > 1}


class Folding:
    """What the stretches among a region's `stops` add to its tables."""

    def __init__(
        self, rules: Constraints, period: int, stretches: Stretches, stops: Numbers
    ) -> None:
        self._rules, self._period, self._stops = rules, period, stops
        first = len(rules.arrays.depots)
        self._paths = {
            place: np.add(stretches[site - first], first)
            for place, site in enumerate(stops.tolist() if stretches else ())
            if site - first in stretches
        }
        self._legs = {
            place: rules.arrays.network.between(path[:-1], path[1:]).diagonal().copy()
            for place, path in self._paths.items()
        }
        self.exits, self.lengths = stops.copy(), np.zeros(len(stops))
        for place, path in self._paths.items():
            self.exits[place], self.lengths[place] = path[-1], self._legs[place].sum()

    def add_demands(self, visits: Records) -> None:
        arrays = self._rules.arrays
        for place, path in self._paths.items():
            demands, visit = arrays.demands[self._period, path - len(arrays.depots)], visits[place]
            for field in ("load", "shipped", "weight"):
                visit[field] = demands[field].sum()

    def add_risks(self, risk: Floats) -> None:
        links = link_risks(self._rules.arrays, self._period)
        for place, path in self._paths.items():
            risk[:, place] += links[path[:-1], path[1:]].sum()

    def add_constraints(self, cut: RouteConstraints) -> None:
        whole, period = self._rules.constraints, self._period
        if self._paths:
            cut.transit[:] = whole.transit[:, self.exits[:, None], self._stops]
        resources = whole.resources[period % len(whole.resources)]
        for place, path in self._paths.items():
            for at in np.ndindex(cut.meters.shape[1:]):
                windows = whole.windows[period % len(whole.windows), *at][path]
                cut.windows[0, *at, place] = self._window(place, cut.meters[0, *at], windows)
            for own, theirs in zip(cut.resources.flat, resources.flat, strict=True):
                depots = self._stops[self._stops < len(self._rules.arrays.depots)]
                for row, depot in enumerate(depots if own["by_depot"] else [0]):
                    amount = whole.amounts[theirs["row"] + depot, path].sum()
                    cut.amounts[own["row"] + row, place] = amount

    def _window(
        self, place: int, meter: Any, windows: Records
    ) -> tuple[float, float, float, float]:
        """One window and one service that time the rest of a route as the stretch does."""
        path, ways = self._paths[place], meter["per_length"] * self._legs[place]
        driven = ways.sum()  # which the leg to the stretch has already
        if meter["matrix"] >= 0:
            ways = ways + self._rules.constraints.transit[meter["matrix"], path[:-1], path[1:]]
        offsets = np.append(0, (windows["per_stop"][:-1] + ways).cumsum())
        earliest, latest = (windows["least"] - offsets).max(), (windows["most"] - offsets).min()
        lasting = offsets[-1] + windows["per_stop"][-1] + max(0.0, earliest - latest)
        opens = min(earliest, latest)
        return opens + driven, latest + driven, lasting - driven, windows["release"].max()
