"""`lrp-deap explain`."""

from pathlib import Path
from typing import Annotated

import typer

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.plan_files import load_checked
from lrp_deap.cli.progress import announcing_compilation
from lrp_deap.cli.terminal import columns, show


def explain(
    instance_name: options.InstanceName,
    plan_path: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="Without one, it searches first.")
    ] = None,
    customer: Annotated[
        str | None, typer.Option(metavar="ID", help="Why is it unserved, or served from there?")
    ] = None,
    depot: Annotated[
        str | None, typer.Option(metavar="ID", help="What would opening or closing it cost?")
    ] = None,
    seconds: options.Seconds = None,
    generations: options.Generations = None,
    seed: Annotated[int, typer.Option(metavar="N")] = 1,
    *,
    reading: options.Reading,
) -> None:
    """Say why a customer is served as it is, what a depot is worth, or which limit binds."""
    if plan_path:
        instance, plan = load_checked(instance_name, plan_path, reading, as_solved=True)
    else:
        instance, plan = reading.instance(instance_name), None
    with announcing_compilation():
        found = lrp.explain(
            instance,
            plan,
            customer=customer,
            depot=depot,
            seconds=seconds,
            generations=generations,
            seed=seed,
        )
    show(str(found))
    if depot and found.rows:
        rows = [
            (row["part"], f"{row['now']:,.2f}", f"{row['then']:,.2f}", f"{row['change']:+z,.2f}")
            for row in found.rows
        ]
        show("\n" + columns([("part", "now", "then", "change"), *rows], "<>>>"))
