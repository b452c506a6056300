"""Where parts, recipes, variants and named instances are registered, by us or by a plug-in."""

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from lrp_deap.compiling.dependencies import dependency_digest, plain_function
from lrp_deap.errors import InputError, unknown

Function = TypeVar("Function", bound=Callable[..., Any])
GenomeKind = Literal["segments", "keys", "sequence", "any"]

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
    "loop",
)
SEARCH_SLOTS = ("ruin", "recreate", "refine", "accept", "choose", "move")
VARYING_SLOTS = ("mate", "mutate", "improve")
SUPPLIED = ("rng", "problem", "run")  # keyword arguments that the toolbox fills in
STAGE = "race_stage"  # one that a loop may give, and that only a part which takes it gets


class Slot(NamedTuple):
    """Marks a part's key whose value is a part in turn, or with `several` a list of parts.

    Annotate the key as `Annotated[Any, Slot("ruin", several=True)]`.
    """

    name: str
    several: bool = False
    optional: bool = False  # whether the list may be empty


class Switch(NamedTuple):
    """Marks a part's key that turns an idea off at the value `off`, for `ablate` to try.

    Annotate the key as `Annotated[float, Switch(0)]`. `matters` takes a `Problem`, and says whether
    the idea can make a difference there.
    """

    off: Any
    matters: Callable[[Any], bool] = bool


@dataclass(frozen=True)
class Part:
    """A function that can fill one slot of a toolbox, or of the search."""

    slot: str
    name: str
    function: Callable[..., Any]
    genome: GenomeKind
    module: str  # where it was registered
    bound: bool = False
    matters: Callable[[Any], bool] = bool
    starts: bool = False
    ignores: tuple[str, ...] = ()

    @property
    def built_in(self) -> bool:
        return self.module.startswith("lrp_deap.")

    @property
    def title(self) -> str:
        return f"the {self.slot} part {self.name!r}"

    @property
    def place(self) -> str:
        code = getattr(plain_function(self.function), "__code__", None)
        return f"{Path(code.co_filename).name}, line {code.co_firstlineno}" if code else self.module

    @property
    def supplied(self) -> list[str]:
        return [key for key in SUPPLIED if key in inspect.signature(self.function).parameters]

    @property
    def fields(self) -> list[str]:
        """Of a part of the search: the instance's fields, which its further arguments name."""
        arguments = list(inspect.signature(self.function).parameters.values())
        return [
            one.name
            for one in arguments[3 if self.slot == "move" else 1 :]
            if self.slot in SEARCH_SLOTS
            and one.kind is one.POSITIONAL_OR_KEYWORD
            and one.default is one.empty
            and one.name not in SUPPLIED
        ]

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def keys(self) -> dict[str, inspect.Parameter]:
        """Its recipe keys: the arguments that are keyword-only or have a default."""
        return {
            name: parameter
            for name, parameter in inspect.signature(self.function).parameters.items()
            if name not in (*SUPPLIED, STAGE)
            and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            and (
                parameter.kind is parameter.KEYWORD_ONLY or parameter.default is not parameter.empty
            )
        }


@dataclass(repr=False, eq=False)
class Registry:
    parts: dict[str, dict[str, Part]] = field(
        default_factory=lambda: {s: {} for s in ("encoding", *SLOTS, *SEARCH_SLOTS)}
    )
    recipes: dict[str, Path] = field(default_factory=dict)
    instances: dict[str, Callable[[], Any]] = field(default_factory=dict)
    variants: dict[str, Any] = field(default_factory=dict)
    generator: Callable[..., Any] = field(init=False)
    sizes: dict[str, dict[str, int]] = field(default_factory=dict)  # the generator's named ones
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
    slot: str,
    name: str | None = None,
    *,
    genome: GenomeKind | None = None,
    bound: bool = False,
    matters: Callable[[Any], bool] = bool,
    starts: bool = False,
    ignores: Sequence[str] = (),
) -> Callable[[Function], Function]:
    """Register a function for a slot, by default under its own name with dashes.

    `genome` is the kind that it works on: "segments" by default where the slot touches genes,
    "keys", "sequence" for a `Chromosome`, or "any". With `bound`, an accept part returns the cost
    to stay below before the step, so that a hopeless one can stop early. `matters` says whether it
    can make a difference on a `Problem`; where not, a ruin or a refinement gets the weight 0.
    A loop that `starts` also makes the first population: it is called for that while
    `run.population` is empty, with the plan to start from if there is one. A loop names the slots
    that it `ignores`, so that a setting for one of them is refused.
    """
    if slot not in REGISTRY.parts:
        raise InputError(unknown("slot", slot, REGISTRY.parts))
    if bound and slot != "accept":
        raise InputError(f"bound: is for accept parts, not for {slot}")
    if (starts or ignores) and slot != "loop":
        raise InputError(f"{'starts' if starts else 'ignores'}: is for loops, not for {slot}")
    for ignored in set(ignores).difference(SLOTS):
        raise InputError(f"ignores: {unknown('slot', ignored, SLOTS)}")
    if genome not in (None, *get_args(GenomeKind)):
        raise InputError(unknown("kind of genome", genome, get_args(GenomeKind)))
    kind = genome or _usual_genome(slot)

    def register(function: Function) -> Function:
        module = sys._getframe(1).f_globals["__name__"]
        if not module.startswith("lrp_deap."):
            registry()  # ours come first, so that a clash is blamed on the newcomer
        label = name or _label(function)
        taken = REGISTRY.parts[slot].get(label)
        # The same module may define it again, as a notebook's cell does when it is rerun.
        if taken and taken.module != module:
            raise InputError(f"a {slot} part named {label!r} exists already; choose another name")
        REGISTRY.parts[slot][label] = Part(
            slot, label, function, kind, module, bound, matters, starts, tuple(ignores)
        )
        return function

    return register


def adopt(slot: str, function: Callable[..., Any]) -> str:
    """The name under which a function that a setting gives stands in a slot from now on."""
    known = registry().parts[slot]
    for one in (one for one in known.values() if one.function is function):
        return one.name
    name = f"{_label(function)}-{dependency_digest(function)[:6]}"
    module = getattr(function, "__module__", None) or "__main__"
    known[name] = Part(slot, name, function, _usual_genome(slot), module)
    return name


def _label(function: Callable[..., Any]) -> str:
    named = function.func if isinstance(function, partial) else function
    return getattr(named, "__name__", type(named).__name__).strip("_<>").replace("_", "-")


def _usual_genome(slot: str) -> GenomeKind:
    if slot == "encoding":
        return "sequence"
    return "segments" if slot in ("initialize", *VARYING_SLOTS) else "any"


def register_recipe(path: str | os.PathLike[str]) -> None:
    """Offer a recipe file as an algorithm, named as the file is without its extension."""
    if not sys._getframe(1).f_globals["__name__"].startswith("lrp_deap."):
        registry()
    file = Path(path).resolve()
    name = file.stem
    if REGISTRY.recipes.get(name, file) != file:
        raise InputError(f"an algorithm named {name!r} exists already; choose another name")
    REGISTRY.recipes[name] = file
