"""Orders and weekdays as demand, and instances and plans as DataFrames."""

import datetime
import runpy

import numpy as np
import pandas as pd
import pytest

import lrp_deap as lrp
from support import NETWORK_CASE_NAMES, ROOT, TINY, case, optimal_plan, workbook

SITES = TINY | {"customers": "id,x,y\nA,1,2\nB,2,2\n"}


def orders(*dates, header="date,customer,quantity"):
    return {"orders": "\n".join([header, *(f'"{date}",A,{n}' for n, date in enumerate(dates, 1))])}


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("2025-03-14", "2025-03-04T08:15:00Z"),
        ("14/03/2025", "04/03/2025 8:15"),
        ("3/14/25", "3/4/25 8:15 AM"),
        ("05.03.2025", "4.3.25"),
        ("14-Mar-25", "Tue, 4th March 2025"),
        ("March 14, 2025", "4. März 2025"),
        ("20250314", "2025年3月4日"),
        ("45730", "45720.5"),
    ],
)
def test_dates_in_the_usual_spellings(read, later, earlier):
    instance = read(SITES | orders(later, earlier))
    assert [one.mode for one in instance.customers[0].demand] == [2, 1]
    assert "2025-03-04" in instance.notices[0] and instance.customers[1].demand == (None, None)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (orders("01/01/2025", "03/04/2025"), "column date: .* day or the month first"),
        (orders("13/04/2025", "04/14/2025"), "row 3, column date: .* if the day comes first"),
        (orders("soon"), "row 2, column date: must be a date"),
        (
            {"orders": "date,customer,quantity\n2025-01-02,A,1\n2025-01-02,C,1"},
            "row 3.*customer 'C'",
        ),
        ({"orders": "date,customer,quantity\n2025-01-02,A,-1"}, "row 2, column quantity"),
    ],
)
def test_a_faulty_order_is_named_with_its_row(read, given, fault):
    with pytest.raises(lrp.InputError, match=fault):
        read(SITES | given)


def test_a_setting_settles_the_dates_and_a_days_orders_add_up(read):
    instance = read(
        SITES,
        orders="Order no,Ship date,Customer No.,Qty,volume,Unit price\n"
        "7,03/04/2025,A,1,2,9\n8,03/04/2025,A,3,4,9",
        vehicles="id,capacity,volume\nV,9,9",
        settings="key,value\norders.date_order,mdy",
        mapping='orders.columns."Unit price" = "ignore"',
    )
    assert "2025-03-04" in " ".join(instance.notices)
    assert instance.customers[0].demand_in(0).mode == 4
    assert instance.customers[0].amounts == {"volume": (6,)}


def test_a_workbooks_own_dates(tmp_path):
    def dated(book):
        book["orders"]["A2"] = datetime.datetime(2025, 3, 4, 8)

    instance = lrp.read_instance(workbook(tmp_path / "a.xlsx", SITES | orders("x"), dated))
    assert "2025-03-04" in instance.notices[0]


def test_twelve_real_days_stand_for_the_year(tmp_path):
    runpy.run_path(ROOT / "examples/year/make_orders.py")["write_year"](tmp_path, seed=5)
    typical = lrp.Problem(lrp.read_instance(tmp_path))
    with (tmp_path / "settings.csv").open("a") as settings:
        settings.write("orders.days,all\n")
    year, weights = lrp.Problem(lrp.read_instance(tmp_path)), typical.instance.period_weights
    assert (len(weights), sum(weights)) == (12, year.layout.periods)
    assert all((year.loads == day).all(axis=1).any() for day in typical.loads)
    assert typical.loads.sum(axis=1).max() == year.loads.sum(axis=1).max()
    for measure in ("loads", "due"):
        total = np.dot(weights, getattr(typical, measure).sum(axis=1))
        assert total == pytest.approx(getattr(year, measure).sum(), rel=0.01)


def test_a_column_for_each_weekday(read):
    instance = read(customers="id,x,y,Wed,Mon (kg),Demand Tuesday\nA,1,2,3,1,\nB,2,2,0,-,2")
    demands = [[one and one.mode for one in customer.demand] for customer in instance.customers]
    assert demands == [[1, None, 3], [None, 2, None]]
    with pytest.raises(lrp.InputError, match="beside a column for each weekday"):
        read(customers="id,x,y,demand,Mon,Tue\nA,1,2,3,x,")


def test_a_table_named_orders_is_the_customers_where_there_is_no_other(read):
    assert (
        read({"orders" if name == "customers" else name: text for name, text in TINY.items()})
        == read()
    )


def test_an_instance_from_dataframes(read):
    customers = pd.DataFrame({"x": [1, 2], "y": [2, 2], "demand": [3, 4]}, index=["A", "B"])
    depots = pd.DataFrame({"id": ["D"], "x": [0], "y": [0], "capacity": [np.nan]})
    frames = {
        "customers": customers,
        "depots": depots,
        "vehicles": pd.DataFrame([{"id": "V", "capacity": 9000}]),
    }
    assert (
        lrp.Instance(name="tables", **frames) == lrp.from_frames(name="tables", **frames) == read()
    )
    history = pd.DataFrame(
        {"date": pd.to_datetime(["2025-01-02", "2025-01-03"]), "customer": "B", "quantity": 5}
    )
    dated = lrp.from_frames(**frames, orders=history, settings={"orders.days": 1})
    assert dated.period_weights == (2,) and dated.customers[1].demand_in(0).mode == 5


@pytest.mark.parametrize(
    "name", ["base", "seasons/seasons", "variants/all-variants", *NETWORK_CASE_NAMES]
)
def test_a_plans_frames_add_up_to_its_total(name):
    plan = lrp.check(case(name), optimal_plan(name))
    frames = lrp.to_frames(plan, case(name))
    assert len(frames.routes) == len(plan.routes) <= len(frames.stops)
    for table in (frames.costs, frames.customer_costs, frames.depot_costs):
        assert table["cost"].sum() == pytest.approx(plan.cost.total) and table["cost"].min() >= 0


def test_the_cost_to_serve_by_hand(read):
    """Of the 20 driven, B causes a detour of 10, and the other 10 go by demand."""
    instance = read(
        customers="id,x,y,demand\nA,5,0,3\nB,10,0,1", depots="id,x,y,opening_cost\nD,0,0,8"
    )
    plan = lrp.Plan(routes=[{"period": 1, "depot": "D", "vehicle": "V", "customers": ["A", "B"]}])
    assert list(lrp.to_frames(plan, instance).customer_costs["cost"]) == [7.5 + 6, 12.5 + 2]


def test_a_result_shows_a_short_summary_and_a_map():
    result = lrp.solve(lrp.override(case("twenty"), {"name": "<b>"}), generations=0, seed=1)
    assert max(len(repr(one)) for one in (result, result.plan, result.instance)) < 400
    assert "&lt;b&gt;" in result._repr_html_() and "<img" in result._repr_html_()
    assert len(result.frames.stops) == 60
