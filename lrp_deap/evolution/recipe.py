"""A recipe: a part for each slot with its options, a population size and a budget."""

import inspect
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from lrp_deap.errors import InputError, blaming, unknown
from lrp_deap.evolution.budget import Budget
from lrp_deap.evolution.migration import Migration
from lrp_deap.model.record import describe
from lrp_deap.registry import SLOTS, Part, registry

Table = dict[str, Any]

BUDGET_KEYS = tuple(Budget.model_fields)
KEYS = ("population", *SLOTS, "islands", "migration", "companions", *BUDGET_KEYS)
_Islands = Annotated[int, Field(ge=1, le=10_000)]
_GENOMES = {"segments": "three-segment genomes", "keys": "random keys"}


@dataclass(frozen=True)
class Recipe:
    """A checked algorithm. `load_recipe` makes one."""

    name: str
    population: int
    parts: Mapping[str, Mapping[str, Any]]  # by slot: `use`, and the value of each of its keys
    budget: Budget
    islands: int | None  # None leaves it to the workers, under a time budget
    migration: Migration
    companions: tuple["Recipe", ...]  # islands take this recipe and these in turn

    @classmethod
    def from_table(cls, name: str, table: Table) -> "Recipe":
        if missing := [key for key in ("population", *SLOTS) if key not in table]:
            raise InputError(f"{', '.join(missing)}: missing; give each, or use extends")
        parts = {slot: _complete(slot, table[slot]) for slot in SLOTS}
        _require_fit([registry().find(slot, parts[slot]["use"]) for slot in SLOTS])
        budget = Budget.from_dict({key: table[key] for key in BUDGET_KEYS if key in table})
        size = _checked("population", table["population"], Annotated[int, Field(ge=1, le=10**6)])
        islands = _checked("islands", table.get("islands"), _Islands | None)
        with blaming("migration"):
            migration = Migration.from_dict(table.get("migration", {}))
        companions = tuple(cls.from_table(name, other) for other in table.get("companions", ()))
        recipe = cls(name, size, parts, budget, islands, migration, companions)
        _require_islands_fit(recipe)
        return recipe

    def to_table(self) -> Table:
        """Every setting, defaults included, as a recipe file would have them."""
        parts = {slot: dict(choice) for slot, choice in self.parts.items()}
        islands = {
            "islands": self.islands,
            "migration": dict(self.migration),
            "companions": [other.to_table() for other in self.companions],
        }
        return {"population": self.population, **parts, **islands, **self.budget.limits}

    def part(self, slot: str) -> Part:
        return registry().find(slot, self.parts[slot]["use"])

    def options(self, slot: str) -> dict[str, Any]:
        return {key: value for key, value in self.parts[slot].items() if key != "use"}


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
    nested = _nest(changes)
    # A budget replaces the one before it whole, and a new part the old one's options.
    new_budget = any(key in nested for key in BUDGET_KEYS)
    table = {key: value for key, value in base.items() if not (new_budget and key in BUDGET_KEYS)}
    for key, value in nested.items():
        has_options = key in (*SLOTS, "migration") and key in base
        same_part = has_options and value.get("use") in (None, base[key].get("use"))
        table[key] = base[key] | value if same_part else value
    return table


def _nest(changes: Mapping[str, Any]) -> Table:
    nested: Table = {}
    for dotted, value in changes.items():
        key, _, option = dotted.partition(".")
        if key not in KEYS:
            raise InputError(unknown("key", key, KEYS))
        if key == "migration" and not (option or isinstance(value, Mapping)):
            raise InputError(f"migration: has the keys {', '.join(Migration.model_fields)}")
        if key not in (*SLOTS, "migration"):
            if option:
                raise InputError(f"{dotted}: {key} has no keys")
            nested[key] = value
        elif option:
            nested.setdefault(key, {})[option] = value
        elif isinstance(value, str | Mapping):
            nested.setdefault(key, {}).update({"use": value} if isinstance(value, str) else value)
        else:
            raise InputError(
                f"{key}: must name a part ({', '.join(registry().parts[key])}), not {value!r}. "
                f"Set a part's option as {key}.OPTION"
            )
    return nested


def _complete(slot: str, choice: Mapping[str, Any]) -> dict[str, Any]:
    """Check a slot's options, and fill in the defaults."""
    if not isinstance(choice.get("use"), str):
        raise InputError(f"{slot}.use: must name a part")
    part = registry().find(slot, choice["use"])
    keys, hints = part.keys, _type_hints(part)
    for key in choice.keys() - {"use", *keys}:
        raise InputError(f"{slot} = {part.name}: {unknown('key', key, keys)}")
    options = {"use": part.name}
    for key, parameter in keys.items():
        if key in choice:
            kind = hints.get(key) or _kind_of(parameter.default)
            options[key] = _checked(f"{slot}.{key}", choice[key], kind)
        elif parameter.default is inspect.Parameter.empty:
            raise InputError(f"{slot}.{key}: missing, and {part.name} has no default for it")
        else:
            options[key] = parameter.default
    return options


def _type_hints(part: Part) -> dict[str, Any]:
    try:
        return typing.get_type_hints(part.function, include_extras=True)
    except (NameError, TypeError):  # names imported only for type checkers
        return {}


def _kind_of(default: object) -> Any:
    """What an option without an annotation accepts, going by its default."""
    kinds: dict[type, Any] = {bool: bool, str: str, float: float, int: int | float}
    return kinds.get(type(default), Any)


def _checked(key: str, value: Any, kind: Any) -> Any:
    config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
    try:
        # Strict, so that `true` is no number; but TOML has only lists to fill a tuple with.
        strict = not isinstance(value, list)
        return TypeAdapter(tuple[kind], config=config).validate_python((value,), strict=strict)[0]
    except ValidationError as error:
        reason = describe(error, ()).partition("\n")[0].partition(": ")[2]
        raise InputError(f"{key}: {reason}") from None


def _require_fit(parts: list[Part]) -> None:
    first, *others = parts
    for part in others:
        if "any" not in (part.genome, first.genome) and part.genome != first.genome:
            raise InputError(
                f"{part.slot} = {part.name} works on {_GENOMES[part.genome]}, "
                f"but initialize = {first.name} makes {_GENOMES[first.genome]}"
            )


def _require_islands_fit(recipe: Recipe) -> None:
    if recipe.islands and recipe.islands <= len(recipe.companions):
        raise InputError(f"islands: {recipe.islands} are too few for a recipe and its companions")
    kinds = {one.part("initialize").genome for one in (recipe, *recipe.companions)} - {"any"}
    if len(kinds) > 1:
        raise InputError(
            f"companions: migrants cannot pass between {' and '.join(_GENOMES.values())}"
        )
