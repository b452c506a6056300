import json

import numpy as np
import pytest
from hypothesis import given, strategies as st

import lrp_deap as lrp
from lrp_deap.testing import instances
from support import CASES, case, case_data, optimal_plan

PRODHON = "2\n1\n\n0 0\n\n1 1\n3 4\n\n70\n\n140\n\n17\n18\n\n500\n\n1000\n\n0\n"
AKCA = "2 1 70 1000 0\n0 99 2\n1 1 1 17\n2 3 4 18\n3 0 0 500 140 3\n"
SCHNEIDER = json.dumps(
    {
        "customers": [
            {"demand": 17, "index": 1, "x": 1, "y": 1},
            {"demand": 18, "index": 2, "x": 3, "y": 4},
        ],
        "depots": [{"capacity": 140, "costs": 500, "index": 0, "x": 0, "y": 0}],
        "name": "tiny",
        "type": "schneider",
        "vehicle_capacity": 70,
        "vehicle_costs": 1000,
    }
)


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "tiny.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return lrp.read_instance(path)

    return read_content


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        (PRODHON, 142),
        (SCHNEIDER, 142),
        (AKCA, 1),
        (AKCA.replace("99 2", "99 1"), 2),
        (PRODHON[:-2] + "1", None),
    ],
)
def test_benchmark_formats_are_told_by_content(read, text, distance):
    instance = read(text)
    assert instance.vehicles == (lrp.Vehicle(id="V", capacity=70, fixed_cost=1000),)
    assert instance.depots == (lrp.Depot(id="D1", x=0, y=0, capacity=140, opening_cost=500),)
    assert instance.customers[1] == lrp.Customer(id="C2", x=3, y=4, demand=18)
    assert instance.distances is None if distance is None else instance.distances[0, 1] == distance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_marked_encodings_and_any_line_end_read_alike(read, encoding, line_end):
    assert read(PRODHON.replace("\n", line_end).encode(encoding)) == read(PRODHON)


@pytest.mark.parametrize("text", [PRODHON, AKCA, SCHNEIDER])
def test_a_file_cut_off_anywhere_is_refused(read, text):
    for length in range(len(text.rstrip())):
        with pytest.raises(lrp.InputError, match=r"tiny\.txt"):
            read(text[:length])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            PRODHON.replace("17", "nan"),
            "line 13: the demand of customer C1 must be a finite number",
        ),
        (PRODHON.replace("17", "-17"), "customers.C1.demand: must be at least 0"),
        (PRODHON.replace("3 4", "3"), "line 7: the row of customer C2 takes 2"),
        (PRODHON + "5", "line 21: more numbers"),
        (PRODHON[:-2] + "7", "the rounding must be 1"),
        (AKCA.replace("1000 0", "1000 2"), "no cost per unit carried"),
        (SCHNEIDER.replace('"costs": 500, ', ""), "depots.#1.costs: is missing"),
        ('{"name": "a", "name": "b"}', "'name' is given twice"),
        ("id,x,y", "not a known instance format"),
        ('{"name": "ääää"}'.encode() + b"\xff", "save the file as UTF-8"),
    ],
)
def test_a_damaged_file_is_explained(read, text, message):
    with pytest.raises(lrp.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("customers", 1, "x"), float("nan"), "customers.C2.x: must be a finite number, not nan"),
        (("customers", 1, "x"), "3", "customers.C2.x: must be a number, not '3'"),
        (("customers", 1, "y"), None, "customers.C2: a position is x and y"),
        (("customers", 1, "demand"), [[-1, 2, 3]], "C2.demand: period 1: must be at least 0"),
        (("customers", 1, "demand"), [[3, 2, 4]], "C2.demand: period 1: needs low <= mode <= high"),
        (("customers", 1, "demand"), [1, 2, 3], 'C2.demand: a list needs .* as {"low": 1'),
        (("customers", 1, "demand"), {"low": 1, "mod": 2}, "C2.demand: a triangle is written"),
        (("customers", 1, "demnd"), 1, "customers.C2: unknown key 'demnd'; did you mean 'demand'"),
        (("customers", 1, "id"), "C1", "customers: duplicate id 'C1'"),
        (("customers", 1, "id"), "D1", "depots and customers: duplicate id 'D1'"),
        (("customers",), [], "customers: must have at least one entry"),
        (("depots", 0, "reliability"), [1, 1], "depots.D1.reliability: a list needs one entry"),
        (("vehicles", 0, "count"), 2.5, "vehicles.truck.count: must be a whole number"),
        (("vehicles", 0, "capacity"), True, "vehicles.truck.capacity: must be a number"),
        (("levels", "alpha_depot"), 0, "levels.alpha_depot: must be above 0"),
        (("levels", "gamma"), 1.2, "levels.gamma: must be at most 1"),
        (("distances",), [[0, 1], [1, 0]], "distances: must be 7 × 7"),
        (("distances",), [[0, 1], [1]], "distances: must be a square matrix"),
        (
            ("link_reliability", 0, 2, 3),
            float("nan"),
            "period 1, row 3, column 4: must be a finite",
        ),
        (("link_reliability", 0, 2, 3), None, "period 1, row 3, column 4: must be a number"),
        (("version",), 2, "version: must be 1"),
        (("variants",), ["teleport"], "variants: unknown variant 'teleport'"),
    ],
)
def test_a_wrong_field_is_named(read, path, value, message):
    node = data = case_data("five")
    for step in path[:-1]:
        node = node[step]
    node[path[-1]] = value
    with pytest.raises(lrp.InputError, match=f"tiny.txt: .*{message}"):
        read(json.dumps(data))


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers(-9, 9)
    | st.just(10**400)
    | st.text(max_size=2),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.data(), json_values)
def test_any_value_anywhere_gives_an_instance_or_our_error(data, value):
    for key in case_data("five"):
        node = whole = case_data("five")
        while isinstance(node[key], dict | list) and data.draw(st.integers(0, 4)):
            node = node[key]
            key = data.draw(
                st.sampled_from(list(node) if isinstance(node, dict) else range(len(node)))
            )
        node[key] = value
        try:
            assert isinstance(lrp.Instance.from_dict(whole), lrp.Instance)
        except lrp.InputError as error:
            assert str(error)


@given(instance=instances())
def test_an_instance_survives_writing_and_reading(tmp_path, instance):
    lrp.write_instance(instance, tmp_path / "instance.json")
    assert lrp.read_instance(tmp_path / "instance.json") == instance


def test_an_instance_does_not_share_the_callers_array():
    distances = np.ones((7, 7))
    instance = lrp.Instance(**case_data("five"), distances=distances)
    distances[:] = np.nan
    assert instance.distances.sum() == 49


def test_a_plan_survives_writing_and_reading(tmp_path):
    plan = lrp.solve(case("base"), "hga", generations=3, seed=1).plan
    lrp.write_plan(plan, tmp_path / "plan.json")
    assert lrp.read_plan(tmp_path / "plan.json") == plan


def test_a_plan_without_costs_is_not_written_with_false_ones(tmp_path):
    lrp.write_plan(lrp.Plan(routes=optimal_plan("five").routes), tmp_path / "plan.json")
    assert lrp.check(case("five"), lrp.read_plan(tmp_path / "plan.json")).violations == ()


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(lrp.InputError, match="No space left"):
        lrp.write_plan(optimal_plan("five"), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_plan_and_an_instance_are_not_mistaken_for_each_other():
    with pytest.raises(lrp.InputError, match="this is a plan"):
        lrp.read_instance(CASES / "five.optimal.json")
    with pytest.raises(lrp.InputError, match="this is an instance"):
        lrp.read_plan(CASES / "five.json")


def test_generated_instances_keep_to_the_papers_ranges():
    instance = lrp.read_instance("I5")
    assert lrp.Problem(instance).layout == (4, 40, 16, 8)
    demands = np.array([customer.demand for customer in instance.customers])
    assert ((demands >= [100, 120, 140]) & (demands <= [120, 140, 160])).all()
    assert all(2000 <= depot.capacity <= 3000 for depot in instance.depots)
    links = instance.link_reliability
    assert links.min() >= 0.9
    assert (links == links.transpose(0, 2, 1)).all()
    assert instance == lrp.generate("I5") != lrp.generate("I5", seed=2)


def test_the_named_instances_never_change():
    plan = lrp.solve(lrp.read_instance("I1"), generations=3, seed=1).plan
    assert plan.cost.total == pytest.approx(45481.38625)
