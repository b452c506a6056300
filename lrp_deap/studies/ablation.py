"""The recipes of an ablation: one with a change at a time, or with every combination of some."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from itertools import combinations
from typing import Any, NamedTuple

from lrp_deap.errors import InputError, unknown
from lrp_deap.evolution.choices import inner_slots, listed, marked
from lrp_deap.evolution.recipe import Recipe
from lrp_deap.evolution.recipe_files import load_recipe
from lrp_deap.registry import SLOTS, Slot, Switch, registry
from lrp_deap.studies.store import Swap

MOST_FACTORS = 5
_LEFT_OUT = "left out"
Path = tuple[str | int, ...]  # into a recipe's table


class Change(NamedTuple):
    """A part left out, an idea switched off, or a key given another recipe's value."""

    key: str
    own: str
    other: str
    value: Any = None  # None takes a part out of its list
    path: Path = ()  # empty where the key itself can be set
    matters: Callable[[Any], bool] = bool  # on a `Problem`

    @property
    def label(self) -> str:
        left_out = self.other == _LEFT_OUT
        return f"without {self.key}={self.own}" if left_out else f"with {self.key}={self.other}"

    @property
    def names(self) -> list[str]:
        """By which it can be asked for: its key, any stretch of that, and a part's own name."""
        words = [*self.key.split("."), *[self.own] * (self.other == _LEFT_OUT)]
        stretches = (".".join(words[a:b]) for a, b in combinations(range(len(words) + 1), 2))
        return [words[-1], *stretches, f"{self.key}={self.own}"]


class Ablation(NamedTuple):
    recipes: dict[str, Recipe]
    ablated: tuple[str, ...]  # the one or two that the others are made from
    swaps: list[Swap]
    notes: list[str]
    changes: dict[str, Change]  # by recipe that has a single one
    factorial: dict[str, tuple[str, ...]]  # by recipe, the labels of its changes


def omissions(recipe: Recipe) -> list[Change]:
    """Each part of a list left out, and each idea switched off."""
    found = (_omissions(Slot(slot), recipe.parts[slot], slot, (slot,)) for slot in SLOTS)
    return [change for of_slot in found for change in of_slot]


def _omissions(slot: Slot, choice: Any, key: str, path: Path) -> Iterator[Change]:
    if isinstance(choice, list):
        for n, one in enumerate(choice):
            matters = registry().find(slot.name, one["use"]).matters
            if len(choice) > 1 or slot.optional:
                yield Change(key, one["use"], _LEFT_OUT, None, (*path, n), matters)
            inner = f"{key}.{one['use']}" if len(choice) > 1 else key
            yield from _omissions(Slot(slot.name), one, inner, (*path, n))
        return
    part = registry().find(slot.name, choice["use"])
    if slot.optional:
        yield Change(key, part.name, _LEFT_OUT, [], path, part.matters)
    for option, (off, matters) in marked(part, Switch).items():
        if (own := _shown(choice[option])) != _shown(off):
            yield Change(f"{key}.{option}", own, _shown(off), off, (*path, option), matters)
    for option, inner_slot in inner_slots(part).items():
        yield from _omissions(inner_slot, choice[option], f"{key}.{option}", (*path, option))


def differences(host: Recipe, donor: Recipe) -> list[Change]:
    values = ((key, _value(host, key), _value(donor, key)) for key in differing_keys(host, donor))
    return [Change(key, _shown(own), _shown(other), other) for key, own, other in values]


def named(changes: list[Change], only: Sequence[str]) -> list[Change]:
    """All of them, if none is named."""
    for name in (name for name in only if not any(name in one.names for one in changes)):
        known = dict.fromkeys(one.names[0] for one in changes)
        raise InputError(f"only: {unknown('part or key', name, known)}")
    return [one for one in changes if not only or set(only) & set(one.names)]


def with_changes(recipe: Recipe, changes: Sequence[Change]) -> Recipe:
    table = deepcopy(recipe.to_table())
    # The deepest and the last first, so that no path leads astray.
    for change in sorted((one for one in changes if one.path), key=lambda one: one.path)[::-1]:
        holder: Any = table
        for step in change.path[:-1]:
            holder = holder[step]
        if change.value is None:
            del holder[change.path[-1]]
        else:
            holder[change.path[-1]] = change.value
    settings = {one.key: one.value for one in changes if not one.path}
    return load_recipe(Recipe.from_table(recipe.name, table), settings)


def plan_omissions(recipe: Recipe, changes: list[Change]) -> Ablation:
    ablation = Ablation({recipe.name: recipe}, (recipe.name,), [], [], {}, {})
    for change in changes:
        name = change.label + " again" * (change.label in ablation.recipes)
        _add_arm(ablation, name, recipe.name, change)
    return ablation


def plan_factorial(recipe: Recipe, changes: list[Change]) -> Ablation:
    if not 2 <= len(changes) <= MOST_FACTORS:
        raise InputError(
            f"factorial: takes 2 to {MOST_FACTORS} parts, not {len(changes)}. Name them with `only`"
        )
    ablation = plan_omissions(recipe, [one._replace(matters=bool) for one in changes])
    labels = dict(zip(ablation.changes, changes, strict=False))
    if len(labels) < len(changes):
        raise InputError(ablation.notes[0].rstrip("."))
    for size in range(len(changes) + 1):
        for some in combinations(labels, size):
            name = ", ".join(some) or recipe.name
            try:
                ablation.recipes[name] = with_changes(recipe, [labels[one] for one in some])
            except InputError as error:
                raise InputError(f"{recipe.name} {name} cannot run: {error}") from None
            ablation.factorial[name] = some
    return ablation


def plan_swaps(first: Recipe, second: Recipe, only: Sequence[str]) -> Ablation:
    """Each of the two with the other's value for one key."""
    forth, back = named(differences(first, second), only), named(differences(second, first), only)
    names = [first.name, second.name]
    if first.name == second.name:
        names[0] += " (changed)" if forth else " (copy)"
    recipes = dict(zip(names, (first, second), strict=True))
    ablation = Ablation(recipes, tuple(names), [], [], {}, {})
    if not forth:
        ablation.notes.append("The two recipes differ in no key, so there is nothing to swap.")
    if len(differences(first, second)) == 1:  # a swap would only turn each into the other
        _add_swap(ablation, names[0], names[1], back[0])
        return ablation
    for pair in zip(forth, back, strict=True):
        for host, change in zip(names, pair, strict=True):
            _add_arm(ablation, f"{host} {change.label}", host, change)
    return ablation


def _add_arm(ablation: Ablation, name: str, host: str, change: Change) -> None:
    try:
        ablation.recipes[name] = with_changes(ablation.recipes[host], [change])
    except InputError as error:
        ablation.notes.append(f"{name} cannot run: {error}.")
        return
    ablation.changes[name] = change
    _add_swap(ablation, name, host, change)


def _add_swap(ablation: Ablation, name: str, host: str, change: Change) -> None:
    key, own, other, *_ = change
    one, another = (
        {found for slot in SLOTS for found in _settings(slot, ablation.recipes[arm].parts[slot])}
        for arm in (name, host)
    )
    parts = tuple(sorted({label for label, _ in one ^ another}))
    ablation.swaps.append(Swap(key=key, host=host, variant=name, own=own, other=other, parts=parts))


def _settings(slot: str, choice: Any) -> Iterator[tuple[str, str]]:
    """Each part as a run counts its calls, with its own options."""
    for one in listed(choice):
        inner = inner_slots(registry().find(slot, one["use"]))
        yield f"{slot} {one['use']}", repr([item for item in one.items() if item[0] not in inner])
        for key, inner_slot in inner.items():
            yield from _settings(inner_slot.name, one[key])


def differing_keys(first: Recipe, second: Recipe) -> Iterator[str]:
    """A slot where the parts differ, and otherwise each option that does. Budgets are shared."""
    for key in ("population", "islands", "companions"):
        if first.to_table()[key] != second.to_table()[key]:
            yield key
    if any((recipe.islands or 1) > 1 or recipe.companions for recipe in (first, second)):
        theirs = dict(second.migration)
        yield from (f"migration.{key}" for key, value in first.migration if value != theirs[key])
    for slot in SLOTS:
        yield from _differences(slot, first.parts[slot], second.parts[slot], slot)


def _differences(slot: str, mine: Any, theirs: Any, place: str) -> Iterator[str]:
    names = [[choice["use"] for choice in listed(own)] for own in (mine, theirs)]
    if len(names[0]) != 1 or names[0] != names[1]:
        yield from [place] * (mine != theirs)
        return
    [one], [other] = listed(mine), listed(theirs)
    inner = inner_slots(registry().find(slot, one["use"]))
    for key in one:
        if key in inner:
            yield from _differences(inner[key].name, one[key], other[key], f"{place}.{key}")
        elif one[key] != other[key]:
            yield f"{place}.{key}"


def _value(recipe: Recipe, key: str) -> Any:
    value: Any = recipe.to_table()
    for name in key.split("."):
        value = listed(value)[0][name]
    return value


def _shown(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        is_parts = value and "use" in value[0]
        return "+".join(map(_shown, value)) if is_parts else f"{len(value)} recipe(s)"
    return str(value["use"] if isinstance(value, dict) and "use" in value else value)
