"""Several windows, breaks, vehicles' own rates, weighted periods, values by period, kept depots."""

import pytest
from hypothesis import given, settings, strategies as st

import lrp_deap as lrp
from brute_force import cheapest_cost
from lrp_deap.testing import instances
from support import case, judge_independently, needs_shared, optimal_plan, with_one_trunk_load

NAMES = ["seasons/seasons", "seasons/working-hours"]
NEW = ["period-weights", "owned-fleet", "vehicle-fuel", "working-hours", "depot-limits"]
OLD = [
    "shifts",
    "multi-trip",
    "optional-customers",
    "depot-sizes",
    "carbon",
    "open-routes",
    "two-echelon",
]


@st.composite
def mixes(draw, **sizes):
    names = draw(st.sets(st.sampled_from(NEW), min_size=1)) | draw(
        st.sets(st.sampled_from(OLD), max_size=2)
    )
    return draw(instances(**sizes, variants=sorted(names)))


@pytest.mark.parametrize("name", NAMES)
def test_the_optimal_plan_is_priced_as_it_states(name):
    assert lrp.check(case(name), optimal_plan(name)).violations == ()


@pytest.mark.kernels
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_memetic_reaches_and_exact_proves_the_optimum(name):
    optimum = pytest.approx(optimal_plan(name).cost.total)
    found = lrp.solve(case(name), generations=6, seed=1, callback=lambda r: r.best_cost == optimum)
    assert found.plan.cost.total == optimum
    proven = lrp.solve(case(name), "exact")
    assert proven.optimal and proven.plan.cost.total == optimum


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("form", ["tables", "book.xlsx", "plain.json"])
def test_every_format_holds_them(tmp_path, name, form):
    lrp.write_instance(case(name), tmp_path / form)
    assert lrp.read_instance(tmp_path / form) == case(name)


def test_a_break_and_a_closed_noon_by_hand(read):
    instance = read(
        customers="id,x,y,demand,window,service (min)\nA,250,0,1,08:00-10:00; 14:00-15:00,30",
        depots="id,x,y,window\nD,0,0,05:00-23:00",
        vehicles="id,capacity,speed,max_driving,break (min)\nV,9,50,4.5,45",
    )
    route = {"period": 1, "depot": "D", "vehicle": "V", "customers": ["A"]}
    [priced] = lrp.check(instance, lrp.Plan(routes=[route])).routes
    assert priced.times == pytest.approx({"leaves": 8.25, "ends": 20.25})
    assert priced.clock["start"] == ("14:00",)


@pytest.mark.slow
@settings(max_examples=60)
@given(mixes(customers=3, depots=2, periods=2).map(with_one_trunk_load))
def test_exact_agrees_with_brute_force(instance):
    optimum, proven = cheapest_cost(instance), lrp.solve(instance, "exact", seed=1)
    assert proven.optimal == (optimum is not None)
    assert optimum is None or proven.plan.cost.total == pytest.approx(optimum, rel=1e-7)


@needs_shared
@pytest.mark.slow
@settings(max_examples=60)
@given(mixes(customers=7, depots=3, periods=3).map(with_one_trunk_load))
def test_the_independent_checker_agrees(tmp_path, instance):
    plan = lrp.solve(instance, generations=1, seed=1, settings={"population": 3}).plan
    problem = lrp.Problem(instance)
    assert problem.assess(problem.encode(plan)).cost == pytest.approx(plan.cost.total)
    lrp.write_instance(instance, tmp_path / "a.json")
    lrp.write_plan(plan, tmp_path / "plan.json")
    verdict = judge_independently(tmp_path / "a.json", tmp_path / "plan.json")
    assert (verdict.returncode == 0) == plan.feasible, verdict.stdout + verdict.stderr
