"""Tables that leave something open stop once, and solve unchanged under a confirmed mapping."""

import csv
import datetime
import io
import re
import shutil
import tomllib

import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import lrp_deap as lrp
from support import CASES, CLOCKED, TINY, workbook

pytestmark = pytest.mark.filterwarnings("ignore::lrp_deap.InputWarning")
WRONG = CASES / "wrong-answers"
SITES = TINY | {"customers": "id,x,y\nA,1,2\nB,2,2\n"}


def optimum(instance):
    return round(lrp.solve(instance, "exact").plan.cost.total, 2)


def confirm(path, *corrections):
    text = path.read_text(encoding="utf-8").replace("confirmed = false", "confirmed = true")
    for old, new in corrections:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text, encoding="utf-8")


def resaved(text):
    """With a title, a loud header, semicolons, decimal commas and dates with the day first."""
    header, *rows = csv.reader(io.StringIO(text))
    header = header if not header[0] else [title.upper() for title in header]
    body = "\n".join(";".join(row) for row in [header, *rows])
    body = re.sub(
        r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", re.sub(r"(\d)\.(\d+)(?=;|\n|$)", r"\1,\2", body)
    )
    return f"Export of the week\n\n{body}\n"


@pytest.fixture(params=[str, resaved])
def copy(request, tmp_path):
    def copied(name):
        folder = shutil.copytree(WRONG / name, tmp_path / name)
        for path in folder.iterdir() if name != "dotted-clock" else ():
            path.write_text(request.param(path.read_text()))
        return folder

    return copied


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("afternoon", 62.65),
        ("minutes-and-seconds", 50.65),
        ("all-day", 50.65),
        ("night-shift", 50.65),
        ("pieces-and-weight", 67.46),
        ("unlimited-count", 50.65),
    ],
)
def test_what_is_certain_is_read(copy, name, cost):
    assert optimum(lrp.read_instance(copy(name))) == cost


@pytest.mark.parametrize(
    ("name", "cause", "corrections", "cost"),
    [
        ("customer-group", "column group", [], 50.65),
        ("orders-and-frequency", "column frequency", [], 253.25),
        ("dotted-clock", "on the clock", [], 58.65),
        ("degrees-as-xy", "may be degrees", [], 92.81),
        ("no-speed", "has no speed", [('speed = "?"', 'speed = "50 km/h"')], 46.41),
        ("unit-column", "column unit", [], 67.46),
        ("cancelled-orders", "column Status", [], 40),
        ("pickups-by-type", "column type", [], 58.65),
        (
            "unnamed-windows",
            "first_receive_tm.*last_receive_tm",
            [('= "ignore"', '= "window_open"'), ('= "ignore"', '= "window_close"')],
            62.65,
        ),
        ("annual-lease", "column Annual Lease", [], 148.59),
        ("other-language", "cliente.*este.*norte.*demanda", [], 50.65),
    ],
)
def test_what_is_open_is_asked_once(copy, name, cause, corrections, cost):
    folder = copy(name)
    for _ in range(2):  # a draft that nobody has confirmed decides nothing
        with pytest.raises(lrp.InputError, match=f"(?is){cause}"):
            lrp.read_instance(folder)
    confirm(folder / "mapping.toml", *corrections)
    assert optimum(lrp.read_instance(folder)) == cost


def test_a_routers_huge_number_is_no_road(copy):
    with pytest.raises(lrp.InputError, match="there is no road"):
        lrp.read_instance(folder := copy("no-route-number"))
    confirm(folder / "mapping.toml")
    with pytest.raises(lrp.UnservableError, match="no road leads to customer D"):
        optimum(lrp.read_instance(folder))


def test_percent_cells():
    assert optimum(lrp.read_instance(WRONG / "percent-cells.xlsx")) == 10


def confirmed_export(cli, tmp_path, name, *corrections):
    folder = shutil.copytree(CASES / "exports" / name, tmp_path / name)
    stopped = cli("solve", name)
    assert stopped.status == 2 and "mapping.toml" in stopped.err
    confirm(folder / "mapping.toml", *corrections)
    assert cli("solve", name, "--generations", 1).status == 0
    return lrp.read_instance(folder)


def test_a_german_export_of_orders(cli, tmp_path):
    rent = '"Kosten (EUR/Tag)" = "?"', '"Kosten (EUR/Tag)" = "operating_cost (EUR/day)"'
    instance = confirmed_export(cli, tmp_path, "erp-german", rent)
    first, *_, last = instance.customers
    assert (first.id, first.shown_name, first.window) == ("10041", "Bäckerei Nord", (6, 10))
    assert [one and one.mode for one in first.demand + last.demand] == [
        310.5,
        290,
        None,
        None,
        None,
        240,
    ]
    assert (instance.depots[0].operating_cost, instance.vehicles[0].distance_cost) == (120, 0.65)


def test_an_american_export_of_stops(cli, tmp_path):
    instance = confirmed_export(cli, tmp_path, "tms-american")
    assert [(c.id, getattr(c, "window", None), c.demand.mode) for c in instance.customers] == [
        ("S-101", (8, 17), 1250),
        ("S-102", (14, 16), 2100),
        ("S-103", None, 0),
        ("S-105", (7, 15), 1800),
    ]
    assert (instance.customers[2].pickup.mode, instance.customers[1].service) == (640.5, 0.25)
    assert instance.vehicles[0].speed == pytest.approx(30 * 1.609344)


def test_a_french_export_of_night_deliveries(cli, tmp_path):
    instance = confirmed_export(cli, tmp_path, "shop-french")
    assert [one.window for one in instance.customers] == [(22, 26), (25, 27), (23, 28), (27, 29)]
    assert (instance.vehicles[0].capacity, instance.depots[1].opening_cost) == (500, 110)


def four_customers(title, cells):
    rows = (
        f'{name},{n},2,3,"{cell}"' for n, (name, cell) in enumerate(zip("ABCE", cells, strict=True))
    )
    return {"customers": "\n".join([f"id,x,y,demand,{title}", *rows])}


@pytest.mark.parametrize(
    "cells",
    [
        ["1", "22", "3.5", "-4"],
        ["5 min", "", "", ""],
        ["0800", "0930", "1400", "1730"],
        ["8-12", "9-17", "7-11", "13-15"],
        ["before 10:30", "after 2 pm", "by 9:00", "from 7:15"],
        ["Mon Wed", "Tue", "Thu, Fri", "Sat"],
        ["Frozen", "Ambient", "Frozen", "Chilled"],
        ["crane", "lift", "ramp", "stairs"],
        ["X", "", "", ""],
        ["2026-01-05", "2026-01-06", "2026-01-07", "2026-01-08"],
    ],
)
def test_a_column_of_any_name_is_asked_about_by_what_it_holds(read, cells):
    with pytest.raises(lrp.InputError, match="column Zq: is no known field"):
        read(**four_customers("Zq", cells))
    assert read(**four_customers("Zq", cells), mapping='customers.columns.Zq = "ignore"')


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Zq", ["Ada's Bakery", "Corner Shop", "Hotel Post", "Miller"]),
        ("Zq", ["12 High St", "3 Mill Workspace", "7a Quay", "Unit 4, Dock Rd"]),
        ("Zq", ["+44 20 7946 0001", "020 7946 0002", "(555) 010-0003", "0421-123456"]),
        ("Zq", ["SW1A 1AA", "M1 1AE", "B33 8TH", "CR2 6XH"]),
        ("Zq", ["Ring twice at the back door", "", "", "Ring twice at the back door"]),
        ("Postal code", ["80331", "80331", "20095", "10115"]),
        ("City", ["Leeds", "Leeds", "Leeds", "York"]),
    ],
)
def test_what_only_describes_passes(read, title, cells):
    assert read(**four_customers(title, cells)).customers[0].extra == {title: cells[0]}


def test_one_stop_lists_what_only_shows_under_the_guesses(read, tmp_path):
    customers = (
        "clave,latitud,longitud,demanda,horario\n"
        "A,40.41,-3.70,3,08:00-12:00\nB,40.45,-3.69,x,09:00-10:00"
    )
    with pytest.raises(lrp.InputError, match=r"(?s)horario.*no speed.*row 3, column demanda"):
        read(customers=customers + "\nC,40.4,-3.6,2,09:00-11:00", depots="id,lat,lon\nD,40.4,-3.7")
    assert tomllib.loads((tmp_path / "tables/mapping.toml").read_text())["vehicles"] == {
        "fill": {"speed": "?"}
    }


def test_a_later_question_keeps_what_the_user_wrote(read, tmp_path):
    mine = '[orders.columns]  # by Kim\nState = { keep = ["sent"], drop = ["void"] }\n'
    orders = "date,customer,quantity,State\n2026-01-05,A,1,sent\n2026-01-05,B,1,packed"
    with pytest.raises(lrp.InputError, match="also has 'packed'"):
        read(SITES, orders=orders, mapping=mine)
    assert "# by Kim" in (tmp_path / "tables/mapping.toml").read_text()
    confirm(tmp_path / "tables/mapping.toml")
    assert lrp.read_instance(tmp_path / "tables").customers[1].demand_in(0).mode == 1


@pytest.mark.parametrize(
    ("mapping", "fault"),
    [
        ('customers.columns.demand = "demnd"', "unknown field 'demnd'; did you mean 'demand'"),
        ('customers.columns.dmand = "pickup"', "unknown column 'dmand'"),
        ('custmers.hidden = "read"', "unknown table 'custmers'"),
        ('customers.hiden = "read"', "unknown key 'hiden'"),
        ("[customers", "mapping.toml: not valid TOML"),
    ],
)
def test_a_faulty_mapping_is_named(read, mapping, fault):
    with pytest.raises(lrp.InputError, match=fault):
        read(mapping=mapping)


def test_a_mapping_elsewhere_and_one_for_frames(cli, tmp_path):
    assert cli("convert", WRONG / "annual-lease", "a.json", "--mapping", "mine.toml").status == 2
    confirm(tmp_path / "mine.toml")
    assert cli("convert", WRONG / "annual-lease", "a.json", "--mapping", "mine.toml").status == 0
    frames = {path.stem: pd.read_csv(path) for path in (WRONG / "annual-lease").iterdir()}
    with pytest.raises(lrp.InputError, match='= "opening_cost"'):
        lrp.from_frames(**frames)
    mapped = lrp.from_frames(
        **frames, name="annual-lease", mapping=(tmp_path / "mine.toml").read_text()
    )
    assert mapped == lrp.read_instance("a.json")


def test_a_fields_own_words(read):
    mapping = (
        'customers.columns.Teilbar = { field = "split", values = { ja = "yes", nein = "no" } }'
    )
    instance = read(**four_customers("Teilbar", ["ja", "Nein", "ja", ""]), mapping=mapping)
    assert [getattr(one, "split", None) for one in instance.customers] == [True, False, True, None]


@pytest.mark.parametrize(
    ("written", "window"),
    [
        ("2:00-4:00 PM", (14, 16)),
        ("11-1 pm", (11, 13)),
        ("9 AM - 5", (9, 17)),
        ("10:30 PM to 2 AM", (22.5, 26)),
        ("8.30am-4.15pm", (8.5, 16.25)),
        ("22:00-02:00", (22, 26)),
        ("08:00-00:00", (8, 24)),
        ("00:00-00:00", None),
    ],
)
def test_an_ordinary_way_to_write_a_window(read, written, window):
    instance = read(CLOCKED, customers=f"id,x,y,demand,Hours of Operation\nA,1,2,3,{written}")
    assert getattr(instance.customers[0], "window", None) == window


def test_a_window_that_may_end_at_five_in_the_afternoon_or_the_morning(read):
    with pytest.raises(lrp.InputError, match="afternoon or after midnight"):
        read(CLOCKED, customers="id,x,y,demand,window\nA,1,2,3,9:00-5:00")


def test_times_of_day_fall_into_the_night_shift(read):
    customers = (
        "id,x,y,demand,opens,closes\n"
        "A,1,2,3,,03:00\nB,2,2,3,01:00,\nC,3,2,3,05:00,22:00\nE,4,2,3,,23:00"
    )
    instance = read(CLOCKED, customers=customers, depots="id,x,y,window\nD,0,0,21:00-06:00")
    a, b, c, e = instance.customers
    assert (a.window, b.window[0], c.windows, e.window) == (
        (0, 27),
        25,
        ((5, 22), (29, 46)),
        (0, 23),
    )


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [("05:00 12:30", [5, 12.5]), ("00:30 01:00", [30, 60]), ("0:05:00 7", [5, 7])],
)
def test_a_clock_under_minutes(read, cells, minutes):
    instance = read(
        customers="id,x,y,demand,service (min)\nA,1,2,3,{}\nB,2,2,3,{}".format(*cells.split())
    )
    assert [60 * one.service for one in instance.customers] == pytest.approx(minutes)


def test_a_workbook_that_counts_from_1904(tmp_path):
    def from_1904(book):
        book.epoch = CALENDAR_MAC_1904
        book["depots"]["D2"], book["depots"]["D2"].number_format = 26 / 24, "h:mm"
        book["orders"]["A3"] = datetime.datetime(2025, 3, 5)

    tables = CLOCKED | {
        "customers": SITES["customers"],
        "depots": "id,x,y,closes\nD,0,0,1",
        "orders": "date,customer,quantity\n44258,A,1\nx,A,2",
    }
    instance = lrp.read_instance(workbook(tmp_path / "a.xlsx", tables, from_1904))
    assert instance.depots[0].window == (0, 26)
    assert "2025-03-04 (×1), 2025-03-05" in instance.notices[0]


def test_hidden_rows_are_read_or_skipped_as_the_user_says(tmp_path):
    def hide(book):
        book["customers"].row_dimensions[3].hidden = True

    with pytest.raises(lrp.InputError, match="hides row 3"):
        lrp.read_instance(path := workbook(tmp_path / "a.xlsx", TINY, hide))
    confirm(tmp_path / "a.mapping.toml")
    assert len(lrp.read_instance(path).customers) == 1
    confirm(tmp_path / "a.mapping.toml", ('hidden = "skip"', 'hidden = "read"'))
    assert len(lrp.read_instance(path).customers) == 2


def test_the_delivery_date_counts_and_totals_do_not(read):
    orders = (
        "Date,Delivery Date,customer,quantity\n"
        "2026-01-02,2026-01-05,A,1\n2026-01-03,2026-01-05,B,2\nTotal,,,3"
    )
    instance = read(SITES, orders=orders)
    assert instance.periods == 1 and "2026-01-05" in " ".join(instance.notices)


def test_two_loads_without_units_are_asked_about(read):
    with pytest.raises(lrp.InputError, match="column Weight"):
        read(SITES, orders="date,customer,Qty,Weight\n2026-01-05,A,1,80")


def test_rent_is_charged_for_the_time_that_the_orders_cover(read):
    days = (datetime.date(2025, 1, 1) + datetime.timedelta(n) for n in range(0, 365, 2))
    tables = SITES | {
        "orders": "\n".join(["date,customer,quantity", *(f"{day},A,1" for day in days)]),
        "depots": "id,x,y,Rent\nD,0,0,1000",
    }
    with pytest.raises(lrp.InputError, match="column Rent: does not say for how long"):
        read(tables)
    instance = read(tables, mapping='depots.columns.Rent = "operating_cost (/month)"')
    assert instance.depots[0].operating_cost * 183 == pytest.approx(12_000, rel=1e-3)
    with pytest.raises(lrp.InputError, match="How many periods"):
        read(depots="id,x,y,Rent (EUR/year)\nD,0,0,1000")


def test_one_id_for_a_depot_and_a_customer(read, tmp_path):
    tables = {
        "customers": "id,x,y,demand,depot\n1,3,4,1,1",
        "depots": "id,x,y,Status\n1,0,0,Existing\n2,3,3,Candidate",
        "vehicles": "id,capacity\nvan,unlimited",
    }
    assert optimum(instance := read(tables)) == 10
    (tmp_path / "today.csv").write_text("route,depot,customer\n1,1,1")
    assert lrp.check(instance, lrp.read_plan(tmp_path / "today.csv", instance)).cost.total == 10
    with pytest.raises(lrp.InputError, match="cannot tell them apart"):
        read(tables, distances=",1,2\n1,0,7\n2,7,0")
    on_site = read(tables, customers="id,x,y,demand\n1,0,0,1", distances=",1,2\n1,0,7\n2,7,0")
    assert on_site.distances[:, 2].tolist() == [0, 7, 0]


def test_notes_that_an_earlier_release_wrote_need_no_mapping(read, tmp_path):
    lrp.write_instance(
        lrp.override(read(), {"customers.A.extra.zone": "7"}), old := tmp_path / "old"
    )
    for name, now, then in (
        ("customers", "extra.zone", "zone"),
        ("settings", "tables,3", "tables,2"),
    ):
        (old / f"{name}.csv").write_text((old / f"{name}.csv").read_text().replace(now, then))
    assert lrp.read_instance(old).customers[0].extra == {"zone": "7"}


def test_a_share_under_a_title_in_percent_is_asked_about(read):
    depots = "id,x,y,Reliability (%)\nD,0,0,0.95"
    with pytest.raises(lrp.InputError, match='unit may be "fraction"'):
        read(depots=depots)
    mapping = 'confirmed = true\n[depots.columns]\n"Reliability (%)" = "reliability (fraction)"'
    assert read(depots=depots, mapping=mapping).depots[0].reliability == 0.95


def test_a_word_is_dropped_however_its_accent_is_encoded(read):
    customers = "id,x,y,demand,Statut\nA,1,2,3,livr\u00e9\nB,2,2,3,annule\u0301"
    mapping = 'confirmed = true\n[customers.columns]\nStatut = { drop = ["annul\\u00e9"] }'
    assert [one.id for one in read(customers=customers, mapping=mapping).customers] == ["A"]
