"""`lrp-deap solve`."""

import math
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.plan_files import note_differences, require_outputs, write_outputs
from lrp_deap.cli.plan_text import describe_plan
from lrp_deap.cli.progress import announcing_compilation, bound_progress, progress_display
from lrp_deap.cli.terminal import notify, show
from lrp_deap.errors import InputError, some


def solve(
    instance_name: options.InstanceName,
    algorithm: options.Algorithm = "memetic",
    settings: options.Settings = None,
    seed: options.Seed = None,
    seconds: options.Seconds = None,
    generations: options.Generations = None,
    out: Annotated[list[Path] | None, options.PLAN_FILES] = None,
    start: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Improve this plan, repairing it if need be."),
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save here; the same command carries on.")
    ] = None,
    islands: options.Islands = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Then spend as long again on a lower bound.")
    ] = False,
    *,
    parallel: options.Parallel,
    reading: options.Reading,
) -> None:
    """Find a cheap plan: which depots to open, and every route."""
    from lrp_deap.evolution.budget import Budget
    from lrp_deap.evolution.checkpoints import Checkpoints
    from lrp_deap.evolution.toolbox import choose_seed
    from lrp_deap.model.bound import Bound
    from lrp_deap.model.real_days import RealDays, is_sample
    from lrp_deap.model.today import Today
    from lrp_deap.pricing.plan_pricing import against_today
    from lrp_deap.solving.evolve import choose_budget
    from lrp_deap.solving.real_days import with_real_days
    from lrp_deap.solving.solve import LEAST_BOUND_SECONDS, require_bound, with_bound

    recipe = options.load_method(algorithm, settings)
    instance = reading.instance(instance_name)
    require_outputs(out or [], instance, Path(instance_name))
    if bound := bound and recipe.name != "exact":
        require_bound(instance)
    old = _starting_plan(start, instance) if start else None
    asked, saved = Budget(seconds=seconds, generations=generations), {}
    budget = choose_budget(asked, recipe, instance)
    if checkpoint:
        with warnings.catch_warnings(action="ignore"):  # the search reads it again, and warns
            saved = Checkpoints(checkpoint).run
    seed = choose_seed(saved.get("seed") if seed is None else seed)
    whose = "" if asked.limits else " (the recipe's budget)"
    verb = "Resuming" if saved else "Solving"
    notify(f"{verb} {instance.name} with {recipe.name}, seed {seed}, for {budget}{whose}.")
    if is_sample(instance):
        notify("Every real day of the orders is then routed too, which takes about as long again.")
    status = 0
    try:
        with (
            parallel.start() if parallel.given else nullcontext() as crew,
            progress_display() as report,
            announcing_compilation(),
        ):
            result = lrp.solve(
                instance,
                recipe,
                seconds=seconds,
                generations=generations,
                seed=seed,
                callback=lambda run: report(run.progress, _state(run)),
                start=old,
                islands=islands,
                workers=crew,
                checkpoint=checkpoint,
            )
            used = result.plan.run["settings"].get("islands", 1)
            if crew and len(crew) > max(used, result.plan.run.get("threads", 1)):
                notify(f"Note: only {used} of the {len(crew)} workers had work; see --islands.")
        if bound:
            with bound_progress(max(result.seconds, LEAST_BOUND_SECONDS)) as watch:
                result = with_bound(instance, result, parallel.workers, watch)
    except lrp.Interrupted as interruption:
        result, status = interruption.result, 130
        notify("Interrupted; this is the best plan so far.")
    plan = against_today(instance, result.plan, old) if old else result.plan
    if not status:
        plan = with_real_days(instance, plan, result.evaluations)  # unless a search has done so
    if (
        start
        and not plan.feasible
        and (spared := [p for p in out or [] if p.resolve() == start.resolve()])
    ):
        notify(f"Note: {start} stays as it is, since no feasible plan was found.")
        out = [path for path in out or [] if path not in spared]
    # Files first, in case the output is a closed pipe; but print the plan even if they fail.
    try:
        write_outputs(out or [], instance, plan)
    finally:
        show(f"{instance.name}: {_verdict(result)}\n\n{describe_plan(result.plan, instance)}")
    if found := Bound.recorded(instance, result.plan.run, result.plan):
        show("\n" + "\n".join(found.sentences()))
    if today := Today.recorded(plan.run, plan):
        broken = ", which breaks rules" * bool(today.violations)
        show(f"\nSaving on {start}{broken}: {today.saving(plan)}")
    if real := RealDays.recorded(instance, plan.run, plan):
        show("\n" + "\n".join(real.sentences()))
        if not real.holds:
            show(
                "The typical days have misled. `lrp-deap replay` adds those that bind, and "
                "chooses again."
            )
    raise typer.Exit(status or int(not (result.plan.feasible and (not real or real.holds))))


def _starting_plan(path: Path, instance: "lrp.Instance") -> "lrp.Plan":
    """Priced against the instance where it can be, and else marked as not feasible."""
    from lrp_deap.io.plans import read_any_plan

    plan = read_any_plan(path, instance, known_ids=False)
    note_differences(plan, instance)
    try:
        with announcing_compilation():
            checked = lrp.check(
                instance, lrp.Plan(routes=plan.routes, trunk_routes=plan.trunk_routes)
            )
        faults = checked.violations
    except InputError as error:
        faults = (str(error),)
    if faults:
        notify(f"Note: {path} needs repair: {some(list(faults), 3, '; ')}.")
        return plan.model_copy(update={"feasible": False})
    notify(f"{path} is feasible, and costs {checked.cost.total:,.2f}.")
    return checked


def _state(run: "lrp.Run") -> str:
    best = "no feasible plan yet" if run.best_cost is None else f"best {run.best_cost:,.2f}"
    return f"{best}, generation {run.generation}" if run.generation else best


def _verdict(result: "lrp.Result") -> str:
    found = (
        "a feasible plan" if result.plan.feasible else "no feasible plan found; this is the nearest"
    )
    took, bound = f"{result.seconds:.1f} s", result.lower_bound
    if bound is None or (result.plan.run["algorithm"] != "exact" and bound < math.inf):
        return f"{found} ({result.generations} generations, {took})"
    if result.optimal:
        return f"an optimal plan, proven in {took}"
    if bound == math.inf:
        return f"no feasible plan exists, as proven in {took}; this is the nearest found"
    return (
        f"{found}. The proof is unfinished after {took}"
        + f"; the lower bound is {bound:,.2f}" * math.isfinite(bound)
    )
