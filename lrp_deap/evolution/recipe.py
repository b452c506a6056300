"""A recipe: a part for each slot with its options, a population size and a budget."""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import Field

from lrp_deap.errors import InputError, blaming, unknown
from lrp_deap.evolution.budget import Budget
from lrp_deap.evolution.choices import (
    by_first_key,
    changed,
    checked,
    complete,
    inner_slots,
    listed,
    marked,
    parts_in,
)
from lrp_deap.evolution.migration import Migration
from lrp_deap.registry import SLOTS, Part, Slot, Switch, registry

Table = dict[str, Any]

BUDGET_KEYS = tuple(Budget.model_fields)
KEYS = ("population", "encoding", *SLOTS, "islands", "migration", "companions", *BUDGET_KEYS)
_Islands = Annotated[int, Field(ge=1, le=10_000)]
_USUAL_LOOP = "generational"
_OF_A_SEARCH = ("ruin", "recreate", "accept", "choose")
_GENOMES = {"segments": "three-segment genomes", "keys": "random keys", "sequence": "chromosomes"}


@dataclass(frozen=True)
class Recipe:
    """A checked algorithm. `load_recipe` makes one."""

    name: str
    population: int
    parts: Mapping[
        str, Any
    ]  # by slot: `use` and its keys' values; for `improve`, or a list of such
    budget: Budget
    islands: int | None  # None leaves it to the workers, under a time budget
    migration: Migration
    companions: tuple["Recipe", ...]  # islands take this recipe and these in turn
    encoding: Mapping[str, Any] | None = None  # None leaves it to `initialize`

    @classmethod
    def from_table(cls, name: str, table: Table) -> "Recipe":
        table = {"loop": _USUAL_LOOP} | table
        if missing := [key for key in ("population", *SLOTS) if key not in table]:
            raise InputError(f"{', '.join(missing)}: missing; give each, or use extends")
        parts = {slot: complete(_slot(slot), table[slot], slot) for slot in SLOTS}
        encoding = table.get("encoding") and complete(
            _slot("encoding"), table["encoding"], "encoding"
        )
        _require_fit([part for slot in SLOTS for part in parts_in(slot, parts[slot])], encoding)
        if len(parts["improve"]) == 1:
            parts["improve"] = parts["improve"][0]
        budget = Budget.from_dict({key: table[key] for key in BUDGET_KEYS if key in table})
        size = checked("population", table["population"], Annotated[int, Field(ge=1, le=10**6)])
        islands = checked("islands", table.get("islands"), _Islands | None)
        with blaming("migration"):
            migration = Migration.from_dict(table.get("migration", {}))
        companions = tuple(cls.from_table(name, other) for other in table.get("companions", ()))
        recipe = cls(name, size, parts, budget, islands, migration, companions, encoding)
        _require_islands_fit(recipe)
        return recipe

    def to_table(self) -> Table:
        """Every setting, defaults included, as a recipe file would have them."""
        parts = {slot: copy(choice) for slot, choice in self.parts.items()}
        islands = {
            "islands": self.islands,
            "migration": dict(self.migration),
            "companions": [other.to_table() for other in self.companions],
        }
        parts |= {"encoding": dict(self.encoding)} if self.encoding else {}
        return {"population": self.population, **parts, **islands, **self.budget.limits}

    @property
    def genome(self) -> str:
        """The kind of its individuals, as `part` names them."""
        return (
            registry().find("encoding", self.encoding["use"])
            if self.encoding
            else self.part("initialize")
        ).genome

    def part(self, slot: str) -> Part:
        """The part in a slot; of a list, the first."""
        return registry().find(slot, listed(self.parts[slot])[0]["use"])

    def options(self, slot: str) -> dict[str, Any]:
        """The values of that part's keys."""
        return {key: value for key, value in listed(self.parts[slot])[0].items() if key != "use"}

    @property
    def has_search(self) -> bool:
        """Whether it runs the compiled search by ruin and recreate."""
        return any(part.slot == "ruin" for part in self.all_parts())

    @property
    def search_parts(self) -> dict[str, Any]:
        """By slot, the parts of the first `improve` that ruins and recreates."""
        for choice in listed(self.parts["improve"]):
            slots = inner_slots(registry().find("improve", choice["use"]))
            own = {slot.name: choice[key] for key, slot in slots.items()}
            if own.keys() >= set(_OF_A_SEARCH):
                return {slot: own[slot] for slot in _OF_A_SEARCH} | {
                    "refine": own.get("refine", ())
                }
        return {}

    def require_calls(self, slots: Collection[str]) -> None:
        """Refuse a change to any of these slots that could not take effect."""
        loop, rate = self.part("loop"), self.parts["crossover_rate"]
        for slot in (slot for slot in loop.ignores if slot in slots):
            raise InputError(f"{slot}: cannot take effect, since loop = {loop.name} never calls it")
        switches = marked(self.part("crossover_rate"), Switch)
        never_crosses = any(rate[key] == switch.off for key, switch in switches.items())
        if never_crosses and loop.built_in and "crossover_rate" not in (*slots, *loop.ignores):
            for slot in (slot for slot in ("partner", "mate") if slot in slots):
                raise InputError(f"{slot}: cannot take effect while crossover_rate is 0")

    def all_parts(self) -> list[Part]:
        """Every part that it runs, those of the search and of companions included."""
        own = [part for slot in SLOTS for part in parts_in(slot, self.parts[slot])]
        own += parts_in("encoding", self.encoding) if self.encoding else ()
        return own + [part for other in self.companions for part in other.all_parts()]


@dataclass(frozen=True)
class Exact:
    """The one algorithm that has no parts: a proof, within a time limit."""

    budget: Budget
    name: ClassVar[str] = "exact"

    @classmethod
    def from_table(cls, table: Table) -> "Exact":
        if wrong := [key for key in table if not key.startswith("seconds")]:
            raise InputError(
                f"{wrong[0]}: exact has no parts or generations; it takes only seconds"
            )
        return cls(Budget.from_dict(table or {"seconds": 600}))

    def to_table(self) -> Table:
        return dict(self.budget.limits)


def extend(base: Table, changes: Mapping[str, Any]) -> Table:
    """Lay changes, nested or by dotted key, over a recipe's table."""
    groups = by_first_key(changes)
    # A budget replaces the one before it whole.
    new_budget = any(key in groups for key in BUDGET_KEYS)
    table = {key: value for key, value in base.items() if not (new_budget and key in BUDGET_KEYS)}
    for key, group in groups.items():
        if key not in KEYS:
            raise InputError(unknown("key", key, KEYS))
        if key in (*SLOTS, "encoding"):
            table[key] = changed(_slot(key), base.get(key), group, key)
        elif key == "migration":
            if not isinstance(whole := group.pop("", {}), Mapping):
                raise InputError(f"migration: has the keys {', '.join(Migration.model_fields)}")
            table[key] = {**base.get(key, {}), **whole, **group}
        elif option := max(group):
            raise InputError(f"{key}.{option}: {key} has no keys")
        else:
            table[key] = group[""]
    return table


def _slot(name: str) -> Slot:
    return Slot(name, several=name == "improve")


def _require_fit(parts: list[Part], encoding: Mapping[str, Any] | None) -> None:
    """Under an encoding, a part for three segments gets them by decoding."""
    first, *others = parts
    if encoding:
        first = registry().find("encoding", encoding["use"])
    for part in (one for one in others if not (encoding and one.genome == "segments")):
        if "any" not in (part.genome, first.genome) and part.genome != first.genome:
            raise InputError(
                f"{part.slot} = {part.name} works on {_GENOMES[part.genome]}, "
                f"but {first.slot} = {first.name} makes {_GENOMES[first.genome]}"
            )


def _require_islands_fit(recipe: Recipe) -> None:
    if recipe.islands and recipe.islands <= len(recipe.companions):
        raise InputError(f"islands: {recipe.islands} are too few for a recipe and its companions")
    everyone = recipe, *recipe.companions
    kinds = {one.genome for one in everyone} - {"any"}
    if len(kinds) > 1:
        names = " and ".join(_GENOMES[kind] for kind in sorted(kinds, reverse=True))
        raise InputError(f"companions: migrants cannot pass between {names}")
    if "sequence" in kinds and any(one.encoding != recipe.encoding for one in everyone):
        raise InputError("companions: migrants cannot pass between different encodings")
