"""Keeping two cores busy while a first run compiles the search."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from lrp_deap.compiling.routines import unloaded_routines
from lrp_deap.compiling.second_core import compiling_ahead
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Exact, Recipe
from lrp_deap.model.instance import Instance
from lrp_deap.pricing.constraints import FOLLOWED
from lrp_deap.pricing.tour import Tour
from lrp_deap.registry import SEARCH_SLOTS
from lrp_deap.search.parts.compilation import compile_with_defaults
from lrp_deap.search.rules.places import find_under_variants
from lrp_deap.variants.variant import variants_of


@contextmanager
def problem_for_search(instance: Instance, method: Recipe | Exact) -> Iterator[Problem]:
    """The other core starts on the engine, while this one compiles the hooks and the parts."""
    named = method.all_parts() if isinstance(method, Recipe) else []
    parts = [part for part in named if part.slot in SEARCH_SLOTS]
    kinds = {hook.kind for variant in variants_of(instance) for hook in variant.hooks}
    engine: list[Callable[..., Any]] = [find_under_variants] if kinds & FOLLOWED else []
    with compiling_ahead([*engine, *unloaded_routines()] if parts else []) as is_cold:
        problem = Problem(instance)
        if is_cold:
            _compile_pricing()
            for part in parts:
                if part.built_in and part.matters(problem):
                    compile_with_defaults(part)
        yield problem


def _compile_pricing() -> None:
    """Its kernels compile when first called, which would be after the other core has finished."""
    sites = {"depots": [{"id": "D"}], "customers": [{"id": "C", "demand": 1}]}
    fleet, tour = [{"id": "V", "capacity": 1}], Tour(0, 0, (0,))
    tiny = Problem(Instance.from_dict({**sites, "vehicles": fleet, "distances": [[0, 1], [1, 0]]}))
    genome = tiny.from_tours([[tour]])
    tiny.assess(genome)
    tiny.decode(genome)
