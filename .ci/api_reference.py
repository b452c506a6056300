"""Write docs/api.md from the docstrings; with --check, fail if it is stale or one is missing."""

import ast
import importlib
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from check_imports import HOME, PUBLIC, public_names

PAGE = HOME / "docs/api.md"
INTRODUCTION = """# API reference

Every public name, made from the docstrings. Later releases keep these working, unless they are
marked as provisional. Anything else is internal. Most programs need only these:

| To | Use |
| --- | --- |
| Get an instance | `read_instance`, `Instance`, `from_frames`, `generate`, `override` |
| Get a plan | `solve`, `Result`, `Plan`, `check`, `write_plan` |
| Decide | `recommend`, `replay`, `explain`, `bound`, `front`, `alternatives`, `compare` |
| Experiment | `part`, `WorkingPlan`, `make_toolbox`, `run_study`, `ablate`, `Bench` |
| Change the problem | `Variant`, in `lrp_deap.variants` |
"""
PROVISIONAL = {"Chromosome", "Encoding", "LocalOptimum", "LocalSearch", "Neighbourhood", "Piece"}
PROVISIONAL |= {"piece", "Place", "Alternative", "Facility", "Request", "StopView", "Visit", "Leg"}
PROVISIONAL |= {"Deliveries", "Placement", "Waypoint", "WaypointView", "Trial", "Survey"}
PROVISIONAL |= {"PlanCompletion", "Addition", "Statement", "DepotTerms", "Cap", "Pairs"}


def page() -> str:
    sections, seen = [INTRODUCTION], set()
    for name in PUBLIC:
        module = importlib.import_module(name)
        sections += f"## `{name}`\n", _described(module, name)
        for title in sorted(public_names(name), key=lambda one: (one.lower(), one)):
            if (value := getattr(module, title)) not in seen:
                seen.add(value)
                sections += _entry(title, value)
    return "\n".join(sections)


def _entry(title: str, value: Any) -> Iterator[str]:
    yield f"### {title}\n"
    if title in PROVISIONAL:
        yield "*Provisional: use may still reshape it.*\n"
    if not inspect.isclass(value):
        yield f"```text\n{title}{_signature(value)}\n```\n"
    elif "__init__" in vars(value) and not hasattr(value, "_struct"):
        yield f"```text\n{title}{_signature(value.__init__)}\n```\n"
    yield _described(value, title)
    if members := "".join(_members(value)) if inspect.isclass(value) else "":
        yield members


def _described(value: Any, title: str) -> str:
    text = inspect.cleandoc(value.__doc__ or "")
    if not text or text.startswith(f"{title}("):  # which a named tuple makes up
        sys.exit(f"{title} is public, and has no docstring")
    text = re.sub(r"\n {8}", " ", text.replace("Attributes:\n", ""))
    return re.sub(r"(?m)^ {4}(\w+): ", r"- `\1`: ", text) + "\n"


def _members(kind: type) -> Iterator[str]:
    """Its fields, and those methods that have a docstring: the others are internal."""
    own = [one for one in kind.__mro__ if one.__module__.startswith("lrp_deap")]
    yield from (line for one in reversed(own) for line in _fields(one, kind.__doc__ or ""))
    for name, member in {k: v for one in reversed(own) for k, v in vars(one).items()}.items():
        function = _function_of(member)
        text = " ".join((function.__doc__ or "").split()) if function else ""
        if text and not name.startswith("_") and not text.startswith("For the engine"):
            is_value = isinstance(member, property | cached_property)
            yield f"- `{name}{'' if is_value else _signature(function)}`: {text}\n"


def _function_of(member: Any) -> Any:
    inner = (getattr(member, name, None) for name in ("fget", "func", "__func__"))
    return next(filter(inspect.isfunction, (member, *inner)), None)


def _fields(kind: type, described: str) -> Iterator[str]:
    """Each with the comment on its line."""
    lines = inspect.getsourcelines(kind)[0]
    for node in ast.parse("".join(lines)).body[0].body:
        name = ast.unparse(node.target) if isinstance(node, ast.AnnAssign) else "_"
        internal = name.startswith("_") or "ClassVar" in lines[node.lineno - 1]
        if not internal and f"    {name}: " not in described:
            comment = lines[node.end_lineno - 1].partition("  # ")[2].strip()
            default = (
                f" = {ast.unparse(node.value)}" if isinstance(node.value, ast.Constant) else ""
            )
            yield f"- `{name}{default}`" + f": {comment}" * bool(comment) + "\n"


def _signature(function: Any) -> str:
    """Without annotations, whose text differs between versions of Python."""
    parameters = [
        one.replace(annotation=one.empty, default=_Shown.of(one.default))
        for one in inspect.signature(function).parameters.values()
        if one.name not in ("self", "cls")
    ]
    return str(inspect.Signature(parameters))


class _Shown(str):
    @classmethod
    def of(cls, default: Any) -> Any:
        plain = isinstance(default, int | float | str | tuple | None)
        return default if plain or default is inspect.Parameter.empty else cls("...")

    def __repr__(self) -> str:
        return str(self)


if __name__ == "__main__":
    if "--check" not in sys.argv:
        PAGE.write_text(page(), encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page():
        sys.exit("docs/api.md is stale: run python .ci/api_reference.py")
