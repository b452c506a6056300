"""Lagrangian prices on variants' caps over several periods.

Held to a cap, one period at a time keeps its share of it. At one price, all save where
it is cheapest.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from lrp_deap import Genome, Problem, Run
from lrp_deap.search import DepotSets, Draft, Search

from .options import Floats

_BINDING = 0.97  # of a cap
_WITHIN_REACH = 1.015  # of a cap; from further off, a search under it would only open depots
_ROUNDS, _MOST_ROUNDS = 2, 5  # the more while a cap is almost met
_TRAIT = "cap prices"
_FIRST_PRICE, _HIGHEST_PRICE = 0.5, 100  # the share of the cost that the whole cap is worth
_LADDER = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
_RUNGS_KEPT, _PROBING_STEPS = 3, 15
_SHARPNESS, _LARGEST_STEP = 10, 0.3  # of the price's change, by the share that the cap is missed


def is_capped(draft: Draft, genome: Genome) -> bool:
    return genome.layout.periods > 1 and bool((draft.strain > _BINDING).any())


def price_ladder(
    problem: Problem, genome: Genome, rng: Generator, run: Run, hurry: Callable[[], bool]
) -> list[tuple[Problem, dict[str, Floats]]]:
    """Relaxed problems around the price at which the caps that a genome passes come within reach.

    Each has its prices as traits. A price is judged by a short search from the depots it suggests.
    """
    caps, rungs = problem.arrays.caps, []
    passed = Draft(problem, rng, problem.tours(genome)).strain > 1 if len(caps) else caps > 0
    for worth in _LADDER if passed.any() else ():
        if not (relaxed := problem.relaxed(_prices(problem, genome, np.where(passed, worth, 0)))):
            break
        rungs.append((relaxed, {_TRAIT: np.full(len(caps), worth)}))
        depots = np.flatnonzero(DepotSets(relaxed).greedy(hurry).is_open).tolist()
        draft = Draft(relaxed, rng)
        for period in range(problem.layout.periods):
            draft.insert(period, prepaid=depots)
        if search := Search.of_recipe(relaxed, run, rng, pool=False):
            search.sweep(draft, _PROBING_STEPS)
        if Draft(problem, rng, problem.tours(draft.genome())).strain.max() <= 1:
            break
    return rungs[::-1][:_RUNGS_KEPT]


def search_at_prices(
    search: Search, draft: Draft, steps: float, genome: Genome
) -> tuple[Search, Draft, float]:
    """After each round, a price moves towards that at which its cap is just met.

    That price depends on the depots, so each genome carries its own. Returns a cooler search and
    its steps, which are left to meet the caps exactly.
    """
    problem, rng, binding = search.problem, search.rng, draft.strain > _BINDING
    worth = genome.traits.get(_TRAIT, np.full(len(binding), _FIRST_PRICE))
    for turn in range(_MOST_ROUNDS):
        if turn >= _ROUNDS and not 1 < draft.strain.max() < _WITHIN_REACH:
            break
        prices = _prices(problem, genome, worth * binding)
        if relaxed := problem.relaxed(prices):
            draft = Draft(relaxed, rng, problem.tours(draft.genome()))
            replace(search, problem=relaxed, pool=False).sweep(draft, steps / _ROUNDS)
        else:
            draft.prices = prices
            search.sweep(draft, steps / _ROUNDS)
        draft = Draft(problem, rng, problem.tours(draft.genome()))
        change = np.clip(_SHARPNESS * (draft.strain - 1), -_LARGEST_STEP, _LARGEST_STEP)
        worth = np.minimum(worth * np.exp(change * binding), _HIGHEST_PRICE)
    genome.traits[_TRAIT] = worth
    if draft.strain.max() < _WITHIN_REACH:
        steps /= 5
    elif search.run.best_cost is not None or not search.run.generation:
        steps = 0
    return replace(search, hot=max(search.cold, search.hot / 3)), draft, steps


def _prices(problem: Problem, genome: Genome, worth: Floats) -> Floats:
    caps, cost = problem.arrays.caps, abs(problem.assess(genome).cost)
    return np.asarray(np.divide(worth * cost, caps, out=np.zeros(len(caps)), where=caps > 0))
