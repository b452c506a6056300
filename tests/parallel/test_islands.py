"""Islands and the local pool."""

import os
import signal
import subprocess
import sys

import pytest

import lrp_deap as lrp
from lrp_deap.evolution.migration import Migration
from lrp_deap.parallel.hosts import read_hostfile
from parallel_support import SEARCHES, killing_once, pool_workers, processes, search
from support import COMMAND, ROOT, case, wait_until

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="it finds processes in /proc")


@pytest.fixture(scope="module")
def pools():
    with lrp.Workers(2) as two, lrp.Workers(3) as three:
        yield two, three


@pytest.mark.slow
@needs_proc
def test_a_killed_workers_epoch_is_done_again_and_no_process_is_left():
    callback = killing_once(lambda: pool_workers(os.getpid()))
    assert search("hga", workers=2, callback=callback) == search("hga")
    assert callback.killed and not pool_workers(os.getpid())


@pytest.mark.slow
@needs_proc
def test_a_study_repeats_the_run_of_a_worker_that_is_told_to_end(tmp_path):
    def end_workers(progress):
        for pid in pool_workers(os.getpid()) if progress.done == 1 else ():
            os.kill(pid, signal.SIGTERM)

    study = {"instances": ["I1"], "runs": 4, "generations": 300, "algorithms": {"hga": "hga"}}
    results = lrp.run_study(study, tmp_path, workers=2, progress=end_workers)
    assert (len(results.runs), results.failed) == (4, 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", SEARCHES)
def test_the_workers_do_not_change_the_plan(name, pools):
    serial = search(name)
    assert [search(name, workers=pool) for pool in pools] == [serial, serial]


def test_migration_changes_the_course_of_a_search():
    def plan(migrants):
        settings = {"migration": {"interval": 2, "migrants": migrants}, "islands": 3}
        return lrp.solve(case("base"), "hga", generations=20, seed=1, settings=settings).plan

    assert plan(0).routes != plan(2).routes
    assert plan(2).run["settings"]["islands"] == 3


def test_the_topologies():
    assert Migration().sources(0, 4, [1]) == [3]
    assert Migration(topology="complete").sources(1, 3, [1]) == [0, 2]
    drawn = {Migration(topology="random").sources(1, 4, [seed])[0] for seed in range(40)}
    assert drawn == {0, 2, 3}


def test_islands_race_different_depot_sets():
    instance, settings = lrp.generate(depots=12, customers=40), {"improve": "none", "population": 4}
    result = lrp.solve(instance, generations=0, seed=1, islands=2, settings=settings)
    sets = [lrp.Problem(instance).decode(one).open_depots for one in result.population]
    assert len(set(sets)) > 4


@pytest.mark.slow
def test_only_a_time_budget_lets_the_workers_set_the_islands(pools):
    def islands(**budget):
        result = lrp.solve(case("five"), "hga", workers=pools[0], **budget)
        return result.plan.run["settings"]["islands"]

    assert (islands(seconds=0.3), islands(generations=3, seconds=60)) == (2, 1)


def test_a_slow_evaluation_can_be_spread_out(pools):
    def cost(spread):
        toolbox = lrp.make_toolbox(case("base"), "hga", seed=1)
        if spread:
            toolbox.register("map", pools[0].map)
        return lrp.evolve(toolbox, generations=5).plan.cost.total

    assert cost(True) == cost(False)
    assert os.getpid() not in pools[0].map(lambda _: os.getpid(), range(4))


def test_a_workers_exception_arrives_with_its_traceback(pools):
    toolbox = lrp.make_toolbox(case("five"), "hga")
    toolbox.register("mutate", lambda genome: 1 / 0)
    with pytest.raises(lrp.OperatorError, match=r"(?s)ZeroDivisionError.*Traceback.*test_islands"):
        lrp.evolve(toolbox, generations=2, islands=2, workers=pools[0])


@pytest.mark.slow
def test_a_task_that_kills_every_worker_is_given_up():
    with lrp.Workers(2) as workers, pytest.raises(lrp.WorkerError, match="3 workers died"):
        workers.map(os._exit, [1])


@needs_proc
@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_workers_end_with_their_coordinator(blow, tmp_path):
    arguments = ["solve", "I2", "--algorithm", "hga", "--seconds", "100", "--workers", "2"]
    files = ["--out", tmp_path / "plan.json", "--checkpoint", tmp_path]
    with subprocess.Popen([*COMMAND, *arguments, *files], stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: list(tmp_path.glob("checkpoint*")))
        workers = set(pool_workers(process.pid))
        process.send_signal(blow)
    assert len(workers) == 2
    wait_until(lambda: not workers & set(processes("popen_loky")), 20)
    if blow == signal.SIGINT:
        assert process.returncode == 130 and lrp.read_plan(tmp_path / "plan.json").routes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"companions": ["de"]}, "migrants cannot pass"),
        ({"companions": ["ga"], "islands": 1}, "too few"),
        ({"migration.intervall": 3}, "did you mean 'interval'"),
        ({"migration.topology": "star"}, "topology"),
        ({"islands": 0}, "islands"),
    ],
)
def test_wrong_island_settings_are_refused(settings, message):
    with pytest.raises(lrp.InputError, match=message):
        lrp.load_recipe("hga", settings)


def test_host_files(tmp_path):
    assert [count for _, count in read_hostfile(ROOT / "examples/cluster/hosts")] == [2, 16, 0]
    (tmp_path / "hosts").write_text("a 2\n-oProxyCommand=x 2\n")
    with pytest.raises(lrp.InputError, match="line 2"):
        read_hostfile(tmp_path / "hosts")
