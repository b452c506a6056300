"""A region of a plan under search: starting the engine on it, and reading its routes back."""

import math

import numpy as np
from numpy.random import Generator

from lrp_deap.compiling.routines import load_routines
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import FIRST_WAYPOINT, RELOAD
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.tour import DatedTour, Tour
from lrp_deap.search.engine.penalties import ACCOUNTS, ROUTES, SHARED
from lrp_deap.search.engine.state import PartTable
from lrp_deap.search.engine.steps import begin, keep_if_best
from lrp_deap.search.moves import pieces
from lrp_deap.search.regions.layout import lay_out
from lrp_deap.search.regions.subproblem import Subproblem
from lrp_deap.search.regions.terms import Settings

_FIRST_EMPTY_FACTOR = 2.0  # on empty alternatives, so that routes get started
_MENDING_HEAT = 0.2  # in average customers too many
_PROHIBITIVE = 100  # times the next shorter leg: such a length stands for "no road"


class Region:
    """Making one places its loose customers."""

    def __init__(
        self,
        rules: Constraints,
        cut: Subproblem,
        rng: Generator,
        settings: Settings = Settings(),  # noqa: B008
        parts: PartTable | None = None,
    ) -> None:
        load_routines(pieces.__name__ if parts and parts.first_move < len(parts.rows) else "")
        self.rules, self.cut = rules, cut
        self.state, self._stops, self._stop_of = lay_out(rules, cut, settings, parts)
        self.state.totals["random"] = rng.integers(1, 2**63)
        self._depot_places = {depot: place for place, depot in enumerate(cut.openings)}
        self._numbers = self._numbers_in_tours()
        self._book_outside()
        self.load(cut.tours, self._list_loose(rng))
        self._first_legs = self._legs()
        self._scale_penalties()

    @property
    def feasible(self) -> bool:
        return bool(self.state.totals["best_excess"] == 0)

    @property
    def excess(self) -> float:
        """Of the routes that the search stands at."""
        return float(self.state.penalties["excess"].sum())

    @property
    def weights(self) -> list[float]:
        """Of the penalties, in average legs, so that another region can go on from them."""
        return list((self.state.penalties["weight"] / self.state.terms["cost_unit"]).tolist())

    @weights.setter
    def weights(self, weights: list[float]) -> None:
        if self.feasible:
            soft = slice(SHARED if self.state.terms["hard"] else ROUTES, None)
            costs = np.multiply(weights, self.state.terms["cost_unit"])
            self.state.penalties["weight"][soft] = costs[soft]

    def keep_latest(self) -> None:
        """Take the routes that the search stands at for the best, if they are feasible."""
        if not self.excess:
            self.state.totals["best_cost"] = math.inf
            keep_if_best(self.state)

    @property
    def mending_temperature(self) -> float:
        """It follows the rising penalty on routes, until they have once been feasible.

        Otherwise the search would freeze at the first plan whose fault no single step can mend.
        """
        routes = self.state.penalties[ROUTES]
        mending = routes["faults"] and not (self.feasible or self.state.terms["hard"])
        return float(_MENDING_HEAT * routes["weight"]) if mending else 0.0

    def tours(self, latest: bool = False) -> list[DatedTour]:
        """The region's best routes, or those that the search stands at."""
        state, stretches, tours = self.state, self.cut.stretches, []
        if latest:
            routes, shares = state.routes[: state.totals["slots"]], state.choices["share"]
            sizes, vehicles = routes["size"].tolist(), routes["vehicle"].tolist()
            rows = zip(sizes, vehicles, state.stops, strict=False)
        else:
            best, shares = state.best[: state.totals["best_slots"]], state.best_shares
            rows = zip(best[:, 0].tolist(), best[:, 1].tolist(), best[:, 2:], strict=True)
        if has_quantities := self.rules.choices.has_quantities:
            others = np.full(len(state.visits) - state.sites, math.nan)
            shares = np.append(shares[: state.sites], others)
        for size, vehicle, stops in (row for row in rows if row[0]):
            numbers = self._numbers[stops[1 : size + 1]].tolist()
            if stretches:
                numbers = [one for stop in numbers for one in stretches.get(stop, (stop,))]
            amounts = shares[stops[1 : size + 1]].tolist() if has_quantities else ()
            depot, (place, kind) = int(self._stops.sites[stops[0]]), divmod(vehicle, state.types)
            tours.append((self.cut.periods[place], Tour.of_stops(depot, kind, numbers, amounts)))
        return tours

    def load(self, tours: list[DatedTour], loose: int = 0) -> None:
        """Take up routes in the place of the present ones."""
        state, count = self.state, self.rules.arrays.demands.shape[1]
        waypoints, slots = len(self.rules.choices.waypoints), max(len(tours), state.totals["slots"])
        state.best[:slots, :3] = 0
        for row, (period, tour) in zip(state.best, tours, strict=False):
            place, numbers = self.cut.periods.index(period), np.array(tour.stops)
            stops = self._stop_of[period * count + numbers]
            if len(numbers) > len(tour.customers):
                first = state.sites + place * waypoints
                stops = np.where(numbers < 0, first + FIRST_WAYPOINT - numbers, stops)
                stops[numbers == RELOAD] = state.reloads
            stops = stops[stops >= 0] if self.cut.stretches else stops
            depot = place * len(self._depot_places) + self._depot_places[tour.depot]
            row[:3] = len(stops), place * state.types + tour.vehicle, depot
            row[3 : 3 + len(stops)] = stops
        state.totals["best_slots"], state.step["candidates"] = len(tours), -1
        state.step["bound"], state.step["number"] = math.inf, 0
        state.step["empty_factor"] = _FIRST_EMPTY_FACTOR
        with self.rules.watching():
            begin(state, loose)
        state.step["empty_factor"] = 1

    def inner_share(self) -> float:
        """The average leg between two customers, as a share of that of all, at the start."""
        legs = self._first_legs
        inner, whole = (_usual_length(some) for some in ([one[1:-1] for one in legs], legs))
        return inner / whole if inner and whole else 1.0

    def _legs(self) -> list[Floats]:
        """Without what folded stretches add to them."""
        state = self.state
        sizes = state.routes["size"][: state.totals["slots"]].tolist()
        return [
            state.legs["length"][slot, : n + 1]
            - state.visits["folded"][state.stops[slot, 1 : n + 2]]
            for slot, n in enumerate(sizes)
            if n
        ]

    def _numbers_in_tours(self) -> Numbers:
        """By stop of the region."""
        state, arrays, sites = self.state, self.rules.arrays, self._stops.sites
        numbers = sites - len(arrays.depots)
        numbers[state.sites :] = FIRST_WAYPOINT + arrays.first_waypoint - sites[state.sites :]
        numbers[state.reloads :] = RELOAD
        return numbers

    def _list_loose(self, rng: Generator) -> int:
        """At random, largest first, farthest first or nearest first, as a greedy recreate would."""
        if count := len(self.cut.loose):
            stops = self._stop_of[self.cut.loose]
            loose = self.state.visits[stops]
            orders = rng.random(count), -loose["load"], -loose["remoteness"], loose["remoteness"]
            keys = orders[(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3)[rng.integers(11)]]
            order = slice(None) if self.cut.in_order else keys.argsort(kind="stable")
            self.state.scratch[:count] = stops[order]
        return count

    def _book_outside(self) -> None:
        """The excess that is there without any route; and penalties that nothing outweighs."""
        state, vehicles = self.state, self.state.vehicles
        overdrawn = np.maximum(-state.buckets["cap"], 0) / state.buckets["unit"]
        unmet = state.accounts["value"][state.accounts["is_rule"]]
        for kind, excesses in ((SHARED, overdrawn), (ACCOUNTS, unmet)):
            state.penalties[kind] = 0, excesses.sum(), np.count_nonzero(excesses)
        days = self.rules.arrays.days[self.cut.periods].max()
        per_length = days * self.rules.per_length.max()
        per_length += vehicles["per_haul"].max() * state.visits["weight"].sum()
        dearest = 2 * per_length * self.rules.arrays.network.longest
        dearest += (vehicles["fixed"] + vehicles["owning"]).max()
        dearest += np.abs(state.facilities["setup"]).max()
        state.terms["highest_penalty"] = 1e6 * (dearest or 1)
        state.penalties["weight"] = state.terms["highest_penalty"]

    def _scale_penalties(self) -> None:
        """By what the routes really cost, variants included, less fixed and prohibitive costs."""
        state = self.state
        terms, vehicles = state.terms, state.vehicles
        routes = state.routes[np.flatnonzero(state.routes["size"][: state.totals["slots"]])]
        running = np.abs(routes["cost"] - vehicles["fixed"][routes["vehicle"]]).sum()
        lengths = np.concatenate([*self._first_legs, [0.0]])
        if self.cut.stretches:
            running *= lengths.sum() / (routes["length"].sum() or 1)
        usual = running * _usual_share(lengths) / max(1, len(lengths) - 1)
        options = state.requests.options["cost"]
        usual = usual or options.sum() / max(1, np.count_nonzero(options))  # if there is no route
        terms["cost_unit"] = usual or 1e-9 * terms["highest_penalty"]
        state.penalties["weight"][SHARED] = terms["cost_unit"]
        steep = 10 * terms["cost_unit"] + (vehicles["fixed"] + vehicles["owning"]).max()
        state.penalties["weight"][ACCOUNTS] = steep
        state.penalties["weight"][ROUTES] = terms["highest_penalty"] if terms["hard"] else steep


def _usual_length(legs: list[Floats]) -> float:
    lengths = np.concatenate([*legs, [0.0]])
    return float(lengths.sum() * _usual_share(lengths) / max(1, len(lengths) - 1))


def _usual_share(lengths: Floats) -> float:
    """The share of the total that is left without the prohibitive ones."""
    ordered = np.sort(lengths[lengths > 0])
    upper = ordered[len(ordered) // 4 :]
    jumps = np.flatnonzero(upper[1:] > _PROHIBITIVE * upper[:-1])
    return float(ordered[ordered <= upper[jumps[0]]].sum() / ordered.sum()) if len(jumps) else 1.0
