"""`lrp-deap report`."""

from pathlib import Path
from typing import Annotated

from lrp_deap.cli import options
from lrp_deap.cli.plan_files import load_checked, require_outputs, write_outputs
from lrp_deap.cli.terminal import notify
from lrp_deap.errors import some


def report(
    instance_name: options.InstanceName,
    plan_path: options.PlanPath,
    out: Annotated[list[Path], options.PLAN_FILES],
    plugins: options.Plugins = None,
    overrides: options.Overrides = None,
    variants: options.Variants = None,
    gamma: options.Gamma = None,
    alpha: options.Alpha = None,
    alpha_vehicle: options.AlphaVehicle = None,
    alpha_depot: options.AlphaDepot = None,
) -> None:
    """Write a plan, under the levels that it was solved for, as a report, a map or a stop list."""
    options.load_plugins(plugins)
    changes = options.instance_changes(overrides, gamma, alpha, alpha_vehicle, alpha_depot)
    instance, plan = load_checked(instance_name, plan_path, changes, variants, as_solved=True)
    require_outputs(out, instance, Path(instance_name))
    if plan.violations:
        notify(f"Note: {some(list(plan.violations), 3, '; ')}.")
    write_outputs(out, instance, plan)
