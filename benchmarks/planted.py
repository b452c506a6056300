"""How often a feasible plan is found, where one was planted among very few roads."""

import argparse
import itertools
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import lrp_deap as lrp

DEPOTS, CUSTOMERS, SHARE_OF_ROADS = 4, 60, 0.05


class Kind(NamedTuple):
    one_way: bool
    stops: int  # of a planted route
    room: float  # a vehicle's capacity, over the load of the heaviest planted route


def planted(kind: Kind, seed: int) -> lrp.Instance:
    rng, sites = np.random.default_rng(seed), DEPOTS + CUSTOMERS
    roads, demands = rng.random((sites, sites)) < SHARE_OF_ROADS, rng.integers(5, 16, sites)
    roads = roads if kind.one_way else np.triu(roads)
    routes = rng.permutation(range(DEPOTS, sites)).reshape(-1, kind.stops)
    for customers in routes.tolist():
        ring = [home := int(rng.integers(DEPOTS)), *customers, home]
        roads[ring[:-1], ring[1:]] = True
    roads |= np.eye(sites, dtype=bool) | (False if kind.one_way else roads.T)
    places = rng.uniform(0, 100, (sites, 2))
    return lrp.Instance(
        depots=[{"id": f"D{n}", "opening_cost": 200} for n in range(DEPOTS)],
        customers=[{"id": f"C{n}", "demand": int(demands[n])} for n in range(DEPOTS, sites)],
        vehicles=[{"id": "V", "capacity": kind.room * demands[routes].sum(axis=1).max()}],
        distances=np.where(roads, np.linalg.norm(places[:, None] - places, axis=2), np.inf),
    )


def seconds_to_a_plan(kind: Kind, settings: dict[str, Any], seed: int) -> float:
    """Infinite if the default budget does not suffice."""
    until_feasible = {"callback": lambda run: run.best_cost is not None, "workers": 1}
    result = lrp.solve(planted(kind, seed), seed=seed, settings=settings, **until_feasible)
    return result.seconds if result.plan.feasible else np.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10, help="of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--settings", type=json.loads, default={}, help="JSON")
    parser.add_argument("--at-once", type=int, default=1, help="runs, each with a core")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.cases)
    with ProcessPoolExecutor(arguments.at_once) as cores:
        for kind in itertools.starmap(Kind, itertools.product((False, True), (5, 10), (1.2, 1))):
            times = list(cores.map(partial(seconds_to_a_plan, kind, arguments.settings), seeds))
            found = f"{np.isfinite(times).sum()} of {len(times)}"
            print(f"{kind}: {found}, in a median of {np.median(times):.1f} s", flush=True)


if __name__ == "__main__":
    main()
