"""Finding a recipe by name, in a file or in a table, and following what it extends."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrp_deap.errors import InputError, blaming, unknown
from lrp_deap.evolution.recipe import Recipe, Table, extend
from lrp_deap.io.text import parse_toml, read_text
from lrp_deap.registry import registry

Algorithm = str | os.PathLike[str] | Mapping[str, Any] | Recipe


def load_recipe(algorithm: Algorithm, settings: Mapping[str, Any] | None = None) -> Recipe:
    """The recipe with this name, file or table, with `settings` applied as `--set` would."""
    recipe = resolve(algorithm, Path())
    return (
        Recipe.from_table(recipe.name, extend(recipe.to_table(), settings)) if settings else recipe
    )


def resolve(algorithm: Algorithm, folder: Path, chain: tuple[Path, ...] = ()) -> Recipe:
    """Paths count from `folder`. `chain` holds the files that led here."""
    if isinstance(algorithm, Recipe):
        return algorithm
    if isinstance(algorithm, Mapping):
        return Recipe.from_table("custom", _with_base(algorithm, folder, chain))
    if not isinstance(algorithm, str | os.PathLike):
        raise InputError(f"an algorithm is a name, a .toml file or a table, not {algorithm!r}")
    path = _locate(os.fspath(algorithm), folder)
    if path.resolve() in chain:
        raise InputError(f"extends: {path.name} leads back to itself")
    with blaming(path):
        table = _with_base(parse_toml(read_text(path)), path.parent, (*chain, path.resolve()))
        return Recipe.from_table(path.stem, table)


def _locate(name: str, folder: Path) -> Path:
    recipes = registry().recipes
    if name in recipes:
        return recipes[name]
    if name.lower().endswith(".toml"):
        return folder / name
    raise InputError(unknown("algorithm", name, recipes))


def _with_base(table: Mapping[str, Any], folder: Path, chain: tuple[Path, ...]) -> Table:
    changes = dict(table)
    if "extends" not in changes:
        if typo := next((key for key in changes if key.lower().startswith("exten")), None):
            raise InputError(unknown("key", typo, ["extends"]))
        return extend({}, changes)
    return extend(resolve(changes.pop("extends"), folder, chain).to_table(), changes)
