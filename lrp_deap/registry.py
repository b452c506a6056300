"""Where parts, recipes, variants and named instances are registered, by us or by a plug-in."""

import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from lrp_deap.errors import InputError, unknown

if TYPE_CHECKING:
    from lrp_deap.model.instance import Instance
    from lrp_deap.model.variant import Variant

Function = TypeVar("Function", bound=Callable[..., Any])
GenomeKind = Literal["segments", "keys", "any"]

ENTRY_POINT_GROUP = "lrp_deap.plugins"
SLOTS = (
    "initialize",
    "select",
    "partner",
    "mate",
    "crossover_rate",
    "mutate",
    "improve",
    "survive",
    "penalty",
)
VARYING_SLOTS = ("mate", "mutate", "improve")
SUPPLIED = ("rng", "problem", "run")  # keyword arguments that the toolbox fills in


@dataclass(frozen=True)
class Part:
    """A function that can fill one slot of a toolbox."""

    slot: str
    name: str
    function: Callable[..., Any]
    genome: GenomeKind
    module: str  # where it was registered

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def keys(self) -> dict[str, inspect.Parameter]:
        """Its recipe keys: the arguments that are keyword-only or have a default."""
        return {
            name: parameter
            for name, parameter in inspect.signature(self.function).parameters.items()
            if name not in SUPPLIED
            and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            and (
                parameter.kind is parameter.KEYWORD_ONLY or parameter.default is not parameter.empty
            )
        }


@dataclass(repr=False, eq=False)
class Registry:
    parts: dict[str, dict[str, Part]] = field(default_factory=lambda: {s: {} for s in SLOTS})
    recipes: dict[str, Path] = field(default_factory=dict)
    instances: dict[str, Callable[[], "Instance"]] = field(default_factory=dict)
    variants: dict[str, "Variant"] = field(default_factory=dict)
    # The problem's own module sets these two.
    register_problem: Callable[[Any], None] = field(init=False)
    generator: Callable[..., "Instance"] = field(init=False)
    repair: Callable[..., Any] = field(init=False)  # of a starting plan; the operators set it
    plugins: dict[Path, bytes] = field(default_factory=dict)  # the files run, with their source

    def find(self, slot: str, name: str) -> Part:
        if name not in self.parts[slot]:
            raise InputError(f"{slot}: {unknown('part', name, self.parts[slot])}")
        return self.parts[slot][name]


REGISTRY = Registry()


@cache
def registry() -> Registry:
    """The registry, with every installed package's entry point loaded, ours first."""
    points = entry_points(group=ENTRY_POINT_GROUP)
    if not points:
        raise InputError("lrp-deap finds its parts through entry points; install it with pip")
    for point in sorted(points, key=lambda point: not point.module.startswith("lrp_deap.")):
        try:
            point.load()
        except Exception as error:
            raise InputError(f"the installed plug-in {point.value} failed: {error!r}") from error
    return REGISTRY


def part(
    slot: str, name: str | None = None, *, genome: GenomeKind | None = None
) -> Callable[[Function], Function]:
    """Register a function for a slot, by default under its own name with dashes.

    `genome` is the kind that it works on: "segments" by default where the slot touches genes,
    and otherwise "any".
    """
    if slot not in SLOTS:
        raise InputError(unknown("slot", slot, SLOTS))
    if genome not in (None, "segments", "keys", "any"):
        raise InputError(unknown("kind of genome", genome, ("segments", "keys", "any")))
    kind = genome or ("segments" if slot in ("initialize", *VARYING_SLOTS) else "any")

    def register(function: Function) -> Function:
        module = sys._getframe(1).f_globals["__name__"]
        if not module.startswith("lrp_deap."):
            registry()  # ours come first, so that a clash is blamed on the newcomer
        label = name or function.__name__.strip("_").replace("_", "-")
        taken = REGISTRY.parts[slot].get(label)
        # The same module may define it again, as a notebook's cell does when it is rerun.
        if taken and taken.module != module:
            raise InputError(f"a {slot} part named {label!r} exists already; choose another name")
        REGISTRY.parts[slot][label] = Part(slot, label, function, kind, module)
        return function

    return register


def register_recipe(path: str | os.PathLike[str]) -> None:
    """Offer a recipe file as an algorithm, named as the file is without its extension."""
    file = Path(path).resolve()
    if REGISTRY.recipes.setdefault(file.stem, file) != file:
        raise InputError(f"an algorithm named {file.stem!r} exists already; choose another name")
