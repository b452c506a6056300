"""Checkpoints, and starting from a plan."""

import json
import shutil
import signal
import subprocess

import pytest

import lrp_deap as lrp
from parallel_support import SEARCHES, search
from support import CASES, COMMAND, case, optimal_plan, run_command, wait_until


def stop_at(generation):
    return lambda run: run.generation >= generation


def hga(folder, instance="base", **options):
    options = {"generations": 30, "seed": 1, "checkpoint": folder} | options
    return lrp.solve(case(instance), "hga", **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", SEARCHES)
def test_resumed_islands_find_the_plan_of_unbroken_ones(name, tmp_path):
    search(name, checkpoint=tmp_path, callback=stop_at(4))
    seen = []
    resumed = search(name, checkpoint=tmp_path, callback=lambda run: seen.append(run.generation))
    assert (resumed, seen) == (search(name), [6, 8])


@pytest.mark.slow
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGTERM])
def test_the_same_command_carries_on_after_a_signal(blow, cli, tmp_path):
    arguments = ["solve", "I1", "--algorithm", "hga", "--generations", "1200"]
    saving = [*arguments, "--checkpoint", tmp_path / "saved"]
    with subprocess.Popen([*COMMAND, *saving], stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: list(tmp_path.glob("saved/checkpoint*")))
        process.send_signal(blow)
    assert process.returncode == (130 if blow == signal.SIGTERM else -blow)
    assert "Resuming" in cli(*saving, "--out", "resumed.json").err
    resumed = lrp.read_plan("resumed.json")
    cli(*arguments, "--seed", resumed.run["seed"], "--out", "unbroken.json")
    assert resumed.routes == lrp.read_plan("unbroken.json").routes


def test_a_damaged_checkpoint_falls_back_to_the_one_before(tmp_path):
    hga(tmp_path, callback=stop_at(10))
    hga(tmp_path, callback=stop_at(20))
    older, newer = sorted(tmp_path.glob("checkpoint*"))
    assert json.loads(newer.read_text().splitlines()[0])["version"] == 1
    newer.write_bytes(newer.read_bytes().replace(b'"generation",20', b'"generation",21'))
    with pytest.warns(UserWarning, match="damaged"):
        resumed = hga(tmp_path)
    assert resumed.plan == hga(None).plan
    assert resumed.logbook.select("gen") == list(range(31))
    for path in (older, *tmp_path.glob("checkpoint*")):
        path.write_text("{")
    with pytest.warns(UserWarning), pytest.raises(lrp.InputError, match="every checkpoint"):
        hga(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"instance": "bold"}, "instance"),
        ({"settings": {"mutate.reset_rate": 0}}, "recipe.mutate.reset_rate"),
        ({"seed": 2}, "seed"),
        ({"generations": 31}, "budget"),
        ({"islands": 2}, "number of islands"),
    ],
)
def test_another_runs_checkpoint_is_refused(change, message, tmp_path):
    hga(tmp_path)
    with pytest.raises(lrp.InputError, match=f"another {message}"):
        hga(tmp_path, **change)


@pytest.mark.parametrize("algorithm", ["hga", "de", "memetic"])
def test_a_starting_plan_is_never_made_worse(algorithm):
    best = optimal_plan("twenty")
    result = lrp.solve(case("twenty"), algorithm, generations=0, seed=1, start=best)
    assert result.plan.cost.total == pytest.approx(best.cost.total)


def test_a_starting_plan_is_repaired_when_its_customers_have_changed(cli):
    data = case("twenty").to_dict()
    data["customers"][0]["id"], data["customers"][1]["demand"] = "new", 500
    data["customers"][2]["demand"] = None
    lrp.write_instance(lrp.Instance.from_dict(data), "changed.json")
    old = ("--start", CASES / "twenty.optimal.json", "--out", "plan.json")
    result = cli("solve", "changed.json", "--algorithm", "ga", "--generations", 0, *old)
    assert result.status == 0 and "needs repair" in result.err
    assert "new" in result.out
    assert lrp.read_plan("plan.json").cost.total < 1.2 * optimal_plan("twenty").cost.total


def test_a_checkpoint_that_cannot_be_written_does_not_cost_the_plan(tmp_path):
    def take_the_folder_away(run):
        if run.generation == 3:
            shutil.rmtree(folder)
            folder.write_text("a file in its place")

    folder = tmp_path / "saved"
    with pytest.warns(UserWarning, match="No checkpoint was saved, and the run goes on"):
        result = hga(folder, callback=take_the_folder_away)
    assert result.plan == hga(None).plan


def test_two_runs_cannot_share_a_folder(tmp_path):
    def start_another(run):
        if run.generation == 3:
            seen.append(run_command("solve", "I1", "--algorithm", "ga", "--checkpoint", tmp_path))

    seen = []
    assert hga(tmp_path, callback=start_another).plan == hga(None).plan
    assert seen[0].returncode == 2 and "another run" in " ".join(seen[0].stderr.split())
