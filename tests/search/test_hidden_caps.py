"""Plain optima that take many parts, stops or periods, and what they take in memory."""

import subprocess
import sys

import pytest

import lrp_deap as lrp
from support import CASES

WRONG = CASES / "wrong-answers"


def cost_of(name, changes=None, seed=1, generations=2):
    instance = lrp.override(lrp.read_instance(WRONG / f"{name}.json"), changes or {})
    plan = lrp.solve(instance, generations=generations, seed=seed, settings={"population": 3}).plan
    assert lrp.check(instance, plan).violations == ()
    return plan.cost.total


@pytest.mark.kernels
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("split-among-vans", 140),
        ("split-among-depots", 92),
        ("stock-and-plant", 120),
        ("line-of-stations", 170),
    ],
)
def test_the_search_reaches_a_plain_optimum(name, optimum, seed):
    assert cost_of(name, seed=seed) == pytest.approx(optimum)


def test_a_frequency_over_a_long_horizon_is_planned():
    instance = lrp.read_instance(WRONG / "twice-a-week.json")
    settings = {"population": 1, "improve.steps": 2}
    assert lrp.solve(instance, generations=0, settings=settings).plan.cost.total == 1040


def test_quantities_fit_a_trunk_vehicle():
    changes = {"plants.P.capacity": 999, "trunk_vehicles.T.capacity": 12}
    assert cost_of("stock-and-plant", changes) == pytest.approx(120)


def test_two_depots_share_what_one_plant_ships():
    """Each customer needs a visit in each period, as 22 a period leave no room to skip one."""
    places = enumerate((-50, 50))
    customer = {"y": 10, "demand": 10, "stock": {"maximum": 50}}
    changes = {
        "depots": [{"id": "W", "x": -50, "y": 0}, {"id": "E", "x": 50, "y": 0}],
        "customers": [customer | {"id": f"C{n}", "x": x} for n, x in places],
        "vehicles.V.distance_cost": 10,
        "plants.P.capacity": 22,
    }
    assert cost_of("stock-and-plant", changes, generations=8) == pytest.approx(4 * (400 + 200))


@pytest.mark.kernels
def test_a_route_passes_a_line_of_forty_stations():
    stations = [{"id": f"S{n}", "x": 0, "y": 10 * n} for n in range(1, 41)]
    changes = {"stations": stations, "customers.C.y": 405}
    assert cost_of("line-of-stations", changes) == pytest.approx(810)


def test_many_routes_share_a_line_of_stations():
    customers = [{"id": f"C{n}", "x": 0, "y": 85, "demand": 60} for n in range(6)]
    assert cost_of("line-of-stations", {"customers": customers}) == pytest.approx(6 * 170)


def test_a_demand_of_a_million_loads_is_refused_at_once():
    with pytest.raises(lrp.InputError, match="demand: takes 1,000,000 full vehicles"):
        cost_of("split-among-vans", {"customers.C.demand": 1e8})


PEAK = """
import sys, tracemalloc, lrp_deap as lrp
instance = lrp.read_instance(sys.argv[1])
few = lrp.override(instance, {"customers": instance.to_dict()["customers"][:3]})
lrp.solve(few, generations=1, settings={"population": 1, "improve.most_steps": 50})  # compiles
tracemalloc.start()
plan = lrp.solve(instance, generations=1, settings={"population": 1, "improve.steps": 1}).plan
print(plan.feasible, tracemalloc.get_traced_memory()[1])
"""


@pytest.mark.slow
def test_a_year_of_weeks_builds_no_table_of_all_its_visits():
    command = [sys.executable, "-c", PEAK, WRONG / "weekly-for-a-year.json"]
    feasible, peak = subprocess.check_output(command, text=True).split()
    assert feasible == "True" and int(peak) < 8 * (200 * 52) ** 2 * 0.6
