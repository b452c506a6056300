"""Scoring parts from their source text."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

import lrp_deap as lrp

pytestmark = pytest.mark.slow

HOST = {"algorithm": "sisr-2020", "settings": {"improve.ruin": "random"}, "evaluations": 300}
LIKE_RANDOM = """
def ruin(plan):
    for _ in range(1 + int(plan.random() * (2 * plan.removals - 1))):
        plan.remove(plan.random_customer())
"""
IDLE = "from lrp_deap import part\n@part('ruin')\ndef idle(plan):\n    pass\ndef other(): 1 / 0"


@pytest.fixture(scope="module")
def bench():
    with lrp.Bench("ruin", ["I4", "I5"], runs=4, timeout=8, workers=1, **HOST) as bench:
        yield bench


def test_a_copy_of_the_baseline_ties_with_it_in_every_pair(bench):
    assert bench.score(LIKE_RANDOM) == lrp.Score((0.0,) * 8)
    direct = lrp.solve(lrp.read_instance("I5"), seed=3, **HOST)
    assert bench.baseline["I5", 3] == direct.plan.cost.total


def test_a_clear_loser_stops_early(bench):
    score = bench.score(IDLE)
    assert score.stopped_early and 3 <= len(score.changes) < 8 and score.interval[0] > 0


@pytest.mark.parametrize(
    ("source", "fault", "reason"),
    [
        ("def ruin(plan:", "syntax", "line 1"),
        ("x = 1", "syntax", "defines no function"),
        ("def ruin(plan):\n    plan.remove(object())", "compile", "object"),
        ("\nimport nothing_such", "error", "line 2: No module"),
        ("def ruin(plan):\n    plan.remove(-5)", "error", "line 2: not the number of a customer"),
        ("raise SystemExit(3)", "error", "SystemExit"),
        ("def ruin(plan):\n    while plan.random() >= 0: pass", "timeout", "took over 8 s"),
        ("x = bytearray(3 << 30)", "memory", "MemoryError"),
        ("import ctypes\nctypes.string_at(0)", "crash", "SIGSEGV"),
    ],
)
def test_a_faulty_candidate_gets_a_reason(bench, source, fault, reason):
    score = bench.score(source)
    assert (score.fault, score.change) == (fault, math.inf) and reason in score.reason


def test_a_candidate_leaves_nothing_behind_for_the_next(bench):
    spoiler = "import lrp_deap.bench.trial as trial\ntrial.Trials.run = None\n" + LIKE_RANDOM
    first, second = bench.score_all([spoiler, LIKE_RANDOM])
    assert first.fault == "error" and second.change == 0


def test_one_call_scores_a_part_of_the_outer_loop_on_any_executor():
    source = "def mutate(genome):\n    return (genome,)"
    with ThreadPoolExecutor(1) as threads, lrp.Workers(executor=threads) as workers:
        options = {"algorithm": "hga", "generations": 60, "workers": workers}
        score = lrp.score_part(source, "mutate", ["I2"], **options)
    assert score.fault is None and score.change > 0


def test_a_slot_that_cannot_take_effect_is_refused_at_once():
    with pytest.raises(lrp.InputError, match="never calls it"):
        lrp.Bench("select", ["I1"], algorithm="hgs", seconds=1)
