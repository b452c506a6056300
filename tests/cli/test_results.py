"""What a command returns is whole, no worse than its start, and not lost or stale."""

import datetime
import json
import shutil
import subprocess
import sys
import tempfile
import tracemalloc

import numpy as np
import openpyxl
import pytest

import lrp_deap as lrp
from lrp_deap.model.typical_days import typical_days
from lrp_deap.report.plan_facts import PlanFacts
from support import CASES, ROOT, TINY, case, optimal_plan

pytestmark = pytest.mark.filterwarnings("ignore::lrp_deap.InputWarning")
WRONG = CASES / "wrong-answers"


def test_a_bound_keeps_the_trunk_routes():
    instance = lrp.read_instance(WRONG / "one-trunk.json")
    for plan in (lrp.solve(instance, generations=1, bound=True).plan, lrp.bound(instance).plan):
        assert (plan.cost.total, lrp.check(instance, plan).violations) == (760, ())


def test_a_start_that_the_search_cannot_express_is_not_lost():
    """It shares a demand among more stops than a genome has genes for."""
    vehicles = [{"id": "V", "capacity": 1, "fixed_cost": 10}, {"id": "big", "capacity": 200}]
    vehicles[1]["fixed_cost"] = 1e6
    changes = {"vehicles": vehicles, "customers.C.demand": 150}
    instance = lrp.override(lrp.read_instance(WRONG / "split-among-vans.json"), changes)
    route = {"period": 1, "depot": "D", "vehicle": "V", "stops": [{"site": "C", "quantity": 1}]}
    for algorithm in ("memetic", "hga"):
        start = lrp.Plan(routes=[route] * 150)
        plan = lrp.solve(instance, algorithm, generations=1, start=start).plan
        assert (plan.feasible, plan.cost.total) == (True, 150 * 30)


def test_a_start_is_not_overwritten_by_a_plan_that_is_not_feasible(cli, tmp_path):
    start = shutil.copy(CASES / "five.optimal.json", tmp_path / "today.json")
    hopeless = (
        "--algorithm",
        "hga",
        "--generations",
        0,
        "--plugin",
        "never.py",
        "--variant",
        "never",
    )
    (tmp_path / "never.py").write_text(
        "from lrp_deap.variants import Variant\n"
        "@Variant('never').depots\ndef none_will_do(is_open):\n    return 1"
    )
    assert (
        cli("solve", CASES / "five.json", *hopeless, "--start", start, "--out", start).status == 1
    )
    assert start.read_text() == (CASES / "five.optimal.json").read_text()


def history(quantities):
    """Orders from a function of the day's number, which gives a quantity by customer."""
    first = datetime.date(2025, 1, 1)
    rows = (
        f"{first + datetime.timedelta(day)},{name},{quantity}"
        for day in range(60)
        for name, quantity in quantities(day).items()
    )
    return "\n".join(["date,customer,quantity", *rows])


TWO_REGIONS = {
    "customers": "id,x,y\nW1,1,0\nW2,0,1\nE1,101,0\nE2,100,1\nRare,0,-5",
    "depots": "id,x,y\nWest,0,0\nEast,100,0",
    "vehicles": "id,capacity\nvan,100",
    "settings": "key,value\norders.days,2",
}


def test_a_rare_order_that_no_vehicle_holds_is_not_sampled_away(read):
    orders = history(lambda day: {"Rare": 101} if day == 30 else {"W1": 60 + day % 9, "E1": 70})
    with pytest.raises(lrp.UnservableError, match="Rare"):
        lrp.solve(read(TWO_REGIONS, orders=orders), generations=0)


@pytest.mark.slow
def test_cost_to_serve_and_peaks_come_from_all_real_days(read, cli, tmp_path):
    def quantities(day):
        unusual = {7: {"W1": 90, "E1": 90}, 30: {"E1": 60, "E2": 60}, 41: {"Rare": 1}}
        return unusual.get(day, {"W1": 20, "E1": 20})

    sizes = "depot,id,capacity,opening_cost\nEast,small,100,10\nEast,large,130,12"
    vehicles = "id,capacity,max_distance\nvan,100,50"
    read(TWO_REGIONS, orders=history(quantities), sizes=sizes, vehicles=vehicles)
    assert cli("convert", "tables", "kept.json").status == 0
    solved = cli("solve", "kept.json", "--generations", 1, "--out", "a.json", "--out", "a.xlsx")
    assert solved.status == 1
    assert "East ships the most on 2025-01-31: 120, of 100. It needs the size large" in solved.out
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["customer_costs"].values)
    costs = {row[0]: dict(zip(rows[0], row, strict=True)) for row in rows[1:]}
    assert [(costs[one]["visits"], costs[one]["routes"]) for one in ("W1", "Rare")] == [
        (58, 116),
        (1, 10),
    ]
    assert cli("report", "kept.json", "a.json", "--out", "a.html").status == 0
    assert "It needs the size large" in (tmp_path / "a.html").read_text()


def test_the_number_of_typical_days_can_be_overridden(read, cli):
    instance = read(TWO_REGIONS, orders=history(lambda day: {"W1": 1 + day}))
    assert cli("convert", "tables", "all.json", "--with", "orders.days=all").status == 0
    assert lrp.read_instance("all.json").periods == 60
    doubled = lrp.override(instance, {"customers.*.demand": "*2"})
    every_day = lrp.override(doubled, {"orders.days": "all"})
    assert [one.mode for one in every_day.customers[0].demand] == list(range(2, 122, 2))


def test_many_typical_days_take_little_memory():
    loads = np.random.default_rng(1).uniform(1, 9, (330, 30))
    tracemalloc.start()
    days, weights = typical_days([loads], None, 300)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(days), weights.sum()) == (300, 330) and peak < 30e6  # an array of 300³ has 216e6


def test_more_demand_is_more_of_every_load():
    customers = [
        {"id": "A", "x": 1, "y": 1, "demand": 10, "amounts": {"pallets": 5, "volume": 2}},
        {"id": "B", "x": 2, "y": 1, "patterns": [{"periods": [1], "demand": [20]}]},
    ]
    fleet = [{"id": "V", "capacity": 99, "capacities": {"pallets": 9}}]
    instance = lrp.Instance(
        depots=[{"id": "D", "x": 0, "y": 0}], customers=customers, vehicles=fleet
    )
    changes = {"customers.*.demand": "*1.2", "customers.A.amounts.volume": "*2"}
    a, b = lrp.override(instance, changes).customers
    assert (a.demand.mode, a.amounts, b.patterns[0]["demand"]) == (
        12,
        {"pallets": 6, "volume": 4},
        [24],
    )
    assert instance.customers[0].amounts == {"pallets": 5, "volume": 2}


def test_stress_draws_from_the_real_orders_or_says_that_nothing_varies(read):
    orders = history(lambda day: {"W1": (30, 70)[day % 2], "W2": (70, 30)[day % 2]})
    instance = read(TWO_REGIONS, orders=orders)
    plan = lrp.solve(instance, generations=1, seed=1).plan
    assert lrp.stress(instance, plan, seed=1).routes[0]["overload"] == pytest.approx(0.25, abs=0.02)
    crisp = read(TINY)
    assert "Nothing was varied" in lrp.stress(crisp, lrp.solve(crisp, generations=0).plan).headline


def scenarios(*names):
    changes = {name: {"fuel.price": 1 + n} for n, name in enumerate(names)}
    return {"instance": case("five"), "generations": 0, "runs": 2, "scenarios": changes}


@pytest.mark.slow
def test_a_comparison_keeps_its_runs_and_an_interrupted_one_leaves_the_report(tmp_path):
    def interrupt(done, _):
        raise KeyboardInterrupt

    lrp.compare(scenarios("a", "A", "a-2"), tmp_path, workers=1)
    report = (tmp_path / "report.html").read_text()
    assert len(list((tmp_path / "plans").iterdir())) == 3
    more, done = scenarios("a", "A", "a-2", "b"), []
    assert lrp.compare(more, tmp_path, workers=1, progress=interrupt).interrupted
    assert (tmp_path / "report.html").read_text() == report
    lrp.compare(more, tmp_path, workers=1, progress=lambda runs, _: done.append(runs))
    assert done == [8] and not (tmp_path / "interrupted").exists()


def test_a_workbook_that_cannot_be_written_spares_the_other_outputs(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    files = "--out", "a.xlsx", "--out", "a.csv"
    failed = cli("report", CASES / "five.json", CASES / "five.optimal.json", *files)
    assert failed.status == 2 and "a.xlsx: cannot be written" in failed.err
    assert (tmp_path / "a.csv").exists()


def test_alternatives_state_a_range_only_where_they_have_measured_one():
    found = lrp.Alternatives(case("five"), [optimal_plan("five")], {}, runs=[[1.0]])
    assert found.rows[0]["noise"] is None


@pytest.mark.slow
def test_alternatives_try_the_neighbours_of_the_best_network():
    """The estimate favours the depots beside the customers, which close too early."""
    towns = {"W": 0, "M": 900, "E": 1800}
    depots = [
        {"id": f"{town}x{n}", "x": x + n, "y": 1, "window": [0, 1]}
        for town, x in towns.items()
        for n in range(2)
    ]
    depots += [{"id": f"W{n}", "x": 0, "y": 50 + n} for n in range(4)]
    depots += [{"id": f"{town}0", "x": towns[town], "y": 50} for town in "ME"]
    instance = lrp.Instance(
        depots=[depot | {"opening_cost": 100} for depot in depots],
        customers=[{"id": town, "x": x + 3, "y": 0, "demand": 1} for town, x in towns.items()],
        vehicles=[{"id": "V", "capacity": 9}],
    )
    brief = {"population": 1, "improve.steps": 50}
    found = lrp.alternatives(instance, 4, generations=1, seed=1, settings=brief)
    assert [plan.open_depots for plan in found.plans] == [(f"W{n}", "M0", "E0") for n in range(4)]


TOLL = """
from lrp_deap.variants import Variant
{}

@Variant("toll").cost
def toll(route):
    return {}
"""
PRICING = """
import sys, lrp_deap as lrp
sys.path.insert(0, "site-packages")
lrp.load_plugin("toll.py")
instance = lrp.override(lrp.read_instance(sys.argv[1]), {"variants": ["toll"]})
plan = lrp.check(instance, lrp.read_plan(sys.argv[2]))
print(plan.cost.toll / len(plan.routes))
"""


@pytest.mark.slow
def test_a_compiled_hook_follows_a_constant_of_an_installed_module(tmp_path):
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "toll.py").write_text(TOLL.format("import tariffs", "tariffs.RATE"))
    command = [
        sys.executable,
        "-B",
        "-c",
        PRICING,
        CASES / "five.json",
        CASES / "five.optimal.json",
    ]
    for rate in (10.0, 1000.0):
        (tmp_path / "site-packages/tariffs.py").write_text(f"RATE = {rate}")
        assert float(subprocess.check_output(command, cwd=tmp_path)) == rate


@pytest.mark.parametrize(
    ("loading", "reading"),
    [
        ("from pathlib import Path\nPath(__file__).with_suffix('.csv').read_text()", "1.0"),
        ("", "float(open('toll.csv').read())"),
    ],
    ids=["as it loads", "as it runs"],
)
@pytest.mark.filterwarnings("ignore::lrp_deap.variants.SlowVariantWarning")
@pytest.mark.slow
def test_a_study_runs_again_once_a_file_that_its_plugin_reads_has_changed(
    tmp_path, monkeypatch, loading, reading
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "toll.py").write_text(TOLL.format(loading, reading))
    (tmp_path / "study.toml").write_text(
        'instances = ["I1"]\nruns = 1\ngenerations = 0\nplugins = ["toll.py"]\n'
        'variants = ["toll"]\nalgorithms = { hga = "hga" }'
    )
    reused = []
    for rate in ("10", "10", "1000"):
        (tmp_path / "toll.csv").write_text(rate)
        seen = []
        lrp.run_study("study.toml", "out", workers=1, progress=seen.append)
        reused.append(seen[0].reused)
    assert reused == [0, 1, 0]


def test_a_releases_checkpoint_keeps_its_migration(tmp_path):
    folder = shutil.copytree(ROOT / "tests/released/second/checkpoint", tmp_path / "saved")
    header = json.loads(max(folder.iterdir()).read_text().partition("\n")[0])
    saved = {"generations": 4, "settings": {"population": 2}, "checkpoint": folder}
    plan = lrp.solve(case("misreads/two-plants"), **saved).plan
    assert plan.run["settings"]["migration"] == header["run"]["recipe"]["migration"]


def test_no_coast_runs_along_longitude_180():
    sites = [{"id": f"S{n}", "lat": 67, "lon": lon} for n, lon in enumerate((179, -179))]
    instance = lrp.Instance(
        depots=sites[:1],
        customers=[sites[1] | {"demand": 1}],
        vehicles=[{"id": "V", "capacity": 1}],
    )
    facts = PlanFacts(instance, lrp.Plan(routes=()))
    inland = facts.chart.project(np.array([[67.0, 180.0]]))[0]
    apart = np.linalg.norm(np.diff(facts.chart.points, axis=0))
    assert (
        np.linalg.norm(np.concatenate(facts.background.coasts) - inland, axis=1).min() > apart / 3
    )
