"""The statistics of a study. A run without a feasible plan has an infinite cost here.

So it ranks behind every feasible run in a test, and is left out of every mean.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from lrp_deap.model.distances import Floats

SIGNIFICANCE = 0.05
Costs = Sequence[float]


class Interval(NamedTuple):
    low: float
    high: float


def feasible(costs: Costs) -> Floats:
    return np.array([cost for cost in costs if cost < math.inf])


def mean_interval(values: Floats) -> Interval | None:
    """Student's 95% confidence interval for the mean."""
    if len(values) < 2:
        return None
    margin = (
        stats.t.ppf(1 - SIGNIFICANCE / 2, len(values) - 1) * values.std(ddof=1) / len(values) ** 0.5
    )
    return Interval(float(values.mean() - margin), float(values.mean() + margin))


def difference_interval(new: Floats, old: Floats) -> Interval | None:
    """Welch's 95% confidence interval for the mean of `new` less that of `old`."""
    if min(len(new), len(old)) < 2:
        return None
    spreads = [sample.std(ddof=1) for sample in (new, old)]
    squares = np.square(spreads) / [len(new), len(old)]
    margin = 0.0
    if squares.sum():
        freedom = squares.sum() ** 2 / (squares**2 / [len(new) - 1, len(old) - 1]).sum()
        margin = stats.t.ppf(1 - SIGNIFICANCE / 2, freedom) * squares.sum() ** 0.5
    difference = new.mean() - old.mean()
    return Interval(float(difference - margin), float(difference + margin))


def pooled_ranks(samples: Sequence[Costs]) -> list[Floats]:
    """Each run's rank among all. Costs that differ only by rounding are tied."""
    costs = [float(f"{cost:.10g}") for sample in samples for cost in sample]
    return np.split(stats.rankdata(costs), np.cumsum([len(sample) for sample in samples])[:-1])


def rank_test(one: Costs, other: Costs) -> tuple[float, float]:
    """Mann and Whitney's two-sided p, and Vargha and Delaney's A: the chance that `one` wins."""
    first, second = pooled_ranks([one, other])
    distinct = len(np.unique(np.concatenate([first, second])))
    if distinct == 1:
        return 1.0, 0.5
    pairs, runs = len(first) * len(second), len(first) + len(second)
    method: object = "asymptotic"
    if distinct == runs and pairs <= 2500:
        method = "exact"
    elif math.comb(runs, len(first)) <= 5000:  # tied, and too few for the approximation
        method = stats.PermutationMethod(n_resamples=5000)
    test = (
        stats.mannwhitneyu(first, second, method=method)
        if min(map(len, (one, other))) > 1
        else None
    )
    wins = (first[:, None] < second).mean() + (first[:, None] == second).mean() / 2
    return (float(test.pvalue) if test else 1.0), float(wins)


def could_be_significant(runs: int, other_runs: int, tests: int) -> bool:
    """Whether even a clean sweep would count, with this many tests to correct for."""
    enough = min(runs, other_runs) > 1
    return enough and tests * 2 / math.comb(runs + other_runs, runs) < SIGNIFICANCE


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction of a family of p-values."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for step, place in enumerate(np.argsort(p_values, kind="stable")):
        highest = adjusted[place] = min(1.0, max(highest, (len(p_values) - step) * p_values[place]))
    return adjusted


def friedman(scores: Floats) -> tuple[Floats, float | None]:
    """Mean ranks of the columns over the rows, and Friedman's p where there are enough of both."""
    ranks = stats.rankdata(scores, axis=1)
    blocks, algorithms = scores.shape
    # Even if all rows agreed, which happens by chance with this probability, it would not count.
    if algorithms < 2 or (blocks - 1) * math.lgamma(algorithms + 1) <= -math.log(SIGNIFICANCE):
        return ranks.mean(axis=0), None
    if (ranks == ranks[:, :1]).all():
        return ranks.mean(axis=0), 1.0
    if algorithms == 2:  # Friedman's test is then the sign test
        test = stats.binomtest(int((ranks[:, 0] == 1).sum()), int((ranks[:, 0] != 1.5).sum()))
    else:
        test = stats.friedmanchisquare(*ranks.T)
    return ranks.mean(axis=0), float(test.pvalue)
