"""Break the evaluator in one way after another, and require that its tests fail each time.

The code runs uncompiled, and the files stay as they are.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TESTS = "-xq", "-p", "no:cacheprovider", "tests/pricing/test_evaluator.py"
UNCOMPILED = os.environ | {"NUMBA_DISABLE_JIT": "1"}
MUTATIONS = [
    ("variants/segments.py", "first.warp + second.warp + warp", "first.warp + second.warp"),
    ("variants/segments.py", "second.duration + wait,", "second.duration,"),
    ("variants/segments.py", "Segment(meter.per_reload, 0.0,", "Segment(0.0, 0.0,"),
    ("pricing/route_pricing.py", "haul + drop.weight * length", "haul + length"),
    ("pricing/route_pricing.py", "risk + drop.risk,", "drop.risk,"),
    ("search/engine/leg_prices.py", "leg.aboard * detour + weight", "weight"),
    ("search/engine/leg_prices.py", "detour < least else best", "detour > least else best"),
    ("search/engine/journal.py", "state.saved_legs[place], size + 1", "state.saved_legs[place], 1"),
    ("search/rules/places.py", "haul += weight * (onward + loading.to_go)", "haul += 0.0"),
    ("search/rules/places.py", "loading.after + load)", "loading.after)"),
    ("variants/resource_calls.py", "onward[stops[i + 1]]", "0.0"),
    (
        "search/moves/pieces.py",
        "last.length_back - first.length_back",
        "last.length - first.length",
    ),
]


def run_mutated(number):
    name, old, new = MUTATIONS[number]
    path, get_code = ROOT / "lrp_deap" / name, SourceFileLoader.get_code
    source = path.read_text()
    assert old in source, f"{name} no longer has {old!r}"

    def mutated(loader, module):
        if Path(loader.path) != path:
            return get_code(loader, module)
        return compile(source.replace(old, new), path, "exec")

    SourceFileLoader.get_code = mutated
    os.environ["WITHOUT_SHRINKING"] = "1"
    status = pytest.main(["--tb=no", *TESTS])
    return status == pytest.ExitCode.TESTS_FAILED


def is_caught(number):
    command = [sys.executable, __file__, str(number)]
    run = subprocess.run(command, cwd=ROOT, env=UNCOMPILED, stdout=subprocess.DEVNULL)
    print("MISSED" if run.returncode else "caught", *MUTATIONS[number][:2], flush=True)
    return not run.returncode


def main():
    """Tests that fail without a mutation would seem to catch them all."""
    unmutated = [sys.executable, "-m", "pytest", *TESTS]
    with ThreadPoolExecutor(2) as threads:
        control = threads.submit(subprocess.run, unmutated, cwd=ROOT, env=UNCOMPILED)
        caught = list(threads.map(is_caught, range(len(MUTATIONS))))
    return control.result().returncode or caught.count(False)


if __name__ == "__main__":
    sys.exit(not run_mutated(int(sys.argv[1])) if sys.argv[1:] else main())
