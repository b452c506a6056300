"""What several test modules share."""

import csv
import io
import json
import re
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest
from hypothesis import strategies as st

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.testing import instances

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
CASE_NAMES = sorted(path.name.split(".")[0] for path in CASES.glob("*.optimal.json"))
VARIANT_CASE_NAMES, FLEET_CASE_NAMES, NETWORK_CASE_NAMES = (
    sorted(f"{folder}/{path.name.split('.')[0]}" for path in CASES.glob(f"{folder}/*.optimal.json"))
    for folder in ("variants", "fleet", "network")
)
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "lrp_deap"]

needs_shared = pytest.mark.skipif(
    not (SHARED / "check_plan.py").exists(),
    reason="the public benchmark files and the independent checker are not part of a clone",
)


SOLOMON = """tiny

VEHICLE
NUMBER CAPACITY
3 20

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME

0 0 0 0 0 100 0
1 3 4 7 0 50 5
2 1 1 8 10 60 5
"""
VRPLIB = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 20
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
DEMAND_SECTION
1 0
2 7
3 8
DEPOT_SECTION
1
-1
EOF
"""
WITH_CHOICES = {"visit-patterns", "single-sourcing", "groups", "split-deliveries", "charging"}
WITH_CHOICES |= {"stock", "depot-stock"}
BEYOND_EXACT = WITH_CHOICES | {"exit-costs", "shipments"}
_AWKWARD = {}  # kept between tests, so that each compiles once


@st.composite
def with_random_variants(draw, but=frozenset(), **sizes):
    if not _AWKWARD:
        lrp.load_plugin(ROOT / "tests/awkward_variants.py")
        _AWKWARD.update(registry().variants)
    registry().variants.update(_AWKWARD)
    names = draw(st.sets(st.sampled_from(sorted(_AWKWARD.keys() - but)), max_size=4))
    return draw(instances(**sizes, variants=sorted(names)))


def with_one_trunk_load(instance):
    """Brute force, `exact` and the independent checker know no more."""
    return lrp.override(instance, {"depots.*.trunk_loads": None})


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def case(name):
    return lrp.read_instance(CASES / f"{name}.json")


def case_data(name):
    return json.loads((CASES / f"{name}.json").read_text())


def optimal_plan(name):
    return lrp.read_plan(CASES / f"{name}.optimal.json")


def run_command(*arguments, **options):
    """Run the command in a process of its own."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )


def judge_independently(instance_path, plan_path, *settings):
    command = [sys.executable, SHARED / "check_plan.py", instance_path, plan_path, *settings]
    return subprocess.run(command, capture_output=True, text=True)


TINY = {
    "customers": "id,x,y,demand\nA,1,2,3\nB,2,2,4\n",
    "depots": "id,x,y\nD,0,0\n",
    "vehicles": "id,capacity\nV,9000\n",
}
CLOCKED = TINY | {"vehicles": "id,capacity,speed (km/h)\nV,9000,40\n"}


def workbook(path, tables, edit=lambda book: None):
    book = openpyxl.Workbook()
    for name, text in tables.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([float(c) if re.fullmatch(r"-?[\d.]+", c) else c or None for c in row])
    edit(book)
    book.save(path)
    return path
