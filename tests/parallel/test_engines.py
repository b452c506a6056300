"""Users' executors, Dask on this machine, schedulers' allocations, and tuning."""

import multiprocessing
import os
import signal
import socket
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import submitit
from distributed import LocalCluster

import lrp_deap as lrp
from lrp_deap.parallel import backend, hosts, on_dask
from parallel_support import killing_once, search


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as running:
        yield running


@pytest.mark.slow
@pytest.mark.parametrize("name", ["memetic", "plug-in"])
def test_one_seed_gives_one_plan_on_any_executor(name, cluster):
    serial = search(name)
    with (
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
        ThreadPoolExecutor(2) as threads,
    ):
        for how in (
            {"executor": processes},
            {"executor": threads},
            {"dask": cluster.scheduler_address},
        ):
            with lrp.Workers(**how) as workers:
                assert search(name, workers=workers) == serial


@pytest.mark.slow
def test_a_killed_dask_worker_changes_nothing(cluster):
    with cluster.get_client() as client, lrp.Workers(executor=client) as workers:
        callback = killing_once(lambda: list(client.run(os.getpid).values())[:1])
        assert search("hga", workers=workers, callback=callback) == search("hga")


def test_a_worker_gets_a_large_instance_once(tmp_path):
    class Counting(ThreadPoolExecutor):
        sent = 0

        def submit(self, function, *message):
            self.sent += sum(len(parcel) > 20_000 for parcel in message[3].values())
            return super().submit(function, *message)

    study = {"instances": ["I5"], "runs": 6, "generations": 1, "algorithms": {"ga": "ga"}}
    with Counting(1) as executor:
        results = lrp.run_study(study, tmp_path, workers=lrp.Workers(executor=executor))
    assert (executor.sent, len(results.runs), results.failed) == (1, 6, 0)


def test_map_notices_that_a_function_has_changed():
    factors = {"of": 2}

    def scaled(number):
        return factors["of"] * number

    with lrp.Workers(2) as workers:
        assert [workers.map(scaled, [1, 2]) for factors["of"] in (2, 3)] == [[2, 4], [3, 6]]


def test_what_keeps_dask_from_working_is_named(cluster, monkeypatch):
    monkeypatch.setattr(on_dask, "_CONNECT_SECONDS", 1)
    with socket.socket() as unused, pytest.raises(lrp.WorkerError, match="cannot reach the Dask"):
        unused.bind(("127.0.0.1", 0))
        lrp.Workers(dask=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    monkeypatch.setattr(backend, "__version__", "0.0.1")
    with pytest.raises(lrp.WorkerError, match=r"but this is lrp-deap 0\.0\.1"):
        lrp.Workers(dask=cluster.scheduler_address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(lrp.WorkerError, match=r"lrp-deap\[dask\]"):
        lrp.Workers(dask=cluster.scheduler_address)


def test_an_allocation_counts_cores(tmp_path, monkeypatch):
    (tmp_path / "nodes").write_text("localhost\n")
    for name, value in {
        "PBS_ENVIRONMENT": "PBS_BATCH",
        "PBS_NODEFILE": tmp_path / "nodes",
        "NCPUS": 5,
    }.items():
        monkeypatch.setenv(name, str(value))
    assert hosts.find_cluster(None, None).size == 5
    monkeypatch.setenv("NCPUS", "1")
    assert backend.usable_cores() == 1


def test_pbs_tells_the_cores_of_the_first_host_only(tmp_path, monkeypatch):
    (tmp_path / "nodes").write_text("first\nsecond\nsecond\n")
    monkeypatch.setenv("PBS_ENVIRONMENT", "PBS_BATCH")
    monkeypatch.setenv("PBS_NODEFILE", str(tmp_path / "nodes"))
    monkeypatch.setenv("NCPUS", "8")
    with pytest.warns(UserWarning, match="mpiprocs"):
        assert dict(hosts._allocation()) == {"first": 8, "second": 2}


@pytest.mark.slow
def test_a_killed_submitit_job_is_sent_again_and_the_rest_are_cancelled(tmp_path):
    class Recording(submitit.LocalExecutor):
        def submit(self, *message):
            jobs.append(job := super().submit(*message))
            job.cancel = lambda cancel=job.cancel: (cancelled.append(job), cancel())
            if len(jobs) == 1:
                job._results_timeout_s = 1
                os.kill(int(job.job_id), signal.SIGKILL)
            return job

    def stop_at_once(progress):
        if progress.done > progress.reused:
            raise KeyboardInterrupt

    jobs, cancelled, executor = [], [], Recording(tmp_path / "jobs")
    study = {"instances": ["I1"], "runs": 2, "generations": 1, "algorithms": {"ga": "ga"}}
    with lrp.Workers(2, executor=executor) as workers:
        results = lrp.run_study(study, tmp_path / "a", workers=workers)
        assert (len(results.runs), results.failed, len(jobs)) == (2, 0, 3)
        study["algorithms"]["slow"] = {"extends": "ga", "seconds": 60}
        with pytest.raises(KeyboardInterrupt):
            lrp.run_study(
                study | {"runs": 1}, tmp_path / "b", workers=workers, progress=stop_at_once
            )
    assert len(cancelled) == 1


@pytest.mark.slow
def test_tune_takes_choices_that_are_numbers_and_does_not_depend_on_the_workers(tmp_path):
    def tune(name, workers):
        space, budget = {"mutate.reset_rate": "0.0,0.5,1.0"}, {"runs": 1, "generations": 3}
        start = {"extends": "hga", "mutate.reset_rate": 1}
        return lrp.tune(
            ["I1"], space, tmp_path / name, algorithm=start, trials=12, workers=workers, **budget
        )

    with ThreadPoolExecutor(32) as threads:
        many = tune("many", lrp.Workers(executor=threads))
    assert many.trials == tune("one", 1).trials and many.settings["mutate.reset_rate"] in (
        0,
        0.5,
        1,
    )


SPACE = {"mutate.reset_rate": "0..1", "survive": "replace,elitism", "survive.elite": (1, 4)}


@pytest.mark.slow
def test_tune_finds_a_real_gain_and_carries_on_without_running_again(tmp_path):
    def tune():
        return lrp.tune(
            ["I2"], SPACE, tmp_path, algorithm="hga", trials=16, runs=6, generations=100, workers=1
        )

    found = tune()
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("trials/runs/*")}
    assert found.significant and found.settings["survive"] == "elitism"
    assert lrp.load_recipe(tmp_path / "best.toml").parts == found.recipe.parts
    assert any(row["state"] == "pruned" for row in found.trials)
    assert tune().trials == found.trials
    assert saved == {path: path.stat().st_mtime_ns for path in tmp_path.glob("trials/runs/*")}


def test_tune_says_when_the_gain_is_not_significant(cli):
    idle = ("--algorithm", "hga", "--space", "migration.interval=1..9", "--generations", 2)
    done = cli("tune", "I1", *idle, "--trials", 3, "--runs", 1, "--workers", 1, "--out", "tuned")
    assert "is not significant" in done.out
    assert (
        "did you mean 'reset_rate'"
        in cli("tune", "I1", *idle, "--space", "mutate.reset_rte=0..1", "--out", "b").err
    )
