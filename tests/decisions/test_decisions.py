"""Fronts, alternative networks and stress tests."""

import csv
import json
import signal
import subprocess
from itertools import combinations

import numpy as np
import pytest
from deap import algorithms, tools

import lrp_deap as lrp
from lrp_deap.variants import Variant
from support import CASES, COMMAND, case, optimal_plan

BRIEF = {"generations": 2, "seed": 1, "settings": {"population": 6}}


def true_front(name):
    points = json.loads((CASES / f"fronts/{name}.front.json").read_text())["points"]
    return np.array(sorted([point["cost"], point["emissions"]] for point in points))


def values_of(front):
    return np.array([point.values for point in front.points])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["green-1", "green-2"])
def test_exact_gives_the_whole_front_and_the_search_nearly_all(name):
    instance, truth = case(f"fronts/{name}"), true_front(name)
    proven = lrp.front(instance, algorithm="exact")
    assert proven.proven and values_of(proven) == pytest.approx(truth)
    found = values_of(lrp.front(instance, generations=12, seed=1))
    assert np.mean([np.isclose(found, point).all(axis=1).any() for point in truth]) >= 0.9


@pytest.mark.parametrize("objectives", ["cost,risk", "longest,cost,depots", "emissions,vehicles"])
@pytest.mark.slow
def test_the_search_finds_nothing_beyond_the_proven_front(objectives):
    proven, found = (
        lrp.front(case("five"), objectives, **how) for how in ({"algorithm": "exact"}, BRIEF)
    )
    assert proven.proven and found.points
    assert all(
        (values_of(proven) <= point * (1 + 1e-9)).all(axis=1).any() for point in values_of(found)
    )
    assert all(
        lrp.check(case("five"), plan).violations == () for plan in found.plans + proven.plans
    )
    assert not any((a <= b).all() or (b <= a).all() for a, b in combinations(values_of(found), 2))


@pytest.mark.parametrize("largest", [False, True])
@pytest.mark.slow
def test_a_variants_own_objective(largest):
    @Variant("crowding").objective(largest=largest)
    def stops(route):
        return len(route.customers) ** 2

    instance = lrp.override(case("five"), {"variants": ["crowding"]})
    proven, found = (
        lrp.front(instance, "cost,stops", **how) for how in ({"algorithm": "exact"}, BRIEF)
    )
    for (_, value), plan in proven.points:
        assert value == (max if largest else sum)(
            len(route.customers) ** 2 for route in plan.routes
        )
    assert len(proven.points) > 1 and values_of(found)[0] == pytest.approx(values_of(proven)[0])


@pytest.mark.parametrize("select", [tools.selNSGA2, tools.selSPEA2, tools.selNSGA3])
def test_deaps_tools_work_as_they_are(select):
    toolbox = lrp.make_toolbox(case("base"), "hga", seed=1, objectives=["cost", "emissions"])
    points = (
        {"ref_points": tools.uniform_reference_points(2, 5)} if select is tools.selNSGA3 else {}
    )
    toolbox.register("select", select, **points)
    best = tools.ParetoFront()
    algorithms.eaMuPlusLambda(
        toolbox.population(20), toolbox, 20, 20, 0.5, 0.5, 15, halloffame=best, verbose=False
    )
    assert best[0].fitness.values[0] == pytest.approx(toolbox.decode(best[0]).cost.total)


def test_an_objective_that_the_instance_cannot_have_and_a_front_of_one_point(cli):
    five = CASES / "five.json"
    assert "add fuel" in cli("front", five, "--with", "fuel=null", "--out", "a").err
    assert "did you mean 'risk'" in cli("front", five, "--objectives", "cost,rsk", "--out", "a").err
    assert (
        "one point"
        in cli("front", five, "--objectives", "cost,depots", "--generations", 1, "--out", "a").out
    )


@pytest.mark.slow
def test_ctrl_c_keeps_the_front_so_far(tmp_path):
    command = [
        *COMMAND,
        "front",
        CASES / "fronts/green-2.json",
        "--seconds",
        "24",
        "--out",
        tmp_path,
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "%" in line)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 130 and len((tmp_path / "front.csv").read_text().splitlines()) > 2


@pytest.mark.slow
def test_the_fronts_report_shows_a_points_map_by_mouse_and_keyboard(visit, tmp_path):
    front = lrp.front(case("fronts/green-2"), **BRIEF, out=tmp_path)
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))
    assert [
        lrp.read_plan(tmp_path / f"plans/{row['plan']}.json").cost.total for row in rows
    ] == pytest.approx([float(row["cost"]) for row in rows])
    for width in (1280, 375):
        page = visit(tmp_path / "report.html", width)
        assert page.locator(".knee").count() == 1
        page.locator("#scatter button").first.click()
        page.keyboard.press("ArrowLeft")
        assert page.inner_text("#caption").startswith(rows[1]["plan"])
        page.locator("td button").last.press("Enter")
        assert page.locator("#map polyline").count() == sum(
            r.period == 1 for r in front.plans[-1].routes
        )


@pytest.mark.slow
def test_a_study_compares_fronts_by_hypervolume(tmp_path):
    study = {
        "instances": [CASES / "fronts/green-2.json"],
        "objectives": ["cost", "emissions"],
        "runs": 4,
        "generations": 2,
    }
    results = lrp.run_study(
        study | {"algorithms": {"a": "nsga2", "b": "nsga2-plain"}}, tmp_path, workers=1
    )
    steered, plain = results.summary
    assert steered["hypervolume"] > 0.8 > plain["hypervolume"] and steered["igd_plus"] < 0.1
    assert results.comparisons[0]["verdict"] == "better"


@pytest.mark.slow
def test_alternatives_are_ranked_as_exact_ranks_them(visit, tmp_path):
    instance = case("fronts/green-1")
    proven = lrp.alternatives(instance, 4, "exact")
    found = lrp.alternatives(instance, 4, generations=1, seed=1, out=tmp_path)
    assert proven.proven and len({plan.open_depots for plan in proven.plans}) == 4
    for rows in ("rows", "without_rows"):
        assert [r["cost"] for r in getattr(found, rows)] == pytest.approx(
            [r["cost"] for r in getattr(proven, rows)]
        )
    closed = lrp.override(instance, {f"depots.{found.without_rows[0]['depot']}.status": "closed"})
    assert found.without_rows[0]["cost"] == pytest.approx(
        lrp.solve(closed, "exact").plan.cost.total
    )
    page = visit(tmp_path / "report.html", 375)
    page.get_by_role("button", name="rank-2").press("Enter")
    assert page.inner_text("#caption").startswith("rank-2")


@pytest.mark.usefixtures("steady_clock")
@pytest.mark.slow
def test_alternatives_searches_on_until_it_has_a_feasible_plan():
    instance, starts = lrp.read_instance("I4"), []

    @lrp.part("initialize")
    def random_at_first(n, *, rng, problem):
        starts.append(n)
        return lrp.make_toolbox(problem, "memetic" if starts[1:] else "ga", seed=1).population(n)

    settings = {"initialize": "random-at-first", "population": 2, "improve": "none"}
    settings |= {"mutate": "none", "crossover_rate.rate": 0}
    found = lrp.alternatives(instance, 2, seconds=0.2, seed=1, settings=settings)
    assert len(found.plans) == 2 and all(plan.feasible for plan in found.plans)


def test_stress_agrees_with_chances_worked_out_by_hand():
    """B overloads the van if it wants over 7.5, at 1/8."""
    instance = lrp.Instance(
        vehicles=[{"id": "V", "capacity": 10.5}],
        depots=[{"id": "D", "x": 0, "y": 0, "reliability": 0.9, "capacity": 8}],
        customers=[
            {"id": name, "x": 1, "y": 0, "demand": demand}
            for name, demand in (("A", 3), ("B", {"low": 0, "mode": 5, "high": 10}))
        ],
        link_reliability=0.8,
    )
    plan = lrp.Plan(routes=[{"period": 1, "depot": "D", "vehicle": "V", "customers": ["A", "B"]}])
    found = lrp.stress(instance, plan, samples=200_000, seed=1)
    unserved = (1 - 0.9 * 0.8) + (1 - 0.9 * 0.8**2 * 7 / 8)
    estimates = (
        found.routes[0]["overload"],
        found.routes[0]["failure"],
        found.depots[0]["overload"],
        found.unserved,
    )
    assert estimates == pytest.approx((1 / 8, 1 - 0.9 * 0.8**3, 0.5, unserved), abs=0.006)
    assert np.ptp(found.unserved_interval) < 0.01
    assert (found.links[0]["to"], found.links[0]["unserved"]) == ("A", pytest.approx(0.9 * 0.2 * 2))


def test_the_stress_command_states_its_assumption(cli, visit, tmp_path):
    files = [word for kind in ("json", "html", "png", "csv") for word in ("--out", f"a.{kind}")]
    done = cli("stress", CASES / "base.json", CASES / "base.optimal.json", "--seed", 1, *files)
    assert "credibility is no probability" in done.out
    plan, routes = (
        lrp.check(case("base"), optimal_plan("base")),
        json.loads((tmp_path / "a.json").read_text())["routes"],
    )
    assert [row["failure"] for row in routes] == pytest.approx(
        [1 - r.reliability for r in plan.routes], abs=0.02
    )
    assert visit(tmp_path / "a.html", 375).locator("#map .weak").count() > 0


def test_alternatives_does_not_call_a_depot_needed_that_is_only_marked_open(cli):
    marked = "--with", "depots.D1.status=open", "--algorithm", "exact"
    told = " ".join(cli("alternatives", CASES / "five.json", *marked, "--out", "a").out.split())
    assert "not tried" in told and "no feasible plan" not in told
