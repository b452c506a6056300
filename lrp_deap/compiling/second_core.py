"""Compiling on a second core. Numba holds one lock a process, so another process fills the cache.

It takes the functions from the front, and this process from the back, until they meet. If it fails,
nothing is lost: what is not in the cache is compiled here.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from lrp_deap.compiling.cache import is_missing
from lrp_deap.compiling.events import compiling

_PROGRAM = "from lrp_deap.compiling.routines import compile_named; compile_named()"
_handed_over: dict[Callable[..., Any], Future[None]] = {}


@contextmanager
def compiling_ahead(functions: Iterable[Callable[..., Any]]) -> Iterator[bool]:
    """Of routines, or of functions of an address. It gives whether any were handed over."""
    missing = [one for one in functions if one not in _handed_over and is_missing(one)]
    if not missing or not (process := _started()):
        yield False
        return
    with process, ThreadPoolExecutor(1) as queue:
        try:
            _handed_over.update({one: queue.submit(_ask, process, one) for one in missing})
            yield True
        finally:
            process.kill()
            for function in missing:
                _handed_over.pop(function, None)


def take_back(function: Callable[..., Any]) -> None:
    """Or, if the other process is at it, wait for that."""
    if (task := _handed_over.get(function)) and not task.cancel():
        with compiling(None):
            wait([task])


@global_compiler_lock  # type: ignore[untyped-decorator]  # which stops a budget's clock
def _started() -> "subprocess.Popen[bytes] | None":
    import loky  # which counts only the cores that we are allowed, but takes a while to import

    if loky.cpu_count() < 2:
        return None
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _ask(process: Any, function: Callable[..., Any]) -> None:
    with suppress(OSError):
        process.stdin.write(f"{function.__module__}:{function.__name__}\n".encode())
        process.stdout.readline()
