"""What a second worker gains, and what tasks and messages cost. It needs two idle cores.

With --scoop it starts SCOOP, which listens on every interface: run it in a network namespace.
"""

import argparse
import pickle
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

from quality import benchmark_files, gap

import lrp_deap as lrp
from lrp_deap.evolution.state import capture

STUDY = {"instances": ["I5"], "runs": 24, "generations": 2200, "algorithms": {"hga": "hga"}}


def timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def study(count: int, scoop: bool) -> float:
    """Starting the workers and writing the report included."""

    def run() -> None:
        with tempfile.TemporaryDirectory() as folder, lrp.Workers(count, scoop=scoop) as workers:
            lrp.run_study(STUDY, folder, workers=workers)

    return timed(run)


def messages(scoop: bool) -> None:
    with lrp.Workers(2, scoop=scoop) as workers:
        workers.map(len, [b""] * 2000)
        small = timed(lambda: workers.map(len, [b""] * 5000)) / 5000
        large = timed(lambda: workers.map(len, [bytes(1_000_000)] * 200)) / 200
    print(f"a task takes {1e6 * small:.0f} µs, and a megabyte {1e3 * large:.1f} ms")


def state_size(name: str, instance: lrp.Instance, generations: int) -> None:
    toolbox, states = lrp.make_toolbox(instance, name, seed=1), []
    result = lrp.evolve(
        toolbox, generations=generations, callback=lambda _: states.append(capture(toolbox))
    )
    took = timed(lambda: pickle.loads(pickle.dumps(states[-1])))
    epoch = result.seconds / generations * toolbox.recipe.migration.interval
    size = len(pickle.dumps(states[-1])) / 1000
    print(
        f"{name} on {instance.name}: epoch {epoch:.3f} s, state {size:.0f} kB, "
        f"packed and unpacked in {1e3 * took:.1f} ms"
    )


def islands(folder: Path, patterns: list[str], seconds: float) -> None:
    gaps = {1: [], 2: []}
    for _, path, best_known in benchmark_files(folder, patterns):
        for count, own in gaps.items():
            plan = lrp.solve(lrp.read_instance(path), seconds=seconds, seed=1, workers=count).plan
            own.append(gap(plan, best_known))
        print(f"{path.name}: one worker {gaps[1][-1]:.3f}%, two {gaps[2][-1]:.3f}%", flush=True)
    print(f"mean: one worker {fmean(gaps[1]):.3f}%, two {fmean(gaps[2]):.3f}%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scoop", action="store_true")
    parser.add_argument("--islands", type=Path, metavar="FOLDER", help="as for quality.py")
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    lrp.solve(lrp.generate("I1"), generations=5)  # compiles
    if arguments.islands:
        return islands(arguments.islands, ["schneider/[3-6]00-*"], arguments.seconds)
    alone = study(1, False)
    for scoop in (False, True)[: 1 + arguments.scoop]:
        both = study(2, scoop)
        print(
            f"{'SCOOP' if scoop else 'pool'}: {alone:.1f} s alone, {both:.1f} s on two: "
            f"{alone / both:.2f} times"
        )
        messages(scoop)
    state_size("hga", lrp.generate("I5"), 100)
    state_size("memetic", lrp.generate(depots=40, customers=600), 10)


if __name__ == "__main__":
    main()
