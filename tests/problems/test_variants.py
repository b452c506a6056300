"""The built-in variants under every solver, and the search's bookkeeping under them."""

import json

import pytest
from hypothesis import given, settings, strategies as st

import lrp_deap as lrp
from brute_force import cheapest_cost
from lrp_deap.registry import registry
from lrp_deap.testing import check_variant, instances
from support import (
    BEYOND_EXACT,
    CASES,
    FLEET_CASE_NAMES,
    NETWORK_CASE_NAMES,
    VARIANT_CASE_NAMES,
    case,
    judge_independently,
    needs_shared,
    optimal_plan,
    with_one_trunk_load,
    with_random_variants,
)

NAMES = VARIANT_CASE_NAMES + FLEET_CASE_NAMES + NETWORK_CASE_NAMES


@pytest.mark.parametrize("name", NAMES)
def test_the_known_optimum_is_feasible_at_its_cost(name):
    checked = lrp.check(case(name), optimal_plan(name))
    assert checked.violations == ()
    assert checked.cost.total == pytest.approx(optimal_plan(name).cost.total, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_memetic_reaches_and_exact_proves_the_optimum(name):
    instance, optimum = case(name), pytest.approx(optimal_plan(name).cost.total, rel=1e-8)
    found = lrp.solve(instance, generations=40, seed=1, callback=lambda r: r.best_cost == optimum)
    proven = lrp.solve(instance, "exact", seed=1)
    assert found.plan.feasible and proven.optimal
    assert found.plan.cost.total == optimum and proven.plan.cost.total == optimum


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", NAMES)
def test_the_independent_judge_agrees_on_every_algorithms_plan(name, tmp_path):
    for algorithm, generations in (("memetic", 1), ("hga", 30), ("ga", 10), ("de", 10)):
        brief = {"generations": generations, "settings": {"population": 6}}
        plan = lrp.solve(case(name), algorithm, seed=1, **brief).plan
        lrp.write_plan(plan, tmp_path / "plan.json")
        verdict = judge_independently(CASES / f"{name}.json", tmp_path / "plan.json")
        assert (verdict.returncode == 0) == plan.feasible, verdict.stdout


@pytest.mark.slow
@pytest.mark.kernels
@settings(max_examples=80)
@given(
    with_random_variants(but=BEYOND_EXACT, customers=4, depots=2, periods=2).map(
        with_one_trunk_load
    )
)
def test_exact_matches_brute_force_and_memetic_never_beats_it(instance):
    optimum, proven = cheapest_cost(instance), lrp.solve(instance, "exact", seed=1)
    assert proven.optimal == (optimum is not None)
    found = lrp.solve(instance, generations=2, seed=2, settings={"population": 4}).plan
    if optimum is None:
        assert proven.lower_bound == float("inf") and not found.feasible
    else:
        assert proven.plan.cost.total == pytest.approx(optimum, abs=1e-6)
        assert not found.feasible or found.cost.total >= optimum - 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("name", list(registry().variants))
def test_a_built_in_variant_passes_the_public_checks(name):
    check_variant(name, examples=6)


@settings(max_examples=10)
@given(st.data())
def test_naming_a_variant_without_its_data_changes_no_cost(data):
    instance = data.draw(instances())
    named = lrp.override(instance, {"variants": ["time-windows", "pickup-delivery"]})
    plan = lrp.solve(instance, "hga", generations=1, seed=1).plan
    assert lrp.check(named, plan).cost.total == pytest.approx(plan.cost.total)


def test_pickups_raise_fuel_and_emissions():
    carbon = lrp.override(case("base"), {"carbon": {"per_fuel": 2, "price": 1}})
    with_pickup = lrp.override(carbon, {"customers.C1.pickup": 50})
    before, after = (lrp.check(one, optimal_plan("base")).cost for one in (carbon, with_pickup))
    assert after.fuel > before.fuel
    assert after.parts["carbon"] / after.fuel == pytest.approx(before.parts["carbon"] / before.fuel)


def test_a_plan_records_its_variants_and_arrival_times(cli, tmp_path):
    path = CASES / "variants/open-windows.json"
    assert cli("solve", path, "--generations", 1, "--seed", 1, "--out", "plan.json").status == 0
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["variants"] == ["open-routes", "time-windows"]
    assert all(len(r["outputs"]["arrival"]) == len(r["customers"]) for r in plan["routes"])
    checked = cli("check", path, "plan.json")
    assert (checked.status, "Note" in checked.err) == (0, False)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"customers.C1.window": [5, 1]}, "customers.C1.window: opens at 5"),
        ({"customers.C1.windw": [1, 5]}, "did you mean 'window'"),
        ({"depots.D1.status": "opne"}, "did you mean 'open'"),
        ({"carbon.price": 1}, "carbon.per_fuel: is missing"),
        ({"customers.C1.demand": [None, 1], "customers.C1.pickup": 1}, "period 1 has a pickup"),
        ({"max_depots": 1, "depots.D1.status": "open", "depots.D2.status": "open"}, "max_depots"),
        ({"variants": ["open-route"]}, "did you mean 'open-routes'"),
    ],
)
def test_wrong_variant_data_is_refused(changes, message):
    with pytest.raises(lrp.InputError, match=message):
        lrp.override(case("base"), changes)


def test_a_customer_whose_window_no_vehicle_can_meet_is_named():
    with pytest.raises(lrp.UnservableError, match="customer C1 fits no route"):
        lrp.solve(lrp.override(case("base"), {"customers.C1.window": [0, 0.1]}), generations=1)
