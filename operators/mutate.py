"""Mutations: `mutate(genome)` may change it in place, and returns it in a tuple.

Each is called for every child and has its own rate.
"""

from numpy.random import Generator

from lrp_deap import Genome, Problem, Run, part
from lrp_deap.evolution.genome import Individual
from lrp_deap.model.arrays import Ints

from .options import Rate
from .search.depot_move import move_depots
from .search.draft import Draft
from .search.haulage import haulage_of
from .search.refit import refit
from .search.squeeze import squeeze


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


@part("mutate")
def depot_move(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    rate: Rate = 0.3,
    squeeze_rate: Rate = 0.15,
    borrow_rate: Rate = 0.15,
) -> tuple[Genome]:
    """Open, close or swap depots; or do with a route fewer; or borrow another period's routes."""
    draw, periods = rng.random(), genome.layout.periods
    if draw >= rate + squeeze_rate + borrow_rate * (periods > 1):
        return (genome,)
    draft = Draft(problem.rules, problem.tours(genome), rng)
    if draw < rate:
        draft.periods = move_depots(problem.rules, haulage_of(problem), draft.periods, rng)
    elif draw < rate + squeeze_rate:
        squeeze(draft, run)
    else:
        borrower, lender = _two_places(periods, rng)
        refit(draft, borrower, draft.periods[lender])
    genome.genes = problem.from_tours(draft.periods).genes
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
