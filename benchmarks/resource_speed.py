"""Steps a second with the built-in time windows, and with the same as a plug-in resource."""

import copy
import runpy
from pathlib import Path
from statistics import fmean

import numpy as np

import lrp_deap as lrp

HOME = Path(__file__).parents[1]
SECONDS, INSTANCES = 3, 4


def as_resource(data: dict) -> dict:
    data = copy.deepcopy(data)
    for site in (*data["depots"], *data["customers"]):
        site["ready"], site["deadline"] = site.pop("window")
    for customer in data["customers"]:
        customer["dwell"] = customer.pop("service")
    return data


def speed_and_cost(data: dict) -> tuple[float, float]:
    instance = lrp.Instance.from_dict(data)
    lrp.solve(instance, seconds=0.2, seed=1)  # which compiles
    result = lrp.solve(instance, seconds=SECONDS, seed=1)
    return result.evaluations / result.seconds, result.plan.cost.total


if __name__ == "__main__":
    lrp.load_plugin(HOME / "examples/windows_as_resource.py")
    draw = runpy.run_path(str(HOME / "benchmarks/scorecard/families.py"))["windows"]
    drawn = [draw(np.random.default_rng(seed)) for seed in range(INSTANCES)]
    ratios = [np.divide(speed_and_cost(as_resource(one)), speed_and_cost(one)) for one in drawn]
    for name, values in zip(("steps a second", "cost"), np.transpose(ratios), strict=True):
        spread = f"from {min(values):.1%} to {max(values):.1%}"
        print(f"{name}: {fmean(values):.1%} of the built-in's, {spread}")
