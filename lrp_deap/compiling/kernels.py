"""The decorators of compiled functions."""

import ctypes
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba import _helperlib
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from lrp_deap.compiling.cache import keep_compiled
from lrp_deap.compiling.events import compiling
from lrp_deap.compiling.linking import LinkingCompiler
from lrp_deap.compiling.second_core import take_back

Function = TypeVar("Function", bound=Callable[..., Any])

C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)
INTERPRETED = bool(numba.config.DISABLE_JIT)

# Without Numba's runtime a helper cannot allocate, but neither does it count references.
_HELPER = {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": LinkingCompiler,
}


def kernel(function: Function) -> Function:
    """Compile a function with Numba, release the GIL in it, and cache it on disk.

    It checks no bounds. In a plug-in, the cache notices edits to the function's own file only.
    """
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function)
    if not INTERPRETED:
        keep_compiled(compiled, function)
        compiled.compile = _without_collecting()(compiled.compile)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function for kernels to call. It may not allocate."""
    # Numba would hand the flag down from an inlined caller, and copy the helper into every call.
    return cast(Function, _widening(numba.njit(forceinline=False, **_HELPER)(function)))


def inlined(function: Function) -> Function:
    """Compile a helper into each of its callers: for those that run many times a step."""
    return cast(Function, _widening(numba.njit(forceinline=True, **_HELPER)(function)))


def viewer(function: Function) -> Function:
    """Like `inlined`, for one that returns an array, which Numba allows only with its runtime."""
    options = _HELPER | {"_nrt": True}
    return cast(Function, _widening(numba.njit(forceinline=True, **options)(function)))


def c_function(function: Function, result: Any, *arguments: Any, subject: str | None = None) -> Any:
    """Compile now, or load from the cache, a function that kernels call by its `address`."""
    compiled: Any = CFunc(function, (arguments, result), {}, {"error_model": "numpy"})
    if function.__code__.co_filename.endswith(".py"):
        keep_compiled(compiled, function)
    uncached = compiled._compile_uncached

    def announced() -> Any:
        with compiling(subject), _without_collecting():
            result = uncached()
            result.library.finalize()  # which optimises it, and takes as long again
            return result

    compiled._compile_uncached = announced
    with global_compiler_lock:
        take_back(function)
        compiled.compile()
    return compiled


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Numba makes millions of objects that last, and going through them is a sixth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Callback:
    """A Python function from an address to a number, behind a C address of its own."""

    def __init__(self, function: Callable[[int], float]) -> None:
        self._kept = C_FUNCTION(function)
        self.address = ctypes.cast(self._kept, ctypes.c_void_p).value or 0


@cache
def address_function(function: Callable[[int], float]) -> Any:
    """One of ours from an address to a number, compiled when it is first needed."""
    return Callback(function) if INTERPRETED else c_function(function, numba.float64, numba.int64)


class _Helper(CPUDispatcher):  # type: ignore[misc]
    def __call__(self, *arguments: Any) -> Any:
        """From Python it runs as Python: it has no entry for that, and Numba would crash."""
        return self.py_func(*arguments)


def _widening(dispatcher: Any) -> Any:
    """Pass every integer as an int64. Numba would compile anew for each width and each constant."""
    if INTERPRETED:
        return dispatcher
    dispatcher.__class__ = _Helper
    resolve = dispatcher.get_call_template

    def widen(kind: Any) -> Any:
        is_integer = isinstance(kind, numba.types.Integer)
        return numba.int64 if is_integer else numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda args, kwargs: resolve(tuple(map(widen, args)), kwargs)
    return dispatcher


def seed_compiled_code(seed: int) -> None:
    """Compiled code draws from generators of its own in each thread, which Python's seeds miss."""
    _helperlib.rnd_seed(_helperlib.rnd_get_np_state_ptr(), seed)
    _helperlib.rnd_seed(_helperlib.rnd_get_py_state_ptr(), seed ^ 1)
