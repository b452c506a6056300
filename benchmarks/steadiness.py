"""How far seeds end from one another, on problems without best-known costs."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import numpy as np
from quality import cost_of

import lrp_deap as lrp

TOWNS = Path(__file__).parents[1] / "examples/towns"
SEEDS = range(1, 6)
Job = tuple[lrp.Instance, int, float]  # with its seed, and a factor on the default time


def paper_model(seed: int) -> tuple[lrp.Instance, Job]:
    """Beside one run four times as long."""
    instance = lrp.generate(depots=25, customers=200, vehicles=80, periods=4, seed=seed)
    return instance, (instance, 0, 4)


def moving_demand(seed: int) -> tuple[lrp.Instance, Job]:
    """A band of customers crosses the map in six periods. Beside a run without a schedule."""
    data = lrp.generate(depots=20, customers=200, periods=6, seed=seed).to_dict()
    for customer in data["customers"]:
        near = np.abs(customer["x"] - np.linspace(-75, 75, 6)) < 50
        customer["demand"] = [
            d if due else None for d, due in zip(customer["demand"], near, strict=True)
        ]
    scheduled = lrp.Instance.from_dict(data | {"variants": ["depot-schedule"]})
    return scheduled, (lrp.Instance.from_dict(data), 0, 1)


def carbon_cap(_: int) -> tuple[lrp.Instance, Job]:
    """The tightest of examples/carbon_cap.toml. Beside one run four times as long."""
    instance = lrp.override(
        lrp.read_instance(TOWNS), {"carbon.per_fuel": 2.65, "carbon.cap": 11500}
    )
    return instance, (instance, 0, 4)


def run(job: Job) -> float:
    instance, seed, factor = job
    seconds = factor * lrp.load_recipe("memetic").budget.for_instance(instance).seconds
    return cost_of(lrp.solve(instance, seconds=seconds, seed=seed, workers=1).plan)


def main() -> None:
    problems = {one.__name__: one for one in (paper_model, moving_demand, carbon_cap)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", choices=problems)
    parser.add_argument("--instance", type=int, default=1, help="the generator's seed")
    parser.add_argument("--at-once", type=int, default=1, help="runs, each with a core")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.at_once) as cores:
        for name in arguments.problems:
            instance, beside = problems[name](arguments.instance)
            other, *costs = cores.map(run, [beside, *((instance, seed, 1) for seed in SEEDS)])
            gaps = [100 * (cost / min(other, *costs) - 1) for cost in (other, *costs)]
            seeds = " ".join(f"{gap:.2f}" for gap in gaps[1:])
            print(f"{name}: seeds {seeds}, mean {fmean(gaps[1:]):.2f}%; beside them {gaps[0]:.2f}%")


if __name__ == "__main__":
    main()
