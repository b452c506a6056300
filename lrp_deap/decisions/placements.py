"""What a plan would come to if one customer were served otherwise, all else staying as it is.

Whole plans are priced, so the answers cover every variant without knowing of any.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrp_deap.choices.choices import NONE
from lrp_deap.evolution.problem import Problem
from lrp_deap.model.plan import Plan
from lrp_deap.pricing.plan_pricing import price
from lrp_deap.pricing.stop_numbering import with_copies
from lrp_deap.pricing.tour import DatedTour, Tour

_PRICED = 4  # of the best places for one visit, with the whole plan


class Outcome(NamedTuple):
    change: float  # in the plan's cost
    breaks: tuple[str, ...]  # the rules that the plan does not break already


class Placements:
    def __init__(self, problem: Problem, plan: Plan, customer: int) -> None:
        self._problem, self._rules = problem, problem.rules
        self._tours = with_copies(problem.rules.choices, problem.number(plan.routes))
        choices = problem.rules.choices
        self._own = {int(one) for one in np.flatnonzero(choices.owners == customer)}
        self._base = self._priced(self._tours)
        self.visits = [
            (period, visit, tour.depot)
            for period, tour in self._tours
            for visit in tour.customers
            if visit in self._own
        ]

    def moved_to(self, depot: int) -> Outcome:
        """With all its visits from this depot."""
        rest = [(period, tour.without(self._own)) for period, tour in self._tours]
        rest = [one for one in rest if one[1].customers]
        return self._inserted(rest, [visit[:2] for visit in self.visits], depot)

    def omissions(self) -> Iterator[tuple[int, list[list[tuple[int, int]]]]]:
        """Each time that it is left out: the first period, and the sets of visits that serve it."""
        choices, due = self._rules.choices, self._problem.due
        made = {(period, visit) for period, tour in self._tours for visit in tour.customers}
        cells = [(t, visit) for t, visit in np.argwhere(due).tolist() if visit in self._own]
        for cell in (one for one in cells if choices.need_of[one] == NONE and one not in made):
            yield cell[0], [[cell]]
        for number in sorted({int(choices.need_of[cell]) for cell in cells} - {NONE}):
            need = choices.needs[number]
            options = [[divmod(cell, due.shape[1]) for cell in one.cells] for one in need.options]
            if any(options) and made.isdisjoint(divmod(cell, due.shape[1]) for cell in need.cells):
                yield need.cells[0] // due.shape[1], [option for option in options if option]

    def added(self, options: list[list[tuple[int, int]]], depot: int) -> Outcome:
        """With the best of these sets of visits, from this depot."""
        outcomes = (self._inserted(self._tours, option, depot) for option in options)
        return min(outcomes, key=lambda one: (len(one.breaks), one.change))

    def _inserted(
        self, tours: list[DatedTour], visits: Sequence[tuple[int, int]], depot: int
    ) -> Outcome:
        for period, visit in visits:
            places = sorted(self._places(tours, period, visit, depot), key=lambda one: one[0])
            # The best with a new route and the best without, since rules across routes may bar one.
            ranked = [*places[:_PRICED], *{len(one[1]): one for one in places[::-1]}.values()]
            tours = min(ranked, key=lambda one: _merit(price(self._rules, one[1]), one[0][0]))[1]
        found, known = self._priced(tours), set(map(_unnumbered, self._base.violations))
        breaks = (one for one in map(_unnumbered, found.violations) if one not in known)
        return Outcome(found.cost.total - self._base.cost.total, tuple(dict.fromkeys(breaks)))

    def _places(
        self, tours: list[DatedTour], period: int, visit: int, depot: int
    ) -> Iterator[tuple[tuple[float, float], list[DatedTour]]]:
        """The best place on each of the depot's routes, and on a new one of each type."""
        measure = self._rules.measure
        for place, (when, tour) in enumerate(tours):
            if (when, tour.depot) == (period, depot):
                old, changed = measure(period, tour), list(_with_visit(tour, visit))
                drives = [measure(period, one) for one in changed]
                merits = [(one.violation - old.violation, one.cost - old.cost) for one in drives]
                best = changed[merits.index(min(merits))]
                yield min(merits), [*tours[:place], (period, best), *tours[place + 1 :]]
        for vehicle in np.flatnonzero(self._problem.counts).tolist():
            drive = measure(period, alone := Tour(depot, vehicle, (visit,)))
            yield (drive.violation, drive.cost), [*tours, (period, alone)]

    def _priced(self, tours: list[DatedTour]) -> Plan:
        """With what a completion adds, where the routes themselves keep the rules."""
        plan = price(self._rules, tours)
        return self._problem.plan_of(tours) if plan.feasible and self._rules.completion else plan


def _with_visit(tour: Tour, visit: int) -> Iterator[Tour]:
    for leg in range(len(tour.stops) + 1):
        stops = *tour.stops[:leg], visit, *tour.stops[leg:]
        amounts = (*tour.amounts[:leg], 1.0, *tour.amounts[leg:]) if tour.amounts else ()
        yield Tour.of_stops(tour.depot, tour.vehicle, stops, amounts)


def _merit(plan: Plan, violation: float) -> tuple[int, float, float]:
    return len(plan.violations), violation, plan.cost.total


def _unnumbered(violation: str) -> str:
    return re.sub(r"^route \d+", "a route", violation)
