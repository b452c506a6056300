"""`stress`: how often a plan fails."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lrp_deap.decisions.simulation import link_reliabilities, simulate, varies
from lrp_deap.errors import InputError
from lrp_deap.evolution.toolbox import choose_seed
from lrp_deap.io.output import format_json, require_writable, write_atomically
from lrp_deap.model.distances import Floats
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.report.outputs import content_of
from lrp_deap.report.plan_facts import PlanFacts
from lrp_deap.report.table import format_rows

ASSUMPTION = (
    "This reads each triangle as a triangular probability distribution, and each reliability as an "
    "independent chance. That is an assumption beside the model: a credibility is no probability."
)
_OF_ORDERS = " Each visit's quantity is one of that customer's real orders, drawn independently."
EXTENSIONS = (".json", ".html", ".png", ".svg", ".csv")
_Z = 1.959964  # for 95%
_WEAKEST = 10

Row = dict[str, Any]


@dataclass(frozen=True)
class Stress:
    """What a simulation found. Each estimate has its 95% interval under `NAME_interval`.

    Attributes:
        routes: In the plan's order, each with its chances of `overload` (by demand alone) and of
            `failure` (of its depot or any link), and its expected `unserved` visits.
        depots: Each open one's chance of `overload` in any period, and `by_period`.
        links: The weakest, by the visits that their failing is expected to cost.
        unserved: The expected number of unserved visits in the whole plan.
        unserved_demand: Their expected demand.
    """

    samples: int
    seed: int
    visits: int
    unserved: float
    unserved_interval: tuple[float, float]
    unserved_demand: float
    unserved_demand_interval: tuple[float, float]
    routes: list[Row] = field(repr=False)
    depots: list[Row] = field(repr=False)
    links: list[Row] = field(repr=False)
    facts: PlanFacts = field(repr=False, compare=False)

    @property
    def weakest_routes(self) -> list[Row]:
        """Those with the most unserved visits."""
        at_risk = (row for row in self.routes if row["unserved"] or row["failure"])
        return sorted(at_risk, key=lambda row: (-row["unserved"], -row["failure"]))[:_WEAKEST]

    @property
    def headline(self) -> str:
        """The finding, in a sentence."""
        share = self.unserved / (self.visits or 1)
        if not varies(self.facts):
            return (
                "Nothing was varied, so this says nothing of risk: every demand is one number, and "
                "every reliability is 1. Give demands a low and a high, or give reliabilities."
            )
        return (
            f"Expect {self.unserved:,.2f} of {self.visits:,} visits to go unserved ({share:.1%})."
        )

    @property
    def assumption(self) -> str:
        """What the draws take for granted."""
        return ASSUMPTION + _OF_ORDERS * bool(self.facts.instance._history)

    def to_dict(self) -> dict[str, Any]:
        """Its JSON form."""
        own = {name: value for name, value in vars(self).items() if name != "facts"}
        head = {"format": "lrp-stress", "version": 1, "instance": self.facts.instance.name}
        return head | {"assumption": self.assumption, "varied": varies(self.facts)} | own

    def write(self, path: str | os.PathLike[str]) -> None:
        """As .json, as a report or a map coloured by risk, or as .csv with a row for each route."""
        require_writable(target := Path(path), EXTENSIONS)
        kind, content = target.suffix.lower()[1:], format_json(self.to_dict())
        if kind == "csv":
            return write_atomically(target, format_rows(list(map(_flat, self.routes))))
        facts = self.facts.under_stress(self, self.assumption)
        return write_atomically(target, content if kind == "json" else content_of(facts, kind))


def stress(
    instance: Instance, plan: Plan, *, samples: int = 10_000, seed: int | None = None
) -> Stress:
    """Simulate a plan: demands are drawn from their triangles, and depots and links fail.

    Where the instance comes from orders, a demand is drawn from the customer's real ones.

    A customer is unserved if its depot or a link before it fails, or if the vehicle has too little
    left for it. Trunk routes, times and further loads are taken to hold.
    """
    if not isinstance(samples, int) or not 1 <= samples <= 10**9:
        raise InputError(f"samples: must be a whole number from 1 to 10^9, not {samples!r}")
    facts, seed = PlanFacts(instance, plan), choose_seed(seed)
    if facts.rules.has_amounts:
        names = facts.rules.choices.variants_with_amounts
        raise InputError(
            f"stress cannot handle the variant {', '.join(names)}: it draws each visit's "
            "demand, and has no rule for how chosen quantities and charges would then change"
        )
    if len(facts.trips) < len(plan.routes):
        raise InputError(f"the plan cannot be driven: {facts.plan.violations[0]}")
    counts, numbers = (
        simulate(facts, samples, np.random.default_rng(seed)),
        instance.numbers("depots"),
    )
    routes = [
        {"route": number, "period": route.period, "depot": route.depot, "vehicle": route.vehicle}
        | _chance("overload", counts.overloads[number - 1], samples)
        | _chance("failure", counts.failures[number - 1], samples)
        | {"stops": len(route.customers), "unserved": float(counts.unserved[number - 1] / samples)}
        for number, route in enumerate(facts.plan.routes, 1)
    ]
    depots = [
        {"depot": name}
        | _chance("overload", counts.depot_ever_overloaded[numbers[name]], samples)
        | {"by_period": (counts.depot_overloads[numbers[name]] / samples).tolist()}
        for name in facts.plan.open_depots
    ]
    visits = sum(len(route.customers) for route in facts.plan.routes)
    means = *_mean(counts.visits, samples), *_mean(counts.demand, samples)
    return Stress(samples, seed, visits, *means, routes, depots, _weakest_links(facts), facts)


def _chance(name: str, count: float, samples: int) -> Row:
    from scipy.stats import binomtest

    interval = binomtest(int(count), samples).proportion_ci(method="wilson")
    return {name: float(count / samples), f"{name}_interval": list(map(float, interval))}


def _mean(sums: Floats, samples: int) -> tuple[float, tuple[float, float]]:
    mean = float(sums[0] / samples)
    margin = _Z * math.sqrt(max(0.0, sums[1] / samples - mean**2) / max(1, samples - 1))
    return mean, (max(0.0, mean - margin), mean + margin)


def _weakest_links(facts: PlanFacts) -> list[Row]:
    """Worked out, not drawn: a link costs the visits after it when it is the first to fail."""
    ids, links, depots = facts.instance.place_ids, [], len(facts.instance.depots)
    for trip in facts.trips:
        period = trip.route.period
        reached = math.exp(-facts.rules.arrays.depot_risk[period - 1, trip.tour.depot])
        ahead = len(trip.tour.customers)
        for leg, reliability in enumerate(link_reliabilities(facts, trip).tolist()):
            origin, target = trip.sites[leg : leg + 2]
            place = {"route": trip.number, "period": period, "from": ids[origin], "to": ids[target]}
            links.append(
                place
                | {"reliability": reliability, "unserved": reached * (1 - reliability) * ahead}
            )
            reached, ahead = reached * reliability, ahead - (target >= depots)
    risky: list[dict[str, Any]] = [row for row in links if row["unserved"]]
    return sorted(risky, key=lambda row: -row["unserved"])[:_WEAKEST]


def _flat(row: Row) -> Row:
    flat = {key: value for key, value in row.items() if not key.endswith("_interval")}
    for key in (key for key in row if key not in flat):
        flat[key.replace("interval", "low")], flat[key.replace("interval", "high")] = row[key]
    return flat
