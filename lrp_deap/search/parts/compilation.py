"""Turning a part of the search into a C function: compiled where Numba can, or else as Python."""

import math
import reprlib
import warnings
from collections.abc import Mapping, Sequence
from inspect import Parameter
from numbers import Integral, Real
from typing import Any

import numpy as np

from lrp_deap.compiling.kernels import INTERPRETED
from lrp_deap.compiling.memory import array_at, read_only
from lrp_deap.compiling.structs import finder
from lrp_deap.compiling.user_code import NotCompilableError, compile_caller
from lrp_deap.errors import OperatorError, SlowPartWarning, failure
from lrp_deap.evolution.interrupts import call_part
from lrp_deap.registry import Part
from lrp_deap.search.engine.state import FIRST_RUIN, State, state_at
from lrp_deap.search.parts.fields import readings
from lrp_deap.search.parts.neighbourhood import Neighbourhood, Place
from lrp_deap.search.parts.step import Step
from lrp_deap.search.parts.working_plan import WorkingPlan
from lrp_deap.variants.binding import BoundField

_CALLER = """
def caller(address):
    state = state_at(address)
    step, pair = state.step, state.descent.pair
    options, fields = state.parts.options[step.part], state.parts.fields[step.part]
    try:
        value = function(view_at(address), {stops}{arguments})
    except Exception:
        return nan
    {result}
"""
_RESULTS = {
    "edit": "return 0.0 if value is None else nan",
    "accept": "return (1.0 if value else 0.0) if isinstance(value, bool) else nan",
    "move": "return (1.0 if value else 0.0) if isinstance(value, bool) else nan",
    "bound": "return nan if isinstance(value, bool) else float(value)",
    "choose": """ruin, recreate = value
    recreates = state.parts.first_refinement - state.parts.first_recreate
    if isinstance(ruin, float) or not 0 <= ruin < state.parts.first_recreate - FIRST_RUIN:
        return nan
    if isinstance(recreate, float) or not 0 <= recreate < recreates:
        return nan
    step.ruin, step.recreate = ruin, recreate
    return 0.0""",
}
_READINGS = {bool: "options[{}] != 0", int: "int(options[{}])", float: "options[{}]"}
_NAMES = {"state_at": state_at, "nan": math.nan, "FIRST_RUIN": FIRST_RUIN, "Place": Place}
_NAMES |= {"np": np, "array_at": array_at, "read_only": read_only}
_STOPS = "Place(pair.route, pair.position), Place(pair.other_route, pair.other_position), "
_VIEWS = {view: finder(view) for view in (WorkingPlan, Step, Neighbourhood)}


def compile_part(part: Part, options: Mapping[str, Any], fields: Sequence[BoundField] = ()) -> Any:
    """Something with an `address`, or None if the part must run as Python.

    Numbers among the options are read at run time, so that a new value compiles nothing.
    """
    if INTERPRETED:
        return None
    try:
        if supplied := part.supplied:
            raise NotCompilableError(f"it takes {supplied[0]}, which is a Python object")
        arguments = [_reading(place, options[key]) for place, key in enumerate(part.keys)]
        source = _CALLER.format(
            stops=_STOPS * (part.slot == "move"),
            arguments=", ".join([*readings(fields), *arguments]),
            result=_RESULTS[_kind(part)],
        )
        names = _NAMES | {"view_at": _VIEWS[_view(part)]}
        names |= {f"Bundle{number}": field.bundle for number, field in enumerate(fields)}
        subject, functions = None if part.built_in else part.title, {"function": part.function}
        is_foreign = not part.built_in
        return compile_caller(
            source, names, functions, subject, checked=is_foreign, polling=is_foreign
        )
    except NotCompilableError as error:
        message = f"{part.title} runs as plain Python, which is many times slower. Why: {error}"
        warnings.warn(message, SlowPartWarning, stacklevel=1)
        return None


def compile_with_defaults(part: Part) -> None:
    """Ahead of a run, unless it needs an instance's fields or a recipe's values."""
    defaults = {key: parameter.default for key, parameter in part.keys.items()}
    if not part.fields and Parameter.empty not in defaults.values():
        compile_part(part, defaults)


def run_in_python(part: Part, state: State, fields: list[Any], options: Mapping[str, Any]) -> float:
    """What its C function would return, or an error that says where and why."""
    pair = state.descent.pair
    stops = Place(pair.route, pair.position), Place(pair.other_route, pair.other_position)
    arguments = _view(part)(state), *stops * (part.slot == "move"), *fields
    try:
        value = call_part(part.function, arguments, options)
    except Exception as error:
        raise OperatorError(f"{part.title} {failure(error, part.function)}") from error
    kind, ruins = _kind(part), state.parts.first_recreate - FIRST_RUIN
    recreates = state.parts.first_refinement - state.parts.first_recreate
    is_flag = isinstance(value, bool | np.bool_)
    if (kind == "edit" and value is None) or (kind in ("accept", "move") and is_flag):
        return float(value or 0)
    if kind == "bound" and isinstance(value, Real) and not is_flag and value == value:
        return float(value)
    if kind == "choose" and _is_choice(value, ruins, recreates):
        state.step.ruin, state.step.recreate = value
        return 0.0
    wanted = {
        "edit": "nothing, and change the plan by its methods",
        "accept": "True or False",
        "move": "True if it has changed the routes, and otherwise False",
        "bound": "the highest cost to accept",
        "choose": f"a ruin's place, below {ruins}, and a recreate's, below {recreates}",
    }
    raise OperatorError(
        f"{part.title} ({part.place}) must return {wanted[kind]}, not {reprlib.repr(value)}"
    )


def _is_choice(value: Any, *sizes: int) -> bool:
    if not isinstance(value, tuple | list) or len(value) != 2:
        return False
    return all(isinstance(v, Integral) and v in range(n) for v, n in zip(value, sizes, strict=True))


def _kind(part: Part) -> str:
    if part.slot in ("ruin", "recreate", "refine"):
        return "edit"
    return "bound" if part.bound else part.slot


def _view(part: Part) -> Any:
    return {"edit": WorkingPlan, "move": Neighbourhood}.get(_kind(part), Step)


def _reading(place: int, value: Any) -> str:
    if type(value) in _READINGS:
        return _READINGS[type(value)].format(place)
    items = value if isinstance(value, list | tuple) else [value]
    if not all(item is None or type(item) in (bool, int, float, str) for item in items):
        raise NotCompilableError(f"its option {reprlib.repr(value)} is no number, text or list")
    return repr(tuple(value) if isinstance(value, list) else value)
