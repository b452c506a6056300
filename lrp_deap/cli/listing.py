"""`lrp-deap list`."""

import json
from inspect import Parameter

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.terminal import columns, show
from lrp_deap.registry import SLOTS, Part, registry


def list_all(plugins: options.Plugins = None) -> None:
    """Show the algorithms, every part with its keys, the variants and the named instances."""
    options.load_plugins(plugins)
    recipes = [lrp.load_recipe(name) for name in registry().recipes]
    rows = [
        ["", *(recipe.name for recipe in recipes)],
        *([slot, *(recipe.part(slot).name for recipe in recipes)] for slot in SLOTS),
        ["population", *(str(recipe.population) for recipe in recipes)],
        ["budget", *(str(recipe.budget) for recipe in recipes)],
    ]
    show(f"Algorithms\n{columns(rows, '<' * len(rows[0]))}")
    show("\n  exact has no parts: it proves the optimum of a small instance.")
    for slot, parts in registry().parts.items():
        lines = [line for part in parts.values() for line in _describe(part)]
        show(f"\n{slot}\n{columns(lines, '<<')}")
    variants = [
        (name, text)
        for variant in registry().variants.values()
        for name, text in ((variant.name, variant.summary), ("", ", ".join(variant.keys)))
        if name or text
    ]
    show(f"\nVariants\n{columns(variants, '<<')}")
    show(f"\nInstances\n  {', '.join(registry().instances)}")


def _describe(part: Part) -> list[tuple[str, str]]:
    keys = [
        key
        if given.default is Parameter.empty
        else f"{key}={json.dumps(given.default, default=repr)}"
        for key, given in part.keys.items()
    ]
    return [
        (part.name, part.summary),
        *(("", " ".join(keys[i : i + 5])) for i in range(0, len(keys), 5)),
    ]
