"""The report's figures on a matplotlib axis: the one given, or else a new one. Each returns it."""

from collections.abc import Callable

from matplotlib.axes import Axes

from lrp_deap.errors import InputError
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.report import plan_plots
from lrp_deap.report.plan_facts import PlanFacts

__all__ = ["convergence", "costs", "depot_loads", "fuel", "reliability", "routes", "vehicle_loads"]


def routes(instance: Instance, plan: Plan, *, period: int = 1, ax: Axes | None = None) -> Axes:
    """The map of a period's routes, in true proportions."""
    return _draw(plan_plots.routes, instance, plan, ax, period)


def depot_loads(instance: Instance, plan: Plan, *, period: int = 1, ax: Axes | None = None) -> Axes:
    """What each open depot ships in a period, against its capacity."""
    return _draw(plan_plots.depot_loads, instance, plan, ax, period)


def costs(instance: Instance, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """The cost by part."""
    return _draw(plan_plots.costs, instance, plan, ax)


def vehicle_loads(instance: Instance, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """How full each route's vehicle is."""
    return _draw(plan_plots.vehicle_loads, instance, plan, ax)


def reliability(instance: Instance, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Each route's reliability against γ."""
    return _draw(plan_plots.reliability, instance, plan, ax)


def fuel(instance: Instance, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """The fuel that each route burns."""
    return _draw(plan_plots.fuel, instance, plan, ax)


def convergence(instance: Instance, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """The best cost over the run, if the plan records that."""
    return _draw(plan_plots.convergence, instance, plan, ax)


def _draw(
    plot: Callable[..., None], instance: Instance, plan: Plan, ax: Axes | None, *period: int
) -> Axes:
    if period and period[0] not in range(1, instance.periods + 1):
        raise InputError(f"period: must be from 1 to {instance.periods}, not {period[0]}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    plot(PlanFacts(instance, plan), ax, *period)
    return ax
