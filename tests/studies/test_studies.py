"""Studies and ablations: resuming, never mixing results, failing runs, and the outputs."""

import csv
import subprocess

import pytest

import lrp_deap as lrp
from parallel_support import pool_workers, processes
from support import COMMAND, ROOT, case, wait_until

SMALL = {"instances": ["I1"], "runs": 2, "generations": 5, "algorithms": {"hga": "hga"}}
PLUGIN = """
from lrp_deap import part
@part("mutate")
def mine(genome):
    {}
"""


def study(folder, workers=1, **changes):
    """The results, and how many runs were new."""
    seen = []
    results = lrp.run_study(SMALL | changes, folder, workers=workers, progress=seen.append)
    return results, seen[0].total - seen[0].reused


def costs(results):
    return [(row["algorithm"], row["seed"], row["cost"]) for row in results.runs]


@pytest.mark.slow
def test_a_killed_and_resumed_study_matches_an_unbroken_one(tmp_path):
    file, out = tmp_path / "study.toml", tmp_path / "broken"
    file.write_text('instances = ["I1"]\nruns = 12\ngenerations = 150\nalgorithms.hga = "hga"')
    with subprocess.Popen([*COMMAND, "study", file, "--out", out, "--workers", "2"]) as process:
        wait_until(lambda: len(list(out.glob("runs/*.json"))) >= 2)
        process.kill()
    saved = {path: path.stat().st_mtime_ns for path in out.glob("runs/*.json")}
    assert len(saved) < 12
    resumed = lrp.run_study(file, out, workers=1)
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    assert costs(resumed) == costs(lrp.run_study(file, tmp_path / "unbroken", workers=1))


@pytest.mark.slow
def test_only_what_is_new_or_changed_is_run(tmp_path):
    assert study(tmp_path)[1] == 2
    assert study(tmp_path, runs=3, algorithms={"hga": "hga", "ga": "ga"})[1] == 4
    results, new = study(tmp_path, algorithms={"hga": {"extends": "hga", "population": 5}})
    assert (new, len(results.runs)) == (2, 2)
    assert study(tmp_path, instances=[lrp.override(lrp.generate("I1"), {"fuel.price": 1})])[1] == 2


@pytest.mark.slow
def test_a_failing_plug_in_is_recorded_and_a_changed_one_is_run_again(tmp_path, cli):
    (tmp_path / "study.toml").write_text(
        'instances = ["I1"]\nruns = 2\ngenerations = 2\nplugins = ["mine.py"]\n'
        'algorithms = { hga = "hga", mine = { extends = "hga", mutate = "mine" } }'
    )
    for body, status, done in (
        ("raise KeyError('oops')", 1, 0),
        ("return (genome,)", 0, 2),
        ("return [genome]", 0, 2),
    ):
        (tmp_path / "mine.py").write_text(PLUGIN.format(body))
        result = cli("study", "study.toml", "--out", "out", "--workers", 1)
        assert (result.status, f"{done} done already" in result.err) == (status, True)
        assert ("oops" in (tmp_path / "out/runs.csv").read_text()) == bool(status)


def test_a_recipe_against_a_copy_of_itself_shows_no_effect(tmp_path):
    results = lrp.ablate(["I1"], tmp_path, against="hga", runs=6, generations=20, workers=1)
    [row] = results.comparisons
    assert (row["change"], row["wins"], row["verdict"]) == (0, 0.5, "no clear difference")


def test_an_ablation_swaps_each_differing_key_both_ways(cli, tmp_path):
    result = cli("ablate", "I1", "--runs", 2, "--generations", 3, "--out", "out", "--workers", 1)
    assert result.status == 0 and "too few runs" in result.out
    assert {(row["recipe"], row["key"]) for row in lrp.read_study("out").effects} == {
        (recipe, key) for recipe in ("hga", "ga") for key in ("partner", "crossover_rate", "mutate")
    }


@pytest.mark.slow
def test_a_sweep_with_exact_reports_gaps_to_each_optimum(tmp_path):
    sweep = {"with": {"fuel": {"price": [1, 9]}}}
    algorithms = {"hga": "hga", "exact": "exact"}
    study(tmp_path, instances=[case("five")], sweep=sweep, algorithms=algorithms, runs=1)
    rows = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    assert len(rows) == 4 and len({row["optimum"] for row in rows}) == 2
    for row in rows:
        gap = 100 * (float(row["mean"]) / float(row["optimum"]) - 1)
        assert float(row["gap"]) == pytest.approx(gap)


def test_users_names_stay_text_in_every_output(tmp_path):
    study(tmp_path, algorithms={"<script>": "hga", "=$x_1$": "ga"})
    assert "<script>" not in (tmp_path / "report.html").read_text()
    assert ",'=$x_1$," in (tmp_path / "runs.csv").read_text()
    assert r"=\$x\_1\$" in (tmp_path / "tables/summary.tex").read_text()


@pytest.mark.slow
def test_the_example_operator_is_studied_against_the_built_in_one(tmp_path):
    results = lrp.run_study(ROOT / "examples/own_operator.toml", tmp_path, workers=2)
    [row] = results.comparisons
    assert not results.failed and row["p"] is not None and row["change"] != 0


@pytest.mark.slow
def test_a_users_variant_reaches_the_workers(tmp_path):
    results, _ = study(
        tmp_path,
        workers=2,
        plugins=[ROOT / "examples/route_length.py"],
        algorithms={"memetic": "memetic"},
        generations=1,
        runs=1,
        sweep={"with": {"max_length": [330, 1000]}},
    )
    tight, loose = (row["cost"] for row in results.runs)
    assert tight > loose


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"run": 3}, "did you mean 'runs'"),
        ({"instances": ["none/*.dat"]}, "no file matches"),
        ({"sweep": {"gama": [0.1]}}, "did you mean 'gamma'"),
        ({"sweep": {"gamma": [2]}}, "levels.gamma"),
        ({"algorithms": {"mine": {"extends": "hga", "selct": "rank"}}}, "algorithms.mine"),
    ],
)
def test_a_faulty_study_is_refused_before_any_run(tmp_path, changes, message):
    with pytest.raises(lrp.InputError, match=message):
        study(tmp_path / "out", **changes)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_sigterm_ends_a_study_as_ctrl_c_does(tmp_path):
    file, out = tmp_path / "study.toml", tmp_path / "out"
    file.write_text('instances = ["I1"]\nruns = 99\ngenerations = 150\nalgorithms.hga = "hga"')
    with subprocess.Popen([*COMMAND, "study", file, "--out", out, "--workers", "2"]) as process:
        wait_until(lambda: list(out.glob("runs/*.json")))
        workers = set(pool_workers(process.pid))
        process.terminate()
    assert process.returncode == 130 and workers
    wait_until(lambda: not workers & set(processes("popen_loky")), 20)


def test_a_damaged_file_in_a_studys_folder_is_named(tmp_path):
    study(tmp_path)
    (run := min(tmp_path.glob("runs/*.json"), key=lambda path: -len(path.name))).write_text("")
    with pytest.warns(UserWarning, match=f"{run.name} is damaged"):
        assert study(tmp_path)[1] == 1
    (tmp_path / "runs/exported.json").write_text("")
    with pytest.warns(UserWarning, match=r"exported\.json is damaged"):
        study(tmp_path)
    (tmp_path / "study.json").write_text("")
    with pytest.raises(lrp.InputError, match=r"study\.json"):
        lrp.read_study(tmp_path)
