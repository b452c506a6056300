"""One plan under one long annealing, as the published ruin-and-recreate methods have it."""

import math
from functools import partial
from typing import Annotated, Any, Literal

from numpy.random import Generator

from lrp_deap import Genome, Problem, Run, Slot, Switch, part
from lrp_deap.search import DepotSets, Draft, Moves, Search

from .cooling import final_cooling, keep_if_no_worse, keep_walk, walked_to
from .options import Positive, Rate, Size, has_depots
from .route_moves import keep_to_open_depots, move_depots

_REGION = 1000  # customers
_LONGEST_LEG = 1000 * math.sqrt(2)  # on the grid of Uchoa's instances


@part("improve")
def single_annealing(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    ruin: Annotated[Any, Slot("ruin", several=True)] = "strings",
    recreate: Annotated[Any, Slot("recreate", several=True)] = "greedy",
    accept: Annotated[Any, Slot("accept"), Switch("improving")] = "annealing",
    choose: Annotated[Any, Slot("choose"), Switch("weighted")] = "weighted",
    steps: Size = 100,
    removals: Positive = 10,
    hot: Positive = 100,
    cold: Positive = 1,
    unit: Literal["grid", "first-plan"] = "grid",
    depot_share: Annotated[Rate, Switch(0.0, has_depots)] = 0.4,
) -> tuple[Genome]:
    """Ruin and recreate within each route's limits, under one long cooling.

    Where there are depots to choose, the first `depot_share` of the run goes to Hemmelmayr and
    others' moves: close, open or swap depots, search briefly, and keep the better plan.
    Temperatures are lengths on a grid of 1,000 by 1,000, or shares of the first plan's cost.
    """
    if run.must_stop:
        return (genome,)
    first_cost = run.memory.setdefault("first cost", abs(problem.assess(genome).cost) or 1.0)
    scale = first_cost if unit == "first-plan" else problem.longest_leg_cost / _LONGEST_LEG
    parts, inserting = (ruin, recreate, accept, choose), Moves(removals, new_route_rate=0)
    search = Search(
        problem,
        run,
        rng,
        *parts,
        hot,
        cold,
        _REGION,
        inserting,
        refine=(),
        pool=False,
        hard=True,
        exhaustive=True,
        unit=scale,
    )
    share = depot_share if DepotSets(problem).matter else 0.0
    cooling = final_cooling(run, 1 - share)
    draft = Draft(problem, rng, problem.tours(walked_to(genome)))
    if not cooling and run.generation:
        move_depots(draft, problem, rng)
    if share and (run.best_cost is not None or not run.generation):
        keep_to_open_depots(draft, problem)
    search.sweep(draft, steps, progress=cooling and partial(cooling, 0, 1))
    keep_if_no_worse(genome, reached := draft.genome(), problem)
    keep_walk(genome, reached if cooling else genome)
    return (genome,)
