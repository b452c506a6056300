"""A plan's outputs: stop lists, maps and pages, the last in a real browser."""

import csv
import json

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import lrp_deap as lrp
from lrp_deap import plots
from lrp_deap.report.geography import chart
from support import CASES, ROOT, case, optimal_plan

NAMES = ["</script><script>alert(1)</script>", "=1+1", "$x_1$ $^$", "007", "沈阳"]


@pytest.fixture(scope="module")
def towns():
    instance = lrp.read_instance(ROOT / "examples/towns")
    return instance, lrp.solve(instance, generations=1, seed=1, settings={"population": 2}).plan


@pytest.fixture(scope="module")
def awkward():
    data = case("five").to_dict() | {"name": NAMES[0]}
    for customer, name in zip(data["customers"], NAMES, strict=False):
        customer["id"] = name
    instance = lrp.Instance.from_dict(data)
    return instance, lrp.solve(instance, generations=1, seed=1).plan


def test_the_plan_report_switches_periods_and_gives_details(towns, visit, tmp_path):
    instance, plan = towns
    lrp.write_plan(plan, tmp_path / "plan.html", instance)
    for width in (1280, 375):
        page = visit(tmp_path / "plan.html", width)
        assert page.inner_text("#total") == f"{plan.cost.total:,.2f}"
        for period in (2, 3, 1):
            page.click(f"#periods button[data-period='{period}']")
            routes = sum(route.period == period for route in plan.routes)
            assert page.locator("#map polyline").count() == routes
            assert page.locator("tr[data-route]:visible").count() == routes
        page.locator("#map circle").first.hover(force=True)
        assert page.inner_text("#tip").startswith("Berlin\ndemand")


def test_a_report_speaks_of_risk_and_credibility_only_where_there_are_any(towns, tmp_path):
    plain = lrp.read_instance(ROOT / "examples/wholesaler.xlsx")
    for instance, plan in (towns, (plain, lrp.solve(plain, evaluations=1, seed=1).plan)):
        lrp.write_plan(plan, tmp_path / "plan.html", instance)
        text = (tmp_path / "plan.html").read_text()
        assert ("credibility" in text) == (">reliability<" in text) == (instance is not plain)


def test_the_map_survives_being_squeezed_flat(towns, visit, tmp_path):
    lrp.write_plan(towns[1], tmp_path / "plan.html", towns[0])
    page = visit(tmp_path / "plan.html")
    page.evaluate("map.style.cssText = 'width: 1px; height: 1px'; draw()")
    assert page.inner_text("#scale").endswith("km")


def test_users_text_is_shown_as_text_in_the_report(awkward, visit, tmp_path):
    lrp.write_plan(awkward[1], tmp_path / "plan.html", awkward[0])
    text = visit(tmp_path / "plan.html").inner_text("main")
    assert all(name in text for name in NAMES)


def test_the_study_report_opens_with_its_finding(visit, tmp_path):
    lrp.ablate(["I1"], tmp_path, runs=2, generations=3, workers=1)
    page = visit(tmp_path / "report.html", 375)
    assert "too few runs" in page.inner_text("h1")
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 3


@pytest.mark.filterwarnings("ignore::lrp_deap.InputWarning")
def test_users_text_survives_every_output(awkward, tmp_path):
    instance, plan = awkward
    for kind in ("csv", "xlsx", "png", "svg", "geojson"):
        lrp.write_plan(plan, tmp_path / f"plan.{kind}", instance)
    for kind in ("csv", "xlsx"):
        assert lrp.check(instance, lrp.read_plan(tmp_path / f"plan.{kind}")).routes == plan.routes
    assert ",'=1+1," in (tmp_path / "plan.csv").read_text()
    stops = openpyxl.load_workbook(tmp_path / "plan.xlsx")["stops"]
    assert {cell.data_type for cell in stops["F"]} == {"s"}
    assert "<script>" not in (tmp_path / "plan.svg").read_text()
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_a_stop_list_has_loads_distances_and_arrivals(cli, tmp_path):
    files = (CASES / f"variants/all-variants{end}.json" for end in ("", ".optimal"))
    result = cli("report", *files, "--out", "stops.csv")
    assert result.status == 0 and "As solved" in result.out
    instance = case("variants/all-variants")
    first = next(csv.DictReader((tmp_path / "stops.csv").read_text().splitlines()))
    sites = [site.id for site in instance.sites]
    depot, customer = (sites.index(first[column]) for column in ("depot", "customer"))
    leg = instance.distance_matrix()[depot, customer]
    leaves = lrp.check(instance, optimal_plan("variants/all-variants")).routes[0].times["leaves"]
    assert float(first["distance"]) == pytest.approx(leg)
    assert float(first["arrival"]) == pytest.approx(
        leaves + leg / getattr(instance.vehicles[0], "speed", 1)
    )
    assert 0 < float(first["load"]) <= instance.vehicles[0].capacity


def test_todays_routes_are_priced_and_the_saving_is_shown(cli, tmp_path):
    rows = [
        f"{n};D1;{stop}" for n in range(1, 3) for stop in ("D1", *(f"C{c}" for c in range(n, 6, 2)))
    ]
    (tmp_path / "today.csv").write_text("\n".join(["Route;Depot;Customer", *rows]))
    arguments = CASES / "five.json", "--gamma", 0
    assert "today.csv is feasible" in cli("check", *arguments, "today.csv").out
    assert (
        "Saving on today.csv"
        in cli("solve", *arguments, "--generations", 1, "--start", "today.csv").out
    )
    (tmp_path / "today.csv").write_text("route,depot,customer\n1,D1,C1\n1,D2,C9")
    faults = cli("check", *arguments, "today.csv").err
    assert "row 3, column depot: differs" in faults and "row 3, column customer: unknown" in faults


def test_geojson_has_longitude_first(towns, tmp_path):
    lrp.write_plan(towns[1], tmp_path / "plan.geojson", towns[0])
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert features[10]["geometry"] == {"type": "Point", "coordinates": [13.4, 52.52]}
    assert len(features) == 70 + len(towns[1].routes)


def test_a_map_keeps_true_proportions_with_or_without_positions(towns):
    distances = towns[0].distance_matrix() / towns[0].detour
    data = towns[0].to_dict() | {"distances": distances}
    del data["depots"][0]["lat"], data["depots"][0]["lon"]
    for instance in (towns[0], lrp.Instance.from_dict(data)):
        points = chart(instance).points
        assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(
            distances, rel=0.01
        )


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_draws_on_the_given_axis(towns, name):
    axis = Figure().subplots()
    assert getattr(plots, name)(*towns, ax=axis) is axis
    assert axis.has_data()


def test_a_report_shows_the_rules_that_a_plan_breaks(tmp_path):
    strict = lrp.override(case("base"), {"levels.gamma": 0.9})
    lrp.write_plan(optimal_plan("base"), tmp_path / "plan.html", strict)
    assert "below gamma 0.9" in (tmp_path / "plan.html").read_text()
