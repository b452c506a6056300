"""Planted answers to a board's questions: real days, the cost of moving, futures, why, where."""

import json

import openpyxl
import pytest

import lrp_deap as lrp
from lrp_deap.variants import Flag, Variant
from support import TINY

QUICK = {"generations": 1, "workers": 1}
VAN = {"id": "V", "capacity": 10}


def on_a_line(depots, customers, vehicle=VAN, **more):
    """Each site is its id, its x and its further fields."""
    sites = [
        [{"id": name, "x": x, "y": 0} | own for name, x, own in of] for of in (depots, customers)
    ]
    return lrp.Instance.from_dict(
        {"depots": sites[0], "customers": sites[1], "vehicles": [vehicle]} | more
    )


def solved(instance):
    return lrp.solve(instance, generations=2, seed=1, settings={"population": 4}).plan


def write(folder, tables):
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def peak_that_typical_days_miss():
    """The busiest day is the west's. On 20 January the east alone orders more than East holds."""
    usual = [f"2025-01-{day:02},{name},2" for day in range(1, 20) for name in ("W1", "E1")]
    peaks = ["2025-01-20,E1,4", "2025-01-20,E2,4", "2025-01-21,W1,9", "2025-01-21,E2,1"]
    return {
        "customers": "id,x,y,depots\nW1,1,0,West\nE1,99,0,East;Big\nE2,98,0,East;Big\n",
        "depots": "id,x,y,capacity,opening_cost\nWest,0,0,20,10\n"
        "East,100,0,5,10\nBig,100,0,20,50\n",
        "vehicles": "id,capacity\nV,10\n",
        "orders": "\n".join(["date,customer,quantity", *usual, *peaks, ""]),
        "settings": "key,value\norders.days,2\n",
    }


@pytest.mark.slow
def test_replay_finds_the_peak_says_by_how_much_and_chooses_again(cli, tmp_path):
    write(tmp_path / "year", peak_that_typical_days_miss())
    assert "misled" in cli("solve", "year", "--generations", 1, "--out", "plan.json").out
    assert lrp.read_plan("plan.json").open_depots == ("West", "East")
    ran = cli(
        "replay", "year", "plan.json", "--generations", 1, "--workers", 1, "--out", "all.json"
    )
    assert ran.status == 1 and "East ships 8 on 2025-01-20, above its capacity 5" in ran.out
    year = json.loads((tmp_path / "all.json").read_text())
    assert year["run"]["replay"]["failing"] == ["2025-01-20"]
    assert year["cost"]["total"] == pytest.approx(20 + 19 * 4 + 4 + 6)
    assert lrp.read_plan("all.again.json").open_depots == ("West", "Big")
    ran = cli("replay", "year", "all.again.json", "--workers", 2, "--out", "again.json")
    assert ran.status == 0 and cli("check", "year", "again.json", "--as-solved").status == 0


@pytest.mark.slow
def test_replay_keeps_to_the_owned_fleet_and_names_the_day_that_needs_more(read):
    days = [
        f"2025-01-0{day},{name},{load}" for day, load in ((1, 4), (2, 4), (3, 6)) for name in "AB"
    ]
    orders = "\n".join(["date,customer,quantity", *days, ""])
    instance = read(
        customers="id,x,y\nA,1,0\nB,-1,0\n",
        vehicles="id,capacity,owning_cost\nV,10,100\n",
        orders=orders,
    )
    routes = [
        {"period": t, "depot": "D", "vehicle": "V", "customers": ["A", "B"]} for t in (1, 2, 3)
    ]
    found = lrp.replay(instance, lrp.Plan(routes=routes), workers=1)
    assert found.days.violations == ["depot D lacks 1 vehicle of type V on 2025-01-03"]
    assert found.year.cost.total == 3 * 4 + 200 and found.again is None


def with_lease(exit_cost):
    """Near saves 80 a year, and costs 100 to open."""
    depots = [("Old", 0, {"opening_cost": 999, "operating_cost": 20, "exit_cost": exit_cost})]
    depots += [("Near", 40, {"opening_cost": 100, "operating_cost": 20})]
    return on_a_line(depots, [("C", 50, {"demand": 1})])


@pytest.mark.parametrize(
    ("exit_cost", "depots", "total"), [(800, ("Near",), 940), (1000, ("Old",), 1119)]
)
def test_a_depot_that_is_not_open_pays_its_exit_cost(exit_cost, depots, total):
    for more in ({}, {"depots.*.handling_cost": 0.0}):  # with that, hooks price the depots
        plan = solved(instance := lrp.override(with_lease(exit_cost), more))
        problem = lrp.Problem(instance)
        assert plan.open_depots == depots
        assert plan.cost.total == problem.assess(problem.encode(plan)).cost == total
    with pytest.raises(lrp.InputError, match="exit-costs"):
        lrp.solve(instance, "exact")


@pytest.mark.slow
def test_an_exit_cost_reverses_the_choice():
    terms = QUICK | {"years": 5, "interest": 0.0, "futures": {}}
    cheap, dear = (lrp.recommend(with_lease(cost), **terms) for cost in (60, 400))
    assert (cheap.network, dear.network) == (("Near",), ("Old", "Near"))
    assert dear.money(dear.network) == pytest.approx((100, 60, 400))  # the lease runs on, unused
    assert cheap.money(("Near",)) == pytest.approx((160, 40, 360))
    assert cheap.money(("Old",)) == pytest.approx((0, 120, 600))
    assert cheap.headline == "Open Near; close Old. That saves 80 a year (66.7%)."
    assert "costs 160 once, and pays back in 2.0 years" in cheap.reasons[0]
    discounted = lrp.recommend(with_lease(60), **terms | {"years": 2, "interest": 0.1})
    assert discounted.money(("Old",)).present_value == pytest.approx(120 / 1.1 + 120 / 1.21)


@pytest.mark.slow
def test_a_future_reverses_the_choice_and_says_where():
    depots = [("Far", 0, {"operating_cost": 10}), ("Near", 45, {"operating_cost": 110})]
    instance = on_a_line(depots, [("C", 50, {"demand": 1})], VAN | {"distance_cost": 1})
    futures = {"mild": {"vehicles.*.distance_cost": "*1.1"}}
    terms = QUICK | {"years": 1, "interest": 0.0}
    mild = lrp.recommend(instance, futures=futures, **terms)
    assert mild.network == ("Far",)
    assert mild.turning_points == {"mild": "Near becomes cheaper at about +11%."}
    harsh = lrp.recommend(instance, futures={"harsh": {"vehicles.*.distance_cost": "*2"}}, **terms)
    regrets = {(row["network"], row["future"]): row["regret"] for row in harsh.rows}
    assert harsh.network == ("Near",)
    assert (regrets["Near", "as expected"], regrets["Far", "harsh"]) == pytest.approx((10, 80))


def test_a_future_grows_a_region_or_loses_a_customer_and_makes_no_choice():
    from lrp_deap.decisions.futures import read_futures

    shops = [(name, 1, {"demand": 2, "extra": {"Region": name}}) for name in ("North", "South")]
    instance = on_a_line([("D", 0, {})], shops)
    given = {"boom": {"grow": {"by": 1.5, "region": "north"}, "lose": "South"}}
    north, south = lrp.override(instance, read_futures(instance, given)[1].changes).customers
    assert (north.demand_in(0).mode, south.demand_in(0)) == (3, None)
    with pytest.raises(lrp.InputError, match="is a choice"):
        read_futures(instance, {"shut": {"depots.D.status": "closed"}})


def test_another_future_is_never_called_cheaper():
    instance = on_a_line([("Far", 0, {}), ("Near", 45, {})], [("C", 50, {"demand": 1})])
    scenarios = {
        "today": {"only_depots": ["Far"]},
        "best": {},
        "dear": {"vehicles.V.distance_cost": 2},
    }
    found = lrp.compare(
        {"instance": instance, "generations": 0, "runs": 2, "scenarios": scenarios}, workers=1
    )
    assert found.headline == "best is the cheapest, and saves 90 (90.0%) on today."
    assert (found.rows[2]["verdict"], found.rows[2]["change"]) == ("another future for best", 10)


@pytest.mark.parametrize(
    ("own", "vehicle", "depot", "reason"),
    [
        ({"skip_cost": 5}, {}, {}, "would cost 13.00 more than leaving it out"),
        ({"demand": 11}, {}, {}, "loads 11, above the capacity 10"),
        ({"demand": 8}, {"count": 1}, {}, "above the capacity 10|above its count 1"),
        ({}, {}, {"capacity": 5}, "ships 6 in period 1, above its capacity 5"),
        ({"window": [0, 3]}, {}, {}, "B"),
        ({}, {"max_distance": 15}, {}, "20"),
        ({"demand": 8}, {}, {"max_routes": 1}, "above the capacity 10|routes 2"),
        ({"barred": True}, {}, {}, "Nobody goes there"),
        ({"frequency": 1, "skip_cost": 5}, {}, {}, "would cost 13.00 more than leaving it out"),
    ],
)
def test_explain_says_why_a_customer_is_unserved(own, vehicle, depot, reason):
    if "barred" in own:

        @Variant("barred", barred=Flag("customers")).assignment
        def allowed(barred):
            """Nobody goes there."""
            return ~barred

    customers = [("A", 1, {"demand": 5}), ("B", 10, {"demand": 1, "skip_cost": 1000} | own)]
    instance = on_a_line([("D", 0, depot)], customers, VAN | vehicle)
    plan = lrp.Plan(routes=[{"period": 1, "depot": "D", "vehicle": "V", "customers": ["A"]}])
    headline = lrp.explain(instance, plan, customer="B").headline
    assert headline.startswith("B is unserved, because")
    assert ("breaks a rule" in headline) == ("skip_cost" not in own)
    assert any(one in headline.partition("because")[2] for one in reason.split("|"))


def test_explain_says_why_a_customer_is_served_from_its_depot_and_what_a_depot_is_worth(cli):
    depots = [("West", 0, {"opening_cost": 30}), ("East", 100, {"opening_cost": 30})]
    instance = on_a_line(depots, [("A", 10, {"demand": 1}), ("B", 95, {"demand": 1})])
    lrp.write_instance(instance, "line.json")
    lrp.write_plan(plan := solved(instance), "plan.json")
    said = cli("explain", "line.json", "plan.json", "--customer", "B").out
    assert (
        "B is served from East, because the next best depot, West, would cost 130.00 more" in said
    )
    found = lrp.explain(instance, plan, depot="East", generations=1)
    assert {row["part"]: row["change"] for row in found.rows} == {
        "opening": -30,
        "transport": 160,
        "total": 130,
    }
    assert "did you mean 'East'" in cli("explain", "line.json", "plan.json", "--depot", "east").err


def test_explain_says_which_limit_binds_where_no_plan_is_found():
    customers = [(name, 1, {"demand": 6}) for name in "ABC"]
    found = lrp.explain(on_a_line([("D", 0, {})], customers, VAN | {"count": 2}), generations=1)
    assert len(found.details) == 1 and "loads 12, above the capacity 10 of V" in found.details[0]


def test_sites_are_proposed_without_any_table_of_depots(cli, tmp_path):
    shops = "id,x,y,demand\nA,0,0,1\nB,1,0,5\nC,2,0,1\nD,50,0,1\nE,51,0,5\nF,52,0,1\n"
    write(tmp_path / "green", {"customers": shops, "vehicles": TINY["vehicles"]})
    cli(
        "candidates",
        "green",
        "--count",
        2,
        "--with",
        "depots.*.opening_cost=7",
        "--out",
        "sites.json",
    )
    depots = lrp.read_instance("sites.json").depots
    assert sorted((one.x, one.opening_cost) for one in depots) == [(1, 7), (51, 7)]
    assert "no table named depots" in cli("solve", "green").err


def test_a_least_number_of_depots_and_a_depots_pallets_each_open_a_second_depot():
    depots = [("D1", 0, {"opening_cost": 50}), ("D2", 5, {"opening_cost": 60})]
    instance = on_a_line(
        depots, [(name, 1, {"demand": 1, "amounts": {"pallets": 2}}) for name in "AB"]
    )
    one = solved(instance)
    assert one.open_depots == ("D1",)
    for change in ({"min_depots": 2}, {"depots.*.capacities.pallets": 3}):
        assert solved(lrp.override(instance, change)).cost.total == 110 + 2 + 8
    [fault] = lrp.check(lrp.override(instance, change), lrp.Plan(routes=one.routes)).violations
    assert fault.startswith("depot D1 has pallets 4 in period 1, above the 3")


def test_a_depot_takes_several_trunk_loads_where_it_may():
    upper = {
        "plants": [{"id": "P", "x": -10, "y": 0}],
        "trunk_vehicles": [{"id": "T", "capacity": 24}],
    }
    depots = [("D1", 0, {"opening_cost": 500}), ("D2", 1, {"opening_cost": 500})]
    instance = on_a_line(depots, [(name, 0, {"demand": 8}) for name in "ABCD"], **upper)
    assert len(solved(instance).open_depots) == 2
    plan = solved(instance := lrp.override(instance, {"depots.*.trunk_loads": 2}))
    assert sorted((one.depots, one.load) for one in plan.trunk_routes) == [
        (("D1",), 8),
        (("D1",), 24),
    ]
    assert plan.cost.total == 500 + 40 and not lrp.check(instance, plan).violations
    short = lrp.Plan(routes=plan.routes, trunk_routes=plan.trunk_routes[:1])
    assert "is not supplied" in lrp.check(instance, short).violations[0]


@pytest.mark.slow
def test_one_command_turns_orders_into_a_page_whose_sums_agree(cli, tmp_path, visit):
    tables = peak_that_typical_days_miss()
    tables["customers"] = (
        tables["customers"].replace("depots\n", "depots,name\n").replace("West\n", "West,=<b>1\n")
    )
    write(tmp_path / "year", tables)
    ran = cli(
        "compare",
        "year",
        "--today",
        "West,East",
        "--generations",
        1,
        "--workers",
        1,
        "--out",
        "board",
    )
    assert ran.status == 0 and "Keep West; open Big; close East." in ran.out
    assert cli("check", "year", "board/plans/year.json", "--as-solved").status == 0
    year = lrp.read_plan("board/plans/year.json").cost.total
    assert year == pytest.approx(19 * 4 + 4 + 6)
    costs = list(openpyxl.load_workbook("board/report.xlsx")["cost to serve"].values)
    assert sum(row[5] for row in costs[1:]) == pytest.approx(year) and "=<b>1" in [
        row[0] for row in costs
    ]
    for width in (360, 1280):
        page = visit(tmp_path / "board/report.html", width)
        assert (
            page.inner_text("#served") == "86" and page.locator("#territories polygon").count() == 2
        )
        assert page.inner_text("#yearly") == f"{86 * 365.25 / 21:,.0f}"
