"""Inputs that invite a silent misread: each gives the right plan, or an error with its cause."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import lrp_deap as lrp
from support import CASES, TINY, VRPLIB, workbook

MISREADS = CASES / "misreads"


def tables(name):
    return {path.stem: path.read_text() for path in (MISREADS / name).glob("*.csv")}


def optimum(instance):
    return round(lrp.solve(instance, "exact").plan.cost.total, 2)


@pytest.mark.parametrize(
    ("name", "cost"), [("long-list", 86), ("opening-hours", 62.65), ("length-limit.vrp", 62)]
)
def test_what_is_certain_is_read(name, cost):
    assert optimum(lrp.read_instance(MISREADS / name)) == cost


@pytest.mark.parametrize(
    ("name", "cause", "old", "new", "cost"),
    [
        ("one-row-a-truck", "column count", "capacity", "capacity,count", 73.14),
        ("bare-clock", "seconds", "window_(open|close)", r"window_\1 (s)", 62.65),
        ("latest-start", "LatestStartTime", "Latest", "extra.Latest", 50.65),
        ("metres", "metres", "^,West", "m,West", 120.66),
    ],
)
def test_a_contradiction_is_named_and_its_advice_works(read, name, cause, old, new, cost):
    with pytest.raises(lrp.InputError, match=cause):
        read(tables(name))
    mended = {table: re.sub(old, new, text) for table, text in tables(name).items()}
    assert optimum(read(mended)) == cost


GLOBE = tables("metres") | {"vehicles": "id,capacity,speed\nvan,10,40"}
KM = pd.read_csv(MISREADS / "metres/distances.csv", index_col=0) / 1000
del GLOBE["distances"]
CLOCKED = TINY | {"vehicles": "id,capacity,speed (km/h)\nV,9,40"}


def customer(titles, cells):
    return {"customers": f"id,x,y,demand,{titles}\nA,1,2,3,{cells}"}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (tables("zero-row"), "site D has a distance of 0"),
        (
            GLOBE
            | {
                "vehicles": TINY["vehicles"],
                "durations": (KM / 40).replace(KM.A.B / 40, 0).to_csv(),
            },
            "duration of 0",
        ),
        (GLOBE | {"distances": (KM / 1.609344).to_csv()}, "miles"),
        (GLOBE | {"distances": (KM * 1000).to_csv()}, "metres"),
        (GLOBE | {"customers": GLOBE["customers"] + "E,0,0,1"}, "E: latitude 0"),
        (GLOBE | {"depots": "id,lat,lon,closes\nWest,50,8,1080"}, "minutes"),
        (
            tables("metres")
            | {
                "distances": KM.to_csv(),
                "durations": KM.to_csv(),
                "depots": "id,lat,lon,closes\nWest,50,8,18:00\nEast,50,8.6,18:00",
            },
            "minutes or seconds",
        ),
        (GLOBE | {"vehicles": "id,capacity,shift\nvan,9,08:00-16:00"}, "has no speed"),
        (CLOCKED | customer("opens,closes", "800,1730"), "08:30"),
        (CLOCKED | customer("opens,closes", "0.3333,0.75"), "fraction of a day"),
        (CLOCKED | customer("service", "10"), "minutes"),
        (CLOCKED | {"customers": "id,x,y,demand\nA,9000,12000,3"}, r"x \(m\)"),
        ({"vehicles": "id,capacity,cost per km,range\nV,9,1,150000"}, "metres"),
        ({"vehicles": "id,capacity\nVan A,9\nVan B,8"}, "numbered"),
        ({"vehicles": "id,capacity\nAnna,9\nBerta,9"}, "differ only"),
        ({"vehicles": "id,capacity\nAB12 CDE,9"}, "plates"),
        ({"vehicles": "id,capacity,driver\nvan,9,Kim"}, "drivers"),
        ({"vehicles": "No.,id,capacity\n7,van,9"}, "which vehicle it is"),
        ({"vehicles": "id,capacity,earliest arrival\nvan,9,4"}, "earliest arrival"),
        ({"depots": "id,x,y,latest start\nD,0,0,4"}, "latest start"),
        ({"depots": "id,x,y,Open\nD,0,0,1\nE,1,1,0"}, "no and yes"),
        ({"depots": "id,x,y,Opening cost (EUR/day)\nD,0,0,5"}, "paid once"),
        ({"depots": "id,x,y,Capacity (used)\nD,0,0,5"}, "'used'"),
        ({"customers": "id,x,y,Demand (per year)\nA,1,2,3"}, "year"),
    ],
)
def test_other_wordings_of_those_kinds_are_refused(read, given, cause):
    with pytest.raises(lrp.InputError, match=cause):
        read(TINY | given)


@pytest.mark.parametrize(
    ("given", "same"),
    [
        (
            CLOCKED | customer("Opening times", "08:00-09:00"),
            CLOCKED | customer("window", "08:00-09:00"),
        ),
        (customer("Demand (max)", "5"), customer("demand_high", "5")),
        (customer("service\uff08min\uff09", "30"), customer("service (h)", "0.5")),
        (
            {"depots": "id,x,y,Fixed cost (per day)\nD,0,0,5"},
            {"depots": "id,x,y,operating_cost\nD,0,0,5"},
        ),
        (
            GLOBE | {"vehicles": "id,capacity,cost per mile\nV,9,1.609344"},
            GLOBE | {"vehicles": "id,capacity\nV,9"},
        ),
    ],
)
def test_a_header_that_plainly_means_a_known_thing_is_read(read, given, same):
    assert read(TINY | given) == read(TINY | same)


@pytest.mark.parametrize(
    "header", ["i,j,km", "a,b,value", "Von,Nach,Entfernung (km)", "from,to,d", ""]
)
def test_a_list_of_pairs_needs_no_known_titles(read, header):
    given = tables("long-list")
    pairs = given["distances"].partition("\n")[2]
    hours = "start,end,min\n" + pairs
    instance = read(given, distances=f"{header}\n{pairs}", durations=hours)
    assert instance.distances[0, 2] == 17 and instance.durations[0, 2] == pytest.approx(17 / 60)


def test_tables_without_real_units_and_those_that_we_wrote_stay_as_they_are(read, tmp_path):
    assert read(**customer("opens,closes,service", "912,967,90")).customers[0].service == 90
    data = read(GLOBE).to_dict() | {"distances": KM.to_numpy() * 1000}
    data["vehicles"] = [{"id": f"Truck {n}", "capacity": 9, "speed": 40} for n in (1, 2)]
    data["customers"][0]["window"] = [480, 600]
    lrp.write_instance(instance := lrp.Instance.from_dict(data), tmp_path / "written")
    assert lrp.read_instance(tmp_path / "written") == instance


def test_a_workbooks_escaped_line_break_is_decoded(tmp_path):
    given = TINY | customer("address", '"1 High St_x000D_\nLeeds"')
    instance = lrp.read_instance(workbook(tmp_path / "a.xlsx", given))
    assert instance.customers[0].extra == {"address": "1 High St\nLeeds"}
    literal = lrp.override(instance, {"customers.A.extra.address": "a_x000D_b"})
    lrp.write_instance(literal, tmp_path / "b.xlsx")
    assert lrp.read_instance(tmp_path / "b.xlsx") == literal


IDS = ["Shop", "Near", "Far"]
LABELLED = pd.DataFrame([[0, 5, 40], [6, 0, 2], [41, 3, 0]], index=IDS, columns=IDS)


def three_sites(**matrices):
    return lrp.Instance(
        depots=[lrp.Depot(id="Near"), {"id": " Far "}],
        customers=[lrp.Customer(id="Shop", demand=1)],
        vehicles=[lrp.Vehicle(id="van", capacity=9)],
        **matrices,
    )


@pytest.mark.parametrize(
    "given",
    [LABELLED, LABELLED[IDS[::-1]], LABELLED.reset_index(drop=True), LABELLED.to_dict("index")],
)
def test_labels_beat_positions(given):
    instance = three_sites(distances=given, durations=given, link_reliability=[LABELLED / 50])
    ordered = np.array([[0, 2, 6], [3, 0, 41], [5, 40, 0]])
    assert (instance.distances == ordered).all() and (instance.durations == ordered).all()
    assert (instance.link_reliability == ordered / 50).all()


def test_a_frame_without_labels_goes_by_position_and_one_with_others_is_refused():
    assert three_sites(distances=pd.DataFrame(LABELLED.to_numpy())).distances[0, 2] == 40
    with pytest.raises(lrp.InputError, match="distances: has no row for Shop"):
        three_sites(distances=LABELLED.rename({"Shop": "Store"}))


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("1 30 40 7\n2 37 52 30\n3 49 49 16\n", "customers in Barreto's own format"),
        ("1 30 40 1000 50 0.7\n2 37 52 1000 50 0.7\n", "depots in Barreto's own format"),
        (json.dumps({"vehicles": [{"id": 1}], "jobs": [{"id": 1}]}), "VROOM"),
    ],
)
def test_formats_that_are_not_read_are_named(tmp_path, text, what):
    (tmp_path / "file").write_text(text)
    with pytest.raises(lrp.InputError, match=what):
        lrp.read_instance(tmp_path / "file")


@pytest.mark.parametrize(
    ("cost", "status"), [("10", 0), ("10.0", 0), ("10.02", 0), ("10.1", 1), ("11", 1)]
)
def test_a_solutions_cost_may_be_rounded(cli, tmp_path, cost, status):
    (tmp_path / "a.vrp").write_text(VRPLIB)
    (tmp_path / "a.sol").write_text(f"Route #1: 1 2\nCost {cost}\n")
    assert cli("check", "a.vrp", "a.sol", "--with", "rounding=none").status == status


def test_a_length_limit_counts_service_where_there_are_no_windows(tmp_path):
    text = VRPLIB.replace("CAPACITY", "DISTANCE : 12\nSERVICE_TIME : 2\nCAPACITY")
    (tmp_path / "a.vrp").write_text(text)
    assert len(lrp.solve(lrp.read_instance(tmp_path / "a.vrp"), "exact").plan.routes) == 2


def test_a_driver_leaves_as_late_as_costs_nothing_and_a_broken_window_is_told_by_the_clock(read):
    instance = read(
        CLOCKED, customers="id,x,y,demand,window\nA,40,0,3,09:00-09:30\nB,80,0,3,09:00-10:15"
    )
    route = {"period": 1, "depot": "D", "vehicle": "V", "customers": ["A", "B"]}
    assert lrp.check(instance, lrp.Plan(routes=[route])).routes[0].times["leaves"] == 8
    [fault] = lrp.check(instance, lrp.Plan(routes=[route | {"customers": ["B", "A"]}])).violations
    assert all(word in fault for word in ("route 1", "at A", "10:00", "09:30"))


def test_a_fleet_that_is_too_small_is_told_by_what_it_really_holds(read):
    customers = "id,x,y,demand\nA,1,2,9\nB,2,2,9"
    with pytest.raises(lrp.UnservableError, match="needs 18, but the whole fleet holds 15"):
        lrp.solve(read(customers=customers, vehicles="id,capacity,count\nbig,10,1\nbike,1,5"))
