"""A DEAP toolbox, filled from a recipe."""

import inspect
import random
import secrets
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from deap import base

from lrp_deap.errors import InputError
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.guards import guard
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Recipe
from lrp_deap.evolution.recipe_files import Algorithm, load_recipe
from lrp_deap.evolution.run import Run
from lrp_deap.model.instance import Instance
from lrp_deap.registry import SLOTS, SUPPLIED, registry


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """Whatever is registered in a slot gets `rng`, `problem` and `run` if it asks for them,
    and has its results checked."""

    def __init__(self, instance: Instance, recipe: Recipe, seed: int | None) -> None:
        super().__init__()
        self.seed = choose_seed(seed)
        self.recipe = recipe
        self.rng = np.random.default_rng(self.seed)
        self.problem = Problem(instance)
        self.run = Run(self.problem)
        self.replaced: dict[str, str] = {}  # the slots that no longer hold the recipe's part
        self.register("clone", Individual.clone)
        self.register("population", self._population)
        self.register("individual", lambda: self._population(1)[0])
        registry().register_problem(self)
        for slot in SLOTS:
            part = recipe.part(slot)
            self._fill(slot, part.name, part.function, **recipe.options(slot))
        self.replaced.clear()

    def register(
        self, alias: str, function: Callable[..., Any], *args: Any, **options: Any
    ) -> None:
        named = function.func if isinstance(function, partial) else function
        name = getattr(named, "__name__", type(named).__name__)
        if alias in SLOTS:
            self._fill(alias, name, function, *args, **options)
        else:
            super().register(alias, function, *args, **options)
        if alias in (*SLOTS, "evaluate"):
            self.replaced[alias] = name

    def _fill(
        self, slot: str, name: str, function: Callable[..., Any], /, *args: Any, **options: Any
    ) -> None:
        wanted = inspect.signature(function).parameters
        supplied = {key: getattr(self, key) for key in SUPPLIED if key in wanted}
        guarded = guard(slot, name, function, self.problem.layout)
        super().register(slot, guarded, *args, **(supplied | options))

    def _population(self, n: int | None = None) -> list[Individual]:
        return list(self.initialize(self.recipe.population if n is None else n))


def choose_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbelow(2**31)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed: must be a whole number of at least 0, not {seed!r}")
    return int(seed)


def make_toolbox(
    instance: Instance,
    algorithm: Algorithm = "memetic",
    *,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Toolbox:
    """A `deap.base.Toolbox` with the algorithm's parts, for `evolve` or for DEAP's own loops.

    A seed also seeds the `random` module, from which those loops draw.
    """
    toolbox = Toolbox(instance, load_recipe(algorithm, settings), seed)
    if seed is not None:
        random.seed(toolbox.seed)
    return toolbox
