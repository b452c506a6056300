"""What the variants say of one route, in numbers and words, for a plan to show."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lrp_deap.model.distances import Floats
from lrp_deap.model.pricing import Drive, Tour
from lrp_deap.model.rules.rulebook import Rulebook
from lrp_deap.model.variant import RouteView


class Verdict(NamedTuple):
    drive: Drive
    uses: Floats
    costs: dict[str, float]
    faults: list[str]
    outputs: dict[str, tuple[float, ...]]


def examine(rules: Rulebook, period: int, tour: Tour) -> Verdict:
    with rules.watching():
        verdict = Verdict(rules.measure(period, tour), rules.uses, defaultdict(float), [], {})
        if not (bench := rules.bench):
            return verdict
        for (hook, _), value in zip(bench.hooks, bench.values.tolist(), strict=True):
            if hook.kind == "cost":
                verdict.costs[hook.name] += value
            elif hook.kind == "rule" and value:
                verdict.faults.append(f"breaks {hook.variant.name} by {value:.6g}: {hook.summary}")
        view = bench.view()
        for binding, gates in zip(bench.meters, bench.gates[period, tour.vehicle], strict=True):
            readings, name = _readings(view, gates), binding.hook.name
            verdict.outputs[name] = tuple(readings[: len(tour.customers)])
            verdict.faults.extend(
                f"has {name} {reading:.6g} at {rules.instance.sites[site].id}, past the "
                f"{gates['most'][site]:.6g} that {binding.hook.variant.name} allows"
                for site, reading in zip(view.sites[1:], readings, strict=True)
                if reading > gates["most"][site]
            )
        for binding in rules.bindings("output"):
            values = binding.numbers(binding.on_route(view), view.customers.shape)
            verdict.outputs[binding.hook.name] = tuple(values.tolist())
    return verdict


def _readings(view: RouteView, gates: np.ndarray) -> list[float]:
    """On reaching each site after the first, before any wait."""
    readings, leaving = [], gates["least"][view.depot]
    for gate, length in zip(gates[view.sites[1:]], view.lengths, strict=True):
        readings.append(float(leaving + gate["per_length"] * length))
        leaving = max(readings[-1], gate["least"]) + gate["per_stop"]
    return readings
