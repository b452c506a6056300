"""`lrp-deap check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.plan_text import describe_plan
from lrp_deap.cli.progress import announcing_compilation
from lrp_deap.cli.terminal import notify, show
from lrp_deap.errors import blaming


def check(
    instance_name: options.InstanceName,
    plan_path: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file.")],
    as_solved: Annotated[
        bool,
        typer.Option("--as-solved", help="Apply the levels and overrides that the plan records."),
    ] = False,
    plugins: options.Plugins = None,
    overrides: options.Overrides = None,
    variants: options.Variants = None,
    gamma: options.Gamma = None,
    alpha: options.Alpha = None,
    alpha_vehicle: options.AlphaVehicle = None,
    alpha_depot: options.AlphaDepot = None,
) -> None:
    """Price a plan from its routes, and list every rule that it breaks."""
    from lrp_deap.model.judge import require_plugins

    options.load_plugins(plugins)
    plan = lrp.read_plan(plan_path)
    with blaming(plan_path):
        require_plugins(plan)
    changes = options.instance_changes(overrides, gamma, alpha, alpha_vehicle, alpha_depot)
    if as_solved:
        recorded = _record_of(plan)
        show(
            f"As solved: {', '.join(f'{k}={v}' for k, v in recorded.items()) or 'nothing recorded'}"
        )
        changes = recorded | changes
    instance = options.load_instance(instance_name, changes, variants)
    note_differences(plan, instance)
    with blaming(plan_path), announcing_compilation():
        checked = lrp.check(instance, plan)
    verdict = "feasible" if checked.feasible else "not feasible"
    if checked.feasible and checked.violations:
        verdict += ", but misstated"
    show(f"{plan_path} is {verdict} for {instance.name}\n\n{describe_plan(checked)}")
    raise typer.Exit(int(bool(checked.violations)))


def _record_of(plan: "lrp.Plan") -> dict[str, Any]:
    levels = {f"levels.{name}": level for name, level in plan.levels or ()}
    return plan.overrides | levels | ({"variants": sorted(plan.variants)} if plan.variants else {})


def note_differences(plan: "lrp.Plan", instance: "lrp.Instance") -> None:
    in_force = instance.overrides | {f"levels.{name}": level for name, level in instance.levels}
    in_force["variants"] = sorted(variant.name for variant in instance.active_variants)
    differences = [
        f"with {key}={value}, but is checked "
        + (f"with {in_force[key]}" if key in in_force else "without it")
        + "; check --as-solved applies its record"
        for key, value in _record_of(plan).items()
        if key not in in_force or in_force[key] != value
    ]
    if plan.instance not in (None, instance.name):
        differences.append(f"for {plan.instance}, but is checked against {instance.name}")
    for difference in differences:
        notify(f"Note: the plan was solved {difference}.")
