"""Time the first plan and the first cost hook from an empty cache, beside another commit's.

python benchmarks/cold_start.py 4917f82
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HOME = Path(__file__).parents[1]
HOOK = """
from lrp_deap.variants import Number, Variant

variant = Variant("toll", toll=Number("instance"))


@variant.cost(monotone=True)
def tolls(route, toll):
    return toll * route.length
"""
SOLVE = [sys.executable, "-m", "lrp_deap", "solve", "I1", "--seconds", "0.1", "--workers", "1"]


def lay_out(commit: str, folder: Path) -> None:
    """As a wheel has it."""
    archive = ["git", "archive", commit, "lrp_deap", "operators", "problems"]
    packed = subprocess.run(archive, cwd=HOME, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], input=packed, cwd=folder, check=True)
    for name in ("operators", "problems"):
        (folder / name).rename(folder / "lrp_deap" / name)
    (folder / "toll.py").write_text(HOOK, encoding="utf-8")


def seconds_of(commit: str) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        lay_out(commit, Path(folder))
        environment, times = os.environ | {"NUMBA_CACHE_DIR": folder}, []
        for more in ([], ["--plugin", "toll.py", "--with", "toll=0.1"]):
            started = time.perf_counter()
            command = [*SOLVE, *more]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            times.append(time.perf_counter() - started)
        return times


if __name__ == "__main__":
    # In turn and twice, since either may use all cores, and the machine's speed drifts.
    runs = [seconds_of(commit) for commit in ("HEAD", sys.argv[1], sys.argv[1], "HEAD")]
    ours, theirs = np.mean(runs[::3], axis=0), np.mean(runs[1:3], axis=0)
    for name, own, other in zip(("first plan", "first cost hook"), ours, theirs, strict=True):
        print(f"{name}: {own:.1f} s against {other:.1f} s, or {own / other:.0%}")
