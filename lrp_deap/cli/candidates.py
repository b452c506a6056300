"""`lrp-deap candidates`."""

from typing import Annotated

import typer

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.convert import require_other_file
from lrp_deap.cli.terminal import columns, notify, show


def candidates(
    instance_name: options.InstanceName,
    count: Annotated[int, typer.Option(metavar="N", help="How many to add.")],
    out: options.InstanceOut,
    like: Annotated[
        str | None,
        typer.Option(metavar="DEPOT", help="Whose costs they get; else the median depot's."),
    ] = None,
    *,
    reading: options.Reading,
) -> None:
    """Write the instance with further candidate depots, where the demand is."""
    require_other_file(out, instance_name)
    instance = lrp.candidates(reading.instance_to_widen(instance_name), count, like=like)
    lrp.write_instance(instance, out)
    show(columns([(depot.id, depot.shown_name) for depot in instance.depots[-count:]], "<<"))
    notify(f"Wrote {instance.name} to {out}.")
