"""Futures: changes to the world that no choice of network can prevent."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrp_deap.decisions.scenarios import dotted, is_choice
from lrp_deap.errors import InputError, blaming, unknown
from lrp_deap.io.text import parse_toml, read_text
from lrp_deap.model import fields
from lrp_deap.model.instance import Instance
from lrp_deap.model.overrides import factor_in, override
from lrp_deap.pricing.constraints import Constraints

AS_TODAY = "as expected"
Futures = str | os.PathLike[str] | Mapping[str, Mapping[str, Any]]


class Future(NamedTuple):
    name: str
    changes: dict[str, Any]  # by dotted key
    said: str  # the same as the user gave them

    def factor(self, instance: Instance) -> float | None:
        """By which it multiplies, where it is a matter of one figure."""
        factors = set(map(factor_in, self.changes.values()))
        if self.changes.keys() == {"fuel.price"} and instance.fuel and factors == {None}:
            return float(self.changes["fuel.price"] / (instance.fuel.price or np.nan))
        return factors.pop() if len(factors) == 1 else None


def read_futures(instance: Instance, source: Futures | None) -> list[Future]:
    """The expected one first. Without a `source`, those that usually matter."""
    tables: dict[str, Any]
    if source is None:
        tables = dict(_usual(instance))
    elif isinstance(source, Mapping):
        tables = dict(source)
    else:
        with blaming(source):
            tables = parse_toml(read_text(Path(source)))
    futures = [Future(AS_TODAY, {}, "the tables as they are")]
    for name, table in tables.items():
        with blaming(f"the future {name!r}"):
            if not isinstance(table, Mapping) or not table or name == AS_TODAY:
                raise InputError("must be a table of changes, under a name of its own")
            futures.append(_future(instance, name, dict(table)))
            override(instance, futures[-1].changes)
    return futures


def _future(instance: Instance, name: str, table: dict[str, Any]) -> Future:
    said = "; ".join(f"{key} = {value}" for key, value in dotted(table))
    lost, growth = table.pop("lose", []), table.pop("grow", None)
    changes, ids = dict(dotted(table)), instance.numbers("customers")
    for key in filter(is_choice, changes):
        raise InputError(f"{key}: is a choice of network, which a future leaves open")
    if growth is not None:
        changes |= _grown(instance, growth)
    for customer in map(str, lost if fields.is_list(lost) else [lost]):
        if customer not in ids:
            raise InputError(f"lose: {unknown('customer', customer, ids)}")
        changes[f"customers.{customer}.demand"] = [None] * instance.periods
    return Future(name, changes, said)


def _grown(instance: Instance, growth: Any) -> dict[str, str]:
    """`growth` has the factor `by`, and the values that a customer's notes must have."""
    if not isinstance(growth, Mapping) or not isinstance(growth.get("by"), int | float):
        raise InputError('grow: must be like { by = 1.3, region = "North" }')
    wanted = {key.casefold(): str(value).casefold() for key, value in growth.items() if key != "by"}
    chosen = [
        one.id
        for one in instance.customers
        if wanted.items() <= {k.casefold(): str(v).casefold() for k, v in one.extra.items()}.items()
    ]
    if not chosen:
        raise InputError(f"grow: no customer has the notes {wanted}")
    return {f"customers.{name}.demand": f"*{growth['by']}" for name in chosen}


def _usual(instance: Instance) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "demand up 20%", {"customers.*.demand": "*1.2"}
    yield "demand down 20%", {"customers.*.demand": "*0.8"}
    if instance.fuel and instance.fuel.price:
        yield "fuel up 40%", {"fuel.price": "*1.4"}
    elif any(one.distance_cost for one in instance.vehicles):
        costs = {
            f"vehicles.{one.id}.distance_cost": 1.25 * one.distance_cost
            for one in instance.vehicles
        }
        yield "driving 25% dearer", costs
    if any(getattr(one, "time_cost", 0) for one in instance.vehicles):
        yield "wages up 15%", {"vehicles.*.time_cost": "*1.15"}
    arrays = Constraints(instance).arrays
    weights = (arrays.days @ arrays.demands["weight"])[: len(instance.customers)]
    largest = instance.customers[int(weights.argmax())]
    if len(instance.customers) > 1:
        yield f"{largest.shown_name} lost", {"lose": largest.id}
