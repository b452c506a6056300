"""The statistics, against examples whose working is in the comments."""

import math
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from lrp_deap.studies import statistics
from lrp_deap.studies.cells import Finished, group_cells
from lrp_deap.studies.comparisons import compare
from lrp_deap.studies.store import Entry, Manifest


def test_students_interval():
    # Mean 4, standard deviation 2, and t(0.975, 2) = 4.3027: the margin is 4.3027 × 2 / √3.
    assert statistics.mean_interval(np.array([2, 4, 6])) == pytest.approx((-0.968, 8.968), abs=1e-3)
    assert statistics.mean_interval(np.array([2])) is None


def test_the_signed_rank_test():
    # Of the 32 ways to sign 5 ranks, 2 give a sum of at most 1; and as many, of at least 14.
    assert statistics.signed_rank_test([-1, 2, 3, 4, 5, 0]) == (4 / 32, True)


def test_nemenyis_critical_difference():
    # Demšar's own example: four algorithms on fourteen sets.
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)


def test_the_rank_test():
    # Of the 70 ways to split 8 ranks in two, 2 are a clean sweep, and 4 are at most one off it.
    assert statistics.rank_test([1, 2, 3, 4], [5, 6, 7, 8]) == pytest.approx((2 / 70, 1))
    assert statistics.rank_test([1, 2, 3, 5], [4, 6, 7, 8]) == pytest.approx((4 / 70, 15 / 16))


def test_infeasible_runs_lose_a_test_and_stay_out_of_means():
    lucky_once = [1, math.inf, math.inf, math.inf]
    assert statistics.rank_test(lucky_once, [5, 6, 7, 8])[1] == 1 / 4
    assert statistics.feasible(lucky_once).tolist() == [1]


def test_holms_correction():
    # In order: 0.01 × 3, 0.03 × 2, and 0.04 × 1 raised to the one before it.
    assert statistics.holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_friedmans_ranks():
    # Rank sums 4, 8 and 12 give a statistic of 8, and with 2 degrees of freedom p = exp(−4).
    ranks, p = statistics.friedman(np.array([[1, 2, 3]] * 4))
    assert (ranks.tolist(), p) == ([1, 2, 3], pytest.approx(math.exp(-4)))


def simulated(rng, instances, algorithms, runs, lead=0.0):
    """A study's results without its runs. The first algorithm is `lead` deviations cheaper."""
    finished = []
    for case, name, seed in product(range(instances), range(algorithms), range(runs)):
        cost = round(100 * (1 + case) + rng.normal() - lead * (name == 0), 1)
        names = {"instance": f"I{case}", "problem": f"I{case}", "algorithm": f"A{name}"}
        entry = Entry.model_construct(key=f"{case}-{name}-{seed}", point={}, levels={}, **names)
        plan = SimpleNamespace(feasible=True, cost=SimpleNamespace(total=cost), run={})
        finished.append(Finished(entry, SimpleNamespace(plan=plan, calls={})))
    manifest = Manifest.model_construct(entries=[run.entry for run in finished])
    return compare(group_cells(finished), manifest)


def claims(rows):
    return [row for row in rows if row["verdict"] in ("better", "worse")]


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(1, 3, 10), (10, 2, 10), (9, 3, 3)])
def test_at_most_one_null_study_in_twenty_claims_anything(shape):
    rng = np.random.default_rng(1)
    studies = [simulated(rng, *shape) for _ in range(200)]
    assert sum(bool(claims(within + across)) for within, across in studies) <= 10


def test_a_real_difference_is_found_across_instances():
    rng = np.random.default_rng(1)
    for _ in range(5):
        found = claims(simulated(rng, 12, 3, 10, lead=1)[1])
        assert [(row["algorithm"], row["verdict"]) for row in found][:2] == [("A0", "better")] * 2


def test_an_interval_leaves_out_zero_exactly_where_there_is_a_verdict():
    rng = np.random.default_rng(1)
    rows = [row for _ in range(10) for row in simulated(rng, 4, 3, 10, lead=1.6)[0]]
    assert 0 < len(claims(rows)) < len(rows)
    assert claims(rows) == [row for row in rows if not row["change_low"] <= 0 <= row["change_high"]]


def test_three_runs_each_are_too_few_and_four_are_not():
    rng = np.random.default_rng(1)
    verdicts = [simulated(rng, 1, 2, runs, lead=50)[0][0]["verdict"] for runs in (3, 4)]
    assert verdicts == ["too few runs", "better"]
