"""No false proof at any magnitude, and trunk routes as decisions."""

import json
from functools import partial

import highspy
import numpy as np
import pytest

import lrp_deap as lrp
from brute_force import cheapest_cost
from lrp_deap.exact.branch_and_price.tree import Tree
from lrp_deap.exact.enumeration import customer_sets, enumerate_routes
from lrp_deap.exact.highs import Deadline
from lrp_deap.exact.network_proof import NetworkProof
from lrp_deap.exact.program import Program
from lrp_deap.pricing.plan_pricing import price
from support import CASES

MISREADS = CASES / "misreads"
TWO_PLANTS = MISREADS / "two-plants.json"
ENDLESS = Deadline(lambda: 1e9, lambda: False)


def scaled_instance(seed, echelons):
    """Loads, lengths and money each have a magnitude of their own, from 1e-6 to 1e9."""
    rng = np.random.default_rng([seed, echelons])
    load, length, money = 10.0 ** rng.integers(-6, 10, 3)
    length = max(length, money * 1e-14)  # rates are at most 1e15

    def sites(prefix, count, **amounts):
        return [
            {
                "id": f"{prefix}{n}",
                "x": length * rng.uniform(0, 99),
                "y": length * rng.uniform(0, 99),
            }
            | {key: unit * int(rng.integers(*span)) for key, (unit, *span) in amounts.items()}
            for n in range(count)
        ]

    def fleet(name, capacity):
        costs = {"fixed_cost": money * 9, "distance_cost": money / length}
        return [{"id": name, "capacity": load * capacity, **costs}]

    per_haul = min(1e15, 0.05 / load / length)
    data = {
        "customers": sites("C", 4, demand=(load, 2, 9)),
        "depots": sites("D", 2, capacity=(load, 12, 30), opening_cost=(money, 0, 60)),
        "vehicles": fleet("V", 14),
        "fuel": {"price": money, "a": per_haul * int(rng.integers(2)), "b": 0.2 / length},
    }
    if echelons == 2:
        data["plants"] = sites("P", 2, capacity=(load, 14, 34), opening_cost=(money, 0, 90))
        data["trunk_vehicles"] = fleet("T", int(rng.integers(16, 30)))
    if rng.random() < 0.4:
        data["carbon"] = {"per_fuel": load, "cap": load * rng.uniform(60, 140) * echelons}
    return lrp.Instance.from_dict(data)


def unaided_proof(instance):
    """It starts from no plan, so that no search can hide a wrong program."""
    rules = lrp.Problem(instance, vetted=True).rules
    nothing = lrp.Plan(routes=(), feasible=False)
    sets = customer_sets(rules)
    if rules.completion:
        (proof := NetworkProof(rules, nothing, ENDLESS)).run(sets)
    else:
        routes = enumerate_routes(rules, [0], sets, ENDLESS) if rules.caps else None
        (proof := Tree(rules, partial(price, rules), nothing, ENDLESS)).run(routes)
    return proof


@pytest.mark.parametrize("echelons", [1, 2])
@pytest.mark.parametrize("seed", range(20))
def test_a_proof_agrees_with_brute_force_at_any_magnitude(seed, echelons):
    instance = scaled_instance(seed, echelons)
    proof, optimum = unaided_proof(instance), cheapest_cost(instance)
    assert proof.complete and proof.plan.feasible == (optimum is not None)
    if optimum is not None:
        assert proof.plan.cost.total == pytest.approx(optimum, rel=1e-7, abs=0)


def test_large_demands_with_two_echelons():
    proof = unaided_proof(lrp.read_instance(MISREADS / "large-demands.json"))
    assert proof.complete and round(proof.plan.cost.total, 2) == 645.57


def test_a_bound_that_our_own_pricing_refutes_proves_nothing(monkeypatch):
    solve = Program.solve

    def too_high(*arguments, **options):
        solution = solve(*arguments, **options)
        return solution._replace(bound=1.01 * solution.bound)

    monkeypatch.setattr(Program, "solve", too_high)
    result = lrp.solve(lrp.read_instance(TWO_PLANTS), "exact")
    assert result.plan.feasible and not result.optimal


@pytest.mark.parametrize("algorithm", ["exact", "nsga2"])
@pytest.mark.slow
def test_a_front_has_the_dearer_and_cleaner_plant(algorithm):
    budget = {"generations": 2} if algorithm == "nsga2" else {}
    front = lrp.front(lrp.read_instance(TWO_PLANTS), algorithm=algorithm, seed=1, **budget)
    assert [point.values for point in front.points] == [(202, 202), (1022, 22)]


@pytest.mark.parametrize("algorithm", ["memetic", "hga", "de", "exact"])
@pytest.mark.parametrize("change", ["carbon.cap=50", "carbon.price=10"])
def test_caps_and_prices_choose_the_plant(cli, tmp_path, algorithm, change):
    budget = ["--generations", 1] * (algorithm != "exact")
    cli("solve", TWO_PLANTS, "--with", change, "--algorithm", algorithm, *budget, "--out", "p.json")
    plan = lrp.read_plan(tmp_path / "p.json")
    assert plan.feasible and plan.cost.total - plan.cost.carbon == 1022


def test_a_starting_plan_keeps_its_trunk_routes(cli, monkeypatch):
    def far_plant(*_):
        return [[lrp.Tour(0, 0, (0,))]]

    monkeypatch.setattr("lrp_deap.problems.two_echelon.route_trunks", far_plant)
    command = "solve", TWO_PLANTS, "--with", "carbon.cap=50", "--generations", 1
    assert cli(*command).status == 1
    for _ in range(2):  # the second time, from the checkpoint
        done = cli(*command, "--start", MISREADS / "two-plants.near.json", "--checkpoint", "saved")
        assert done.status == 0 and "1,022" in done.out and "0.00 (0.0%)" in done.out


def test_an_infeasible_plan_reports_no_saving(cli, monkeypatch):
    solve = lrp.solve
    monkeypatch.setattr(
        lrp, "solve", lambda i, *a, **k: solve(lrp.override(i, {"carbon.cap": 5}), *a, **k)
    )
    done = cli(
        "solve", TWO_PLANTS, "--generations", 0, "--start", MISREADS / "two-plants.near.json"
    )
    assert done.status == 1 and "Saving" not in done.out


def test_a_users_own_highs_keeps_its_threads():
    def own_model():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addConstr(highs.addVariable(0, 1) <= 1)
        return highs.run()

    for _ in range(2):
        assert lrp.solve(lrp.read_instance(TWO_PLANTS), "exact").optimal
        assert own_model() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("origin", [0, 86_400, 1_700_000_000, 1_700_000_000_000])
@pytest.mark.parametrize("depot_has_hours", [True, False])
def test_the_clocks_origin_changes_nothing(origin, depot_has_hours):
    data = json.loads((MISREADS / "unix-times.json").read_text())
    for site in data["depots"] + data["customers"]:
        site["window"] = [time - 1_700_000_000 + origin for time in site["window"]]
    if not depot_has_hours:  # the way from the first customer to the second is then what is late
        del data["depots"][0]["window"]
        for customer in data["customers"]:
            customer["window"] = [origin + 7, origin + 9]
    instance = lrp.Instance.from_dict(data)
    for result in (lrp.solve(instance, "exact"), lrp.solve(instance, generations=1, seed=1)):
        assert result.plan.feasible and result.plan.cost.total == 28
        assert result.plan.routes[0].times == {"leaves": origin, "ends": origin + 14}
    joined = {"period": 1, "depot": "D", "vehicle": "V", "customers": ["A", "B"]}
    [fault] = lrp.check(instance, lrp.Plan(routes=[joined])).violations
    assert f"route 1 has arrival {origin + 10} at B, past the {origin + 9} " in fault
