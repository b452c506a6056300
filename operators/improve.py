"""Local searches: `improve(genome)` returns it in a tuple, and never worse than it was."""

from typing import Annotated

from numpy.random import Generator
from pydantic import Field

from lrp_deap import Genome, Problem, Run, part
from lrp_deap.evolution.genome import Individual

from .options import Count, Positive, Rate, Size
from .search.cut import OVERLOAD, Moves
from .search.draft import Draft
from .search.pool import Pool
from .search.sweep import Effort, sweep


@part("improve", genome="any")
def none(individual: Individual) -> tuple[Individual]:
    """No local search."""
    return (individual,)


@part("improve")
def ruin_recreate(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    steps: Size = 50,
    most_steps: Annotated[int, Field(ge=1)] = 500_000,
    region: Size = 200,
    hot: Positive = 0.3,
    cold: Positive = 0.02,
    spread: Positive = 3,
    removals: Positive = 7,
    reseat_rate: Rate = 0.3,
    transfer_rate: Rate = 0.02,
    new_route_rate: Rate = 0.02,
    overload_rate: Rate = 0.3,
    partition_every: Count = 4,
) -> tuple[Genome]:
    """Compiled annealing by removal and reinsertion; the population shares `steps` a visit."""
    if run.must_stop:
        return (genome,)
    overload = OVERLOAD if rng.random() < overload_rate else 0
    moves = Moves(removals, reseat_rate, transfer_rate, new_route_rate, overload)
    draft = Draft(problem.rules, problem.tours(genome), rng, moves)
    if partition_every and run.generation >= run.memory.get("partitioned", 0) + partition_every:
        run.memory["partitioned"] = run.generation
        draft.periods = Pool(problem.rules, run).recombine(problem.tours(run.incumbent))
    hot *= spread ** (2 * rng.random() - 1)
    # On a large plan many short sweeps beat a long one, as each moves the regions' borders.
    each = min(steps, most_steps / max(1, int(problem.arrays.demands["present"].sum())))
    sweep(draft, Effort(each / max(1, len(run.population)), region, hot, cold), run)
    improved = problem.from_tours(draft.periods)
    if problem.assess(improved) <= problem.assess(genome):
        genome.genes = improved.genes
    return (genome,)
