"""Vidal's hybrid genetic search (2022), with the settings of his paper as defaults."""

import math
from typing import Annotated, Any

import numpy as np

from lrp_deap import Genome, Individual, Problem, Switch, Toolbox, Tour, part
from lrp_deap.search import DepotSets, LocalSearch

from .moves import ALL_MOVES, MoveList
from .options import Floats, Rate, Size, has_depots
from .subpopulation import Member, Subpopulation, tournament

_PENALTY_EVERY, _RISE, _FALL, _TOLERATED = 100, 1.2, 0.85, 0.05
_REPAIR_RATE, _REPAIR_FACTOR = 0.5, 10
_PENALTY_RANGE = 1e-3, 1e4  # times the first


@part("loop", ignores=("select", "partner", "crossover_rate", "survive"))
def hybrid_genetic_search(
    toolbox: Toolbox,
    population: list[Individual],
    *,
    moves: MoveList = (*ALL_MOVES, "change-depot"),
    neighbours: Size = 20,
    survivors: Size = 25,
    offspring: Size = 40,
    elite: Size = 4,
    closest: Size = 5,
    feasible_share: Rate = 0.2,
    patience: Size = 20_000,
    depot_rate: Annotated[Rate, Switch(0.0, has_depots)] = 0.2,
) -> list[Individual]:
    """Vidal's: `offspring` times, cross two giant tours, split, descend, and keep the diverse.

    A child has a parent's depots. At the `depot_rate`, some of them are closed, opened or swapped,
    as in the genetic algorithm of Lopes, Ferreira and Santos.
    """
    problem, run, rng = toolbox.problem, toolbox.run, toolbox.rng
    state = run.memory.setdefault("hgs", {"factor": 1.0, "recent": [], "idle": 0, "best": math.inf})
    search = LocalSearch(problem, run, rng, moves, neighbours)
    first_penalty, judge = _first_penalty(problem), DepotSets(problem)
    groups = [Subpopulation(survivors, offspring, elite, closest) for _ in ("feasible", "not")]

    def educate(child: Genome, depots: list[int]) -> None:
        penalty = first_penalty * state["factor"]
        tours, excess = search.descend(_split(problem, child, depots, penalty), penalty)
        state["recent"].append(not excess)
        admit(Member.of(toolbox, tours, excess))
        if excess and rng.random() < _REPAIR_RATE:
            tours, excess = search.descend(tours, _REPAIR_FACTOR * penalty)
            if not excess:
                admit(Member.of(toolbox, tours, 0))
        if len(state["recent"]) == _PENALTY_EVERY:
            state["factor"], state["recent"] = _adapted(state, feasible_share), []
            groups[1].penalty = first_penalty * state["factor"]

    def admit(member: Member) -> None:
        groups[member.excess > 0].add(member)
        if not member.excess and member.cost < state["best"]:
            state["best"], state["idle"] = member.cost, 0

    groups[1].penalty = first_penalty * state["factor"]
    if state["idle"] >= patience:
        population, state["idle"], state["best"] = toolbox.population(), 0, math.inf
    newcomers = [one for one in population if not Member.is_one(one)]
    for member in map(Member.again, filter(Member.is_one, population)):
        groups[member.excess > 0].add(member)
    for newcomer, depots in zip(newcomers, _first_depots(toolbox, newcomers), strict=True):
        if not run.must_stop:
            educate(problem.genome(newcomer), depots)
    for _ in range(offspring):
        if run.must_stop:
            break
        one, other = tournament(groups, rng), tournament(groups, rng)
        child = toolbox.mate(toolbox.clone(one.genome), toolbox.clone(other.genome))[0]
        state["idle"] += 1
        depots = (one, other)[rng.integers(2)].depots
        if judge.matter and rng.random() < depot_rate:
            depots = np.flatnonzero(judge.nearby(depots, rng).is_open).tolist()
        educate(toolbox.improve(toolbox.mutate(child)[0])[0], depots)
    search.report()
    return [member.genome for group in groups for member in group.members] or population


def _split(problem: Problem, child: Genome, depots: list[int], penalty: float) -> list[list[Tour]]:
    count = problem.layout.customers
    wanted = np.zeros(problem.due.shape, bool)
    for row, tours in zip(
        wanted, problem.tours(child) if problem.has_requests else (), strict=False
    ):
        row[[customer for tour in tours for customer in tour.customers]] = True
    orders = zip(child.genes[:, :count], problem.complete(wanted), strict=True)
    return [
        problem.split(t, order[made[order]], depots, penalty)
        for t, (order, made) in enumerate(orders)
    ]


def _first_penalty(problem: Problem) -> float:
    """The cost of the longest leg for each unit of the largest demand, for an average customer."""
    loads: Floats = problem.loads[problem.due]
    return problem.longest_leg_cost * float(loads.mean() / loads.max() if loads.any() else 1)


def _adapted(state: dict[str, Any], target: float) -> float:
    share = np.mean(state["recent"])
    change = _RISE if share < target - _TOLERATED else _FALL if share > target + _TOLERATED else 1
    return float(np.clip(state["factor"] * change, *_PENALTY_RANGE))


def _first_depots(toolbox: Toolbox, newcomers: list[Individual]) -> list[list[int]]:
    """The paper has one depot. Here new tours take the most promising sets in turn."""
    problem = toolbox.problem
    sets = [list(range(problem.layout.depots))]
    if newcomers and (judge := DepotSets(problem)).matter:
        found = judge.promising(judge.greedy(), toolbox.rng, lambda: toolbox.run.must_stop)
        sets = [np.flatnonzero(one.is_open).tolist() for one in found[: 1 + len(newcomers) // 4]]
    return [sets[number % len(sets)] for number in range(len(newcomers))]
