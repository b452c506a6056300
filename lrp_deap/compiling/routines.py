"""Large functions that are compiled once, and that other compiled code calls by a symbol.

Numba would link a copy into each caller and optimise it again, so that a ten-line part of the
search would take as long to compile as the whole engine.
"""

import ctypes
import pkgutil
import sys
import typing
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, cast

from llvmlite import binding, ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from lrp_deap.compiling.kernels import INTERPRETED, Function, address_function, c_function
from lrp_deap.compiling.second_core import compiling_ahead

_PLAIN = {int: types.int64, float: types.float64, type(None): types.void}
_C_TYPES = {types.float64: ctypes.c_double, types.void: None}
_DECLARED: list["_Routine"] = []
_OPTIONAL: list["_Routine"] = []
_addresses: dict[Callable[[int], float], int] = {}


def routine(function: Function, *, optional: bool = False) -> Function:
    """Its arguments and result are annotated as `int`, `float`, a struct, or None.

    Call `load_routines` before any code that uses one runs.
    """
    if INTERPRETED:
        return function
    (_OPTIONAL if optional else _DECLARED).append(declared := _Routine(function))

    @wraps(function)
    def from_python(*arguments: Any) -> Any:
        return declared.pointer(*(getattr(value, "address", value) for value in arguments))

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = from_python

        def generic(self, *_: Any) -> Any:
            return declared.result(*declared.arguments)

    vars(from_python)["routine"] = declared
    infer_global(from_python, types.Function(Typing))
    lower_builtin(from_python, *declared.arguments)(declared.emit_call)
    return cast(Function, from_python)


def optional_routine(function: Function) -> Function:
    """One that most runs have no use for, so that it is compiled only when asked for."""
    return routine(function, optional=True)


def unloaded_routines(module: str = "") -> list[Callable[..., Any]]:
    """With the optional ones of a module."""
    return [declared.function for declared in _unloaded(module)]


def load_routines(module: str = "") -> None:
    """The optional ones of a module are loaded too."""
    if missing := _unloaded(module):
        with global_compiler_lock, compiling_ahead(one.function for one in missing[:-1]):
            for declared in reversed(missing):
                declared.load()


def _unloaded(module: str) -> list["_Routine"]:
    wanted = _DECLARED + [one for one in _OPTIONAL if one.module == module]
    return [declared for declared in wanted if not declared.compiled]


def addresses_of(functions: Mapping[str, Callable[[int], float]]) -> dict[str, int]:
    """Of functions from an address to a number, loaded with the routines of their modules."""
    if new := [one for one in functions.values() if one not in _addresses]:
        with global_compiler_lock, compiling_ahead(new[:-1]):
            for function in new:
                load_routines(function.__module__)
            _addresses.update({one: address_function(one).address for one in reversed(new)})
    return {name: _addresses[function] for name, function in functions.items()}


def compile_named() -> None:
    """The second core's program. It answers each function's name with an empty line."""
    for name in sys.stdin:
        function = pkgutil.resolve_name(name.strip())
        if hasattr(function, "routine"):
            function.routine.load()
        else:
            address_function(function)
        print(flush=True)


class _Routine:
    pointer: Callable[..., Any]

    def __init__(self, function: Callable[..., Any]) -> None:
        hints = typing.get_type_hints(function).values()
        *self.arguments, self.result = (_PLAIN.get(hint) or hint._numba_type_ for hint in hints)
        self.function, self._symbol = function, f"{function.__module__}.{function.__name__}"
        self.module = function.__module__
        self.compiled: Any = None
        # Callers read its address as they run, so they may be compiled before it.
        self._address = ctypes.c_void_p()
        binding.add_symbol(self._symbol, ctypes.addressof(self._address))

    def load(self) -> None:
        compiled = self.compiled or c_function(self.function, self.result, *self.arguments)
        self._address.value = compiled.address
        kinds: Any = (_C_TYPES.get(kind, ctypes.c_int64) for kind in (self.result, *self.arguments))
        self.pointer, self.compiled = ctypes.CFUNCTYPE(*kinds)(compiled.address), compiled

    def emit_call(self, context: Any, builder: Any, _: Any, values: Any) -> Any:
        result, *arguments = map(context.get_value_type, (self.result, *self.arguments))
        kind, module = ir.FunctionType(result, arguments).as_pointer(), builder.module
        holder = module.globals.get(self._symbol) or ir.GlobalVariable(module, kind, self._symbol)
        returned = builder.call(builder.load(holder), values)
        return context.get_dummy_value() if self.result == types.void else returned
