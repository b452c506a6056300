"""A plan as tours, while it is being changed one region at a time."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from numpy.random import Generator

from lrp_deap.evolution.genome import Genome
from lrp_deap.evolution.problem import Problem
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import RELOAD, Ints, Mask
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.service import Service
from lrp_deap.pricing.tour import DatedTour, Tour
from lrp_deap.search.regions.batches import batches
from lrp_deap.search.regions.cutting import MOST_TIED_CELLS, MOST_TIED_VISITS, Cutter, Placing
from lrp_deap.search.regions.plan_totals import BATCH, PlanTotals
from lrp_deap.search.regions.region import Region
from lrp_deap.search.regions.savings import savings_apply, savings_tours
from lrp_deap.search.regions.subproblem import Subproblem


class Draft:
    """The tours of every period, for parts that edit whole routes.

    It starts empty, or from `tours` as `Problem.tours` gives them. Customers may be on no route for
    a while; `insert` places them where they cost least, under every variant. An optional customer
    that is on no tour at the start, or that `insert` leaves out, counts as placed. A request that
    the tours no longer meet loses its visits at the next `insert`, and is decided anew.

    Attributes:
        prices: By cap of the variants' limits. A cap that has one does not bind in a search.
        lure: A factor, in a search, on the costs of requests' empty alternatives.
        fleet: None, or by depot and type the vehicles paid for. Then no insertion buys more.
    """

    def __init__(
        self, problem: Problem, rng: Generator, tours: Sequence[Iterable[Tour]] = ()
    ) -> None:
        self._problem, self._rng, self._rules = problem, rng, problem.rules
        self._arrays, self.totals = problem.arrays, PlanTotals(problem)
        self._cutter = Cutter(self.totals, rng)
        self._plain = problem.due & problem.rules.choices.is_plain
        self._needs_are_met = False
        self.prices = np.zeros(len(problem.arrays.caps))
        self.lure = 1.0
        self.fleet: Ints | None = None
        for period, of_period in enumerate(tours):
            self.add(period, of_period)
        self.totals.unvisited[:] = self._problem.optional & (self.totals.first < 0) & bool(tours)

    @property
    def open_depots(self) -> list[int]:
        """Those that a tour leaves from."""
        return self.totals.open_depots

    def tours(self, period: int) -> list[Tour]:
        """The tours of a period."""
        return list(self.totals.tours[period].values())

    def genome(self) -> Genome:
        """The genome of these tours, once every customer is placed."""
        self.meet_needs()
        return self._problem.from_tours([self.tours(t) for t in range(len(self.totals.tours))])

    def spare(self, period: int, vehicle: int) -> int:
        """How many vehicles of a type are idle in a period."""
        sent = self.totals.sent[period, :, vehicle].sum()
        return int(self._arrays.vehicles["count"][vehicle] - sent)

    def unplaced(self, period: int) -> Numbers:
        """The customers that are due in a period, and on no tour."""
        is_placed = (self.totals.first[period] >= 0) | self.totals.unvisited[period]
        return np.flatnonzero(self._plain[period] & ~is_placed)

    @property
    def strain(self) -> Floats:
        """By cap of the variants' limits, the share of it that the tours use."""
        caps, used = self._arrays.caps, self.totals.used + self.totals.added_use
        return np.asarray(np.divide(used, caps, out=np.zeros(len(caps)), where=caps > 0))

    def overdrawn(self, period: int) -> float:
        """How far the tours pass what they share: depots, caps and, infinitely, the fleet."""
        if (self.totals.sent[period].sum(axis=0) > self._arrays.vehicles["count"]).any():
            return math.inf
        shipped = self.totals.shipments["shipped"][:, period]
        over = np.maximum(shipped - self.totals.limits[period], 0).sum() / (shipped.sum() or 1)
        return float(over + np.maximum(self.strain - 1, 0)[self.prices == 0].sum())

    def shipped(self, depot: int) -> Floats:
        """What a depot ships, by period."""
        return np.array(self.totals.shipments["shipped"][depot])

    def limit(self, depot: int, capacity: float) -> None:
        """From now on, let insertions and searches take a depot to be this small."""
        self.totals.limits[:, depot] = np.minimum(self.totals.limits[:, depot], capacity)

    def add(self, period: int, tours: Iterable[Tour]) -> None:
        """Add tours whose customers are on no other."""
        self._needs_are_met = False
        self.totals.add(period, tours)

    def drop(self, period: int, tours: Iterable[Tour]) -> None:
        """Remove tours, which leaves their customers unplaced."""
        self._needs_are_met = False
        self.totals.drop(period, tours)

    def refit(self, period: int, tours: Iterable[Tour]) -> None:
        """Give a period these tours, as far as its customers and fleet allow; insert the rest."""
        self.keep_fitting(period, tours)
        self.insert(period)

    def keep_fitting(self, period: int, tours: Iterable[Tour]) -> None:
        """Like `refit`, but the rest stays unplaced."""
        demands, fleet = self._arrays.demands[period], self._arrays.vehicles
        due, loads = demands["present"].tolist(), demands["load"].tolist()
        self.drop(period, self.tours(period))
        for tour in tours:
            kept, amounts = list[int](), tour.amounts or (1.0,) * len(tour.stops)
            room, trips = float(fleet["limit"][tour.vehicle]), int(fleet["trips"][tour.vehicle])
            for place, stop in enumerate(tour.stops if self.spare(period, tour.vehicle) else ()):
                if stop == RELOAD and (trips := trips - 1) > 0:
                    kept, room = [*kept, place], float(fleet["limit"][tour.vehicle])
                elif stop < RELOAD:
                    kept.append(place)
                elif stop >= 0 and due[stop] and amounts[place] * loads[stop] <= room:
                    kept.append(place)
                    due[stop], room = False, room - amounts[place] * loads[stop]
            stops, own = [tour.stops[i] for i in kept], [amounts[i] for i in kept if tour.amounts]
            self.add(period, [Tour.of_stops(tour.depot, tour.vehicle, stops, own)])

    def add_by_savings(self, period: int, homes: Ints, vehicle: int = 0) -> None:
        """Add tours by Clarke and Wright's savings, from each unplaced customer's depot in `homes`.

        It adds those that depots and this type of `vehicle` can take, and none where other rules
        are on.
        """
        customers = self.unplaced(period)
        if not len(customers) or not savings_apply(self._rules):
            return
        own = homes[customers].astype(np.int64)
        tours = savings_tours(self._rules, period, customers, own, vehicle)
        self._add_fitting(period, tours)

    def add_from_homes(self, period: int, homes: Ints) -> None:
        """Like `add_by_savings`, by greedy insertion and under any rules. It is provisional.

        It adds no tour that breaks a rule, none for a home of over 300 customers, and none where a
        plan has choices.
        """
        customers, count = self.unplaced(period), self.totals.first.shape[1]
        every = np.arange(len(homes))
        homes = homes[np.minimum(every, self._rules.partners(every))]
        for home in np.unique(homes[customers]).tolist() if not self._rules.choices else ():
            own = period * count + customers[homes[customers] == home]
            has_vehicles = self._arrays.vehicles["count"].sum() > len(self.totals.tours[period])
            if len(own) > BATCH or not has_vehicles:
                continue
            others = np.delete(np.arange(len(self._arrays.depots)), home).tolist()
            placing = Placing(own.tolist(), [home], others)
            cut = self.subproblem([period], int(own[0]) % count, [], placing)
            # Where more routes are cheaper, the first home would otherwise take the whole fleet.
            share = np.ceil(cut.spare * len(own) / (homes[customers] >= home).sum())
            cut = cut._replace(spare=share.astype(cut.spare.dtype))
            tours = (tour for _, tour in Region(self._rules, cut, self._rng).tours())
            feasible = [tour for tour in tours if not self._rules.measure(period, tour).violation]
            self._add_fitting(period, feasible)

    def insert(
        self, period: int, *, prepaid: Collection[int] = (), barred: Collection[int] = ()
    ) -> None:
        """Place a period's unplaced customers. `prepaid` depots open as if free, `barred` not.

        Where requests tie periods together, it places those of all periods.
        """
        periods, count = self.periods_with(period), self.totals.first.shape[1]
        self._unplace_partners(periods)
        unplaced = [t * count + self.unplaced(t) for t in periods]
        cells = np.concatenate([*unplaced, self._reopened_needs(periods)])
        is_whole, most = self.is_one_region(periods), min(BATCH, self.most_visits(periods))
        for batch in batches(self._rules, cells, MOST_TIED_CELLS if is_whole else most, self._rng):
            reach = count if is_whole else min(most, 50 + 2 * len(batch.cells))
            tours = [(t, tour) for t in periods for tour in self.around(t, batch.seed, reach)]
            placing = Placing(batch.cells, prepaid, barred, batch.by_deadline)
            cut = self.subproblem(periods, batch.seed, tours, placing)
            self.settle(cut, Region(self._rules, cut, self._rng).tours())
        self._needs_are_met |= len(periods) == len(self.totals.tours)

    def around(self, period: int, customer: int, size: int, but: Mask | None = None) -> list[Tour]:
        """The tours that pass nearest to a customer, until they have `size` customers.

        `but` marks the customers of tours to pass over.
        """
        return self.totals.around(period, customer, size, but)

    def periods_with(self, period: int) -> list[int]:
        """For the engine: the periods that a region in this one spans."""
        return list(range(len(self.totals.tours))) if self._rules.choices.ties_periods else [period]

    def is_one_region(self, periods: list[int]) -> bool:
        """For the engine: whether choices make it worth searching these periods whole."""
        return bool(self._rules.choices and self._problem.due[periods].sum() <= MOST_TIED_CELLS)

    def most_visits(self, periods: list[int]) -> int:
        """For the engine: how many each of these periods may have in a region that is not whole."""
        tied = max(1, MOST_TIED_VISITS // len(periods))
        return tied if len(periods) > 1 and self._rules.choices else self._problem.due.size

    def meet_needs(self) -> None:
        """For the engine: decide every request that the tours do not meet."""
        if self._rules.choices.needs and not self._needs_are_met:
            for period in range(1 if self._rules.choices.ties_periods else len(self.totals.tours)):
                self.insert(period)
            self._needs_are_met = True

    def subproblem(
        self,
        periods: list[int],
        seed: int,
        tours: list[DatedTour],
        placing: Placing = Placing(),  # noqa: B008
        busy: Mask | None = None,
    ) -> Subproblem:
        """For the engine: these tours as a problem of their own, with the depots near a seed."""
        cut = self._cutter.cut(periods, seed, tours, placing, self.prices, self.lure, busy)
        return cut._replace(fleet=self.fleet)

    def settle(self, cut: Subproblem, tours: list[DatedTour]) -> None:
        """For the engine: put what it found in the place of a subproblem's tours."""
        for period in cut.periods:
            self.totals.drop(period, [tour for when, tour in cut.tours if when == period])
        if self._rules.has_lone_requests:
            self.totals.unvisited.ravel()[cut.cells] = self._problem.optional.ravel()[cut.cells]
        for period in cut.periods:
            self.totals.add(period, [tour for when, tour in tours if when == period])

    def _unplace_partners(self, periods: list[int]) -> None:
        """The two of a pair are placed together."""
        for period in periods if self._rules.has_pairs else ():
            others = set(self._rules.partners(self.unplaced(period)).tolist())
            self._take_off(period, others)

    def _take_off(self, period: int, visits: set[int]) -> None:
        tours = [tour for tour in self.tours(period) if not visits.isdisjoint(tour.customers)]
        self.totals.drop(period, tours)
        self.totals.add(period, [tour.without(visits) for tour in tours])

    def _add_fitting(self, period: int, tours: list[Tour]) -> None:
        """The fullest first, as far as depots and fleet allow."""
        amounts, taken = self._arrays.demands["shipped"][period], []
        shipped = {tour: amounts[list(tour.customers)].sum() for tour in tours}
        room = self.totals.placing_limits[period] - self.totals.shipments["shipped"][:, period]
        spare = [self.spare(period, vehicle) for vehicle in range(len(self._arrays.vehicles))]
        for tour in sorted(tours, key=shipped.__getitem__, reverse=True):
            if shipped[tour] <= room[tour.depot] and spare[tour.vehicle] > 0:
                room[tour.depot] -= shipped[tour]
                spare[tour.vehicle] -= 1
                taken.append(tour)
        self.add(period, taken)

    def _reopened_needs(self, periods: list[int]) -> Numbers:
        """Take the visits of every unmet need off their tours. Returns a cell of each."""
        choices, count = self._rules.choices, self.totals.first.shape[1]
        if self._needs_are_met or not choices.needs:
            return np.zeros(0, np.int64)
        unmet = {one.need for one in Service(self._rules, self.totals.dated_tours).unmet_needs()}
        if not self.totals.shipments["routes"][:, periods].any():  # then nothing is decided yet
            unmet = set(range(len(choices.needs)))
        numbers = [n for n in sorted(unmet) if choices.needs[n].cells[0] // count in periods]
        for period in periods:
            visits = set(np.flatnonzero(np.isin(choices.need_of[period], numbers)).tolist())
            self._take_off(period, visits)
        return np.array([choices.needs[number].cells[0] for number in numbers], np.int64)
