"""One search for a front: by a recipe, or exactly."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Exact, Recipe
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.pricing.goal import Goal
from lrp_deap.pricing.plan_pricing import reprice
from lrp_deap.solving.evolve import Conduct, Interrupted, Result
from lrp_deap.solving.solve import run_method

_STEP = 1e-7  # the share by which the next point must be better; above the limits' tolerance


class Point(NamedTuple):
    """A plan, with its value of each objective."""

    values: tuple[float, ...]
    plan: Plan


class Traced(NamedTuple):
    points: list[Point]
    result: Result  # of the cheapest plan's search
    proven: bool
    interrupted: bool


def trace_front(
    instance: Instance,
    objectives: Sequence[str],
    method: Recipe | Exact,
    budget: Budget,
    seed: int,
    conduct: Conduct,
) -> Traced:
    clock = Clock()
    with clock.skipping_compilation():
        problem = Problem(instance, objectives=objectives)
    if isinstance(method, Exact):
        return _prove(problem, method, budget, seed, clock)
    result, interrupted = attempt(problem, method, budget, seed, clock, conduct)
    record = {
        key: value for key, value in result.plan.run.items() if key not in ("convergence", "parts")
    }
    plans = (problem.decode(one).model_copy(update={"run": record}) for one in result.front)
    points = [
        Point(one.fitness.values, plan) for one, plan in zip(result.front, plans, strict=True)
    ]
    return Traced(points, result, False, interrupted)


def attempt(
    problem: Problem,
    method: Recipe | Exact,
    budget: Budget,
    seed: int,
    clock: Clock,
    conduct: Conduct,
) -> tuple[Result, bool]:
    """Also whether it was interrupted."""
    try:
        return run_method(lambda: problem, method, budget, seed, clock, conduct), False
    except Interrupted as interruption:
        return interruption.result, True


def unsteered(problem: Problem, plan: Plan) -> Plan:
    """A steered problem's plan, at the instance's own prices."""
    return reprice(problem.rules, plan).model_copy(update={"run": plan.run})


def undominated(points: Iterable[Point]) -> list[Point]:
    """In the order of their values."""
    import moocore  # which takes a while to import

    ordered = sorted(points, key=lambda point: point.values)
    # Sums in another order differ in their last digits.
    values = [[float(f"{value:.10g}") for value in point.values] for point in ordered]
    return list(compress(ordered, moocore.is_nondominated(values))) if ordered else []


def _prove(problem: Problem, method: Exact, budget: Budget, seed: int, clock: Clock) -> Traced:
    """The ε-constraint method: the cheapest plan under caps, each then set just below that plan."""
    names = [name for name in problem.objectives if name != "cost"]
    waiting = deque([(math.inf,) * len(names)])
    solved: list[tuple[tuple[float, ...], tuple[float, ...] | None]] = []  # caps, and their optimum
    seen, points, first, proven, interrupted = set(waiting), [], None, True, False
    while waiting and proven and not interrupted:
        caps = waiting.popleft()
        looser = [found for wider, found in solved if np.less_equal(caps, wider).all()]
        fitting = [found for found in looser if found is None or np.less_equal(found, caps).all()]
        values = fitting[0] if fitting else None
        if not fitting:
            goal = Goal(caps={n: cap for n, cap in zip(names, caps, strict=True) if cap < math.inf})
            result, interrupted = attempt(
                problem.steered(goal), method, budget, seed, clock, Conduct()
            )
            first, proven = first or result, result.optimal or result.lower_bound == math.inf
            if result.plan.feasible:
                genome = problem.encode(plan := unsteered(problem, result.plan))
                points.append(Point(problem.values(genome), plan))
                values = problem.values(genome, names)
            solved.append((caps, values))
        for j, value in enumerate(values or ()):
            tighter = (*caps[:j], value - _STEP * max(1e-1, abs(value)), *caps[j + 1 :])
            if tighter not in seen and (tighter[j] > 0 or value < 0):
                seen.add(tighter)
                waiting.append(tighter)
    assert first
    return Traced(undominated(points), first, proven and not waiting, interrupted)
