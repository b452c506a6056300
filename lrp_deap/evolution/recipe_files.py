"""Finding a recipe by name, in a file or in a table, and following what it extends."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrp_deap.errors import InputError, blaming, unknown
from lrp_deap.evolution.recipe import Exact, Recipe, extend
from lrp_deap.io.text import parse_toml, read_text
from lrp_deap.migrations.recipes import (
    refuse_retired_keys,
    updated_defaults,
    updated_loops,
    with_keys_moved_to_loop,
    without_retired_keys,
)
from lrp_deap.registry import SLOTS, registry

Algorithm = str | os.PathLike[str] | Mapping[str, Any] | Recipe | Exact


def load_recipe(algorithm: Algorithm, settings: Mapping[str, Any] | None = None) -> Recipe:
    """The recipe with this name, file or table, with `settings` applied as `--set` would."""
    method = load_algorithm(algorithm, settings)
    if isinstance(method, Exact):
        raise InputError("exact has no parts, and so no recipe or toolbox; run it with solve")
    return method


def load_algorithm(
    algorithm: Algorithm, settings: Mapping[str, Any] | None = None
) -> Recipe | Exact:
    method = resolve(algorithm, Path())
    if settings:
        return _changed(method, method.name, _with_companions(settings, Path(), ()), stored=False)
    return method


def resolve(algorithm: Algorithm, folder: Path, chain: tuple[Path, ...] = ()) -> Recipe | Exact:
    """Paths count from `folder`. `chain` holds the files that led here."""
    if isinstance(algorithm, Recipe | Exact):
        return algorithm
    if isinstance(algorithm, Mapping):
        return _from_table("custom", algorithm, folder, chain)
    if not isinstance(algorithm, str | os.PathLike):
        raise InputError(f"an algorithm is a name, a .toml file or a table, not {algorithm!r}")
    if algorithm == Exact.name:
        return Exact.from_table({})
    path = _locate(os.fspath(algorithm), folder)
    if path.resolve() in chain:
        raise InputError(f"extends: {path.name} leads back to itself")
    with blaming(path):
        table = parse_toml(read_text(path))
        return _from_table(path.stem, table, path.parent, (*chain, path.resolve()))


def _locate(name: str, folder: Path) -> Path:
    recipes = registry().recipes
    if name in recipes:
        return recipes[name]
    if name.lower().endswith(".toml"):
        return folder / name
    raise InputError(unknown("algorithm", name, [*recipes, Exact.name]))


def _from_table(
    name: str, table: Mapping[str, Any], folder: Path, chain: tuple[Path, ...]
) -> Recipe | Exact:
    changes = _with_companions(table, folder, chain)
    if "extends" in changes:
        return _changed(resolve(changes.pop("extends"), folder, chain), name, changes, stored=True)
    if typo := next((key for key in changes if key.lower().startswith("exten")), None):
        raise InputError(unknown("key", typo, ["extends"]))
    whole = without_retired_keys(extend({}, changes))
    return Recipe.from_table(name, with_keys_moved_to_loop(whole))


def _with_companions(
    table: Mapping[str, Any], folder: Path, chain: tuple[Path, ...]
) -> dict[str, Any]:
    """A copy in which each companion is a whole table."""
    if "companions" not in table:
        return dict(table)
    with blaming("companions"):
        if not isinstance(table["companions"], list | tuple):
            raise InputError('must be a list of algorithms, such as ["ga"]')
        others = [resolve(other, folder, chain) for other in table["companions"]]
        if any(isinstance(other, Exact) or other.companions for other in others):
            raise InputError("each must be a recipe without companions of its own")
    return dict(table) | {"companions": [other.to_table() for other in others]}


def _changed(
    base: Recipe | Exact, name: str, changes: Mapping[str, Any], *, stored: bool
) -> Recipe | Exact:
    if isinstance(base, Exact):
        return Exact.from_table(dict(changes) or base.to_table())
    table = extend(base.to_table(), changes)
    refuse_retired_keys(without_retired_keys(table) if stored else table)
    recipe = Recipe.from_table(name, with_keys_moved_to_loop(table))
    recipe.require_calls([slot for slot in SLOTS if recipe.parts[slot] != base.parts[slot]])
    return recipe


def todays_forms(saved: Mapping[str, Any]) -> list[Recipe]:
    """The recipes that stored settings may stand for. Those of today stand for themselves alone."""
    try:
        literal = load_recipe(saved)
    except InputError:
        return []
    forms = [load_recipe(literal, changes) for changes in updated_defaults(saved)]
    return [load_recipe(form, changes) for changes in updated_loops(saved) for form in forms]


def as_stored(asked: Recipe, saved: Mapping[str, Any] | None) -> Recipe:
    """A run carries on with the migration that it began with, since the user may have chosen it."""
    forms = [one.migration for one in todays_forms(saved)] if saved else []
    return replace(asked, migration=forms[-1]) if asked.migration in forms else asked
