"""What several test modules share."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import lrp_deap as lrp

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
CASE_NAMES = sorted(path.name.split(".")[0] for path in CASES.glob("*.optimal.json"))
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "lrp_deap"]

needs_shared = pytest.mark.skipif(
    not (SHARED / "check_plan.py").exists(),
    reason="the public benchmark files and the independent checker are not part of a clone",
)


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
