"""The search's speed by size and under a rule, its punctuality, its memory, and reading tables."""

import resource
import tempfile
import time
from pathlib import Path
from statistics import median

import lrp_deap as lrp


def steps_a_second(instances: dict[str, lrp.Instance]) -> None:
    rates = {name: [] for name in instances}
    for seed in range(3):
        for name, instance in instances.items():
            result = lrp.solve(instance, generations=2, seed=seed)
            rates[name].append(result.evaluations / result.seconds)
    for name, own in rates.items():
        print(f"{name}: {median(own):,.0f} steps a second", flush=True)


def under_a_rule() -> dict[str, lrp.Instance]:
    lrp.load_plugin(Path(__file__).parents[1] / "examples/route_length.py")
    free = lrp.generate(depots=10, customers=100)
    lengths = [route.distance for route in lrp.solve(free, generations=5, seed=1).plan.routes]
    limits = {f"{share:.0%} of the longest": share * max(lengths) for share in (2, 0.7)}
    limits["the median"] = median(lengths)
    limited = {
        f"route length, {k}": lrp.override(free, {"max_length": v}) for k, v in limits.items()
    }
    return {"100 customers": free} | limited


def reading() -> None:
    for name in ("tables", "tables.xlsx"):
        for customers in (1000, 10_000):
            with tempfile.TemporaryDirectory() as folder:
                instance = lrp.generate(depots=500, customers=customers, periods=3)
                lrp.write_instance(instance, Path(folder, name))
                began = time.perf_counter()
                lrp.read_instance(Path(folder, name))
                print(
                    f"{name}, {customers:,} customers: read in {time.perf_counter() - began:.2f} s"
                )


def punctuality() -> None:
    for depots, customers, periods, seconds in (
        (3, 10, 2, 1),
        (20, 200, 1, 5),
        (120, 2000, 1, 5),
        (300, 5000, 3, 60),
    ):
        instance = lrp.generate(depots=depots, customers=customers, periods=periods)
        began = time.perf_counter()
        plan = lrp.solve(instance, seconds=seconds, seed=1).plan
        took, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        verdict = (
            f"feasible: {plan.feasible}, cost {plan.cost.total:,.0f}, peak {peak / 1000:.0f} MB"
        )
        print(f"{instance.name}: {took:.2f} s for {seconds}, {verdict}", flush=True)


if __name__ == "__main__":
    lrp.solve(lrp.generate("I1"), generations=5)  # compiles
    steps_a_second(
        {f"{n:,} customers": lrp.generate(depots=n // 12, customers=n) for n in (200, 2000)}
    )
    steps_a_second(under_a_rule())
    punctuality()
    reading()
