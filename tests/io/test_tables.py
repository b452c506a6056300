"""Instances as tables: the forms that people save, the faults that they make, and round trips."""

import datetime
import io
import re
import zipfile

import pytest
from hypothesis import given, settings, strategies as st

import lrp_deap as lrp
from lrp_deap import limits
from support import (
    CASES,
    CLOCKED,
    SOLOMON,
    TINY,
    VRPLIB,
    case,
    optimal_plan,
    with_random_variants,
    workbook,
)

pytestmark = pytest.mark.filterwarnings("ignore::lrp_deap.InputWarning")
BASE = {path.stem: path.read_text() for path in (CASES / "base-tables").iterdir()}
FORMS = {
    "clean": lambda text: text,
    "semicolons and decimal commas": lambda t: re.sub(r"(\d)\.(\d)", r"\1,\2", t.replace(",", ";")),
    "tabs": lambda text: text.replace(",", "\t"),
    "thousands": lambda text: re.sub(r",(\d\d?)(\d{3}(\.0)?)(?=,)", r',"\1,\2"', text),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "loud header": lambda t: re.sub(r"^.*", lambda m: m[0].upper().replace(",", " , "), t),
    "synonyms": lambda text: re.sub("^id,", "Name,", text).replace("demand_low", "Demand Low"),
    "a title": lambda text: f"Exported from our planning system\n\n{text}",
    "empty rows and columns": lambda t: "".join(f",{line},\n,,\n" for line in t.splitlines()),
    "percentages": lambda t: re.sub(r"(?m),0\.(9\d)(\d)$", r",\1.\2%", t),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_any_form_gives_the_same_instance(read, form, encoding):
    tables = {f" {name.title()}": FORMS[form](text) for name, text in BASE.items()}
    assert read(tables, encoding) == case("base")


def test_a_workbook_solves_to_the_optimum(tmp_path):
    path = workbook(tmp_path / "base.xlsx", {f"{name.upper()} ": t for name, t in BASE.items()})
    instance = lrp.read_instance(path)
    assert instance == case("base")
    cost = lrp.solve(instance, generations=3, seed=1).plan.cost.total
    assert cost == pytest.approx(optimal_plan("base").cost.total)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["München", "Größe"]),
        ("cp1252", ["Évry", "007"]),
        ("cp1252", ["Conceição", "B"]),
        ("gb18030", ["沈阳", "大连"]),
        ("gb18030", ["A区", "007"]),
        ("gb18030", ["客户1", "客户2"]),
    ],
)
def test_ids_are_kept_as_typed_in_a_legacy_encoding(read, encoding, names):
    with pytest.warns(lrp.InputWarning, match="is read as"):
        instance = read(
            encoding=encoding, customers="id,x,y,demand\n{},1,2,3\n{},2,2,4".format(*names)
        )
    assert [customer.id for customer in instance.customers] == names


def test_times_are_hours(read, tmp_path):
    customers = "id,x,y,demand,window_open,window_close,service\nA,1,2,3,08:30,1:15 PM,0:15\n"

    def as_excel_times(book):
        sheet = book["customers"]
        sheet["E2"], sheet["G2"] = datetime.time(8, 30), datetime.timedelta(minutes=15)
        sheet["A2"], sheet["A2"].number_format = 7, "000"

    typed = lrp.read_instance(
        workbook(tmp_path / "a.xlsx", CLOCKED | {"customers": customers}, as_excel_times)
    )
    for customer in (read(CLOCKED, customers=customers).customers[0], typed.customers[0]):
        assert (customer.window, customer.service) == ((8.5, 13.25), 0.25)
    assert typed.customers[0].id == "007"


def test_periods_links_and_notes(read):
    with pytest.warns(lrp.InputWarning, match="phone of customers.csv"):
        instance = read(
            customers="id,period,demand,phone\nA,1,3,0421\nA,2,none,\nB,2,0,\n",
            depots="id\nD\n",
            links="from,to,distance\nD,A,1\nA,D,5\nD,B,2\nB,A,3\n",
        )
    first, second = instance.customers
    assert (first.demand, second.demand) == (((3, 3, 3), None), (None, (0, 0, 0)))
    assert first.extra == {"phone": "0421"}
    assert instance.distances.tolist() == [[0, 1, 2], [5, 0, 3], [2, 3, 0]]


def test_missing_distances_come_from_positions_or_are_no_roads_as_the_mapping_says(read):
    links = "from,to,distance\nD,A,7\n"
    with pytest.raises(lrp.InputError, match="no distance for 2 pairs: D to B, A to B"):
        read(links=links)
    for answer, length in (("positions", 1), ("no road", float("inf"))):
        instance = read(links=links, mapping=f'distances.missing = "{answer}"')
        assert instance.distances[1].tolist() == [7, 0, length]


@pytest.mark.parametrize(
    ("customers", "demand"),
    [
        ('id,x,y,demand\nA,1.5,2,"1,234"', 1234),
        ("id;x;y;demand\nA;1,5;2;1,234", 1.234),
        ("id;x;y;demand\nA;1,5;2;1.234", 1234),
        ("id,x,y,demand\nA,1,2,1.234", 1.234),
        ("id;x;y;demand\nA;1;2;1\xa0234,5", 1234.5),
    ],
)
def test_other_numbers_settle_what_a_separator_means(read, customers, demand):
    assert read(customers=customers).customers[0].demand.mode == demand


PLACES = "id,lat,lon,demand\nA,52.5,13.4,1\nB,53.5,10.0,1\n"


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"customers": "id,x,y,demand\nA,1,2,\n"}, "customers.csv, row 2, column demand: is empty"),
        ({"customers": 'id,x,y,demand\nA,1,2,"1,234"'}, "row 2, column demand: '1,234' may be"),
        ({"customers": "id;x;y;demand\nA;1;2;1.234"}, "row 2, column demand: '1.234' may be"),
        ({"customers": "id,x,y,demand\nA,1,2,3,5"}, "row 2, column number 5: has '5'"),
        ({"customers": "id,x,y,demand\nA,1,2,n/a"}, "row 2, column demand: must be a number"),
        ({"customers": "id,x,y,demand\nA,1,2,5%"}, "row 2, column demand: must be a number"),
        ({"customers": "id,x,y,demand\nA,1,,3"}, "row 2, column y: is empty"),
        ({"customers": "id,x,y,demand,demand_low\nA,1,2,3,4"}, "row 2, column demand: needs low"),
        ({"customers": "id,x,y,demand\nA,1,2,3\nA,1,2,3"}, "row 3, column id: 'A' is in row 2"),
        ({"customers": TINY["customers"] + "Total,3,4,9"}, "row 4: looks like a row of totals"),
        ({"customers": "id,x,y,period,demand\nA,1,2,1,3\nA,5,2,2,3"}, "row 3, column x: differs"),
        ({"customers": "id,x,y,demnd\nA,1,2,3"}, "column demnd: is no known field"),
        ({"customers": "id,x,y,demand,Demand\nA,1,2,3,3"}, "column Demand: is there twice"),
        ({"customers": "id,x,y,demand,pickup\nA,1,2,none,3"}, "row 2, column pickup: period 1"),
        ({"customers": "id,demand\nA,3"}, "row 1, column x: is missing"),
        ({"depots": "id,x,y,reliability\nD,0,0,95"}, "column reliability: must be at most 1"),
        ({"depots": "id,x,y,capacity\nD,0,0,5\nE,0,0"}, "row 3: has fewer cells"),
        ({"vehicles": "id,capacity,count\nV,5,2.5"}, "row 2, column count: must be a whole"),
        ({"customers": PLACES, "depots": "id,lat,lon\nD,9.7,52.4"}, "depots.csv, row 2.*swapped"),
        ({"customers": PLACES, "depots": "id,lat,lon\nD,123.4,41.8"}, "column lat.*swapped"),
        ({"links": "from,to,distance\nD,Q,1"}, "links.csv, row 2, column to: unknown id 'Q'"),
        ({"links": "from,to,distance\nD,A,1\nD,A,2"}, "row 3, column distance: differs from row 2"),
        ({"links": "from,to,distance\nD,A,1", "depots": "id\nD"}, "no distance for.*D to B"),
        ({"settings": "key,value\nlevels.gama,1"}, "row 2, column key: .*'levels.gamma'"),
        ({"settings": "key,value\nlevels.gamma,2"}, "row 2, column value: must be at most 1"),
        ({"setings": "key,value"}, "setings.csv: is no known table"),
    ],
)
def test_a_fault_is_named_with_its_place(read, changed, message):
    with pytest.raises(lrp.InputError, match=message):
        read(**changed)


def test_all_faults_come_at_once(read):
    with pytest.raises(lrp.InputError, match=r"(?s)3 faults.*row 2.*row 3.*vehicles\.csv"):
        read(customers="id,x,y,demand\nA,1,2,\nB,east,2,4", vehicles="id,capacity\nV,-1")


@pytest.mark.parametrize(("value", "message"), [("=1+1", "without a result"), ("#N/A", "error")])
def test_a_cell_without_a_value_is_not_taken_for_an_empty_one(tmp_path, value, message):
    tables = TINY | {"depots": f"id,x,y,capacity\nD,0,0,{value}"}
    with pytest.raises(lrp.InputError, match=f"sheet depots, row 2, column capacity: .*{message}"):
        lrp.read_instance(workbook(tmp_path / "a.xlsx", tables))


AWKWARD = [
    "007",
    "沈阳",
    "=1+1",
    "'=x",
    "-1",
    "<script>",
    "$x_1$",
    'a,"b";c',
    "1,234",
    "two\nlines",
]


@settings(max_examples=40)
@given(instance=with_random_variants(), names=st.permutations(AWKWARD), third=st.floats(0, 1e9))
@pytest.mark.slow
def test_an_instance_survives_every_format(tmp_path, instance, names, third):
    data = instance.to_dict()
    renamed = {}
    for site, name in zip(data["depots"] + data["customers"], names, strict=False):
        renamed[site["id"]] = name = (
            name.replace(";", "") if "depots" in str(data["vehicles"] + data["customers"]) else name
        )
        site |= {"id": name, "x": third / 3, "extra": {"name": name, "demnd": "1"}}
    for record in (one for one in data["vehicles"] + data["customers"] if "depots" in one):
        record["depots"] = [renamed[depot] for depot in record["depots"]]
    if "shipments" in data:
        ends = "from", "to"
        data["shipments"] = [one | {e: renamed[one[e]] for e in ends} for one in data["shipments"]]
    instance = lrp.Instance.from_dict(data)
    for name in ("instance.json", "tables", "instance.xlsx"):
        lrp.write_instance(instance, tmp_path / name)
        assert lrp.read_instance(tmp_path / name) == instance


def test_convert_goes_round_and_refuses_what_it_would_lose(cli, tmp_path):
    (tmp_path / "solomon.txt").write_text(SOLOMON)
    for source, target in (("solomon.txt", "a.xlsx"), ("a.xlsx", "b"), ("b", "c.json")):
        assert cli("convert", source, target).status == 0
    assert lrp.read_instance("c.json") == lrp.read_instance("solomon.txt")
    lossy = cli("convert", "c.json", "d.xlsx", "--with", "depots.D1.extra.doors=[1, 2]")
    assert lossy.status == 2 and "cannot hold depots.D1.extra" in lossy.err
    large = cli("generate", "--depots", 10, "--customers", 1500, "--out", "d.xlsx")
    assert large.status == 2 and "a sheet has room for" in large.err
    assert not (tmp_path / "d.xlsx").exists()


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder, five = tmp_path_factory.mktemp("samples"), case("five")
    for name in ("five.json", "five.xlsx", "five"):
        lrp.write_instance(five, folder / name)
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        lrp.write_plan(optimal_plan("five"), folder / name, five)
    texts = {
        "solomon": SOLOMON,
        "vrplib": VRPLIB,
        "prodhon": "1\n1\n0 0\n1 1\n70\n140\n17\n500\n1000\n0\n",
        "akca": "1 1 70 1000 0\n0 99 2\n1 1 1 17\n3 0 0 500 140 3\n",
        "plan.sol": "Route #1: 1 2\nCost 10\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    return sorted(path for path in folder.rglob("*") if path.is_file())


def damage(data, content):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.randoms(use_true_random=False)).randint(0, len(content))
        words = [b"", b"\n", b",", b'"', b"-", b"1e999", b"9" * 400, b"nan", b"\xff", b"\0", b":"]
        cut = data.draw(st.sampled_from([0, 1, 3, 20, len(content)]))
        content = content[:start] + data.draw(st.sampled_from(words)) + content[start + cut :]
    return content


@pytest.mark.slow
@settings(max_examples=600)
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_our_error(samples, data):
    path = data.draw(st.sampled_from(samples))
    original = path.read_bytes()
    if path.suffix == ".xlsx" and data.draw(st.booleans()):
        with zipfile.ZipFile(io.BytesIO(original)) as old, zipfile.ZipFile(path, "w") as new:
            victim = data.draw(st.sampled_from(old.namelist()))
            for name in old.namelist():
                new.writestr(
                    name, damage(data, old.read(name)) if name == victim else old.read(name)
                )
    else:
        path.write_bytes(damage(data, original))
    reader = lrp.read_plan if path.stem == "plan" else lrp.read_instance
    source = path.parent if path.parent.name == "five" else path
    try:
        assert isinstance(reader(source), lrp.Instance | lrp.Plan)
    except lrp.InputError as error:
        assert str(error).startswith(str(source))
    finally:
        path.write_bytes(original)
        for draft in path.parent.glob("*mapping.toml"):
            draft.unlink()


def test_what_passes_a_limit_is_refused(read, tmp_path, monkeypatch):
    def refuses(name, message):
        with pytest.raises(lrp.InputError, match=message):
            lrp.read_instance(tmp_path / name)

    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    refuses("huge.json", "larger than the limit")
    (tmp_path / "deep.json").write_text('{"name": ' + "[" * 60 + "]" * 60 + "}")
    refuses("deep.json", "nested deeper")
    workbook(tmp_path / "a.xlsx", TINY)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    refuses("a.xlsx", "unpacks to more")
    monkeypatch.setattr(limits, "SITES", 200)
    rows = "".join(f"C{number},0,0,1\n" for number in range(limits.SITES))
    with pytest.raises(lrp.InputError, match="201 sites are more than"):
        read(customers=f"id,x,y,demand\n{rows}")
    with pytest.raises(lrp.InputError, match="column period: must be at most 1000"):
        read(customers="id,x,y,period,demand\nA,0,0,1000000000,1")
