"""A limit must not give a cheaper plan: whoever fixes depots or fleet by hand should not beat us.

For each business, the limits are the three cheapest networks that were routed, and a vehicle fewer
than the plan has. A limit wins if it beats the best free run by more than the free runs differ.
"""

import argparse
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from businesses import KINDS

import lrp_deap as lrp


def solved(seconds: float | None, instance: lrp.Instance, seed: int) -> lrp.Plan:
    return lrp.solve(instance, seconds=seconds, seed=seed, workers=1).plan


def limits(instance: lrp.Instance, plan: lrp.Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    for rival in plan.run.get("networks", ())[:3]:
        closed = (depot.id for depot in instance.depots if depot.id not in rival["depots"])
        yield f"only {' '.join(rival['depots'])}", {f"depots.{d}.status": "closed" for d in closed}
    [((kind, _), count)] = Counter((r.vehicle, r.period) for r in plan.routes).most_common(1)
    yield f"at most {count - 1} of {kind}", {f"vehicles.{kind}.count": count - 1}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help="all by default")
    parser.add_argument("--seeds", type=int, default=3, help="of the free runs")
    parser.add_argument("--seconds", type=float, help="for each run; else the default budget")
    parser.add_argument("--draw", type=int, default=0)
    arguments, wins = parser.parse_args(), 0
    solve, seeds = partial(solved, arguments.seconds), range(1, 1 + arguments.seeds)
    with ProcessPoolExecutor() as cores:
        for kind in (k for k in KINDS if k.__name__ in arguments.kinds or not arguments.kinds):
            rng = np.random.default_rng([zlib.crc32(kind.__name__.encode()), arguments.draw])
            instance = lrp.Instance.from_dict(kind(rng))
            free = sorted(cores.map(partial(solve, instance), seeds), key=lambda p: p.cost.total)
            least, spread = free[0].cost.total, free[-1].cost.total - free[0].cost.total
            changes = dict(limits(instance, free[0]))
            limited = [lrp.override(instance, one) for one in changes.values()]
            for name, plan in zip(
                changes, cores.map(solve, limited, [1] * len(limited)), strict=True
            ):
                gain = least - plan.cost.total if plan.feasible else -np.inf
                wins += (has_won := gain > spread + 1e-6 * least)
                figures = f"{-gain / least:+7.2%}; seeds differ by {spread / least:.2%}"
                print(f"{kind.__name__:10}{name:24}{figures}{'  WINS' * has_won}", flush=True)
    return int(wins > 0)


if __name__ == "__main__":
    sys.exit(main())
