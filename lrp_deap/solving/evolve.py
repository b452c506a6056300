"""Running the loop: the budget, the random state, the logbook and the result."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from deap import tools

from lrp_deap import __version__
from lrp_deap.digest import digest
from lrp_deap.errors import InputError
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.checkpoints import Checkpoints
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.interrupts import deferred_interrupt
from lrp_deap.evolution.islands import Archipelago, States
from lrp_deap.evolution.loop import generations as run_generations
from lrp_deap.evolution.recipe import BUDGET_KEYS, Exact, Recipe
from lrp_deap.evolution.recipe_files import load_recipe, todays_forms
from lrp_deap.evolution.run import Run
from lrp_deap.evolution.state import capture, restore, seeded_globals
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.migrations.recipes import budget_as_saved
from lrp_deap.model.instance import Instance, version_1_form
from lrp_deap.model.plan import Plan
from lrp_deap.model.rivals import networks_record
from lrp_deap.parallel.workers import Workers, backend_of, under_scoop, workers_of
from lrp_deap.plugins import code_digest, files_digest, values_digest
from lrp_deap.registry import registry
from lrp_deap.report.notebooks import Frames, plan_card, to_frames
from lrp_deap.solving.starting import no_worse_than, starting_individual
from lrp_deap.variants.variant import variants_of

_CURVE_POINTS = 50
Callback = Callable[[Run], bool | None]


@dataclass(frozen=True)
class Result:
    """The best plan of a run, and how the run went. Times leave out compiling."""

    plan: Plan
    seconds: float
    cpu_seconds: float
    generations: int
    evaluations: int
    logbook: tools.Logbook = field(repr=False)
    population: list[Individual] = field(repr=False)
    optimal: bool = False  # proven so, by `exact` or by a bound
    lower_bound: float | None = None  # likewise; infinite if no plan can be feasible
    front: list[Individual] = field(default_factory=list, repr=False)  # under several objectives
    instance: Instance | None = field(default=None, repr=False, compare=False)
    calls: dict[str, int] = field(default_factory=dict, repr=False)  # by slot and part

    @property
    def frames(self) -> Frames:
        """The plan's `stops`, `routes`, `costs` and costs to serve, as pandas DataFrames."""
        assert self.instance
        return to_frames(self.plan, self.instance)

    def _repr_html_(self) -> str | None:
        return plan_card(self.plan, self.instance) if self.instance else None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` has its best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


@dataclass(frozen=True)
class Conduct:
    """How a search is run, besides its algorithm and its budget."""

    callback: Callback | None = None
    start: Plan | None = None
    islands: int | None = None
    workers: int | Workers | None = None
    checkpoints: Checkpoints | None = None


def evolve(
    toolbox: Toolbox,
    *,
    seconds: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    callback: Callback | None = None,
    start: Plan | None = None,
    islands: int | None = None,
    workers: int | Workers | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Like `solve`, with a toolbox from `make_toolbox` that you may have edited."""
    asked = Budget(seconds=seconds, generations=generations, evaluations=evaluations)
    checkpoints = Checkpoints(checkpoint) if checkpoint else None
    budget = choose_budget(asked, toolbox.recipe, toolbox.problem.instance, checkpoints)
    conduct = Conduct(callback, start, islands, workers, checkpoints)
    return run_toolbox(toolbox, budget, Clock(), conduct)


def choose_budget(
    asked: Budget,
    recipe: Recipe | Exact,
    instance: Instance,
    checkpoints: Checkpoints | None = None,
) -> Budget:
    budget = asked if asked.limits else recipe.budget
    if checkpoints and not asked.limits:
        saved = dict(checkpoints.run.get("budget", ()))
        budget = Budget.from_dict(budget_as_saved(budget.limits, saved, len(instance.customers)))
    if isinstance(recipe, Exact):
        Exact.from_table(budget.limits)
    if not budget.limits:
        raise InputError(f"{recipe.name} has no budget; give one of {', '.join(BUDGET_KEYS)}")
    return budget.for_instance(instance)


def run_toolbox(toolbox: Toolbox, budget: Budget, clock: Clock, conduct: Conduct) -> Result:
    toolbox.require_effect()
    logbook = tools.Logbook()
    logbook.header = "gen", "evaluations", "seconds", "best"
    toolbox.run.restart(budget, clock)
    try:
        with clock.skipping_compilation(), ExitStack() as stack:
            run, islands = _search(toolbox, conduct, logbook, stack)
            record = _record(toolbox, run, islands, conduct) | {"convergence": _curve(logbook)}
            if run.parts:  # times would make the plans of one seed differ
                record["parts"] = part_curves(logbook, timed=bool(budget.seconds))
            plan = no_worse_than(conduct.start, toolbox.decode(run.incumbent), toolbox.problem)
            if len(run.networks) > 1:
                record["networks"] = networks_record(toolbox.problem.instance, plan, run.networks)
            plan = plan.model_copy(update={"run": record})
        times, work = (clock.seconds, clock.cpu_seconds), (run.generation, run.evaluations)
        result = Result(
            plan,
            *times,
            *work,
            logbook,
            run.population,
            front=run.front,
            instance=toolbox.problem.instance,
            calls={**run.calls, **{label: int(one["calls"]) for label, one in run.parts.items()}},
        )
        if run.interrupted:
            raise Interrupted(result)
        return result
    finally:
        toolbox.run.restart(Budget(), Clock())  # or DEAP's own loops would find the budget spent


def _search(
    toolbox: Toolbox, conduct: Conduct, logbook: tools.Logbook, stack: ExitStack
) -> tuple[Run, int]:
    """Returns the whole search's run, and its number of islands."""
    run, checkpoints, workers = toolbox.run, conduct.checkpoints, conduct.workers
    if checkpoints:
        stack.enter_context(checkpoints.held())
    # A toolbox that maps over SCOOP itself must keep those workers.
    on_scoop = under_scoop() and getattr(toolbox.map, "func", None) is map
    threaded = _takes_threads(toolbox, conduct)
    default = None if on_scoop or (threaded and not under_scoop()) else 1
    crew = stack.enter_context(workers_of(default if workers is None else workers))
    backend = stack.enter_context(backend_of(crew))
    run.threads = len(crew) if threaded and crew.local else 1
    islands = _count_islands(toolbox, conduct, len(crew) // run.threads)
    run.threads = run.threads if islands == 1 else 1
    saved = checkpoints and checkpoints.claim(_identity(toolbox, conduct, islands), toolbox.problem)
    start = starting_individual(toolbox, conduct.start) if conduct.start else None
    states: States = saved["islands"] if saved else [None] * islands
    if saved:
        run.clock.set(saved["seconds"])
        logbook.extend(saved["logbook"])
    if islands > 1:
        run = Run(toolbox.problem)
        run.restart(toolbox.run.budget, toolbox.run.clock)
        steps = Archipelago(toolbox, run, states, start).epochs(backend)
    else:
        stack.enter_context(seeded_globals(toolbox))
        if states[0]:
            restore(toolbox, states[0])
        steps = run_generations(toolbox, start)

    def snapshot() -> dict[str, Any]:
        now = states if islands > 1 else [capture(toolbox)]
        return {"seconds": run.seconds, "logbook": list(logbook), "islands": now}

    with deferred_interrupt(run, toolbox.has_users_parts), closing(steps):
        for _ in steps:
            work: dict[str, Any] = {"gen": run.generation, "evaluations": run.evaluations}
            if run.parts:
                work["parts"] = {label: dict(counts) for label, counts in run.parts.items()}
            # Not `record`, which would make a chapter of the parts.
            logbook.append(
                work | {"progress": run.progress, "seconds": run.seconds, "best": run.best_cost}
            )
            stopping = bool(conduct.callback and conduct.callback(run))
            # An interrupted generation is cut short, so a run could not repeat it.
            if checkpoints and not run.interrupted:
                checkpoints.offer(snapshot, final=stopping or run.progress >= 1)
            if stopping:
                break
    return run, islands


def _takes_threads(toolbox: Toolbox, conduct: Conduct) -> bool:
    """Whether this machine's cores do better on one plan's regions than on islands."""
    recipe = toolbox.recipe
    compiled = recipe.has_search
    alone = (conduct.islands or recipe.islands or 1) == 1 and not recipe.companions
    return compiled and alone and set(toolbox.run.budget.limits) == {"seconds"}


def _count_islands(toolbox: Toolbox, conduct: Conduct, workers: int) -> int:
    """Only under a time budget may the workers decide it."""
    recipe = toolbox.recipe
    if conduct.islands is not None:
        recipe = load_recipe(recipe, {"islands": conduct.islands})
    if recipe.islands:
        return recipe.islands
    if set(toolbox.run.budget.limits) != {"seconds"}:
        workers = 1
    elif conduct.checkpoints:
        workers = conduct.checkpoints.run.get("number of islands", workers)
    return max(workers, 1 + len(recipe.companions))


def _settings(recipe: Recipe) -> dict[str, Any]:
    table = recipe.to_table()
    return {key: value for key, value in table.items() if key not in (*BUDGET_KEYS, "islands")}


def _identity(toolbox: Toolbox, conduct: Conduct, islands: int) -> dict[str, Any]:
    """All that decides a run's course."""
    instance, parts = toolbox.problem.instance, toolbox.recipe.all_parts()
    return {
        "instance": _instance_digest(instance, conduct.checkpoints),
        "recipe": _recipe_as_saved(toolbox, conduct.checkpoints),
        "budget": sorted(toolbox.run.budget.limits.items()),
        "seed": toolbox.seed,
        "number of islands": islands,
        "toolbox": sorted(toolbox.replaced.items()),
        "plug-in": code_digest(parts, variants_of(instance)),
        "value that a plug-in reads": values_digest(parts, variants_of(instance)),
        "file that a plug-in reads": files_digest(parts, variants_of(instance)),
        "starting plan": conduct.start and digest([dict(route) for route in conduct.start.routes]),
    }


def _recipe_as_saved(toolbox: Toolbox, checkpoints: Checkpoints | None) -> dict[str, Any]:
    """An earlier release saved the same recipe with other keys."""
    saved, own = checkpoints and checkpoints.run.get("recipe"), _settings(toolbox.recipe)
    return dict(saved) if saved and own in map(_settings, todays_forms(saved)) else own


def _instance_digest(instance: Instance, checkpoints: Checkpoints | None) -> str:
    own, saved = digest(instance.to_dict()), checkpoints and checkpoints.run.get("instance")
    return (
        str(saved) if saved and saved != own and saved == digest(version_1_form(instance)) else own
    )


def _record(toolbox: Toolbox, run: Run, islands: int, conduct: Conduct) -> dict[str, Any]:
    """What is needed to repeat the run. Its `settings` are a recipe."""
    return {
        "algorithm": toolbox.recipe.name,
        "seed": toolbox.seed,
        "version": __version__,
        "settings": _settings(toolbox.recipe) | {"islands": islands} | run.budget.limits,
        "replaced": dict(toolbox.replaced),
        "plugins": [path.name for path in registry().plugins],
        **({"threads": run.threads} if run.threads > 1 else {}),
        "from_plan": conduct.start is not None,
        "generations": run.generation,
        "interrupted": run.interrupted,
    }


def part_curves(logbook: tools.Logbook, *, timed: bool = True) -> dict[str, dict[str, list[float]]]:
    """By part of the search and by count, its total at each tenth of the budget."""
    rows = [row for row in logbook if "parts" in row]
    shares, tenths = [0, *(row["progress"] for row in rows)], [*np.arange(1, 10) / 10, np.inf]

    def totals(label: str, name: str) -> list[float]:
        """Interpolated, since one generation may take most of the budget."""
        logged = [0, *(row["parts"].get(label, {}).get(name, 0) for row in rows)]
        digits = 4 if name == "seconds" else None
        return [round(total, digits) for total in np.interp(tenths, shares, logged).tolist()]

    return {
        label: {name: totals(label, name) for name in counts if timed or name != "seconds"}
        for label, counts in (rows[-1]["parts"] if rows else {}).items()
    }


def _curve(logbook: tools.Logbook) -> list[list[float]]:
    """The share of the budget and the best cost, where that fell and at the end."""
    points = [
        [round(row["progress"], 4), row["best"]] for row in logbook if row["best"] is not None
    ]
    falls = [point for i, point in enumerate(points[:-1]) if not i or point[1] != points[i - 1][1]]
    return falls[:: 1 + len(falls) // _CURVE_POINTS] + points[-1:]
