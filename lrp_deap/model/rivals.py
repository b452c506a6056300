"""The networks that a search routed, so that a planner sees how close the choice was."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan

CAVEAT = "A network that lost early was searched less, so its cost may be further above its best."
_MOST_KEPT = 20


class Rival(NamedTuple):
    depots: tuple[str, ...]
    cost: float
    searches: int
    above: float  # the plan's cost, as a share of that


def networks_record(
    instance: Instance, plan: Plan, routed: Mapping[frozenset[int], tuple[float, int]]
) -> list[dict[str, Any]]:
    """For a plan's `run`, the cheapest first."""
    rows: list[dict[str, Any]] = []
    for depots, (cost, searches) in routed.items():
        used = {instance.depots[number].id for number in depots}
        kept = (one.id for one in instance.depots if one.id in plan.open_depots)
        idle = set(kept).difference(route.depot for route in plan.routes)
        names = [one.id for one in instance.depots if one.id in used | idle]
        is_chosen = plan.feasible and set(names) == set(plan.open_depots)
        rows.append(
            {"depots": names, "cost": plan.cost.total if is_chosen else cost, "searches": searches}
        )
    return sorted(rows, key=lambda row: (row["cost"], row["depots"]))[:_MOST_KEPT]


def rivals_of(run: Mapping[str, Any], plan: Plan) -> list[Rival]:
    """The others in a plan's `run`; none if it has been priced otherwise since, or edited."""
    try:
        own, *others = run["networks"]
        if (
            set(own["depots"]) != set(plan.open_depots)
            or abs(own["cost"] / plan.cost.total - 1) > 1e-9
        ):
            return []
        return [
            Rival(
                tuple(map(str, one["depots"])),
                float(one["cost"]),
                int(one["searches"]),
                one["cost"] / own["cost"] - 1,
            )
            for one in others
        ]
    except (LookupError, TypeError, ValueError, ZeroDivisionError):
        return []
