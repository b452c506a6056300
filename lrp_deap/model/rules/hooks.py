"""Turning a hook into a C function: compiled where Numba can, and otherwise a call into Python."""

import ctypes
import inspect
import math
import re
import warnings
from collections.abc import Callable
from types import FunctionType
from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np

from lrp_deap.compiling import compiling_variants, inlined, viewer
from lrp_deap.model.rules import trial as layout
from lrp_deap.model.rules.binding import Binding
from lrp_deap.model.rules.memory import array_at, read_only
from lrp_deap.model.rules.trial import leg_row
from lrp_deap.model.variant import Hook, RouteView, SlowVariantWarning

_CALLER = """
def caller(address):
    trial = trial_at(address)
    route = view(trial)
    try:
        value = function(route, {arguments})
    except Exception:
        return nan
    return {result}
"""
_ROW = "read_only(array_at(row_start(trial, {row}), row_size(trial, {row}), np.{dtype}))"
_OWN = {"instance": "[0]", "vehicles": "[route.vehicle]", "depots": "[route.depot]"}
_C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)

# By hook: the state of the globals that Numba took for constants, and the result or None.
_compiled: WeakKeyDictionary[Hook, tuple[str, Any]] = WeakKeyDictionary()


def c_function(binding: Binding, in_python: Callable[[int], float]) -> tuple[int, object]:
    """Its address, and what must be kept alive for that to hold."""
    hook, constants = binding.hook, _constants(binding.hook.function, ())
    if hook not in _compiled or _compiled[hook][0] != constants:
        _compiled[hook] = constants, _compile(binding)
    if compiled := _compiled[hook][1]:
        return compiled.address, compiled
    callback = _C_FUNCTION(in_python)
    return ctypes.cast(callback, ctypes.c_void_p).value or 0, callback


def _compile(binding: Binding) -> Any:
    hook, arguments, row = binding.hook, [], 0
    shapes = hook.kind == "shape"
    names: dict[str, Any] = {
        "np": np,
        "nan": math.nan,
        "array_at": array_at,
        "read_only": read_only,
    }
    names |= {"trial_at": layout.trial_at, "row_start": _row_start, "row_size": _row_size}
    names["view"] = _open_view if shapes else _view
    for number, (field, arrays) in enumerate(binding.fields):
        parts = []
        for array in arrays:
            dtype = array.dtype.name.replace("bool", "bool_")
            parts.append(_ROW.format(row=row, dtype=dtype) + _OWN.get(field.on, ""))
            row += 1
        names[f"Bundle{number}"] = field.bundle
        arguments.append(f"Bundle{number}({', '.join(parts)})" if field.bundle else parts[0])
    # Numba cannot spread a list of mixed arguments, so the call is written out.
    result = "0.0" if shapes else "float(value)"
    exec(_CALLER.format(arguments=", ".join(arguments), result=result), names)
    try:
        with warnings.catch_warnings(), compiling_variants():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            names["function"] = _jitted(hook.function, {})
            return numba.cfunc("float64(int64)")(names["caller"])
    except Exception as error:  # Numba raises many kinds for code that it does not support
        message = f"{hook.title} runs as plain Python, which is many times slower. "
        warnings.warn(message + f"Numba says: {_reason(error)}", SlowVariantWarning, stacklevel=1)
        return None


def _jitted(function: Any, done: dict[Any, Any]) -> Any:
    """Compile it with bounds checks, and likewise the functions of its module that it calls."""
    function = getattr(function, "py_func", function)
    if function not in done:
        names = dict(function.__globals__)
        twin = FunctionType(
            function.__code__, names, None, function.__defaults__, function.__closure__
        )
        done[function] = numba.njit(boundscheck=True, forceinline=True, no_cpython_wrapper=True)(
            twin
        )
        names |= {name: _jitted(value, done) for name, value in _neighbours(function).items()}
    return done[function]


def _neighbours(function: Any) -> dict[str, Any]:
    used = inspect.getclosurevars(function).globals
    plain = {name: getattr(value, "py_func", value) for name, value in used.items()}
    return {
        name: value
        for name, value in plain.items()
        if inspect.isfunction(value) and value.__module__ == function.__module__
    }


def _constants(function: Any, seen: tuple[Any, ...]) -> str:
    function = getattr(function, "py_func", function)
    if function in seen or not inspect.isfunction(function):
        return ""
    used = inspect.getclosurevars(function)
    values = [*used.globals.values(), *used.nonlocals.values()]
    own = [hash(v.tobytes()) if isinstance(v, np.ndarray) else repr(v) for v in values]
    called = (_constants(value, (*seen, function)) for value in _neighbours(function).values())
    return repr([*own, *called])


def _reason(error: Exception) -> str:
    lines = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()
    telling = (line.strip() for line in lines if line.strip() and not line.startswith("Failed in"))
    return next(telling, type(error).__name__)[:200]


@inlined
def _row(trial: Any, row: int) -> Any:
    first = array_at(trial.hooks, trial.hook_count, layout.HOOK)[trial.hook].first_row
    return array_at(trial.rows, first + row + 1, layout.ROW)[first + row]


@inlined
def _row_start(trial: Any, row: int) -> int:
    return int(_row(trial, row).start + trial.period * _row(trial, row).by_period)


@inlined
def _row_size(trial: Any, row: int) -> int:
    return int(_row(trial, row).size)


@viewer
def _assemble(
    trial: Any, lengths: Any, loads: Any, weights: Any, fuels: Any, measured: bool
) -> RouteView:
    sites = read_only(array_at(trial.sites, len(lengths) + 1, np.int64))
    return RouteView(
        trial.period,
        sites[0],
        trial.vehicle,
        array_at(trial.capacities, trial.vehicle_count, np.float64)[trial.vehicle],
        sites,
        read_only(array_at(trial.sites + 8, trial.size, np.int64)),
        lengths,
        loads,
        weights,
        read_only(fuels),
        trial.length if measured else 0.0,
        trial.load if measured else 0.0,
        trial.fuel if measured else 0.0,
    )


@viewer
def _open_view(trial: Any) -> RouteView:
    legs, stops = trial.size + trial.returns, trial.size + 1
    fuels = leg_row(trial, layout.FUELS, legs)
    fuels[:] = 0.0
    lengths, loads = leg_row(trial, layout.LENGTHS, legs), leg_row(trial, layout.LOADS, stops)
    return _assemble(trial, lengths, loads, leg_row(trial, layout.WEIGHTS, stops), fuels, False)


@viewer
def _view(trial: Any) -> RouteView:
    legs, stops = trial.size + trial.returns, trial.size + 1
    return _assemble(
        trial,
        read_only(leg_row(trial, layout.LENGTHS, legs)),
        read_only(leg_row(trial, layout.LOADS, stops)),
        read_only(leg_row(trial, layout.WEIGHTS, stops)),
        leg_row(trial, layout.FUELS, legs),
        True,
    )
