"""A still map of a network, on which each depot's customers lie within its territory."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.report.drawing import drawing_of
from lrp_deap.report.plan_facts import PlanFacts

_MARGIN = 60  # of the map's 1,000
_ROUNDING = 12 * np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(12) * np.pi / 6])
_MOST_TOWNS, _APART = 12, (150, 40)  # the room that a name needs


def main_depots(instance: Instance, plan: Plan) -> dict[str, str]:
    """By customer, the depot from which it is visited on most days."""
    days = defaultdict[str, Counter[str]](Counter)
    weights = getattr(instance, "period_weights", [1] * instance.periods)
    for route in plan.routes:
        for customer in route.customers:
            days[customer][route.depot] += weights[route.period - 1]
    return {customer: max(sorted(own), key=own.__getitem__) for customer, own in days.items()}


def territory_map(facts: PlanFacts, homes: dict[str, str], today: Sequence[str]) -> dict[str, Any]:
    drawing, instance = drawing_of([facts]), facts.instance
    points = {site.id: one[:2] for site, one in zip(instance.sites, drawing["sites"], strict=False)}
    territories = []
    for depot, colour in facts.colours.items():
        own = [points[customer] for customer, home in homes.items() if home == depot]
        padded = (np.array([points[depot], *own])[:, None] + _ROUNDING).reshape(-1, 2)
        outline = " ".join(f"{x:.0f},{y:.0f}" for x, y in padded[ConvexHull(padded).vertices])
        territories.append({"colour": colour, "outline": outline, "customers": own})
    depots = [
        {"at": points[one.id], "name": facts.names[one.id], "colour": facts.colours.get(one.id)}
        | {"closes": one.id in today and one.id not in facts.colours}
        for one in instance.depots
    ]
    taken: list[Any] = [one["at"] for one in depots if one["colour"] or one["closes"]]
    towns: list[tuple[str, float, float]] = []
    width, height = drawing["size"]
    for name, (x, y) in (drawing["background"] or {}).get("towns", ()):
        is_free = all(abs(x - u) > _APART[0] or abs(y - v) > _APART[1] for u, v in taken)
        if is_free and 0 <= x <= width and 0 <= y <= height and len(towns) < _MOST_TOWNS:
            towns.append((name, x, y))
            taken.append((x, y))
    return {
        "box": (-_MARGIN, -_MARGIN, width + 2 * _MARGIN, height + 2 * _MARGIN),
        "land": drawing["background"],
        "territories": territories,
        "depots": sorted(depots, key=lambda one: bool(one["colour"])),
        "towns": towns,
    }
