"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a helper cannot allocate, but neither does it count references to
# every array of the named tuples that it is passed, which would cost more than its work.
_HELPER = {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    with _own_cache() as cached:
        compile_it = numba.njit(
            cache=cached, nogil=True, no_cfunc_wrapper=True, error_model="numpy"
        )
        return cast(Function, compile_it(function))


@cache
def callback(function: Callable[[int], float]) -> Any:
    """Compile, now, a function that kernels call by its `address`. It is cached on disk."""
    with _own_cache() as cached, compiling_variants():
        return numba.cfunc("float64(int64)", cache=cached, error_model="numpy")(function)


def compiling_variants() -> AbstractContextManager[object]:
    """Tell the clocks that this is compiling, which Numba does not do for a C function."""
    context: AbstractContextManager[object] = event.trigger_event("numba:compile", {"variants": 1})
    return context


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, started: Callable[[bool], None], ended: Callable[[], None]) -> None:
        self._started, self._ended, self._depth = started, ended, 0

    def on_start(self, happening: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._started("variants" in (happening.data or ()))

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._ended()


def around_compiling(
    started: Callable[[bool], None], ended: Callable[[], None]
) -> AbstractContextManager[object]:
    """Call these whenever Numba starts and ends compiling; loading from its cache is neither.

    `started` is told whether it is only for variants.
    """
    return listening("numba:compile", started, ended)


def listening(
    kind: str, started: Callable[[bool], None], ended: Callable[[], None]
) -> AbstractContextManager[object]:
    context: AbstractContextManager[object] = event.install_listener(
        kind, _CompileListener(started, ended)
    )
    return context


@contextmanager
def _own_cache() -> Iterator[bool]:
    """Numba reads this setting as it decorates, so other users of Numba never see ours."""
    folder = _cache_folder()
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = theirs


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate."""
    return cast(Function, _widening(numba.njit(**_HELPER)(function)))


def inlined(function: Function) -> Function:
    """Compile a helper into each of its callers: for those that run many times a step."""
    return cast(Function, _widening(numba.njit(forceinline=True, **_HELPER)(function)))


def viewer(function: Function) -> Function:
    """Like `inlined`, for one that returns an array, which Numba allows only with its runtime."""
    options = _HELPER | {"_nrt": True}
    return cast(Function, _widening(numba.njit(forceinline=True, **options)(function)))


def _widening(dispatcher: Any) -> Any:
    """Pass every integer as an int64. Numba would compile anew for each width and each constant."""
    resolve = dispatcher.get_call_template

    def widen(kind: Any) -> Any:
        is_integer = isinstance(kind, numba.types.Integer)
        return numba.int64 if is_integer else numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda args, kwargs: resolve(tuple(map(widen, args)), kwargs)
    return dispatcher


@cache
def _cache_folder() -> Path | None:
    """The first writable place for this version of the kernels, or None."""
    for root in (
        numba.config.CACHE_DIR,
        platformdirs.user_cache_dir("lrp-deap"),
        Path(__file__).parent / "__pycache__",
    ):
        if root and _writable(folder := Path(root) / f"kernels-{_fingerprint()}"):
            return folder
    return None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _fingerprint() -> str:
    """Numba's cache misses edits to called functions and a change of bounds checking."""
    package = Path(__file__).parent
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    # In a checkout the operators lie beside the package; once installed, inside it.
    folders = [package] if (package / "operators").is_dir() else [package, package / "../operators"]
    for path in sorted(path for folder in folders for path in folder.rglob("*.py")):
        source = path.read_bytes()
        if b"lrp_deap.compiling" in source or path.name == "layouts.py":
            digest.update(source)
    return digest.hexdigest()[:16]
