"""The recipes of an ablation: each of two, with the other's value for one key at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from lrp_deap.errors import InputError
from lrp_deap.evolution.recipe import Recipe
from lrp_deap.evolution.recipe_files import load_recipe
from lrp_deap.registry import SLOTS
from lrp_deap.studies.store import Swap


class Ablation(NamedTuple):
    recipes: dict[str, Recipe]
    swaps: list[Swap]
    notes: list[str]


def plan_ablation(first: Recipe, second: Recipe) -> Ablation:
    keys = list(differing_keys(first, second))
    names = [first.name, second.name]
    if first.name == second.name:
        names[0] += " (changed)" if keys else " (copy)"
    ablation = Ablation(dict(zip(names, (first, second), strict=True)), [], [])
    if not keys:
        ablation.notes.append("The two recipes differ in no key, so there is nothing to swap.")
    for key in keys:
        for name, host, donor in ((names[0], first, second), (names[1], second, first)):
            own, other = _value(host, key), _value(donor, key)
            variant = f"{name} with {key}={_shown(other)}"
            try:
                ablation.recipes[variant] = load_recipe(host, {key: other})
            except InputError as error:
                ablation.notes.append(f"{variant} cannot run: {error}.")
            else:
                swap = Swap(
                    key=key, host=name, variant=variant, own=_shown(own), other=_shown(other)
                )
                ablation.swaps.append(swap)
    return ablation


def differing_keys(first: Recipe, second: Recipe) -> Iterator[str]:
    """A slot where the parts differ, and otherwise each option that does. Budgets are shared."""
    for key in ("population", "islands", "companions"):
        if first.to_table()[key] != second.to_table()[key]:
            yield key
    if any((recipe.islands or 1) > 1 or recipe.companions for recipe in (first, second)):
        theirs = dict(second.migration)
        yield from (f"migration.{key}" for key, value in first.migration if value != theirs[key])
    for slot in SLOTS:
        mine, theirs = first.parts[slot], dict(second.parts[slot])
        if mine["use"] != theirs["use"]:
            yield slot
        else:
            yield from (f"{slot}.{key}" for key in mine if mine[key] != theirs[key])


def _value(recipe: Recipe, key: str) -> Any:
    slot, _, option = key.partition(".")
    value = recipe.to_table()[slot]
    return value[option] if option else value


def _shown(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        return f"{len(value)} recipe(s)"
    return str(value["use"] if isinstance(value, dict) and "use" in value else value)
