"""Gaps to the best-known costs, of our algorithms and of the peer in turn, each on one core.

FOLDER has best_known.csv, with the columns set, file and best_known, and a folder for each set.
"""

import argparse
import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import lrp_deap as lrp

PEERLESS = ("cordeau", "contardo", "dabia", "smio")  # which the peer cannot express
LEAST_SECONDS = 2


class Case(NamedTuple):
    group: str
    path: Path
    best_known: float

    def read(self) -> lrp.Instance:
        instance = lrp.read_instance(self.path)
        return lrp.override(instance, {"rounding": "tenths"}) if self.group == "vrptw" else instance

    def gap(self, cost: float) -> float:
        return 100 * (cost / self.best_known - 1)


def cases(folder: Path, patterns: list[str]) -> Iterator[Case]:
    """Each file that is there."""
    with (folder / "best_known.csv").open() as table:
        for row in csv.DictReader(table):
            name = f"{row['set']}/{row['file']}"
            if (folder / name).exists() and any(fnmatch(name, pattern) for pattern in patterns):
                yield Case(row["set"], folder / name, float(row["best_known"]))


def cost_of(plan: lrp.Plan) -> float:
    return plan.cost.total if plan.feasible else math.inf


def vidals_cost(instance: lrp.Instance, seconds: float, seed: int) -> float:
    """From Vidal's own program, for one depot and one type of vehicle."""
    import hygese

    x, y = zip(*((site.x, site.y) for site in instance.sites), strict=True)
    data = {
        "x_coordinates": x,
        "y_coordinates": y,
        "demands": [0, *(customer.demand_in(0).expected for customer in instance.customers)],
        "vehicle_capacity": instance.vehicles[0].capacity,
    }
    parameters = hygese.AlgorithmParameters(timeLimit=seconds, seed=seed)
    return hygese.Solver(parameters, verbose=False).solve_cvrp(data).cost


def run(arguments: argparse.Namespace, job: tuple[Case, int, str]) -> tuple[str, float]:
    case, seed, solver = job
    instance, group = case.read(), case.group
    size = len(instance.customers)
    seconds = arguments.seconds or max(LEAST_SECONDS, arguments.seconds_per_customer * size)
    if group == "schneider":
        group += " to 200" if size <= 200 else " from 300"
    if solver == "hygese":
        return group, case.gap(vidals_cost(instance, seconds, seed))
    if solver != "peer":
        plan = lrp.solve(instance, solver, seconds=seconds, seed=seed, workers=1).plan
        lrp.write_plan(plan, arguments.out / f"{case.path.stem}.{solver}.seed{seed}.json")
        return group, case.gap(cost_of(plan))
    import peer

    if hasattr(instance, "shipments"):
        return group, case.gap(cost_of(peer.solve_shipments(instance, seconds, seed)))
    if case.path.suffix == ".vrp":
        return group, case.gap(peer.route_file(case.path, instance, seconds, seed))
    return group, case.gap(cost_of(peer.solve(instance, seconds, seed)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'prins/*'")
    parser.add_argument("--algorithms", nargs="+", default=["memetic"], help="or hygese")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--seconds-per-customer", type=float, default=0.1)
    parser.add_argument("--seconds", type=float, help="for each run, whatever its size")
    parser.add_argument("--alone", action="store_true", help="without the peer")
    parser.add_argument("--at-once", type=int, default=1, help="runs, each with a core")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"), help="for our plans")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)

    jobs = [
        (case, seed, solver)
        for case in cases(arguments.folder, arguments.patterns)
        for seed in arguments.seeds
        for solver in arguments.algorithms + ["peer"] * (not arguments.alone)
        if solver != "peer" or case.group not in PEERLESS
    ]
    gaps = defaultdict(list)
    with ProcessPoolExecutor(arguments.at_once) as cores:
        results = cores.map(partial(run, arguments), jobs)
        for (case, seed, solver), (group, gap) in zip(jobs, results, strict=True):
            gaps[group, solver].append(gap)
            print(f"{group:18} {case.path.name:24} seed {seed} {solver:8} {gap:z7.3f}%", flush=True)
    for (group, solver), own in gaps.items():
        found = [gap for gap in own if gap < math.inf] or [math.inf]
        figures = f"mean {fmean(found):z.3f}%, worst {max(found):z.3f}%"
        print(
            f"{group}: {solver}, {len(own)} runs, {own.count(math.inf)} without a plan, {figures}"
        )


if __name__ == "__main__":
    main()
