"""Compiling a user's function behind a C address, cached under a digest of all it depends on."""

import hashlib
import inspect
import os
import re
import secrets
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core.compiler import Compiler

from lrp_deap.compiling.cache import cache_folder
from lrp_deap.compiling.dependencies import (
    belongs_with,
    dependency_digest,
    named_values,
    names_in,
    plain_function,
)
from lrp_deap.compiling.kernels import INTERPRETED, Callback, c_function
from lrp_deap.compiling.linking import LinkingCompiler
from lrp_deap.compiling.polling import PollingCompiler

_compiled: dict[str, Any] = {}  # by digest: a C function, or why there is none
_is_caching = ContextVar("is_caching", default=True)


@contextmanager
def without_caching() -> Iterator[None]:
    """For code that is run only once, and would fill the cache."""
    token = _is_caching.set(False)
    try:
        yield
    finally:
        _is_caching.reset(token)


class NotCompilableError(Exception):
    """Numba's reason, in a line."""


class _Uncompiled(Callback):
    """A caller that runs as it is written, because Numba is switched off."""


def compile_caller(
    source: str,
    names: Mapping[str, Any],
    functions: Mapping[str, Any],
    subject: str | None,
    *,
    checked: bool = True,
    polling: bool = False,
) -> Any:
    """`source` defines `caller(address) -> float`, which may use `functions` and `names`.

    Numba takes globals for constants, so their values are part of the digest. Only code that
    `make test-bounds` covers may go without `checked` indices. With `polling`, loops can be ended.
    """
    functions = {role: plain_function(function) for role, function in functions.items()}
    if INTERPRETED:
        exec(source, scope := {**names, **functions})
        return _Uncompiled(scope["caller"])
    digests = [dependency_digest(function) for function in functions.values()]
    fields = [getattr(value, "_fields", None) for value in names.values()]
    key = hashlib.sha256(f"{source}{fields}{digests}".encode()).hexdigest()[:24]
    if key not in _compiled:
        try:
            module = _caller_module(f"lrp_compiled_{key}", source)
            vars(module).update(names)
            # A user's code may do what needs machine code of its own, such as calling Python.
            compiler = PollingCompiler if polling else Compiler if checked else LinkingCompiler
            options = {"boundscheck": checked, "pipeline_class": compiler}
            for role, function in functions.items():
                setattr(
                    module, role, _Twins(function, module.__name__, options).of(function, set())
                )
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", numba.NumbaWarning)
                signature = numba.float64, numba.int64
                _compiled[key] = c_function(module.caller, *signature, subject=subject)
        except Exception as error:  # Numba raises many kinds for code that it does not support
            _compiled[key] = _reason(error)
    if isinstance(_compiled[key], str):
        raise NotCompilableError(_compiled[key])
    return _compiled[key]


def _caller_module(name: str, source: str) -> ModuleType:
    """Numba caches only what has a file, and drops that if the file is ever written again."""
    file = f"<{name}>"
    if _is_caching.get() and (folder := cache_folder()):
        path, draft = folder / f"{name}.py", folder / f"{secrets.token_hex(8)}.tmp"
        if not path.exists():
            with suppress(OSError):
                draft.write_text(source, encoding="utf-8")
                os.link(draft, path)
            with suppress(OSError):
                draft.unlink()
        file = str(path) if path.exists() else file
    module = sys.modules[name] = ModuleType(name)
    exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    return module


class _Twins:
    """Copies of a function and of its author's helpers, compiled afresh and with bounds checks."""

    def __init__(self, root: Any, home: str, options: Mapping[str, Any]) -> None:
        self._root, self._home, self._options = root, home, options
        self._done: dict[Any, Any] = {}

    def of(self, value: Any, names: set[str]) -> Any:
        plain = plain_function(value)
        is_code = inspect.isfunction(plain) or isinstance(plain, ModuleType)
        if not is_code or not (plain is self._root or belongs_with(plain, self._root)):
            return value
        if isinstance(plain, ModuleType):
            return self._module(plain, names)
        return self._done.get(plain) or self._function(plain)

    def _module(self, module: ModuleType, names: set[str]) -> ModuleType:
        twin = ModuleType(module.__name__)
        sys.modules.setdefault(module.__name__, module)
        for name in names & vars(module).keys():
            value = vars(module)[name]
            setattr(twin, name, self.of(value, names - {name}))
        return twin

    def _function(self, function: Any) -> Any:
        # The cache imports a function's module by name, and the author's may have another by then.
        code, values = function.__code__, function.__globals__ | {"__name__": self._home}
        defaults = function.__defaults__
        if function is self._root:  # its caller gives every argument, by position
            arguments = code.co_argcount + code.co_kwonlyargcount
            code, defaults = code.replace(co_argcount=arguments, co_kwonlyargcount=0), None
        cells = tuple(CellType() for _ in function.__closure__ or ())
        twin = FunctionType(code, values, None, defaults, cells)
        # Code from the caches of different processes must not share a symbol.
        twin.__qualname__ = f"{function.__name__}_{self._home}_{len(self._done)}"
        options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        self._done[function] = numba.njit(**self._options, **options)(twin)
        names = names_in(code)
        values |= {name: self.of(value, names) for name, value in named_values(function).items()}
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.of(original.cell_contents, names)
        return self._done[function]


def _reason(error: Exception) -> str:
    lines = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()
    preambles = "Failed in", "- Resolution failure"
    telling = (line.strip() for line in lines if line.strip() and not line.startswith(preambles))
    first = next(telling, type(error).__name__)
    return (f"{first} {next(telling, '').lstrip('> ')}" if first.endswith(":") else first)[:200]
