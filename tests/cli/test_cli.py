import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from support import CASES, COMMAND, run_command

BASE = CASES / "base.json"


def test_solve_prints_and_writes_a_plan_that_check_accepts(cli, tmp_path):
    solved = cli(
        "solve", BASE, "--generations", 3, "--seed", 1, "--out", "a.json", "--out", "b.json"
    )
    assert solved.status == 0
    for expected in ("Open depots: D1", "depreciation", "51,036.26", "truck"):
        assert expected in solved.out
    assert "best 51,036.26" in solved.err
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b.json").read_text()
    assert cli("check", BASE, "a.json").status == 0


def test_the_recipes_budget_is_printed(cli):
    assert "300 generations (the recipe's budget)" in cli("solve", "I1", "--algorithm", "ga").err


def test_a_plan_never_sets_its_own_test(cli):
    loosened = (
        "--with",
        "vehicles.truck.capacity=2000",
        "--with",
        "vehicles.truck.count=1",
        "--gamma",
        0,
    )
    assert cli("solve", BASE, *loosened, "--generations", 1, "--out", "plan.json").status == 0
    strict = cli("check", BASE, "plan.json")
    assert strict.status == 1
    assert "above the capacity 900" in strict.out
    assert "solved with vehicles.truck.capacity=2000" in strict.err
    lenient = cli("check", BASE, "plan.json", "--as-solved")
    assert lenient.status == 0
    assert "As solved: vehicles.truck.capacity=2000" in lenient.out
    assert cli("check", BASE, "plan.json", *loosened).err == ""


def test_alpha_sets_both_levels_unless_one_is_given(cli, tmp_path):
    cli("solve", BASE, "--alpha", 0.7, "--alpha-depot", 0.2, "--generations", 0, "--out", "p.json")
    levels = json.loads((tmp_path / "p.json").read_text())["levels"]
    assert levels == {"alpha_vehicle": 0.7, "alpha_depot": 0.2, "gamma": 0.3}


def test_an_instance_that_cannot_be_served_has_status_1(cli, tmp_path):
    result = cli("solve", BASE, "--with", "customers.C3.demand=999", "--out", "plan.json")
    assert (result.status, result.out) == (1, "")
    assert "customer C3 fits no vehicle" in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("algorithm", ["hga", "memetic"])
def test_a_run_without_a_feasible_plan_names_the_rules_and_shows_no_penalty(
    cli, tmp_path, algorithm
):
    # Three vehicles hold the total, but no two customers fit in one.
    crowded = (CASES / "five.json", "--with", "vehicles.truck.capacity=240")
    result = cli("solve", *crowded, "--algorithm", algorithm, "--generations", 3, "--out", "p.json")
    assert result.status == 1
    assert "above the capacity 240" in result.out
    assert "no feasible plan yet" in result.err
    plan = json.loads((tmp_path / "p.json").read_text())
    assert plan["feasible"] is False
    assert plan["cost"]["total"] < 100_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "missing.json"), "missing.json: cannot be read"),
        (("solve", "."), "has no table named"),
        (("solve", "I1", "--out", "nowhere/plan.json"), "the folder nowhere does not exist"),
        (("solve", "I1", "--out", "plan.doc"), "the extension must be"),
        (("solve", "I1", "--gamma", 2), "levels.gamma: must be at most 1"),
        (("solve", "I1", "--seconds", -1), "seconds: must be above 0"),
        (("solve", "I1", "--seed", -1), "seed: must be"),
        (("solve", "I1", "--set", "select"), "--set takes KEY=VALUE"),
        (("solve", "I1", "--set", "select=rnak"), "did you mean 'rank'"),
        (("solve", "I1", "--with", "depots.D9.capacity=1"), "unknown id 'D9'"),
        (("solve", "I1", "--with", "fuel.prise=1"), "did you mean 'price'"),
        (("solve", "I1", "--plugin", "missing.py"), "missing.py: a plug-in must be"),
        (
            ("check", CASES / "five.json", CASES / "base.optimal.json"),
            "routes.#1: unknown customer",
        ),
        (("generate", "I9", "--out", "i.json"), "unknown size 'I9'"),
        (("generate", "--depots", 2, "--out", "i.json"), "customers: is missing"),
    ],
)
def test_bad_input_has_status_2_before_any_search(cli, arguments, message):
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert "Solving" not in result.err


def test_the_plan_may_not_overwrite_the_instance(cli, tmp_path):
    shutil.copy(BASE, tmp_path)
    assert cli("solve", "base.json", "--out", "base.json").status == 2
    assert (tmp_path / "base.json").read_text() == BASE.read_text()


def test_an_id_cannot_steer_the_terminal(cli):
    result = cli(
        "solve",
        CASES / "five.json",
        "--with",
        'customers.C1.id="\\u001b[2J[red]"',
        "--generations",
        0,
    )
    assert "\\x1b[2J[red]" in result.out


def test_generate_makes_an_instance_that_solves(cli):
    sizes = ("--depots", 2, "--customers", 6, "--vehicles", 3, "--periods", 2)
    assert cli("generate", *sizes, "--seed", 4, "--out", "own.json").status == 0
    assert cli("solve", "own.json", "--generations", 1).status == 0


@pytest.mark.slow
def test_ctrl_c_writes_the_best_plan(tmp_path):
    # The plug-in tells when the search is under way, and the budget would outlast any test.
    (tmp_path / "tell.py").write_text(
        "import lrp_deap\n@lrp_deap.part('crossover_rate')\ndef tell():\n"
        " print('go', flush=True); return 0"
    )
    options = "--generations 999999999 --plugin tell.py --set crossover_rate=tell --out plan.json"
    with subprocess.Popen(
        [*COMMAND, "solve", BASE, *options.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130
    assert json.loads((tmp_path / "plan.json").read_text())["feasible"]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "lrp_deap", "solve", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "numpy", "deap"}


@pytest.mark.slow
def test_compiling_is_announced_once_and_then_cached(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        run_command("check", BASE, CASES / "base.optimal.json", env=environment) for _ in "12"
    )
    assert first.stderr.count("Compiling") == 1
    assert (second.returncode, second.stderr) == (0, "")
