"""`solve`: an instance and an algorithm in, a result out."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from lrp_deap.errors import InputError
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.checkpoints import Checkpoints
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Exact, Recipe
from lrp_deap.evolution.recipe_files import Algorithm, as_stored, load_algorithm, load_recipe
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.parallel.workers import Workers
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.plan_pricing import against_today
from lrp_deap.solving.cold_start import problem_for_search
from lrp_deap.solving.evolve import (
    Callback,
    Conduct,
    Interrupted,
    Result,
    choose_budget,
    run_toolbox,
)
from lrp_deap.solving.real_days import with_real_days

LEAST_BOUND_SECONDS = 5


def solve(
    instance: Instance,
    algorithm: Algorithm = "memetic",
    *,
    seconds: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    callback: Callback | None = None,
    start: Plan | None = None,
    islands: int | None = None,
    workers: int | Workers | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    bound: bool = False,
) -> Result:
    """Search for the cheapest plan. Without a limit, the recipe's own budget applies.

    `callback` gets the `Run` after each generation, or each epoch of islands, and stops it by
    returning True. `start` is a plan to improve, and to report the saving on.

    With a `checkpoint` folder, the same call carries
    on where it was stopped. With `bound`, as much time again goes to a lower bound.

    Where the periods are typical days of orders, all real days are then routed on the plan's
    network, for the cost to serve and the depots' peaks.
    """
    clock = Clock()
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, as read_instance returns, not {instance!r:.60}")
    method = load_algorithm(algorithm, settings)
    asked = Budget(seconds=seconds, generations=generations, evaluations=evaluations)
    if isinstance(method, Exact) and (islands or checkpoint):
        raise InputError("exact has neither islands nor checkpoints")
    checkpoints = Checkpoints(checkpoint) if checkpoint else None
    if checkpoints and seed is None:
        seed = checkpoints.run.get("seed")
    if checkpoints and isinstance(method, Recipe):
        method = as_stored(method, checkpoints.run.get("recipe"))
    conduct = Conduct(callback, start, islands, workers, checkpoints)
    budget = choose_budget(asked, method, instance, checkpoints)
    if bound := bound and isinstance(method, Recipe):
        with clock.skipping_compilation():
            require_bound(instance)
    with ExitStack() as stack:
        with clock.skipping_compilation():
            problem = stack.enter_context(problem_for_search(instance, method))
        result = run_method(lambda: problem, method, budget, seed, clock, conduct)
    result = with_bound(instance, result, workers) if bound else result
    try:
        result = replace(result, plan=with_real_days(instance, result.plan, result.evaluations))
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    return replace(result, plan=against_today(instance, result.plan, start)) if start else result


def run_method(
    make_problem: Callable[[], Problem],
    method: Recipe | Exact,
    budget: Budget,
    seed: int | None,
    clock: Clock,
    conduct: Conduct,
) -> Result:
    with clock.skipping_compilation():
        problem = make_problem()
        recipe = method if isinstance(method, Recipe) else _before_a_proof(problem)
        toolbox = Toolbox(problem, recipe, seed)
    if method is recipe:
        return run_toolbox(toolbox, budget, clock, conduct)
    from lrp_deap.solving.proving import prove

    return prove(toolbox, budget, clock, conduct)


def _before_a_proof(problem: Problem) -> Recipe:
    """On a few customers, a full population would take many times as long as the proof."""
    recipe = load_recipe("memetic")
    return replace(recipe, population=min(recipe.population, 1 + problem.layout.customers**2 // 16))


def require_bound(instance: Instance) -> None:
    """Refuse before the search, and not after it, where no bound could be trusted."""
    from lrp_deap.exact.branch_and_price.relaxation import require_boundable

    require_boundable(Constraints(instance))


def with_bound(
    instance: Instance, result: Result, workers: int | Workers | None, watch: Any = None
) -> Result:
    """The same result with a lower bound, and with a better plan if that turns one up."""
    from lrp_deap.solving.bounding import bound

    seconds = max(result.seconds, LEAST_BOUND_SECONDS)
    found = bound(instance, result.plan, seconds=seconds, workers=workers, callback=watch)
    plan = (found.plan or result.plan).model_copy(update={"run": result.plan.run})
    result = replace(
        result, plan=found.added_to(plan), optimal=found.optimal, lower_bound=found.lower_bound
    )
    if found.interrupted:
        raise Interrupted(result)
    return result
