"""Cutting a region out of a plan: which visits and depots it has, and what the rest leaves it."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lrp_deap.choices.choices import NONE, Need, Option
from lrp_deap.compiling.structs import Records
from lrp_deap.facilities.depot_rules import steer_openings
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Mask
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.completion import DepotTerms
from lrp_deap.pricing.service import Service
from lrp_deap.pricing.tour import DatedTour
from lrp_deap.search.regions.plan_totals import BATCH, PlanTotals
from lrp_deap.search.regions.stretches import Stretches, fold
from lrp_deap.search.regions.subproblem import Subproblem

MOST_DEPOTS = 30  # that a region chooses from, besides those that it uses or needs
_MOST_TIED_DEPOTS = 300
# A region's tables grow with the square of its cells, and requests may tie many periods together.
MOST_TIED_CELLS = 1800  # that are searched as one region; or that a larger plan's region adds
MOST_TIED_VISITS = 1200  # on the routes of such a region
_WELL_OVER = 1.005
_CAP_SHARES = 0.7, 1.2  # of the routes' present use


class Placing(NamedTuple):
    """What a region is to place before anything else."""

    cells: Sequence[int] = ()  # of an unmet need, any one
    prepaid: Collection[int] = ()  # depots that open as if free
    barred: Collection[int] = ()
    in_order: bool = False


class Cutter:
    def __init__(self, totals: PlanTotals, rng: Generator) -> None:
        self._totals, self._rng, self._rules = totals, rng, totals.rules

    def cut(
        self,
        periods: list[int],
        seed: int,
        tours: list[DatedTour],
        placing: Placing,
        prices: Floats,
        empty_factor: float,
        busy: Mask | None = None,
    ) -> Subproblem:
        """These tours as a problem of their own, with the depots near a seed."""
        totals, rules, arrays = self._totals, self._rules, self._rules.arrays
        loose = list(placing.cells)
        cells, costs = self._cells(periods, seed, tours, loose, busy)
        stretches = fold(rules, [tour for _, tour in tours], seed)
        needs = [(rules.choices.needs[number], cost) for number, cost in costs.items()]
        needs += ((need, 0.0) for need in self._lone_needs(cells, stretches))
        offered, rest = self._depots_for(periods, seed, tours, placing), totals.without(tours)
        kept_open, outside, sent = rest.open_depots, rest.shipments, rest.sent
        allowances = np.where((prices > 0) | bool(loose), math.inf, self._allowances(rest.used))
        # While customers are first placed, depots count at their plain costs.
        priced, paid = bool(rules.depot_evaluator and not loose), {*kept_open, *placing.prepaid}
        plain = -rules.rebates if priced else arrays.openings
        openings = {d: 0.0 if d in paid else float(plain[d]) for d in offered}
        if rules.restricts_depots:
            in_use = paid.union(tour.depot for _, tour in tours)
            openings = steer_openings(rules, openings, in_use, kept_open, self._rng)
        steered = periods if rules.completion and not loose and self._depot_terms else []
        depot_terms = [self._terms_left(period, outside) for period in steered]
        room = (totals.placing_limits if loose else totals.limits) - outside["shipped"].T
        outside["routes"][rules.kept] += 1  # so that the engine counts them as open
        is_whole = len(cells) == arrays.demands["present"][periods].sum()
        return Subproblem(
            periods=periods,
            tours=tours,
            cells=np.sort(cells) if is_whole else cells,
            loose=loose,
            in_order=placing.in_order,
            needs=needs,
            openings=openings,
            room=room,
            spare=arrays.vehicles["count"] - sent.sum(axis=1),
            sent=sent,
            allowances=allowances,
            prices=prices,
            empty_factor=empty_factor,
            shipments=outside if priced else None,
            depot_terms=depot_terms,
            stretches=stretches,
            others=self._others(tours),
            is_whole=bool(is_whole),
        )

    def _lone_needs(self, cells: Numbers, stretches: Stretches) -> Iterator[Need]:
        """The engine decides lone requests as it does any other."""
        if not self._rules.has_lone_requests:
            return
        folded = [visit for stretch in stretches.values() for visit in stretch]
        cells = cells[self._totals.problem.optional.flat[cells]]
        cells = cells[~np.isin(cells % self._totals.first.shape[1], folded)]
        costs = self._rules.arrays.demands["empty_cost"].flat[cells]
        for cell, cost in zip(cells.tolist(), costs.tolist(), strict=True):
            yield Need("", (cell,), (Option((cell,), 0.0), Option((), cost)))

    def _others(self, tours: list[DatedTour]) -> list[DatedTour]:
        choices = self._rules.choices
        if not (choices.facilities or choices.accounts or self._rules.across):
            return []
        own = {(period, tour.customers[0]) for period, tour in tours}
        return [one for one in self._totals.dated_tours if (one[0], one[1].customers[0]) not in own]

    def _cells(
        self,
        periods: list[int],
        seed: int,
        tours: list[DatedTour],
        loose: list[int],
        busy: Mask | None,
    ) -> tuple[Numbers, dict[int, float]]:
        """Also the needs that have no visit elsewhere, each with its cost above its cheapest."""
        totals, choices = self._totals, self._rules.choices
        count, needs, placed = len(choices.owners), choices.needs, np.array(loose, np.int64)
        routed = np.array([t * count + n for t, tour in tours for n in tour.customers], np.int64)
        idle = np.zeros(totals.unvisited.shape, bool)
        idle[periods] = totals.unvisited[periods] & (not loose)
        is_free = True if busy is None else ~busy
        if not needs:
            near = self._near(np.flatnonzero(idle & is_free), seed, routed)
            return np.concatenate([routed, near, placed]), {}
        need_of = choices.need_of.ravel()
        served, within = (
            np.bincount(1 + need_of[cells], minlength=1 + len(needs))[1:]
            for cells in (totals.first.ravel() >= 0, routed)
        )
        if not loose or len(routed) == served.sum():
            for cell in (needs[number].cells[0] for number in np.flatnonzero(served == 0)):
                idle.ravel()[cell] = cell // count in periods
        others = np.union1d(self._near(np.flatnonzero(idle & is_free), seed, routed), placed)
        free = np.union1d(np.flatnonzero((within == served) & (served > 0)), need_of[others])
        chosen = self._affordable(free[free != NONE], within, need_of[loose], seed)
        others = others[np.isin(need_of[others], [NONE, *chosen])]
        members = np.array([cell for number in chosen for cell in needs[number].cells], np.int64)
        added = np.setdiff1d(np.union1d(others, members), routed)
        return np.concatenate([routed, added]), self._costs(chosen, tours)

    def _affordable(self, free: Numbers, within: Numbers, loose: Numbers, seed: int) -> list[int]:
        """The loose needs, and the nearest others for as long as their idle cells are few."""
        needs, network = self._rules.choices.needs, self._rules.arrays.network
        idle = np.array([len(needs[number].cells) for number in free]) - within[free]
        if idle.sum() > MOST_TIED_CELLS:
            visits = np.array([needs[n].cells[0] for n in free]) % self._totals.first.shape[1]
            lengths = network.between(network.depots + seed, network.depots + visits)[0]
            order = np.where(np.isin(free, loose), -1, lengths).argsort(kind="stable")
            fitting = idle[order].cumsum() - idle[order] < MOST_TIED_CELLS
            free = np.sort(free[order[fitting | np.isin(free[order], loose)]])
        return list(free.tolist())

    def _costs(self, numbers: list[int], tours: list[DatedTour]) -> dict[int, float]:
        needs = self._rules.choices.needs
        own = (needs[number] for number in numbers)
        if not any(one.quantities or one.options[-1].cost > one.options[0].cost for one in own):
            return dict.fromkeys(numbers, 0.0)
        service, costs = Service(self._rules, tours), {}
        for number in numbers:
            if quantities := needs[number].quantities:
                amounts = service.shares.ravel()[list(needs[number].cells)]
                costs[number] = float(quantities.price @ amounts)
            elif option := service.options[number]:
                costs[number] = option.cost - needs[number].options[0].cost
        return costs

    def _near(self, cells: Numbers, seed: int, routed: Numbers) -> Numbers:
        """Those nearest to the seed or to a routed one."""
        if len(cells) <= BATCH:
            return cells
        network, count = self._rules.arrays.network, self._totals.first.shape[1]
        anchors = np.append(routed[::2] % count, seed) + network.depots
        lengths = network.between(anchors, cells % count + network.depots).min(axis=0)
        lengths *= self._rng.uniform(0.3, 1, len(lengths))
        return np.asarray(cells[lengths.argpartition(BATCH)[:BATCH]])

    @cached_property
    def _depot_terms(self) -> list[DepotTerms]:
        totals, completion = self._totals, self._rules.completion
        assert completion
        # Routes and completion both draw on the caps, so searches try other ways to share them.
        used = totals.used * self._rng.uniform(*_CAP_SHARES, len(totals.used))
        with self._rules.completing():
            terms = completion.steering(totals.shipments, used, self._rng)
            totals.added_use = completion.complete(totals.shipments, used, None, False).used
        return terms

    def _terms_left(self, period: int, outside: Records) -> DepotTerms:
        terms, own = self._depot_terms[period], outside[:, period]
        amounts = np.column_stack([own["load"], own["shipped"]]).ravel()
        drawn = np.bincount(terms.pools.ravel() + 1, amounts, len(terms.capacities) + 1)[1:]
        fixed = np.where(outside["routes"][:, period], 0, terms.fixed)
        return terms._replace(capacities=terms.capacities - drawn, fixed=fixed)

    def _allowances(self, outside: Floats) -> Floats:
        """What each cap leaves a region. Where the plan is well over, it saves only its share."""
        caps, total = self._rules.arrays.caps - self._totals.added_use, self._totals.used
        well_over = (caps > 0) & (total > _WELL_OVER * caps)
        share = np.divide(caps, total, out=np.zeros(len(caps)), where=well_over)
        return np.asarray(np.where(well_over, (total - outside) * share, caps - outside))

    def _depots_for(
        self, periods: list[int], seed: int, tours: list[DatedTour], placing: Placing
    ) -> list[int]:
        totals, arrays, count = self._totals, self._rules.arrays, len(self._rules.arrays.depots)
        nearest = arrays.network.between(range(count), count + seed)[:, 0].argsort(kind="stable")
        if placing.barred and len(placing.barred) < count:
            nearest = nearest[~np.isin(nearest, list(placing.barred))]
        depots = {tour.depot for _, tour in tours}.union(nearest[:MOST_DEPOTS].tolist())
        if len(nearest) > MOST_DEPOTS:
            # Reach as far as it takes to find room for those loose and for any overload.
            amounts = self._rules.usual_demands["shipped"]
            room = (totals.placing_limits - totals.shipments["shipped"].T)[periods].min(axis=0)
            lacking = amounts.ravel()[list(placing.cells)].sum()
            lacking -= np.minimum(room[list(depots)], 0).sum()
            roomy = nearest[room[nearest] >= (largest := amounts[periods].max())]
            reach = (room[roomy] - largest / 2).cumsum().searchsorted(1.2 * lacking) + 2
            depots.update(roomy[:reach].tolist())
            if self._rules.described.resources:  # they may tie a vehicle to a far one
                depots.update(nearest[:_MOST_TIED_DEPOTS].tolist())
        return sorted(depots)
