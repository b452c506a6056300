"""A file of scenarios: named changes to one instance."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from lrp_deap.errors import InputError, blaming, unknown
from lrp_deap.evolution.budget import Budget
from lrp_deap.io.instances import read_instance
from lrp_deap.io.plans import read_plan
from lrp_deap.model import fields
from lrp_deap.model.instance import Instance
from lrp_deap.model.overrides import override
from lrp_deap.model.plan import Plan
from lrp_deap.pricing.plan_pricing import check
from lrp_deap.solving.real_days import only_depots

_OF_THE_WORLD = re.compile(
    r"customers\..+\.(demand|pickup|amounts(\..+)?)|.+[._](cost|price)|(.+\.)?(link_)?reliability"
    r"|traffic(\..+)?|period_weights"
)


class Scenarios(Budget):
    """The keys of the file."""

    name: str | None = None
    instance: Any
    scenarios: Annotated[dict[str, dict[str, Any]], Field(min_length=1)]
    algorithm: Any = "memetic"
    runs: Annotated[fields.Count, Field(ge=2, le=1000)] = 3
    seed: fields.Count = 1
    plugins: list[Path] = Field(default_factory=list)


class Scenario(NamedTuple):
    name: str
    instance: Instance
    changes: dict[str, Any]
    given: Plan | None  # routes to price as they are, in the place of a search

    @property
    def choices(self) -> dict[str, Any]:
        return {k: v for k, v in self.changes.items() if is_choice(k)} | {"plan": self.given}

    @property
    def future(self) -> dict[str, Any]:
        return {key: value for key, value in self.changes.items() if not is_choice(key)}


def is_choice(key: str) -> bool:
    """Whether a change is ours to make, unlike one in demand or in prices."""
    return not _OF_THE_WORLD.fullmatch(key)


def read_scenarios(file: Scenarios, folder: Path) -> Iterator[Scenario]:
    shared = _instance(file.instance, folder)
    for name, table in file.scenarios.items():
        with blaming(f"scenarios.{name}"):
            keys = dict(table)
            base = _instance(keys.pop("instance"), folder) if "instance" in keys else shared
            routes, depots = keys.pop("plan", None), keys.pop("only_depots", None)
            changes = dict(dotted({"with": keys.pop("with", {})} | keys))
            instance = override(base, _network(base, depots) | changes)
            changes |= {} if depots is None else {"only_depots": depots}
            yield Scenario(name, instance, changes, routes and _priced(instance, routes, folder))


def _instance(source: Any, folder: Path) -> Instance:
    if isinstance(source, Instance):
        return source
    return read_instance(path if (path := folder / str(source)).exists() else str(source))


def _priced(instance: Instance, source: Any, folder: Path) -> Plan:
    plan = source if isinstance(source, Plan) else read_plan(folder / str(source), instance)
    return check(instance, Plan(routes=plan.routes, trunk_routes=plan.trunk_routes))


def _network(instance: Instance, depots: Any) -> dict[str, str]:
    """These depots are paid for, whether they are needed or not, and the others are closed."""
    if depots is None:
        return {}
    if not fields.is_list(depots):
        raise InputError(f"only_depots: must be a list of ids, not {depots!r}")
    ids, wanted = instance.numbers("depots"), set(map(str, depots))
    for name in wanted - ids.keys():
        raise InputError(f"only_depots: {unknown('depot', name, ids)}")
    return only_depots(instance, list(wanted))


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML has nested the dotted keys into tables."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value.keys() != {"low", "mode", "high"}:
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}".removeprefix("with."), value
