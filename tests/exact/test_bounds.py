"""Lower bounds: never above an optimum, whenever they are stopped, and what they tell."""

import json
from functools import partial

import pytest
from hypothesis import given, settings
from test_proofs import scaled_instance

import lrp_deap as lrp
from brute_force import cheapest_cost
from lrp_deap.exact.branch_and_price import tree as tree_module
from lrp_deap.exact.branch_and_price.relaxation import unboundable
from lrp_deap.exact.highs import Deadline
from lrp_deap.pricing.plan_pricing import price
from lrp_deap.variants import Variant
from support import (
    BEYOND_EXACT,
    CASE_NAMES,
    CASES,
    FLEET_CASE_NAMES,
    NETWORK_CASE_NAMES,
    VARIANT_CASE_NAMES,
    case,
    optimal_plan,
    with_one_trunk_load,
    with_random_variants,
)

NOTHING = lrp.Plan(routes=(), feasible=False)


def bounds_on_the_way(instance, nodes=30):
    """Without a plan to beat, since the bound is never above such a plan's cost."""
    rules, seen = lrp.Problem(instance, vetted=True).rules, []

    def enough():
        seen.append(tree.lower_bound)
        return tree.nodes >= nodes

    tree = tree_module.Tree(rules, partial(price, rules), NOTHING, Deadline(lambda: 1e9, enough))
    tree.offer = lambda routes: None
    tree.run()
    return [*seen, tree.lower_bound], tree.relaxation.relaxed_variants


@pytest.mark.kernels
@pytest.mark.parametrize(
    "name", CASE_NAMES + VARIANT_CASE_NAMES + FLEET_CASE_NAMES + NETWORK_CASE_NAMES
)
@pytest.mark.slow
def test_a_bound_only_rises_and_never_passes_the_optimum(name):
    (bounds, relaxed), optimum = bounds_on_the_way(case(name), 8), optimal_plan(name).cost.total
    assert bounds == sorted(bounds)
    assert (0 if relaxed else 0.9 * optimum) < bounds[-1] <= optimum * (1 + 1e-8)


@pytest.mark.parametrize("echelons", [1, 2])
@pytest.mark.parametrize("seed", range(20, 30))
def test_no_bound_is_above_brute_force_at_any_magnitude(seed, echelons):
    instance = scaled_instance(seed, echelons)
    if (optimum := cheapest_cost(instance)) is not None:
        assert 0 < bounds_on_the_way(instance)[0][-1] <= optimum * (1 + 1e-8)


@pytest.mark.slow
@settings(max_examples=80)
@given(
    with_random_variants(but=BEYOND_EXACT, customers=4, depots=2, periods=2).map(
        with_one_trunk_load
    )
)
def test_no_bound_is_above_brute_force_under_any_variants(instance):
    rules = lrp.Problem(instance, vetted=True).rules
    if not unboundable(rules) and (optimum := cheapest_cost(instance)) is not None:
        assert bounds_on_the_way(instance)[0][-1] <= optimum + 1e-8 * max(1, abs(optimum))


def test_an_instance_beyond_the_reach_of_labels_gets_the_radial_bound(monkeypatch):
    monkeypatch.setattr(tree_module, "MOST_CUSTOMERS", 0)
    found, optimum = lrp.bound(case("twenty")), optimal_plan("twenty").cost.total
    assert 0.6 * optimum < found.lower_bound < optimum and found.gap is None


def test_the_command_gives_a_plans_gap(cli, tmp_path):
    poor = lrp.solve(case("five"), "hga", generations=3, seed=1).plan
    lrp.write_plan(poor, "poor.json")
    told = cli("bound", CASES / "five.json", "--plan", "poor.json", "--out", "bound.json").out
    saved, optimum = (
        json.loads((tmp_path / "bound.json").read_text()),
        optimal_plan("five").cost.total,
    )
    assert saved["lower_bound"] == pytest.approx(optimum)
    assert saved["gap"] == pytest.approx(poor.cost.total / optimum - 1) and saved["gap"] > 0
    assert "above the optimum" in told and "was found on the way" in told


@pytest.mark.slow
def test_the_depots_that_it_settles_are_so_in_every_cheaper_network():
    instance = lrp.override(case("fronts/green-1"), {"depots.D3.opening_cost": 50_000})
    ranked = lrp.alternatives(instance, 3, "exact").plans
    rules = lrp.Problem(instance).rules
    tree = tree_module.Tree(
        rules, partial(price, rules), ranked[1], Deadline(lambda: 1e9, lambda: tree.nodes >= 25)
    )
    tree.offer = lambda routes: None
    tree.run()
    opened, closed = (
        {d.id for d, flag in zip(instance.depots, flags, strict=True) if flag}
        for flags in tree.settled_depots()
    )
    assert opened | closed
    assert all(
        opened <= set(one.open_depots) and closed.isdisjoint(one.open_depots) for one in ranked[:2]
    )


def test_solve_adds_the_bound_to_the_plan_and_the_report_of_that_instance_only(
    cli, visit, tmp_path
):
    five, files = CASES / "five.json", ("--out", "plan.json", "--out", "plan.html")
    assert "is optimal" in cli("solve", five, "--generations", 1, "--bound", *files).out
    plan = lrp.read_plan("plan.json")
    assert (plan.lower_bound, plan.gap) == (pytest.approx(optimal_plan("five").cost.total), 0)
    assert "No plan costs less" in visit(tmp_path / "plan.html").inner_text("#bound")
    assert lrp.check(case("five"), plan).gap == 0
    assert lrp.check(lrp.override(case("five"), {"levels.gamma": 0}), plan).gap is None


def test_it_names_what_it_relaxes_and_refuses_a_cost_that_may_be_negative():
    assert lrp.bound(case("misreads/two-plants"), seconds=2).relaxed == ("carbon", "two-echelon")

    @Variant("rebate").cost
    def rebate(route):
        return -1.0 * len(route.customers)

    with pytest.raises(lrp.InputError, match=r"the cost 'rebate' .* might lower"):
        lrp.solve(lrp.override(case("five"), {"variants": ["rebate"]}), bound=True)


def test_a_study_gives_gaps_to_the_bound(tmp_path):
    study = {"instances": [case("five")], "runs": 2, "generations": 3, "bound_seconds": 20}
    for _ in range(2):
        [row] = lrp.run_study(study | {"algorithms": {"a": "hga"}}, tmp_path, workers=1).summary
        assert row["gap"] == pytest.approx(
            100 * (row["mean"] / optimal_plan("five").cost.total - 1)
        )
