"""Steering a search from the least cost: by prices and caps on objectives, or by its depots."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lrp_deap.errors import InputError, unknown
from lrp_deap.model.instance import Instance
from lrp_deap.pricing.arrays import Arrays
from lrp_deap.variants.binding import Binding
from lrp_deap.variants.hook import Hook
from lrp_deap.variants.variant import Variant, variants_of
from lrp_deap.variants.views import Resource, RouteView

_BUILT_IN = ("cost", "risk", "longest", "vehicles", "depots")


@dataclass(frozen=True)
class Goal:
    """What `Problem.steered` adds to an instance.

    Attributes:
        prices: By objective, what a unit adds to the cost; for vehicles, depots and those of fuel.
        caps: By objective, the most that a plan may have.
        opened: Depots, by number, that must send out a route.
        closed: Depots that may not.
        barred: Sets of open depots that a plan may not have.
        surcharge: A price on fuel, in the place of all limits and of the variants' route costs.
    """

    prices: Mapping[str, float] = field(default_factory=dict)
    caps: Mapping[str, float] = field(default_factory=dict)
    opened: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()
    barred: frozenset[frozenset[int]] = frozenset()
    surcharge: float | None = None

    def hooks(self, instance: Instance) -> Iterator[Hook]:
        own = declared_objectives(instance)
        for name, cap in self.caps.items():
            if hook := own.get(name):
                kind: dict[str, Any] = (
                    {"kind": "rule", "allowance": cap}
                    if hook.largest
                    else {"kind": "limit", "at_most": cap}
                )
                yield replace(hook, **kind)
            elif name == "vehicles":
                yield Hook(_STEERING, "limit", routes, True, cap, each_period=True, constant=True)
            elif name == "longest":
                yield Hook(_STEERING, "resource", _longest(cap))
        for cap in self.on_fuel(instance).caps.values():
            yield Hook(_STEERING, "limit", fuel, True, cap)
        if self.opened or self.closed or self.barred or "depots" in self.caps:
            yield Hook(_STEERING, "depots", self._depot_rule(len(instance.depots)))

    def on_fuel(self, instance: Instance) -> "Goal":
        """Its prices and caps on the objectives that go with fuel, as those on fuel alone."""
        rates = fuel_objectives(instance)
        price = sum(self.prices.get(name, 0) * rate for name, rate in rates.items())
        caps = [cap / rates[name] for name, cap in self.caps.items() if rates.get(name)]
        return Goal({"fuel": price}, {"fuel": min(caps)} if caps else {})

    def applied_to(self, arrays: Arrays, instance: Instance) -> Arrays:
        prices = self.prices
        arrays.vehicles["fixed"] += prices.get("vehicles", 0) / arrays.days.sum()
        arrays.depots["opening"] += prices.get("depots", 0)
        risk = -np.log1p(-min(self.caps["risk"], 1 - 1e-16)) if "risk" in self.caps else np.inf
        surcharge = self.on_fuel(instance).prices["fuel"] + (self.surcharge or 0)
        limit = min(arrays.risk_limit, float(risk))
        return arrays.replace(fuel_price=arrays.fuel_price + surcharge, risk_limit=limit)

    def _depot_rule(self, count: int) -> Any:
        opened, closed = (np.isin(range(count), list(one)) for one in (self.opened, self.closed))

        def network(is_open: Any) -> float:
            wrong = np.count_nonzero((opened & ~is_open) | (closed & is_open))
            too_many = max(0, is_open.sum() - np.floor(self.caps.get("depots", count)))
            is_barred = frozenset(np.flatnonzero(is_open).tolist()) in self.barred
            return float(wrong + too_many + is_barred)

        return network


def declared_objectives(instance: Instance, kind: str = "objective") -> dict[str, Hook]:
    hooks = (hook for variant in variants_of(instance) for hook in variant.hooks)
    return {hook.name: hook for hook in hooks if hook.kind == kind}


def fuel_objectives(instance: Instance) -> dict[str, float]:
    """Each with its amount for a unit of fuel. A variant's takes the place of one of its name."""
    own = declared_objectives(instance)
    rates = {name: 1.0 for name in ("fuel", "emissions") if name not in own}
    for name, hook in declared_objectives(instance, "fuel_objective").items():
        binding = Binding.of(hook, instance)
        rates[name] = float(binding.numbers(binding.call(), ()))
    return rates


def require_objectives(instance: Instance, names: tuple[str, ...]) -> None:
    rates = fuel_objectives(instance)
    known = [*_BUILT_IN, *rates, *declared_objectives(instance)]
    for name in (name for name in names if name not in known):
        reason = unknown("objective", name, known)
        raise InputError(f"objectives: {reason}; a variant's needs it on")
    if not 2 <= len(set(names)) == len(names) <= 3:
        raise InputError(f"objectives: name two or three different ones, not {', '.join(names)}")
    burns = instance.fuel and (instance.fuel.a or instance.fuel.b)
    for name in (name for name in names if name in rates and not (burns and rates[name])):
        raise InputError(
            f"objectives: for {name}, routes must burn fuel, so add fuel.a, fuel.b and fuel.price, "
            "as in --with fuel.price=0 --with fuel.a=0.006 --with fuel.b=0.2"
        )
    reliabilities = instance.link_reliability, *(depot.reliability for depot in instance.depots)
    if "risk" in names and all(np.min(one) == 1 for one in reliabilities):
        raise InputError(
            "objectives: nothing can fail, so for risk add link_reliability, "
            "or a reliability to depots"
        )


def fuel(route: RouteView) -> float:
    return route.fuel


def routes(route: RouteView) -> float:
    return 1.0


def _longest(cap: float) -> Any:
    def longest() -> Resource:
        return Resource(cap, per_length=1)

    return longest


class _Steering(Variant):
    """It owns a goal's hooks, and is not registered."""

    def __init__(self) -> None:
        self.name, self.module, self.fields = "the goal", __name__, {}


_STEERING = _Steering()
