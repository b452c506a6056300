"""`lrp-deap convert`."""

from pathlib import Path
from typing import Annotated

import typer

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.terminal import notify
from lrp_deap.errors import InputError


def convert(
    instance_name: options.InstanceName,
    out: Annotated[Path, typer.Argument(metavar="OUT", help=options.INSTANCE_FILES)],
    plugins: options.Plugins = None,
    overrides: options.Overrides = None,
    variants: options.Variants = None,
    gamma: options.Gamma = None,
    alpha: options.Alpha = None,
    alpha_vehicle: options.AlphaVehicle = None,
    alpha_depot: options.AlphaDepot = None,
) -> None:
    """Write an instance in another format, or say what that format cannot hold."""
    options.load_plugins(plugins)
    changes = options.instance_changes(overrides, gamma, alpha, alpha_vehicle, alpha_depot)
    if out.resolve() == Path(instance_name).resolve():
        raise InputError(f"{out}: would overwrite the instance that is being read")
    instance = options.load_instance(instance_name, changes, variants)
    lrp.write_instance(instance, out)
    notify(f"Wrote {instance.name} to {out}.")
