"""Digests of the source that compiled code depends on. Numba's cache misses edits to callees."""

import hashlib
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numba

PACKAGE = Path(__file__).parents[1]
_COMPILES = re.compile(r"lrp_deap\.compiling\.(kernels|routines|structs)")
_IMPORT = re.compile(r"^from lrp_deap\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


@cache
def fingerprint(file: Path | None = None) -> str:
    """Of one of the package's files with all that it imports; or of the whole package."""
    if file is None:
        return _digest(PACKAGE.rglob("*.py"))
    reached, waiting = {file}, [file]
    while waiting:
        waiting += (found := _imports(waiting.pop()) - reached)
        reached |= found
    return _digest(reached)


def _digest(files: Iterable[Path]) -> str:
    """Files that compile nothing do not count, and neither does where the package lies."""
    setting = os.environ.get("NUMBA_BOUNDSCHECK", "") + numba.__version__
    digest = hashlib.sha256(setting.encode())
    for path in sorted(files):
        if path.parent.name == "compiling" or _COMPILES.search(_source(path)):
            digest.update(_source(path).encode())
    return digest.hexdigest()[:16]


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def _imports(file: Path) -> frozenset[Path]:
    found = []
    for module, names in _IMPORT.findall(_source(file)):
        stem = PACKAGE.joinpath(*module.split("."))
        found += [stem.with_suffix(".py"), *(stem / f"{n}.py" for n in re.findall(r"\w+", names))]
    return frozenset(filter(Path.is_file, found))
