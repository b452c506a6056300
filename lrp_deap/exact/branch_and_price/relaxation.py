"""The problem that is bounded: the instance, less the rules and costs that labels cannot follow.

A rule may always be dropped. A cost may be dropped only if it is never negative.
"""

from functools import cached_property

import numpy as np

from lrp_deap.errors import InputError
from lrp_deap.exact.branch_and_price.depot_terms import Supplying, opening_costs
from lrp_deap.exact.choice_rows import beyond_any_program
from lrp_deap.exact.partition import Columns
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Mask
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.variants.hook import Hook

_ON_ROUTES = (
    "shape",
    "cost",
    "rule",
    "limit",
    "resource",
    "succession",
    "pickup",
    "trips",
    "amounts",
)
_ON_DEPOTS = ("depot_cost", "depot_rule", "completion")


def unboundable(rules: Constraints) -> list[Hook]:
    """The hooks that might make a plan cheaper than its relaxation."""
    hooks = (binding.hook for binding in rules.bindings("shape", "cost", "depot_cost"))
    return _beyond_routes(rules) + [hook for hook in hooks if not (hook.monotone or hook.additive)]


def _beyond_routes(rules: Constraints) -> list[Hook]:
    return beyond_any_program(rules) + (rules.choices.hooks if rules.choices else [])


def require_boundable(rules: Constraints) -> None:
    if names := sorted({hook.variant.name for hook in _beyond_routes(rules)}):
        raise InputError(
            f"there is no bound for the variant {', '.join(names)}: the bound takes the visits "
            "and their quantities as given, and prices each route and each open depot by itself"
        )
    for hook in unboundable(rules):
        raise InputError(
            f"no bound can be trusted, because {hook.title} might lower a plan's cost. If it is "
            "never negative and never falls when a stop is added, declare it with monotone=True"
        )


class Relaxation:
    """Unless routes come `whole`, each trip counts as a route and pays a share of the fixed cost.

    Attributes:
        capacities, counts, owning_costs: By type of vehicle.
        fixed_costs, per_length, per_haul: By period and type of vehicle.
        openings: By depot and size.
    """

    def __init__(self, rules: Constraints, *, whole: bool = False) -> None:
        self.rules, self.whole, arrays = rules, whole, rules.arrays
        (self.periods, self.customers), self.depots = arrays.demands.shape, len(arrays.depots)
        fleet, self.demands = arrays.vehicles, arrays.demands
        self.capacities = fleet["limit"] * (fleet["trips"] if whole else 1)
        self.counts = fleet["count"] * (1 if whole else fleet["trips"])
        days = arrays.days[:, None]
        self.fixed_costs = days * fleet["fixed"] / fleet["trips"]
        self.per_length, self.per_haul = days * arrays.per_length, days * arrays.per_haul
        self.owning_costs = fleet["owning"] / (1 if whole else fleet["trips"])
        self.loads: Floats = arrays.demands["load"] * rules.monotone("shape")
        self.openings, self.supplying = opening_costs(rules), Supplying(rules)
        self.constant = self.supplying.least_plant * bool(rules.required.any())

    @property
    def largest_capacity(self) -> float:
        return float(self.capacities[self.counts > 0].max())

    @cached_property
    def dropped_on_routes(self) -> list[Hook]:
        """Labels follow loads, fuel, reliability, and the windows of the first meter."""
        rules, constraints = self.rules, self.rules.constraints
        idle = {"resource": not constraints.resources.size, "trips": not rules.has_reloads}
        hooks = [one.hook for one in rules.bindings(*_ON_ROUTES) if not idle.get(one.hook.kind)]
        for number, bindings in enumerate(rules.described.meters.values()):
            meters, windows = constraints.meters[:, :, number], constraints.windows[:, :, number]
            spanned = (
                np.isfinite(meters["longest"]).any()
                or meters["price"].any()
                or meters["irregular"].any()
            )
            if number or spanned or (windows["release"] > windows["least"].min()).any():
                hooks += (binding.hook for binding in bindings)
        return [] if self.whole else hooks

    @cached_property
    def dropped_on_depots(self) -> list[Hook]:
        hooks = (binding.hook for binding in self.rules.bindings(*_ON_DEPOTS))
        return [hook for hook in hooks if not hook.additive]

    @property
    def relaxed_variants(self) -> list[str]:
        hooks = self.dropped_on_routes + self.dropped_on_depots
        return sorted({hook.variant.name for hook in hooks})

    def admitted(self, period: int, depot: int, vehicle: int) -> Mask:
        """By customer: whether it is due, and is not beyond a capacity or a resource by itself."""
        constraints = self.rules.constraints
        fits = self.demands["present"][period] & (self.loads[period] <= self.capacities[vehicle])
        for resource in constraints.resources[period % len(constraints.resources), vehicle]:
            amounts = constraints.amounts[resource["row"] + depot * resource["by_depot"]]
            fits &= amounts[self.depots :] + amounts[depot] <= resource["most"]
        return np.asarray(fits & (self.counts[vehicle] > 0))

    def supplied(self, routes: Columns) -> Columns:
        """Routes at their own cost, with what it takes to supply their visits added."""
        costs = routes.cost.copy()
        for depot in range(self.depots):
            visits = np.array([self.supplying.costs(t, depot) for t in range(self.periods)])
            costs += routes.total(visits) * (routes.depot == depot) if visits.any() else 0
        return routes._replace(cost=costs)
