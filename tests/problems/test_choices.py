"""Variants that add a decision: days, groups, split deliveries, stock and charging."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.testing import instances, strategies
from support import (
    CASES,
    ROOT,
    TINY,
    case,
    case_data,
    judge_independently,
    needs_shared,
    optimal_plan,
)

NAMES = sorted(f"choices/{p.name.split('.')[0]}" for p in CASES.glob("choices/*.optimal.json"))
WITH_AMOUNTS = {"charging": "charging", "split-deliveries": "split-deliveries", "stock": "stock"}
NEW = ["visit-patterns", "single-sourcing", "groups", "split-deliveries", "stock", "charging"]
OLD = ["time-windows", "multi-trip", "dimensions", "shifts", "owned-fleet", "depot-sizes", "carbon"]
OLD += ["depot-stock", "fleet-rules", "open-routes", "optional-customers", "two-echelon"]
mixes = st.tuples(
    st.sets(st.sampled_from(NEW), min_size=1, max_size=3), st.sets(st.sampled_from(OLD), max_size=3)
).flatmap(lambda two: instances(customers=8, variants=sorted(two[0] | two[1])))
BRIEF = {"generations": 2, "settings": {"population": 3, "improve.steps": 60}}


def example(name, **changes):
    lrp.load_plugin(ROOT / f"examples/{name}.py")
    file = "parcels" if name == "lockers" else name
    return lrp.override(lrp.read_instance(ROOT / f"examples/{file}.json"), changes)


@pytest.mark.kernels
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_memetic_reaches_the_optimum(name):
    best = lrp.check(case(name), optimal_plan(name))
    optimum = pytest.approx(best.cost.total, rel=1e-8)
    stop = {"callback": lambda run: run.best_cost == optimum}
    plan = lrp.solve(case(name), generations=30, seed=1, **stop).plan
    assert best.violations == lrp.check(case(name), plan).violations == ()
    assert plan.cost.total == optimum


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_exact_proves_it_or_names_the_variant(name):
    if variant := WITH_AMOUNTS.get(name.split("/")[1]):
        for attempt in (
            lambda i: lrp.solve(i, "exact"),
            lambda i: lrp.stress(i, optimal_plan(name)),
        ):
            with pytest.raises(lrp.InputError, match=f"cannot handle the variant {variant}"):
                attempt(case(name))
    else:
        result = lrp.solve(case(name), "exact", seed=1)
        assert result.optimal
        assert result.plan.cost.total == pytest.approx(optimal_plan(name).cost.total)
        assert lrp.stress(case(name), result.plan, samples=10, seed=1).visits > 0
    with pytest.raises(lrp.InputError, match="no bound for the variant"):
        lrp.bound(case(name), seconds=1)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_instances_and_plans_survive_every_format(name, tmp_path):
    instance, plan = case(name), lrp.check(case(name), optimal_plan(name))
    for file in ("tables", "book.xlsx", "instance.json"):
        lrp.write_instance(instance, tmp_path / file)
        assert lrp.read_instance(tmp_path / file) == instance
    for file in ("plan.json", "stops.csv", "stops.xlsx"):
        lrp.write_plan(plan, tmp_path / file, instance)
        again = lrp.check(instance, lrp.read_plan(tmp_path / file, instance))
        assert (again.violations, again.cost.total) == ((), pytest.approx(plan.cost.total))
    for file in ("map.png", "map.geojson"):
        lrp.write_plan(plan, tmp_path / file, instance)
    started = lrp.solve(instance, "hga", generations=0, seed=1, start=plan).plan
    assert started.cost.total == pytest.approx(plan.cost.total)


@pytest.mark.parametrize(
    ("name", "selector", "count"),
    [
        ("delivery-days", "#calendar tbody tr", 5),
        ("stock", ".stocks figure", 3),
        ("charging", ".batteries figure", 2),
    ],
)
def test_the_report_shows_what_was_decided(visit, tmp_path, name, selector, count):
    instance, plan = case(f"choices/{name}"), optimal_plan(f"choices/{name}")
    lrp.write_plan(plan, tmp_path / "report.html", instance)
    assert visit(tmp_path / "report.html", 375).locator(selector).count() >= count


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("algorithm", ["hga", "de", "hgs", "alns"])
def test_other_algorithms_meet_every_request(name, algorithm):
    few = {"population": 6} | ({"loop.offspring": 4} if algorithm == "hgs" else {})
    few |= {"population": 1, "improve.steps": 20} if algorithm == "alns" else {}
    plan = lrp.solve(case(name), algorithm, generations=2, seed=1, settings=few).plan
    assert not [text for text in plan.violations if "alternatives" in text or "visited" in text]
    assert plan.cost.total >= optimal_plan(name).cost.total - 1e-4 or not plan.feasible


@pytest.mark.slow
@pytest.mark.kernels
@needs_shared
@settings(max_examples=80)
@given(mixes, strategies.seeds)
def test_the_checker_shares_our_verdict_on_random_mixes(tmp_path_factory, instance, seed):
    folder, ruins = tmp_path_factory.mktemp("mix"), sorted(registry().parts["ruin"])
    parts = {"improve.ruin": ruins, "improve.recreate": ["greedy", "regret"]} if seed % 2 else {}
    plan = lrp.solve(instance, generations=2, seed=seed, settings=BRIEF["settings"] | parts).plan
    named = [
        name
        for name in instance.variants
        if name in ("single-sourcing", "open-routes", "split-deliveries")
    ]
    lrp.write_instance(instance, folder / "instance.json")
    data = json.loads((folder / "instance.json").read_text()) | {"variants": named}
    (folder / "instance.json").write_text(json.dumps(data))
    lrp.write_plan(plan, folder / "plan.json")
    verdict = judge_independently(folder / "instance.json", folder / "plan.json")
    assert (verdict.returncode == 0) == plan.feasible, (
        verdict.stdout,
        verdict.stderr,
        plan.violations,
    )
    assert lrp.check(instance, lrp.read_plan(folder / "plan.json")).violations == plan.violations


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("delivery-days", {"customers.C1.patterns": [[1, 9]]}, "C1.patterns.*outside"),
        ("delivery-days", {"customers.C1.group": "A"}, "C1.*does not go with"),
        ("lockers", {"customers.C1.split": True}, "C1.group: does not go with split"),
        ("stock", {"customers.C1.stock": {"maximum": 1}}, "C1.stock: one period uses"),
        ("charging", {"customers.C1.x": 1e5}, "C1.*batter"),
    ],
)
def test_impossible_data_is_named(name, changes, message):
    with pytest.raises((lrp.InputError, lrp.UnservableError), match=message):
        lrp.solve(lrp.override(case(f"choices/{name}"), changes), generations=0)


def test_an_order_may_be_larger_than_any_vehicle():
    data = case_data("choices/split-deliveries")
    capacity = max(vehicle["capacity"] for vehicle in data["vehicles"])
    data["customers"][0] |= {"demand": 2.5 * capacity, "split": True}
    for record in data["vehicles"] + data["depots"]:
        record.pop("count" if record in data["vehicles"] else "capacity", None)
    plan = lrp.solve(lrp.Instance.from_dict(data), seed=1, **BRIEF).plan
    parts = [s.quantity for r in plan.routes if r.period == 1 for s in r.stops if s.site == "C1"]
    assert plan.feasible and len(parts) >= 3 and sum(parts) == pytest.approx(2.5 * capacity)


@pytest.mark.parametrize(
    ("cell", "patterns"),
    [
        ('"1,3; 2,4"', [[1, 3], [2, 4]]),
        ("Mon Wed; Tue Thu", [[1, 3], [2, 4]]),
        ("monday and Friday or Tu", [[1, 5], [2]]),
        ("1=5 3=2/3/4", [{"periods": [1, 3], "demand": [5, [2, 3, 4]]}]),
    ],
)
def test_patterns_in_a_cell(read, cell, patterns):
    customers = f"id,x,y,demand,Delivery pattern\nA,1,2,3,{cell}\n"
    assert (
        read(customers=customers, settings="key,value\nperiods,5").customers[0].patterns == patterns
    )


def test_a_weekday_in_a_pattern_is_that_of_the_demands_columns(read):
    customers = "id,x,y,Tue,Wed,Sat,patterns\nA,1,2,3,3,3,{}\n"
    assert read(customers=customers.format("Tue Sat")).customers[0].patterns == [[1, 3]]
    for cell, message in (
        ("Mon", "no period stands for Monday"),
        ("1.3", "no period and no weekday"),
    ):
        with pytest.raises(lrp.InputError, match=f"row 2, column patterns: .*{message}"):
            read(customers=customers.format(cell))


def test_stocks_and_flags_in_a_planners_words(read):
    header = "id,x,y,demand,Initial stock,Max stock,Safety stock,Holding cost,Split allowed\n"
    first, second = read(customers=header + "A,1,2,3,5,20,1,0.5,\nB,1,1,3,,,,,Yes\n").customers
    assert first.stock == {"initial": 5, "minimum": 1, "maximum": 20, "holding_cost": 0.5}
    assert second.split is True and not hasattr(second, "stock")


def test_a_column_of_kinds_of_customer_is_no_choice_among_them(read, tmp_path):
    customers = "id,x,y,demand,group\n" + "".join(f"C{n},{n},2,3,G{n // 2}\n" for n in range(24))
    with pytest.raises(lrp.InputError, match="column group: may sort customers into kinds"):
        read(customers=customers)
    lrp.write_instance(read(TINY), tmp_path / "ours")
    released = (tmp_path / "ours/settings.csv").read_text("utf-8-sig").replace("tables,3\n", "")
    with pytest.warns(lrp.InputWarning):
        assert not hasattr(read(customers=customers, settings=released).customers[0], "group")


@pytest.mark.slow
def test_lockers_are_installed_where_they_pay_and_are_not_overfull(tmp_path):
    instance = example("lockers")
    plan = lrp.solve(instance, generations=8, seed=1).plan
    held = {one["id"]: 0 for one in instance.lockers} | {"door": 0, None: 0}
    for stop in (stop for route in plan.routes for stop in route.stops):
        held[stop.option] += instance.customers[int(stop.site[1:]) - 1].demand.mode
    assert plan.feasible and plan.facilities == ("L1", "L2") and plan.cost.lockers == 7
    assert all(held[one["id"]] <= one["holds"] for one in instance.lockers)
    for file in ("plan.json", "stops.csv", "report.html"):
        lrp.write_plan(plan, tmp_path / file, instance)
    assert lrp.check(instance, lrp.read_plan(tmp_path / "stops.csv", instance)).cost == plan.cost
    few = lrp.override(instance, {"customers": instance.to_dict()["customers"][:5]})
    assert lrp.solve(few, "exact").plan.cost.total == pytest.approx(
        lrp.solve(few, generations=5, seed=1).plan.cost.total
    )


@pytest.mark.slow
def test_a_discount_moves_customers_to_a_slot_that_saves_a_vehicle():
    instance = example("slots")
    plan, slots = (
        lrp.solve(instance, generations=8, seed=1).plan,
        {s["id"]: s for s in instance.slots},
    )
    stops = [one for r in plan.routes for one in zip(r.stops, r.outputs["start"], strict=True)]
    assert all(
        slots[s.option]["window"][0] <= at <= slots[s.option]["window"][1] for s, at in stops
    )
    assert plan.cost.discounts == sum(slots[s.option].get("discount", 0) for s, _ in stops) > 0
    assert len(plan.routes) == 1


@pytest.mark.slow
def test_a_cost_across_routes_evens_them_out():
    lrp.load_plugin(ROOT / "examples/balance.py")
    plain, fair = (
        lrp.solve(
            lrp.override(case("twenty"), changes), generations=4, seed=1, settings={"population": 4}
        ).plan
        for changes in ({}, {"unfairness": 200})
    )

    def spread(plan):
        periods = {route.period for route in plan.routes}
        return sum(np.ptp([r.distance for r in plan.routes if r.period == t]) for t in periods)

    assert (
        math.isclose(fair.cost.imbalance, 200 * spread(fair)) and spread(fair) < spread(plain) / 2
    )


@pytest.mark.kernels
def test_removing_a_route_leaves_vehicles_for_the_periods_that_had_no_route():
    stock = {"initial": 25, "maximum": 30}
    customers = [
        {"id": f"C{n}", "x": 10 * n, "y": 7 * (n % 3), "demand": 5, "stock": stock}
        for n in range(6)
    ]
    data = {"depots": [{"id": "D", "x": 0, "y": 30}], "vehicles": [{"id": "V", "capacity": 14}]}
    instance = lrp.Instance.from_dict(data | {"customers": customers, "periods": 7})
    squeezing = BRIEF["settings"] | {"mutate.rate": 0, "mutate.squeeze_rate": 1}
    plan = lrp.solve(instance, generations=4, seed=1, settings=squeezing).plan
    assert plan.feasible and len({route.period for route in plan.routes}) < 6
