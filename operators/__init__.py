"""The built-in parts, a module a slot, and the recipes. Importing this package registers them."""

from pathlib import Path

from lrp_deap.registry import REGISTRY, register_recipe

from . import crossover_rate, improve, initialize, mate, mutate, partner, penalty, select, survive
from .search.refit import repair

__all__ = [
    "crossover_rate",
    "improve",
    "initialize",
    "mate",
    "mutate",
    "partner",
    "penalty",
    "select",
    "survive",
]

REGISTRY.repair = repair
for _recipe in sorted(Path(__file__).with_name("recipes").glob("*.toml")):
    register_recipe(_recipe)
