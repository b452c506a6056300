"""A region of a plan under search: starting the kernel on it, and reading its routes back."""

import math

import numpy as np
from numpy.random import Generator

from lrp_deap.model.pricing import Tour
from lrp_deap.model.rules.rulebook import Rulebook

from .anneal import anneal
from .cut import Cut, Moves
from .workspace import build_search


class Region:
    """Making one places its loose customers."""

    def __init__(
        self, rules: Rulebook, cut: Cut, moves: Moves, rng: Generator, new_routes: bool = True
    ) -> None:
        self._rules, self._outside, self._depots = (
            rules,
            cut.outside[cut.period],
            list(cut.openings),
        )
        self.customers = cut.customers
        self.search = search = build_search(rules, cut, moves)
        search.tally["random"] = rng.integers(1, 2**63)
        if not new_routes:
            driven = [tour.vehicle for tour in cut.inside]
            search.vehicles["spare"] = np.bincount(driven, minlength=len(search.vehicles))
        self._load(cut.inside, len(cut.loose))

    def anneal(self, steps: int, temperature: float, cooling: float) -> None:
        with self._rules.watching():
            anneal(self.search, steps, temperature, cooling)

    @property
    def size(self) -> int:
        return len(self.customers)

    def tours(self) -> list[Tour]:
        """All the period's routes, with the best that the search has found for the region."""
        return self._outside + self.found()

    def found(self, latest: bool = False) -> list[Tour]:
        """The region's best routes, or those that the search stands at."""
        search, offset = self.search, len(self._depots)
        if latest:
            routes = search.routes[: search.tally["slots"]]
            rows = zip(
                routes["size"].tolist(), routes["vehicle"].tolist(), search.stops, strict=False
            )
        else:
            best = search.best[: search.tally["best_slots"]]
            rows = zip(best[:, 0].tolist(), best[:, 1].tolist(), best[:, 2:], strict=True)
        return [
            Tour(
                self._depots[stops[0]],
                vehicle,
                tuple([self.customers[stop - offset] for stop in stops[1 : size + 1].tolist()]),
            )
            for size, vehicle, stops in rows
            if size
        ]

    def _load(self, inside: list[Tour], loose: int) -> None:
        search, stop = self.search, len(self._depots)
        terms, tally = search.terms, search.tally
        for row, tour in zip(search.best, inside, strict=False):
            size = len(tour.customers)
            row[: size + 3] = (
                size,
                tour.vehicle,
                self._depots.index(tour.depot),
                *range(stop, stop + size),
            )
            stop += size
        search.removed[:loose] = np.arange(stop, stop + loose)
        tally["slots"], tally["removed"] = len(inside), loose
        tally["best_cost"] = tally["best_excess"] = math.inf
        overdrawn = np.maximum(-search.buckets["cap"], 0) / search.buckets["unit"]
        tally["faulty_depots"], tally["depot_excess"] = np.count_nonzero(overdrawn), overdrawn.sum()
        vehicles = search.vehicles
        per_length = (
            vehicles["per_length"].max() + terms["per_haul"] * search.visits["weight"].sum()
        )
        dearest = 2 * per_length * search.distance.max() + vehicles["fixed"].max()
        terms["highest_penalty"] = 1e6 * (1 + dearest + np.abs(search.depots["opening"]).max())
        tally["depot_penalty"] = tally["route_penalty"] = terms["highest_penalty"]
        self.anneal(0, 0.0, 1.0)

        routes = search.routes[search.routes["size"] > 0]
        running = np.abs(routes["cost"] - vehicles["fixed"][routes["vehicle"]]).sum()
        terms["leg_cost"] = max(
            running / (self.size + len(routes)), 1e-12 * terms["highest_penalty"]
        )
        tally["depot_penalty"] = terms["leg_cost"]
        tally["route_penalty"] = 10 * terms["leg_cost"] + vehicles["fixed"].max()
