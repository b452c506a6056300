"""Whether `memetic` reaches the optima that `exact` proves, on tiny cases of each variant."""

import argparse
import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.testing import instances


def drawn(variant: str, count: int, draw: int) -> list[lrp.Instance]:
    """Hypothesis begins with trivial ones, so the largest of many."""
    found: list[lrp.Instance] = []
    options = {"database": None, "deadline": None, "suppress_health_check": list(HealthCheck)}

    @seed(draw)
    @settings(max_examples=3 * count, phases=[Phase.generate], **options)
    @given(instances(customers=6, periods=2, variants=[variant] * (variant != "plain")))
    def collect(instance: lrp.Instance) -> None:
        found.append(instance)

    collect()
    return sorted(found, key=lambda one: -len(one.customers))[:count]


def reaches(instance: lrp.Instance, optimum: float, arguments: argparse.Namespace) -> bool:
    enough = optimum + 1e-7 * (1 + abs(optimum))
    plan = lrp.solve(
        instance,
        generations=arguments.generations,
        seed=1,
        settings=arguments.settings,
        callback=lambda run: run.best_cost is not None and run.best_cost <= enough,
    ).plan
    return bool(plan.feasible and plan.cost.total <= enough)


def trial(arguments: argparse.Namespace, variant: str) -> tuple[int, int]:
    """How many optima were reached, and how many proven. Missed cases are saved."""
    warnings.simplefilter("ignore")
    reached = proven = 0
    for number, instance in enumerate(drawn(variant, arguments.cases, arguments.draw)):
        try:
            proof = lrp.solve(instance, "exact", seconds=2, workers=1)
        except lrp.InputError:  # beyond the reach of exact
            continue
        if proof.optimal and proof.plan.feasible:
            hit = reaches(instance, proof.plan.cost.total, arguments)
            reached, proven = reached + hit, proven + 1
            if not hit:
                lrp.write_instance(
                    instance, arguments.out / f"{variant}-{arguments.draw}-{number}.json"
                )
    return reached, proven


def main() -> None:
    variants = ["plain", *registry().variants]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("variants", nargs="*", default=variants)
    parser.add_argument("--cases", type=int, default=20, help="for each variant")
    parser.add_argument("--draw", type=int, default=0, help="another gives other cases")
    parser.add_argument("--generations", type=int, default=20)
    parser.add_argument("--settings", type=json.loads, default={}, help="JSON")
    parser.add_argument("--at-once", type=int, default=1, help="variants, each with a core")
    parser.add_argument("--out", type=Path, default=Path("out/missed"), help="for missed cases")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(arguments.at_once) as cores:
        results = cores.map(partial(trial, arguments), arguments.variants)
        for variant, (reached, proven) in zip(arguments.variants, results, strict=True):
            print(f"{variant:20} {reached} of {proven}", flush=True)


if __name__ == "__main__":
    main()
