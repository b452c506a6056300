"""What a variant sees that looks for reasons why no plan can serve an instance."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Mask
from lrp_deap.pricing.constraints import Constraints


class Survey:
    """An instance before any search. Its sites are the depots, the visits and the waypoints.

    Attributes:
        instance: The `Instance`.
        depots, waypoints: Their numbers among the sites.
        lengths_hold: Whether no variant may make a leg shorter than it is.
    """

    def __init__(self, rules: Constraints) -> None:
        self._rules, self.instance, first = rules, rules.instance, rules.arrays.first_waypoint
        self.depots = np.arange(len(rules.arrays.depots))
        self.waypoints = first + np.arange(len(rules.choices.waypoints))
        self.lengths_hold = rules.monotone("shape")
        self._sites = np.arange(first + len(self.waypoints))

    def required(self, amount: str, period: int) -> Floats:
        """By customer, the "load" or what is "shipped" of a visit that must be made."""
        rules = self._rules
        holds = amount != "load" or self.lengths_hold  # another shape may lighten any load
        return np.asarray(rules.arrays.demands[amount][period] * rules.required[period] * holds)

    def least_lengths(self, ends: ArrayLike, *, outward: bool) -> Floats:
        """By site, the shortest way to it from any of these; or, unless `outward`, back to one."""

        def between(origins: ArrayLike) -> Floats:
            way, origins = self._rules.arrays.network.between, np.asarray(origins)
            lengths: Floats = way(origins, self._sites) if outward else way(self._sites, origins).T
            return lengths

        has_short_cuts = self.instance.given_distances is not None
        ways = shortest_paths(between(self._sites), ends) if has_short_cuts else between(ends)
        return np.asarray(ways.min(axis=0))

    def unavoidable(self, sites: Mask) -> dict[int, str]:
        """Of these sites, the visits that no plan can do without, each with its customer's id."""
        rules, first = self._rules, len(self.depots)
        cells = np.zeros(rules.required.shape, bool)
        cells[:, : rules.choices.first_waypoint] = sites[first : rules.arrays.first_waypoint]
        found = cells & rules.required
        for need in rules.choices.needs:
            is_due = bool(need.quantities and need.quantities.least_total)
            ways = [one.cells for one in need.options] or [need.cells * is_due]
            if all(cells.flat[list(way)].any() for way in ways):
                found.flat[list(need.cells)] = cells.flat[list(need.cells)]
        visits = np.flatnonzero(found.any(axis=0)).tolist()
        return {first + visit: rules.choices.visited.customers[visit].id for visit in visits}


def obstacles(rules: Constraints) -> Iterator[str]:
    for hook, _ in rules.bindings("obstacles"):
        with hook.blamed():
            yield from hook.function(Survey(rules))


def shortest_paths(legs: Floats, sources: ArrayLike) -> Floats:
    """By source and site. Every finite leg is a link, also one of 0."""
    from scipy.sparse import csgraph  # which takes a while to import

    graph = csgraph.csgraph_from_dense(legs, null_value=np.inf)
    return np.asarray(csgraph.dijkstra(graph, indices=sources))
