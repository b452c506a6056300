"""Gaps to the best-known costs, of `memetic` and of the peer in turn, on one core.

FOLDER has best_known.csv, with the columns set, file and best_known, and a folder for each set.
"""

import argparse
import csv
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean

import lrp_deap as lrp


def benchmark_files(folder: Path, patterns: list[str]) -> Iterator[tuple[str, Path, float]]:
    """Each file that is there, with its set and its best-known cost."""
    with (folder / "best_known.csv").open() as table:
        for row in csv.DictReader(table):
            name = f"{row['set']}/{row['file']}"
            if (folder / name).exists() and any(fnmatch(name, pattern) for pattern in patterns):
                yield row["set"], folder / name, float(row["best_known"])


def gap(plan: lrp.Plan, best_known: float) -> float:
    return 100 * (plan.cost.total / best_known - 1) if plan.feasible else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'prins/*'")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--seconds-per-customer", type=float, default=0.1)
    parser.add_argument("--alone", action="store_true", help="without the peer")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"), help="for our plans")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    solvers = {
        "memetic": lambda one, seconds, seed: lrp.solve(one, seconds=seconds, seed=seed).plan
    }
    if not arguments.alone:
        import peer

        solvers["peer"] = peer.solve
    lrp.solve(lrp.generate("I1"), generations=5)  # compiles
    gaps = defaultdict(list)
    for group, path, best_known in benchmark_files(arguments.folder, arguments.patterns):
        instance = lrp.read_instance(path)
        if group == "schneider":
            group += " to 200" if len(instance.customers) <= 200 else " from 300"
        for seed in arguments.seeds:
            line = f"{group:18} {path.name:22} seed {seed}"
            for name, solve in solvers.items():
                began = time.perf_counter()
                plan = solve(
                    instance, arguments.seconds_per_customer * len(instance.customers), seed
                )
                gaps[group, name].append(gap(plan, best_known))
                took = time.perf_counter() - began
                line += f"  {name} {gaps[group, name][-1]:z7.3f}% in {took:4.1f} s"
                if name == "memetic":
                    lrp.write_plan(plan, arguments.out / f"{path.stem}.seed{seed}.json")
            print(line, flush=True)
    for (group, name), own in gaps.items():
        pairs = zip(own, gaps[group, "memetic"], strict=True)
        wins = f", cheaper in {sum(a < b - 1e-6 for a, b in pairs)}" * (name == "peer")
        figures = f"mean {fmean(own):z.3f}%, worst {max(own):z.3f}%"
        print(f"{group}: {name}, {len(own)} runs, {figures}{wins}")


if __name__ == "__main__":
    main()
