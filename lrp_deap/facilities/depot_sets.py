"""What parts can ask about sets of depots."""

from collections.abc import Callable, Collection, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from lrp_deap.evolution.problem import Problem
from lrp_deap.facilities.radial_estimate import RadialCosts, radial_costs
from lrp_deap.facilities.set_appraisal import DepotSet, homes_and_regrets
from lrp_deap.facilities.set_search import greedy_set, nearby_set, promising_sets
from lrp_deap.model.layouts import Ints
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.tour import Tour


class DepotSets:
    """Judges sets of depots without building routes, by a Lagrangian estimate of the driving.

    From a plan's `tours` by period, it learns how far a vehicle gets, and what its way costs.
    """

    def __init__(self, problem: Problem, tours: Sequence[Sequence[Tour]] = ()) -> None:
        routed = [(period, tour) for period, own in enumerate(tours) for tour in own]
        if not routed and problem not in _estimated:
            _estimated[problem] = radial_costs(problem)
        self._rules = problem.rules
        self._radial, self._rows = (
            radial_costs(problem, None, routed) if routed else _estimated[problem]
        )

    @property
    def matter(self) -> bool:
        """Whether there is a choice to make. Where all depots are free, there is none."""
        rules, openings = self._rules, self._radial.openings
        return len(openings) > 1 and bool(
            openings.any() or rules.restricts_depots or rules.depot_evaluator
        )

    def greedy(self, hurry: Callable[[], bool] = bool) -> DepotSet:
        """A first set, by closing one depot after another until `hurry` says to stop."""
        return greedy_set(self._rules, self._radial, hurry)

    def promising(
        self, start: DepotSet, rng: Generator, hurry: Callable[[], bool] = bool
    ) -> list[DepotSet]:
        """The sets with enough capacity that a search meets, the most promising first."""
        return promising_sets(self._rules, self._radial, start, rng, hurry)

    def nearby(self, depots: Collection[int], rng: Generator) -> DepotSet:
        """The most promising of a few sets that differ from these depots by one or two."""
        is_open = np.isin(range(len(self._radial.limits)), list(depots))
        return nearby_set(self._rules, self._radial, is_open, rng)

    def homes(self, depots: DepotSet) -> Ints:
        """For each customer, the depot of the set that the estimate serves it from."""
        return homes_and_regrets(self._radial, depots)[0][self._rows]


_estimated: WeakKeyDictionary[Problem, tuple[RadialCosts, Numbers]] = WeakKeyDictionary()
