"""Solomon and VRPLIB files, and their solutions."""

import pytest

import lrp_deap as lrp
from support import SHARED, SOLOMON, VRPLIB, needs_shared


def read(tmp_path, text):
    (tmp_path / "file").write_text(text)
    return lrp.read_instance(tmp_path / "file")


def test_a_solomon_file(tmp_path):
    instance = read(tmp_path, SOLOMON)
    assert (instance.vehicles[0].count, instance.vehicles[0].capacity) == (3, 20)
    assert (instance.customers[1].window, instance.customers[1].service) == ((10, 60), 5)
    assert instance.distances[0].tolist() == [0, 5, 1.4]


def test_a_vrplib_file_and_its_solution(tmp_path, cli):
    assert read(tmp_path, VRPLIB).distances[0].tolist() == [0, 5, 1]
    (tmp_path / "right.sol").write_text("Route #1: 1 2\nCost 10\n")
    (tmp_path / "wrong.sol").write_text("Route #1: 1 2\nCost 9\n")
    assert cli("check", "file", "right.sol").status == 0
    assert "states total cost 9" in cli("check", "file", "wrong.sol").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.replace("CAPACITY", "DISTANCE : 9\nCAPACITY"), "DISTANCE: not part of the model"),
        (VRPLIB.replace("DEPOT_", "PRIZE_SECTION\n1 0\n2 1\n3 1\nDEPOT_"), "PRIZE: not part"),
        (VRPLIB.replace("CVRP", "SDVRP"), "TYPE: must be one of"),
        (VRPLIB.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE"),
        (VRPLIB.replace("2 7\n3 8", "3 8\n2 7"), "must come in order"),
        (VRPLIB.replace("3 8\n", ""), "DEMAND_SECTION: must have 3 rows"),
        (VRPLIB.partition("DEPOT_")[0], "DEPOT: is missing"),
        (SOLOMON.replace(" 7 ", " 7.5 "), "whole numbers|not a valid Solomon"),
        (SOLOMON.replace("\n1 3", "\n4 3"), "site 1 must come next"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(lrp.InputError, match=message):
        read(tmp_path, text)


@needs_shared
def test_the_published_solutions_are_feasible_at_their_stated_cost():
    solutions = sorted(SHARED.glob("benchmarks/*/*.sol"))
    assert solutions
    for path in solutions:
        [source] = (other for other in path.parent.glob(f"{path.stem}.*") if other != path)
        assert lrp.check(lrp.read_instance(source), lrp.read_plan(path)).violations == ()
