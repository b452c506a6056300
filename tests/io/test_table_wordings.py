"""What a table states is read under its usual names and in its units, or else refused."""

import shutil
import zipfile

import pytest

import lrp_deap as lrp
from lrp_deap.io.tables.csv_files import format_csv
from support import CASES, CLOCKED, TINY

pytestmark = pytest.mark.filterwarnings("ignore::lrp_deap.InputWarning")

RIGHT_COSTS = {
    "depot-cost": 148.59,
    "distance-sheet": 86.00,
    "window-names": 62.65,
    "second-load": 73.14,
    "route-limit": 62.65,
    "home-depot": 128.59,
    "shift-hours": 62.65,
    "merged.xlsx": 350.65,
    "layout.vrp": 166,
    "cp1251": 50.65,
    "cp932": 50.65,
}


def with_column(table, title, value):
    header, *rows = CLOCKED[table].splitlines()
    return {table: "\n".join([f"{header},{title}", *(f'{row},"{value}"' for row in rows)])}


@pytest.mark.parametrize("name", RIGHT_COSTS)
def test_an_input_that_once_went_wrong(name):
    plan = lrp.solve(lrp.read_instance(CASES / "faults" / name), "exact").plan
    assert round(plan.cost.total, 2) == RIGHT_COSTS[name]


@pytest.mark.parametrize(
    ("table", "title", "value", "field", "read_as"),
    [
        ("depots", "Set-up costs (€)", "€1,200.50", "opening_cost", 1200.5),
        ("depots", "FixedCost", "7", "opening_cost", 7),
        ("depots", "Running cost", "7", "operating_cost", 7),
        ("depots", "Reliability (%)", "95", "reliability", 0.95),
        ("customers", "service (min)", "30", "service", 0.5),
        ("customers", "Unloading time", "1.5 h", "service", 1.5),
        ("customers", "service_minutes", "6", "service", 0.1),
        ("customers", "service", "1h30", "service", 1.5),
        ("customers", "Time window", "8:00 - 2 pm", "window", (8, 14)),
        ("customers", "Latest arrival", "26:00", "window", (0, 26)),
        ("customers", "Allowed vehicles", "V", "vehicles", ("V",)),
        ("vehicles", "Max. working hours", "8", "max_duration", 8),
        ("vehicles", "Cost per km", "2", "distance_cost", 2),
        ("vehicles", "Range (m)", "5000", "max_distance", 5),
        ("vehicles", "Home depot", "D", "depots", ("D",)),
        ("vehicles", "capacities.volume", "12", "capacities", {"volume": 12}),
    ],
)
def test_a_usual_name_is_read(read, table, title, value, field, read_as):
    record = getattr(read(CLOCKED, **with_column(table, title, value)), table)[0]
    assert getattr(record, field) == pytest.approx(read_as) and not record.extra


@pytest.mark.parametrize(
    ("table", "title"),
    [
        ("customers", "priority"),
        ("customers", "Required skill"),
        ("customers", "volume"),
        ("vehicles", "lunch_break"),
        ("vehicles", "max stops"),
        ("vehicles", "end_depot"),
        ("depots", "Property tax"),
    ],
)
def test_a_rule_that_the_model_lacks_is_refused_unless_kept_as_a_note(read, table, title):
    with pytest.raises(lrp.InputError, match=f"column {title}: is no known field"):
        read(**with_column(table, title, 1))
    assert getattr(read(**with_column(table, f"extra.{title}", 1)), table)[0].extra == {title: "1"}


@pytest.mark.parametrize(
    "title", ["phone", "Postcode", "Contact name", "Delivery notes", "ZIP code"]
)
def test_what_decides_nothing_is_kept_and_listed(read, cli, tmp_path, title):
    read(**with_column("customers", title, 421))
    assert (
        f"{title} of customers.csv"
        in cli("solve", "tables", "--generations", 0, "--out", "a.html").out
    )
    assert f"{title} of customers.csv" in (tmp_path / "a.html").read_text()


def test_a_sheet_that_may_matter_is_refused(read):
    for name, text in (
        ("Sheet4", ",D,A,B\nD,0,1,2\nA,1,0,3\nB,2,3,0"),
        ("tolls", "road,euros\nA7,3"),
    ):
        with pytest.raises(lrp.InputError, match=f"{name}.csv: is no known table"):
            read(**{name: text})
    assert read(readme="Made by the office").notices == ("Not read: readme.csv.",)


def test_square_tables_in_any_order_with_missing_roads(read):
    instance = read(
        distances="km,B,D,A\nA,none,1,\nB,,2,\nD,9,,",
        **{"Travel times (min)": ",D,A,B\nD,0,30,60\nA,,0,6\nB,,,0"},
    )
    assert instance.distances.tolist() == [[0, 1, 9], [1, 0, float("inf")], [2, float("inf"), 0]]
    assert instance.durations[0].tolist() == [0, 0.5, 1]
    with pytest.raises(lrp.InputError, match="unknown id C, and lacks B"):
        read(distances=",D,A,C\nD,0,1,2\nA,1,0,3\nC,2,3,0")


def test_loads_are_converted_or_refused(read):
    customers = "id,x,y,demand\n,,,kg\nA,1,2,300\nB,2,2,0.4 t\nTotal,,,"
    instance = read(customers=customers.rpartition("\n")[0], vehicles="id,Payload (t)\nV,3.5")
    assert [instance.customers[1].demand.mode, instance.vehicles[0].capacity] == [400, 3500]
    with pytest.raises(lrp.InputError, match="is in pallet, but another is in kg"):
        read(customers=customers.rpartition("\n")[0], vehicles="id,capacity (pallets)\nV,3")


@pytest.mark.parametrize(
    "customers",
    [
        TINY["customers"] + "Total,,,7\n",
        f"```csv\n{TINY['customers']}```\n",
        "| id | x | y | demand |\n|---|--:|--:|--:|\n| A | 1 | 2 | 3 |\n| B | 2 | 2 | 4 |\n",
        "id,x,,y,demand\nA,1,,2,3\nB,2,,2,4\n",
        ",id,x,y,demand\n0,A,1,2,3\n1,B,2,2,4\n",
    ],
)
def test_an_ordinary_form_gives_the_clean_result(read, customers):
    assert read(customers=customers) == read()


def test_a_workbooks_stale_formulas(tmp_path):
    with pytest.raises(lrp.InputError, match="row 2, column opening_cost: holds a formula without"):
        lrp.read_instance(stale := CASES / "faults/formula.xlsx")
    with zipfile.ZipFile(stale) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert lrp.read_instance(tmp_path / "saved.xlsx").depots[0].opening_cost == 0


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Самара", "Тверь"]),
        ("cp932", ["大阪", "さいたま"]),
        ("cp949", ["서울", "부산"]),
        ("cp1250", ["Łódź", "Białystok"]),
        ("cp1253", ["Αθήνα", "Πάτρα"]),
        ("big5", ["台北", "高雄"]),
    ],
)
def test_an_encoding_is_told_or_named(read, cli, encoding, names):
    customers = "id,x,y,demand\n{},1,2,3\n{},2,2,4".format(*names)
    assert [one.id for one in read(encoding=encoding, customers=customers).customers] == names
    assert names[0] in cli("solve", "tables", "--encoding", encoding, "--generations", 0).out


def test_no_separator_turns_text_into_a_formula():
    assert format_csv([["a;=1+1;", "b\t@x"]]) == "a;'=1+1;,b\t'@x\n"


def test_a_stop_list_may_lie_beside_the_tables(tmp_path):
    folder = shutil.copytree(CASES / "base-tables", tmp_path / "base")
    instance = lrp.read_instance(folder)
    lrp.write_plan(lrp.solve(instance, generations=0).plan, folder / "stops.csv", instance)
    assert lrp.read_instance(folder) == instance


def test_a_row_of_dashes_is_one_of_units_and_a_square_needs_rows(read):
    assert read(vehicles="id,capacity\n,-\nV,9000\n") == read()
    with pytest.raises(lrp.InputError, match="down the side"):
        read(distances="id,D,A,B\n")
