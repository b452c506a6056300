"""Mutations: `mutate(genome)` may change it in place, and returns it in a tuple.

Each is called for every child and has its own rate.
"""

from typing import Annotated

from numpy.random import Generator

from lrp_deap import Genome, Individual, Problem, Run, Stage, Switch, part
from lrp_deap.search import DepotSchedules, Draft

from .fleet_moves import change_fleet
from .options import Ints, OptionalRate, Rate, Size, has_depots, owns_fleet
from .route_moves import move_depots, rebuild_around, reshape, squeeze


@part("mutate")
def swap(genome: Genome, *, rng: Generator, rate: Rate = 0.05) -> tuple[Genome]:
    """The paper's mutation 1: swap two genes in each segment of one period."""
    if rng.random() < rate:
        for segment in genome.random_period(rng):
            _swap_two(segment, rng)
    return (genome,)


@part("mutate")
def reset(genome: Genome, *, rng: Generator, rate: Rate = 0.9) -> tuple[Genome]:
    """The paper's mutation 2: swap two in the order, and reassign a customer and a vehicle."""
    if rng.random() < rate:
        block, layout = genome.random_period(rng), genome.layout
        _swap_two(block.order, rng)
        block.vehicle[_below(layout.customers, rng)] = _below(layout.vehicles, rng)
        block.depot[_below(layout.vehicles, rng)] = _below(layout.depots, rng)
    return (genome,)


@part("mutate")
def two_phase(
    genome: Genome, *, rng: Generator, swap_rate: Rate = 0.05, reset_rate: Rate = 0.9
) -> tuple[Genome]:
    """HGA's two mutations in turn: rarely `swap`, often `reset`."""
    swap(genome, rng=rng, rate=swap_rate)
    return reset(genome, rng=rng, rate=reset_rate)


@part("mutate")
def inversion(genome: Genome, *, rng: Generator, rate: Rate = 0.9) -> tuple[Genome]:
    """Reverse a stretch of the order in one period."""
    if rng.random() < rate:
        order = genome.random_period(rng).order
        first, last = sorted(_two_places(len(order), rng))
        order[first : last + 1] = order[first : last + 1][::-1]
    return (genome,)


def _may_reshape(problem: Problem) -> bool:
    return max(map(len, problem.depot_sizes)) > 1 or DepotSchedules(problem).matter


@part("mutate")
def depot_move(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    race_stage: Stage = Stage(),
    rate: Annotated[Rate, Switch(0.0, has_depots)] = 0.3,
    squeeze_rate: OptionalRate = 0.15,
    reshape_rate: Annotated[Rate, Switch(0.0, _may_reshape)] = 0.3,
    fleet_rate: Annotated[Rate, Switch(0.0, owns_fleet)] = 0.4,
    until: Rate = 1,
) -> tuple[Genome]:
    """Open, close or swap depots; remove a route; or change a depot's size, periods or fleet."""
    draw = rng.random()
    buys_or_sells = draw >= rate and owns_fleet(problem) and rng.random() * (1 - rate) < fleet_rate
    is_idle = draw >= rate + squeeze_rate and not (
        draw < rate + squeeze_rate + reshape_rate and _may_reshape(problem)
    )
    if (is_idle and not buys_or_sells) or run.progress > until or race_stage.is_final:
        return (genome,)
    draft = Draft(problem, rng, problem.tours(genome))
    if draw < rate:
        move_depots(draft, problem, rng)
    elif buys_or_sells:
        change_fleet(draft, problem, rng, run)
    elif draw < rate + squeeze_rate:
        squeeze(draft, problem, rng, run)
    elif not reshape(draft, problem, rng):
        return (genome,)
    genome.genes = draft.genome().genes
    return (genome,)


@part("mutate")
def perturb(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    race_stage: Stage = Stage(),
    count: Size = 30,
    depot_rate: OptionalRate = 0.3,
) -> tuple[Genome]:
    """Iterated local search's kick: a `depot-move`, or rebuild around up to `count` customers."""
    if rng.random() < depot_rate:
        return depot_move(
            genome,
            rng=rng,
            problem=problem,
            run=run,
            race_stage=race_stage,
            rate=0.6,
            squeeze_rate=0.4,
        )
    draft = Draft(problem, rng, problem.tours(genome))
    rebuild_around(draft, problem, rng, 1 + _below(count, rng))
    genome.genes = draft.genome().genes
    return (genome,)


@part("mutate", genome="any")
def none(individual: Individual) -> tuple[Individual]:
    """No mutation."""
    return (individual,)


def _below(bound: int, rng: Generator) -> int:
    return int(rng.random() * bound)  # several times as fast as rng.integers


def _two_places(size: int, rng: Generator) -> tuple[int, int]:
    first = _below(size, rng)
    return first, (first + 1 + _below(size - 1, rng)) % size


def _swap_two(segment: Ints, rng: Generator) -> None:
    first, second = _two_places(len(segment), rng)
    segment[first], segment[second] = segment[second], segment[first]
