"""Local searches: `improve(genome)` returns it in a tuple, and never worse than it was."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from numpy.random import Generator
from pydantic import Field

from lrp_deap import Genome, Individual, Problem, Run, Slot, Stage, Switch, Tour, part
from lrp_deap.search import Draft, LocalSearch, Moves, Search

from .cap_prices import is_capped, search_at_prices
from .cooling import (
    Cooling,
    final_cooling as cooling_in_last,
    keep_if_no_worse,
    keep_walk,
    walked_to,
)
from .moves import ALL_MOVES, MoveList
from .options import (
    OVERLOAD,
    REFINEMENTS,
    OptionalRate,
    Positive,
    Rate,
    Size,
    has_caps,
    has_empty_alternatives,
)
from .overrating import fading_factor, search_overrated
from .pacing import SHORT_PASS, fitted_for_one_plan, share_of_steps
from .route_moves import keep_to_open_depots

_RUINS = (
    "strings",
    {"use": "tails", "weight": 0.15},
    {"use": "vehicle", "weight": 0.4},
    {"use": "road-chain", "weight": 1.0},
)
_TIMED_HEAT = 1.5  # windows make a move dearer than its legs


@part("improve", genome="any")
def none(individual: Individual) -> tuple[Individual]:
    """No local search."""
    return (individual,)


@part("improve")
def local_search(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    moves: MoveList = ALL_MOVES,
    neighbours: Size = 20,
) -> tuple[Genome]:
    """Descend until no move gains, pairing each customer with its nearest `neighbours`."""
    search = LocalSearch(problem, run, rng, moves, neighbours)
    if not run.must_stop:
        optimum = search.descend(problem.tours(genome))
        keep_if_no_worse(genome, problem.from_tours(optimum.tours), problem)
        search.report()
    return (genome,)


@part("improve")
def ruin_recreate(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    race_stage: Stage = Stage(),
    ruin: Annotated[Any, Slot("ruin", several=True)] = _RUINS,
    recreate: Annotated[Any, Slot("recreate", several=True)] = "greedy",
    refine: Annotated[Any, Slot("refine", several=True, optional=True)] = REFINEMENTS,
    moves: Annotated[Any, Slot("move", several=True, optional=True)] = (),
    accept: Annotated[Any, Slot("accept"), Switch("improving")] = "annealing",
    choose: Annotated[Any, Slot("choose"), Switch("weighted")] = "weighted",
    steps: Size = 50,
    most_steps: Annotated[int, Field(ge=1)] = 500_000,
    region: Size = 200,
    hot: Positive = 0.6,
    cold: Positive = 0.02,
    removals: Positive = 7,
    new_route_rate: OptionalRate = 0.02,
    overload_rate: OptionalRate = 0.3,
    final_cooling: OptionalRate = 0,
    pricing_rate: Annotated[Rate, Switch(0.0, has_caps)] = 1,
    lure: Annotated[Rate, Switch(0.0, has_empty_alternatives)] = 0.5,
) -> tuple[Genome]:
    """The compiled search by removal and reinsertion; the population shares `steps` a visit."""
    if run.must_stop:
        return (genome,)
    inserting = Moves(removals, new_route_rate, OVERLOAD * (rng.random() < overload_rate))
    search = Search(problem, run, rng, ruin, recreate, accept, choose, hot, cold, region, inserting)
    search = replace(search, refine=refine, descent=moves)
    if problem.timed:
        search = replace(search, hot=_TIMED_HEAT * hot, cold=_TIMED_HEAT * cold)
    each = share_of_steps(problem, run, race_stage, steps, most_steps)

    is_alone = race_stage.is_final
    if cooling := cooling_in_last(run, 1 - race_stage.ends if is_alone else final_cooling):
        tours = problem.tours(walked_to(genome))
        reached = _cool_further(search, tours, each, cooling, lure, is_alone)
        keep_if_no_worse(genome, reached, problem)
        keep_walk(genome, reached)
        return (genome,)

    draft = Draft(problem, rng, problem.tours(genome))
    if is_capped(draft, genome) and rng.random() < pricing_rate:
        search, draft, each = search_at_prices(search, draft, each, genome)
    if lure and problem.has_empty_alternatives and rng.random() < 0.5:
        search = search_overrated(search, draft, each / 2, lure)
    _keep_depots_that_suffice(draft, problem, run)
    search.sweep(draft, each)
    keep_if_no_worse(genome, draft.genome(), problem)
    return (genome,)


def _cool_further(
    search: Search,
    tours: list[list[Tour]],
    steps: float,
    cooling: Cooling,
    lure: float,
    is_alone: bool,
) -> Genome:
    draft, passes = Draft(search.problem, search.rng, tours), 1
    if is_alone:
        search, passes = fitted_for_one_plan(search, tours), math.ceil(steps / SHORT_PASS)
    for number in range(passes):
        draft.lure = fading_factor(lure, cooling(number, passes, 0))
        search.sweep(draft, steps / passes, progress=partial(cooling, number, passes))
    return draft.genome()


def _keep_depots_that_suffice(draft: Draft, problem: Problem, run: Run) -> None:
    """The race chooses depots, so an overfull set stays while others are feasible."""
    if (run.best_cost is None and run.generation) or len(run.population) == 1:
        return
    if any(draft.shipped(d).max() > problem.depot_capacities[d] for d in draft.open_depots):
        keep_to_open_depots(draft, problem)
