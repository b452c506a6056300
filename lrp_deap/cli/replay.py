"""`lrp-deap replay`."""

from pathlib import Path
from typing import Annotated

import typer

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.plan_files import load_checked, require_outputs, write_outputs
from lrp_deap.cli.progress import announcing_compilation, progress_display
from lrp_deap.cli.terminal import show
from lrp_deap.errors import InputError


def replay(
    instance_name: options.InstanceName,
    plan_path: options.PlanPath,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="A plan of all days. A new choice goes beside it."),
    ] = None,
    steps: Annotated[int, typer.Option(metavar="N", min=1, help="Of the search, a visit.")] = 100,
    seconds: options.Seconds = None,
    generations: options.Generations = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For choosing again.")] = 1,
    *,
    parallel: options.Parallel,
    reading: options.Reading,
) -> None:
    """Route every real day of the orders on a plan's network, and choose again if some fail."""
    instance, plan = load_checked(instance_name, plan_path, reading, as_solved=True)
    if out and (out.suffix.lower() != ".json" or out.resolve() == plan_path.resolve()):
        raise InputError(
            f"{out}: give a .json file other than the plan; `report` makes pages of it"
        )
    require_outputs([out] if out else [], instance, Path(instance_name))
    with parallel.start() as crew, progress_display() as report, announcing_compilation():
        found = lrp.replay(
            instance,
            plan,
            steps=steps,
            seconds=seconds,
            generations=generations,
            seed=seed,
            workers=crew,
            progress=report,
        )
    try:
        write_outputs([out] if out else [], instance, found.year)
        if out and found.again:
            write_outputs([out.with_suffix(".again.json")], found.again.instance, found.again.plan)
    finally:
        show("\n".join(found.sentences()))
    raise typer.Exit(int(not found.days.holds))
