"""Regions of very long routes, whose far stretches are folded into single visits."""

import runpy

import numpy as np
import pytest

import lrp_deap as lrp
from lrp_deap.search.regions import region, stretches
from support import ROOT


@pytest.mark.parametrize("seed", range(3))
def test_a_folded_region_is_small_and_prices_routes_as_they_are(monkeypatch, seed):
    for name, value in (("MOST_UNFOLDED", 30), ("_KEPT_FREE", 15), ("_PIECES", 8)):
        monkeypatch.setattr(stretches, name, value)
    rng = np.random.default_rng(seed)
    angles = np.linspace(0.1, 6.2, 120)
    points = 100 * np.c_[np.cos(angles), np.sin(angles)] + rng.normal(0, 3, (120, 2))
    arrivals = (np.hypot(*np.diff(np.r_[[[100, 0]], points], axis=0).T) + 1).cumsum()
    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 500, "count": 1}],
        depots=[{"id": "D", "x": 100, "y": 0}],
        customers=[
            {
                "id": n,
                "x": x,
                "y": y,
                "demand": 2,
                "service": 1,
                "window": [max(0, at - 60), at + 30],
            }
            for n, ((x, y), at) in enumerate(zip(points, arrivals, strict=True))
        ],
    )
    route = {"period": 1, "depot": "D", "vehicle": "V", "customers": list(range(120))}
    start, seen, tours = lrp.check(instance, lrp.Plan(routes=[route])), [], region.Region.tours

    def compared(self, **which):
        found = tours(self, **which)
        if self.cut.stretches and self.feasible and not which.get("latest"):
            routes = [route | {"customers": list(tour.customers)} for _, tour in found]
            seen.append((self.state.sites, lrp.check(instance, lrp.Plan(routes=routes))))
        return found

    monkeypatch.setattr(region.Region, "tours", compared)
    settings = {"population": 1, "improve.steps": 50, "improve.region": 15}
    plan = lrp.solve(instance, generations=3, seed=seed, start=start, settings=settings).plan
    assert seen and all(size < 60 and priced.feasible for size, priced in seen)
    assert plan.feasible and plan.cost.total < start.cost.total


def test_the_first_plan_of_one_long_route_keeps_its_windows():
    instance = runpy.run_path(str(ROOT / "benchmarks/size.py"))["one_route"](3000)
    assert lrp.solve(instance, evaluations=1, seed=1, settings={"population": 1}).plan.feasible
