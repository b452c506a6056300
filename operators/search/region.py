"""Cutting a region out of a plan for the kernel, and putting the result back."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lrp_deap.model.arrays import Arrays
from lrp_deap.model.distances import Floats
from lrp_deap.model.pricing import Tour

from . import state
from .anneal import anneal

Periods = list[list[Tour]]


@dataclass(frozen=True)
class Moves:
    """What a step of the search does."""

    removals: float = 10
    longest_string: float = 10
    blink_rate: float = 0.01
    reseat_rate: float = 0.3
    transfer_rate: float = 0.02
    feasible_share: float = 0.5
    adapt: float = 0.005
    fresh_rate: float = 0.02
    abort: float = 2
    overload: float = 0


class Region:
    """Some routes of one period, with any customers still to be placed, ready to be searched."""

    def __init__(
        self,
        arrays: Arrays,
        periods: Periods,
        period: int,
        chosen: Sequence[int],
        loose: Sequence[int],
        depots: Sequence[int],
        prepaid: Collection[int],
        moves: Moves,
        rng: Generator,
        new_routes: bool = True,
    ) -> None:
        inside = [periods[period][number] for number in chosen]
        taken = set(chosen)
        self._outside = [tour for number, tour in enumerate(periods[period]) if number not in taken]
        self._depots = list(depots)
        self.customers = [*(customer for tour in inside for customer in tour.customers), *loose]
        open_anyway = {
            tour.depot
            for number, tours in enumerate(periods)
            for tour in (self._outside if number == period else tours)
        }
        self.search = self._build(arrays, period, open_anyway.union(prepaid), inside, moves)
        self.search.tally["random"] = rng.integers(1, 2**63)
        if not new_routes:
            driven = [tour.vehicle for tour in inside]
            self.search.vehicles["spare"] = np.bincount(driven, minlength=len(arrays.vehicles))
        self._load(inside, len(loose))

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

    def _build(
        self, arrays: Arrays, period: int, paid: set[int], inside: list[Tour], moves: Moves
    ) -> state.Search:
        offset, size = len(self._depots), self.size
        sites = np.concatenate([self._depots, np.add(self.customers, len(arrays.depots))])
        distance = arrays.distance[np.ix_(sites, sites)]
        symmetric = np.array_equal(distance, distance.T)
        arriving = distance if symmetric else np.ascontiguousarray(distance.T)
        risk = _risks(arrays, period, sites, offset)
        round_trip = distance + arriving
        np.fill_diagonal(round_trip, 0)
        nearest = np.hstack(
            [_ranked(round_trip[:, :offset]), offset + _ranked(round_trip[:, offset:])]
        )

        visits = np.zeros(len(sites), state.VISIT)
        for field in ("load", "shipped", "weight"):
            visits[field][offset:] = arrays.demands[field][period, self.customers]
        in_use = {tour.depot for tour in inside} | paid
        homes = [i for i, depot in enumerate(self._depots) if depot in in_use] or range(offset)
        visits["remoteness"] = round_trip[:, homes].min(axis=1)
        vehicles, depots = self._vehicles(arrays), self._depot_records(arrays, period, paid)

        terms = np.zeros(1, state.TERMS)[0]
        for name, value in vars(moves).items():
            terms[name] = value
        terms["per_haul"] = arrays.fuel_price * arrays.fuel_per_haul
        terms["risk_limit"] = arrays.risk_limit
        terms["load_unit"] = max(visits["load"].sum(), visits["shipped"].sum()) / size or 1.0
        terms["risk_unit"] = max(float(np.median(risk)), 1e-6) if len(risk) else 1.0
        terms["largest_load"] = vehicles["limit"].max() + moves.overload * terms["load_unit"]
        terms["reversible"] = symmetric and not terms["per_haul"] and not len(risk)

        # A route holds any number of customers once the fleet is short and it is overloaded.
        width = size + 2
        return state.Search(
            terms=terms,
            tally=np.zeros(1, state.TALLY)[0],
            distance=distance,
            arriving=arriving,
            risk=risk,
            nearest=nearest,
            visits=visits,
            depots=depots,
            vehicles=vehicles,
            routes=np.zeros(size + 1, state.ROUTE),
            stops=np.zeros((size + 1, width), np.uint32),
            legs=np.zeros((size + 1, width), state.LEG),
            touched=np.zeros(size + 1, np.uint32),
            saved=np.zeros((size + 1, width + 2), np.uint32),
            removed=np.zeros(size, np.uint32),
            candidates=np.zeros(size + 1, np.uint32),
            best=np.zeros((size + 1, width + 2), np.uint32),
        )

    def _vehicles(self, arrays: Arrays) -> np.ndarray:
        fleet = arrays.vehicles
        vehicles = np.zeros(len(fleet), state.VEHICLE)
        vehicles["limit"], vehicles["fixed"] = fleet["limit"], fleet["fixed"]
        fuel = arrays.fuel_price * arrays.fuel_per_length
        vehicles["per_length"] = fleet["transport"] + fleet["depreciation"] + fuel
        busy = np.bincount(
            np.array([tour.vehicle for tour in self._outside], dtype=int), minlength=len(fleet)
        )
        vehicles["spare"] = fleet["count"] - busy
        return vehicles

    def _depot_records(self, arrays: Arrays, period: int, paid: set[int]) -> np.ndarray:
        shipped = shipments(arrays, period, self._outside)
        depots = np.zeros(len(self._depots), state.DEPOT)
        depots["limit"] = np.maximum(arrays.depots["limit"] - shipped, 0)[self._depots]
        costs = (arrays.depots["opening"] + arrays.depots["operating"])[self._depots]
        depots["opening"] = np.where([depot in paid for depot in self._depots], 0, costs)
        return depots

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
        vehicles = search.vehicles
        per_length = (
            vehicles["per_length"].max() + terms["per_haul"] * search.visits["weight"].sum()
        )
        dearest = 2 * per_length * search.distance.max() + vehicles["fixed"].max()
        terms["highest_penalty"] = 1e6 * (1 + dearest + search.depots["opening"].max())
        tally["depot_penalty"] = tally["route_penalty"] = terms["highest_penalty"]
        anneal(search, 0, 0.0, 1.0)

        routes = search.routes[search.routes["size"] > 0]
        running = (routes["cost"] - vehicles["fixed"][routes["vehicle"]]).sum()
        terms["leg_cost"] = max(
            running / (self.size + len(routes)), 1e-12 * terms["highest_penalty"]
        )
        tally["depot_penalty"] = terms["leg_cost"]
        tally["route_penalty"] = 10 * terms["leg_cost"] + vehicles["fixed"].max()


def shipments(arrays: Arrays, period: int, tours: Sequence[Tour]) -> Floats:
    """What each depot ships on these routes."""
    customers = [customer for tour in tours for customer in tour.customers]
    depots = np.repeat([tour.depot for tour in tours], [len(tour.customers) for tour in tours])
    amounts = arrays.demands["shipped"][period, customers]
    return np.bincount(depots.astype(int), amounts, len(arrays.depots)).astype(float)


def _ranked(distances: Floats) -> state.Sites:
    """A stable argsort of each row, to single precision, at a tenth of the cost."""
    bits = distances.astype(np.float32).view(np.uint32).astype(np.uint64)
    keys = bits << 32 | np.arange(distances.shape[1], dtype=np.uint64)
    keys.sort()
    return keys.astype(np.uint32)


def _risks(arrays: Arrays, period: int, sites: np.ndarray, depots: int) -> Floats:
    if arrays.risk_limit == math.inf:
        return np.zeros((0, 0))
    if arrays.link_risk.shape[1] == 1:
        risk = np.full((len(sites), len(sites)), arrays.link_risk.item())
    else:
        risk = arrays.link_risk[period][np.ix_(sites, sites)]
    risk[:depots] += arrays.depot_risk[period, sites[:depots], None]
    return risk
