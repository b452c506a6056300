"""The statistics, against examples whose working is in the comments."""

import math

import numpy as np
import pytest

from lrp_deap.studies import statistics


def test_students_interval():
    # Mean 4, standard deviation 2, and t(0.975, 2) = 4.3027: the margin is 4.3027 × 2 / √3.
    assert statistics.mean_interval(np.array([2, 4, 6])) == pytest.approx((-0.968, 8.968), abs=1e-3)
    assert statistics.mean_interval(np.array([2])) is None


def test_welchs_interval():
    # Both variances are 1, so there are 4 degrees of freedom: 3 ± 2.7764 × √(2/3).
    interval = statistics.difference_interval(np.array([4, 5, 6]), np.array([1, 2, 3]))
    assert interval == pytest.approx((0.733, 5.267), abs=1e-3)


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


def test_three_runs_each_are_too_few_and_four_are_not():
    assert not statistics.could_be_significant(3, 3, 1)  # a clean sweep has p = 2/20
    assert statistics.could_be_significant(4, 4, 1)
