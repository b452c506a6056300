"""`check`, genomes and the engine against the oracle, on whole plans under mixes of variants."""

import copy

import numpy as np
import plan_oracle
import pytest
from hypothesis import given, settings, strategies as st

import lrp_deap as lrp
from lrp_deap.search import Draft
from lrp_deap.search.regions.region import Region
from lrp_deap.testing import strategies

pytestmark = pytest.mark.kernels
# Each goes to one customer, since they do not go together.
DECISIONS = {
    "optional": {"skip_cost": 25},
    "patterns": {"patterns": [[1], [2]]},
    "split": {"split": True, "demand": 33},
    "stock": {"stock": {"initial": 3, "maximum": 24, "holding_cost": 0.2}},
    "admitted": {"vehicles": ["W"]},
}
RULES = "fuel windows shift trips owning groups single-sourcing open-routes echelon"
mixes = st.sets(st.sampled_from([*DECISIONS, *RULES.split()]), max_size=6)


def drawn(features, rng):
    def sites(letter, count, **fields):
        places = enumerate(rng.uniform(0, 60, (count, 2)).tolist())
        return [{"id": f"{letter}{n}", "x": x, "y": y, **fields} for n, (x, y) in places]

    customers = [one | {"demand": int(rng.integers(3, 10))} for one in sites("C", 9)]
    for customer, name in zip(customers, sorted(features & DECISIONS.keys()), strict=False):
        customer |= DECISIONS[name]
    for customer in customers[-2:] if "groups" in features else ():
        customer["group"] = "G"
    for customer in customers[::2] if "windows" in features else ():
        customer |= {"window": [opens := rng.uniform(40, 120), opens + 60], "service": 5}
    vehicle = {"id": "V", "capacity": 25, "fixed_cost": 7, "distance_cost": 1.5}
    vehicle |= {"trips": 2, "reload": 4} if "trips" in features else {}
    vehicle |= {"time_cost": 0.3, "max_duration": 200} if "shift" in features else {}
    vehicle |= {"owning_cost": 20} if "owning" in features else {}
    data = {
        "periods": 2,
        "levels": {"gamma": 0},
        "depots": sites("D", 3, capacity=50, opening_cost=30, operating_cost=4),
        "customers": customers,
        "vehicles": [
            vehicle,
            vehicle | {"id": "W", "capacity": 14, "distance_cost": 1, "count": 2},
        ],
        "variants": sorted(features & {"single-sourcing", "open-routes"}),
    }
    if "fuel" in features:
        data["fuel"] = {"price": 2, "a": 0.01, "b": 0.3}
    if "echelon" in features:
        data["plants"] = sites("P", 2, capacity=100, opening_cost=15)
        data["trunk_vehicles"] = [{"id": "T", "capacity": 70, "fixed_cost": 9}]
    return data


def disturbed(plan, rng):
    """A route is dropped, or gets another depot, vehicle or period."""
    plan = copy.deepcopy(plan)
    route = plan["routes"][rng.integers(len(plan["routes"]))]
    match rng.integers(4):
        case 0:
            plan["routes"].remove(route)
        case 1:
            home, route["depot"] = route["depot"], f"D{rng.integers(3)}"
            for stop in (stop for stop in route.get("stops", ()) if stop["site"] == home):
                stop["site"] = route["depot"]
        case 2:
            route["vehicle"] = "VW"[route["vehicle"] == "V"]
        case 3:
            route["period"] = 3 - route["period"]
    return plan


@settings(max_examples=25)
@given(mixes, strategies.seeds)
def test_a_plan_costs_what_the_oracle_says_and_breaks_the_same_rules(features, seed):
    instance = lrp.Instance.from_dict(data := drawn(features, rng := np.random.default_rng(seed)))
    brief = {"population": 1, "improve.steps": 20}
    found = lrp.solve(instance, generations=1, seed=1, settings=brief).plan
    routes = found.model_dump(mode="json", include={"routes", "trunk_routes"}, exclude_none=True)
    for routed in (routes, *(disturbed(routes, rng) for _ in range(4))):
        plan, truth = (
            lrp.check(instance, lrp.Plan.from_dict(routed)),
            plan_oracle.price(data, routed),
        )
        assert plan.feasible == (truth is not None)
        assert truth is None or plan.cost.total == pytest.approx(truth)
    assert found.feasible
    problem = lrp.Problem(instance)
    genome = problem.encode(found)
    assert problem.assess(genome) == pytest.approx((0, plan_oracle.price(data, routes)))
    if not features & {"echelon", "stock"}:  # of whose costs the engine knows only the changes
        draft = Draft(problem, rng, tours := problem.tours(genome))
        cut = draft.subproblem([0, 1], 0, [(t, one) for t in (0, 1) for one in tours[t]])
        assert Region(problem.rules, cut, rng).state.totals.cost == pytest.approx(found.cost.total)
