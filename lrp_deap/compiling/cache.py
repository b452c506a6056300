"""Where compiled code is kept between runs."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache, IndexDataCacheFile

from lrp_deap.compiling.fingerprints import PACKAGE, fingerprint
from lrp_deap.errors import notice


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Numba lets a full disk or a damaged file end the program. Here that only costs compiling."""

    def move_to(self, folder: Path) -> None:
        """One whose name tells the source, so that the file's path and date need not."""
        self._cache_path = str(folder)
        self._impl.locator.ensure_cache_path = lambda: folder.mkdir(exist_ok=True)
        self._cache_file = IndexDataCacheFile(str(folder), self._impl.filename_base, None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            _mention("had a damaged file, so that code is compiled again")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            reason = getattr(error, "strerror", None) or type(error).__name__
            _mention(f"cannot be written ({reason}), so the next run will compile again")


@cache
def _mention(trouble: str) -> None:
    """Once a process."""
    place = f" in {folder}" if (folder := cache_folder()) else ""
    notice(f"The cache of compiled code{place} {trouble}.")


def keep_compiled(compiled: Any, function: Callable[..., Any]) -> None:
    """Have a Numba dispatcher or C function use our cache, if there is a place for one."""
    if (folder := cache_folder()) is None:
        _mention("has no writable place, so every run compiles again")
        return
    # Numba reads this setting as a cache is made, so other users of Numba never see ours.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    file = Path(function.__code__.co_filename)
    try:
        with suppress(RuntimeError):  # the function has no file, or the disk has filled up
            compiled._cache = _ForgivingCache(function)
            if file.is_relative_to(PACKAGE) and not file.is_relative_to(folder):
                compiled._cache.move_to(_folder_of(file, folder))
    finally:
        numba.config.CACHE_DIR = theirs


def is_missing(function: Callable[..., Any]) -> bool:
    """Whether one of our own functions could be in the cache, and is not."""
    if numba.config.DISABLE_JIT or (folder := cache_folder()) is None:
        return False
    own = _folder_of(Path(function.__code__.co_filename), folder)
    return not any(own.glob(f"*.{function.__name__}-*.nbi"))


def _folder_of(file: Path, folder: Path) -> Path:
    return folder.parent / f"{file.stem}-{fingerprint(file)}"


@cache
def cache_folder() -> Path | None:
    """The first writable place for code that may use any of this version's kernels, or None.

    Beside it, each of our own files has a folder that only edits to what it imports outdate.
    """
    for root in (
        numba.config.CACHE_DIR,
        platformdirs.user_cache_dir("lrp-deap"),
        PACKAGE / "__pycache__",
    ):
        if root and _writable(folder := Path(root) / f"kernels-{fingerprint()}"):
            return folder
    return None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
