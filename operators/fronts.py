"""Parts for several objectives: DEAP's selections, and the compiled search along a front."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from deap import tools
from numpy.random import Generator

import lrp_deap as lrp
from lrp_deap import Genome, Goal, Individual, Problem, Run, Slot, part
from lrp_deap.search import Draft, Moves, Search

from .options import OVERLOAD, REFINEMENTS, Floats, OptionalRate, Rate, Size
from .route_moves import move_depots

_PRICEABLE = ("emissions", "vehicles", "depots")
_WHOLE = ("vehicles", "depots")
_OVERRULING = 1000  # times the cost, where an objective is sought alone
_JUST_UNDER = 1 - 1e-7


@part("survive")
def nsga2(population: Sequence[Individual], offspring: Sequence[Individual]) -> list[Individual]:
    """The best fronts of parents and offspring, the least crowded first (Deb and others)."""
    distinct = {one.fitness.wvalues: one for one in (*population, *offspring)}
    chosen = list(tools.selNSGA2(list(distinct.values()), len(population)))
    return chosen + list(offspring[: len(population) - len(chosen)])


@part("survive")
def nsga3(population: Sequence[Individual], offspring: Sequence[Individual]) -> list[Individual]:
    """The best fronts, spread along reference directions (Deb and Jain)."""
    count = len(population[0].fitness.weights)
    if count == 1:  # DEAP's needs several
        return nsga2(population, offspring)
    directions = tools.uniform_reference_points(
        count, max(2, int(len(population) ** (1 / max(1, count - 1))))
    )
    return list(tools.selNSGA3([*population, *offspring], len(population), directions))


@part("survive")
def spea2(population: Sequence[Individual], offspring: Sequence[Individual]) -> list[Individual]:
    """By strength and density (Zitzler and others)."""
    return list(tools.selSPEA2([*population, *offspring], len(population)))


@part("select")
def crowded_tournament(
    population: Sequence[Individual], k: int, *, rng: Generator
) -> list[Individual]:
    """Of two, the one on the better front, or else the less crowded: NSGA-II's."""
    ranks: dict[int, tuple[int, float]] = {}
    for rank, front in enumerate(tools.sortNondominated(population, len(population))):
        tools.emo.assignCrowdingDist(front)
        ranks |= {id(one): (rank, -one.fitness.crowding_dist) for one in front}
    pairs = rng.integers(len(population), size=(k, 2)).tolist()
    return [min((population[i] for i in pair), key=lambda one: ranks[id(one)]) for pair in pairs]


@part("initialize")
def ends(
    n: int,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    share: Rate = 0.4,
    algorithm: str = "memetic",
) -> list[Genome]:
    """The front's ends, each by a run of the recipe `algorithm`, in a `share` of the budget."""
    priceable = [name for name in problem.objectives if name in _PRICEABLE]
    found = _solve(algorithm, problem.steered(Goal()), share / (1 + len(priceable)), run, rng)
    for name in priceable:
        cost, value = problem.values(found[0], ["cost", name])
        goal = Goal({name: _OVERRULING * (abs(cost) or 1) / (value or 1)})
        found[1:1] = _solve(
            algorithm, problem.steered(goal), share / (1 + len(priceable)), run, rng
        )
    return [found[i % len(found)].clone() for i in range(n)]


def _solve(
    algorithm: str, problem: Problem, share: float, run: Run, rng: Generator
) -> list[Genome]:
    toolbox = lrp.make_toolbox(problem, algorithm, seed=int(rng.integers(2**31)))
    budget = run.budget
    usual = toolbox.recipe.budget.for_instance(problem.instance).seconds or 0
    limits: dict[str, Any] = {
        "seconds": budget.seconds
        and min(share * budget.seconds, max(usual, share * budget.seconds / 3)),
        "evaluations": budget.evaluations and 1 + int(share * budget.evaluations),
        "generations": None
        if budget.generations is None and budget.is_set
        else int(share * (budget.generations or 5)),
    }
    try:
        result = lrp.evolve(
            toolbox, **limits, workers=run.threads, callback=lambda _: run.interrupted
        )
    except lrp.Interrupted as interruption:
        result = interruption.result
    run.evaluations += result.evaluations
    run.calls.update({f"{algorithm}: {label}": count for label, count in result.calls.items()})
    return [
        problem.encode(result.plan),
        *(Genome(one.layout, one.genes) for one in result.population[:3]),
    ]


@part("improve")
def along_front(
    genome: Genome,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    ruin: Annotated[Any, Slot("ruin", several=True)] = "strings",
    recreate: Annotated[Any, Slot("recreate", several=True)] = "greedy",
    refine: Annotated[Any, Slot("refine", several=True, optional=True)] = REFINEMENTS,
    accept: Annotated[Any, Slot("accept")] = "annealing",
    choose: Annotated[Any, Slot("choose")] = "weighted",
    steps: Size = 60,
    cap_rate: OptionalRate = 0.5,
    depot_rate: OptionalRate = 0.4,
) -> tuple[Genome]:
    """The compiled search under drawn prices, or under a cap, which reaches the front's dents."""
    if run.must_stop or len(problem.objectives) == 1:
        return (genome,)
    _offer(genome, problem, run)
    start, goal = _aim(genome, problem, run, rng, cap_rate)
    steered = problem.steered(goal)
    draft = Draft(steered, rng, steered.tours(start))
    if rng.random() < depot_rate:
        move_depots(draft, steered, rng)
    moves = Moves(overload=OVERLOAD * (rng.random() < 0.3), new_route_rate=0.05)
    hot = 0.3 * 3 ** rng.uniform(-1, 1)
    search = Search(
        steered,
        run,
        rng,
        ruin,
        recreate,
        accept,
        choose,
        hot,
        moves=moves,
        pool=False,
        refine=refine,
    )
    search.sweep(draft, steps * min(1, problem.layout.customers / 40) / (3 if goal.caps else 1))
    genome.genes, genome.trunks = draft.genome().genes, start.trunks
    genome.trunks = steered.trunks(genome)
    _offer(genome, problem, run)
    return (genome,)


def _offer(genome: Genome, problem: Problem, run: Run) -> None:
    if not problem.assess(genome).violation:
        run.offer(genome, problem.values(genome))


def _aim(
    genome: Genome, problem: Problem, run: Run, rng: Generator, cap_rate: float
) -> tuple[Individual, Goal]:
    """A plan to start from, and what to seek from there."""
    if not run.front:
        return genome, Goal()
    names, points = problem.objectives, np.array([one.fitness.values for one in run.front])
    spans = np.maximum(np.ptp(points, axis=0), 0.02 * np.abs(points).max(axis=0) + 1e-12)
    weights = rng.dirichlet(np.full(len(names), 0.5)) / spans + 1e-3 / spans
    place = int((points @ weights).argmin())
    capped = [
        j
        for j, name in enumerate(names)
        if name != "cost" and (name not in _PRICEABLE or rng.random() < cap_rate)
    ]
    if capped or rng.random() < 0.3:
        place = int(rng.integers(len(points)))
    caps = {names[j]: _cap(names[j], points[:, j], place, rng) for j in capped}
    cost = abs(problem.assess(run.front[place]).cost) or 1
    of_cost = weights[names.index("cost")] if "cost" in names else 1 / (_OVERRULING * cost)
    prices = {
        name: float(weights[j] / of_cost)
        for j, name in enumerate(names)
        if name in _PRICEABLE and j not in capped
    }
    own = not capped and rng.random() < 0.3
    return genome if own else run.front[place], Goal(prices, caps)


def _cap(name: str, values: Floats, place: int, rng: Generator) -> float:
    """Just under a point's value, just under the next higher, or some way lower."""
    value, higher = float(values[place]), values[values > values[place]]
    if name in _WHOLE:
        return max(1, value - int(rng.integers(2)))
    draw = rng.random()
    if draw < 0.25:
        return float(higher.min()) * _JUST_UNDER if len(higher) else value
    return value - abs(value) * (1 - _JUST_UNDER if draw < 0.65 else 0.15 * rng.random() ** 2)
