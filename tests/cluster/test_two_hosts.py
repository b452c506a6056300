"""A study and an island search across two hosts, of which one is cut off midway."""

import json
import os
import subprocess

import lrp_deap as lrp
from parallel_support import processes
from support import COMMAND, wait_until

ON_BOTH = ("--scoop", "--hostfile", "hosts")
# It lives where the second host cannot read it, and leaves word of where it ran.
PLUGIN = """
import socket, time
from lrp_deap import part
from lrp_deap.operators.mutate import two_phase

@part("mutate")
def witnessed(genome, *, rng, run):
    if (host := socket.gethostname()) in ("here", "there"):
        run.memory.setdefault("hosts", set()).add(f"ran on {host}")
        time.sleep(0.001)
    return two_phase(genome, rng=rng)
"""
STUDY = """
instances = ["instance.json"]
runs = 12
generations = 60
plugins = ["plugin.py"]
algorithms.mine = { extends = "hga", mutate = "witnessed" }
"""


def prepare(folder):
    (folder / "plugin.py").write_text(PLUGIN)
    (folder / "study.toml").write_text(STUDY)
    lrp.write_instance(lrp.generate("I1"), folder / "instance.json")


def cutting_off_when(condition, here, there, folder, *arguments):
    with subprocess.Popen(here.command(*COMMAND, *arguments), cwd=folder) as process:
        try:
            wait_until(lambda: process.poll() is not None or condition())
            assert process.poll() is None
            there.cut_off()
            assert process.wait(300) == 0
        finally:
            process.kill()
    wait_until(lambda: not here.pids() and not workers_on(there), 60)


def workers_on(host):
    return host.pids() & set(processes("scoop.bootstrap"))


def test_a_study_loses_no_run(here, there, tmp_path):
    prepare(tmp_path)

    def both_have_worked():
        runs = (json.loads(path.read_text()) for path in tmp_path.glob("out/runs/*.json"))
        return {run.get("host") for run in runs} >= {"here", "there"}

    study = ("study", "study.toml", "--out", "out", *ON_BOTH)
    cutting_off_when(both_have_worked, here, there, tmp_path, *study)
    spread = lrp.read_study(tmp_path / "out").runs
    alone = lrp.run_study(tmp_path / "study.toml", tmp_path / "alone", workers=1).runs
    assert [run["cost"] for run in spread] == [run["cost"] for run in alone]


def test_an_island_search_finds_the_same_plan(here, there, tmp_path, cli):
    prepare(tmp_path)
    solve = "solve instance.json --algorithm hga --plugin plugin.py --set mutate=witnessed --seed 1"
    solve = [*solve.split(), "--generations", "200", "--islands", "4"]

    def both_have_worked():
        try:
            saved = "".join(path.read_text() for path in tmp_path.glob("saved/*.jsonl"))
        except FileNotFoundError:
            return False
        return "ran on here" in saved and "ran on there" in saved

    files = ("--checkpoint", "saved", "--out", "spread.json")
    cutting_off_when(both_have_worked, here, there, tmp_path, *solve, *files, *ON_BOTH)
    cli(*solve, "--out", "alone.json")
    assert lrp.read_plan("spread.json").routes == lrp.read_plan("alone.json").routes


def test_an_allocation_is_used_without_a_host_file(here, there, tmp_path):
    (tmp_path / "nodes").write_text(f"{there.address}\n{there.address}\n")
    pbs = os.environ | {"PBS_ENVIRONMENT": "PBS_BATCH", "PBS_NODEFILE": str(tmp_path / "nodes")}
    ablate = ("ablate", "I1", "--runs", 1, "--generations", 2, "--out", tmp_path / "out", "--scoop")
    done = here.run(*COMMAND, *ablate, env=pbs)
    assert done.returncode == 0, done.stderr
    assert {run["host"] for run in lrp.read_study(tmp_path / "out").runs} == {"there"}
    wait_until(lambda: not here.pids() and not workers_on(there), 20)


def test_an_unreachable_host_is_named(here, there, tmp_path):
    there.cut_off()
    done = here.run(*COMMAND, "solve", "I1", *ON_BOTH, cwd=tmp_path)
    assert done.returncode == 2 and f"{there.address}: cannot be reached" in done.stderr
