"""Candidates, changes by pattern and factor, scenarios, ties, and the saving against today."""

import csv

import numpy as np
import pytest

import lrp_deap as lrp
from lrp_deap.decisions.noise import is_tie
from support import CASES, case


def two_towns(**more):
    return lrp.Instance(
        depots=[
            {"id": "D", "name": "<i>Old</i>", "x": 0, "y": 0, "opening_cost": 10, "status": "open"}
        ],
        customers=[
            {"id": f"C{x}", "name": f"=Shop {x}", "x": x, "y": 0, "demand": demand}
            for x, demand in ((1, 5), (2, 5), (50, 1), (51, 5), (52, 1))
        ],
        vehicles=[{"id": "V", "capacity": 10, "depots": ["D"]}],
        **more,
    )


def test_a_candidate_stands_where_the_demand_is_and_is_like_its_model():
    wider = lrp.candidates(two_towns(distances=two_towns().distance_matrix() * 2), 1, like="D")
    new = wider.depots[1]
    assert (new.x, new.opening_cost, hasattr(new, "status")) == (51, 10, False)
    assert wider.vehicles[0].depots == ("D", new.id)
    assert (wider.distances == 2 * np.abs(wider.positions()[:, :1] - wider.positions()[:, 0])).all()


def test_patterns_and_factors(cli):
    base = case("five")
    more = lrp.override(base, {"customers.*.demand": "*1.2", "depots.D[12].opening_cost": 5})
    assert lrp.Problem(more).loads == pytest.approx(1.2 * lrp.Problem(base).loads)
    assert [depot.opening_cost for depot in more.depots[:2]] == [5, 5]
    twice = lrp.override(more, {"customers.*.demand": "×0.5"})
    assert lrp.Problem(lrp.override(base, twice.overrides)).loads == pytest.approx(
        lrp.Problem(twice).loads
    )
    cli("convert", CASES / "five.json", "a.json", "--with", "fuel.price*=2")
    assert lrp.read_instance("a.json").fuel.price == 2 * base.fuel.price
    for key, fault in (("customers.X*.demand", "unknown id"), ("customers.*.demnad", "no number")):
        with pytest.raises(lrp.InputError, match=fault):
            lrp.override(base, {key: "*2"})


def test_a_difference_within_the_range_of_the_runs_is_a_tie():
    assert is_tie([100, 102], [100.06, 100.1]) and not is_tie([100, 100.01], [100.06, 100.07])


def test_alternatives_calls_equal_networks_a_tie():
    depots = [
        {"id": name, "x": x, "y": 0, "opening_cost": 9}
        for name, x in (("W", -1), ("E", 1), ("F", 5))
    ]
    instance = lrp.Instance(
        depots=depots,
        customers=[{"id": "C", "x": 0, "y": 0, "demand": 1}],
        vehicles=[{"id": "V", "capacity": 1}],
    )
    found = lrp.alternatives(instance, 3, generations=1, seed=1)
    assert [row["tie"] for row in found.rows] == [
        False,
        True,
        False,
    ] and "2 networks tie" in found.headline
    assert min(map(len, found.runs)) == 3


@pytest.mark.slow
def test_scenarios_side_by_side(cli, visit, tmp_path):
    lrp.write_instance(lrp.candidates(two_towns(), 1), "towns.json")
    (tmp_path / "today.csv").write_text(
        "route,depot,customer\n" + "\n".join(f"1,D,C{x}" for x in (1, 2, 50, 51, 52))
    )
    (tmp_path / "what-if.toml").write_text(
        'instance = "towns.json"\ngenerations = 1\nruns = 2\n[scenarios]\n'
        'now = { only_depots = ["D"] }\nagain.depots.New1.status = "closed"\n"<b>free</b>" = {}\n'
        'huge = { with = { "customers.*.demand" = "*9" } }\ndriven = { plan = "today.csv" }'
    )
    assert (
        "<b>free</b> is the cheapest"
        in cli("compare", "what-if.toml", "--out", "out", "--workers", 1).out
    )
    rows = list(csv.DictReader((tmp_path / "out/scenarios.csv").read_text().splitlines()))
    assert [row["verdict"][:7] for row in rows] == ["", "tie", "cheaper", "no plan", "breaks "]
    for width in (1280, 375):
        page = visit(tmp_path / "out/report.html", width)
        assert "<i>Old</i>\tNew at =Shop 51\t3\t=Shop 5" in page.inner_text("#moves")
        page.get_by_role("button", name="<b>free</b>").press("Enter")
        assert page.inner_text("#caption").startswith("<b>free</b>")


def test_the_report_has_the_saving_on_routes_that_break_a_rule(cli, visit, tmp_path):
    instance = lrp.override(
        two_towns(), {"customers.*.amounts.m3": 3, "vehicles.V.capacities.m3": 10}
    )
    lrp.write_instance(lrp.candidates(instance, 1), "towns.json")
    (tmp_path / "today.csv").write_text(
        "route,depot,customer\n" + "\n".join(f"1,D,C{x}" for x in (1, 2, 50, 51, 52))
    )
    outputs = "--out", "a.html", "--out", "a.csv"
    told = cli("solve", "towns.json", "--generations", 1, "--start", "today.csv", *outputs).out
    assert "which breaks rules: 86.00" in told and "'=Shop 51" in (tmp_path / "a.csv").read_text()
    page = visit(tmp_path / "a.html")
    assert "opening\t10.00\t20.00\t-10.00" in page.inner_text("#saving")
    assert "loads 17" in page.inner_text("#broken-today") and "<i>Old</i>" in page.inner_text("h1")
    assert "90% m3" in page.inner_text("section")
