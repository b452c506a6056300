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
_POWER = 0.8
_MOST_COUNTED = 200  # instances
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
    # Scaled here, since scipy has no interval for values that all agree.
    ends = np.array(stats.t.interval(1 - SIGNIFICANCE, len(values) - 1))
    return Interval(*(values.mean() + stats.sem(values) * ends).tolist())


def shift_interval(new: Costs, old: Costs, level: float, sign: int) -> Interval | None:
    """Hodges and Lehmann's interval for how much dearer `new` is: the rank test, inverted.

    Ties make that inversion inexact, so it is told the test's verdict as a `sign`, and follows it.
    """
    with np.errstate(invalid="ignore"):
        gaps = np.subtract.outer(_rounded(new), _rounded(old)).ravel()
    gaps = np.sort(np.where(np.isnan(gaps), 0, gaps))
    spread = math.sqrt(len(gaps) * (len(new) + len(old) + 1) / 12)
    outside = max(0, int(len(gaps) / 2 - stats.norm.isf(level / 2) * spread - 0.5))
    if sign:
        outside = max(outside, int(np.count_nonzero(sign * gaps <= 0)))
    if 2 * outside >= len(gaps) or not np.isfinite(gaps[[outside, -1 - outside]]).all():
        return None
    low, high = float(gaps[outside]), float(gaps[-1 - outside])
    return Interval(low, high) if sign else Interval(min(low, 0.0), max(high, 0.0))


def _rounded(costs: Costs) -> list[float]:
    return [float(f"{cost:.10g}") for cost in costs]


def pooled_ranks(samples: Sequence[Costs]) -> list[Floats]:
    """Each run's rank among all. Costs that differ only by rounding are tied."""
    costs = [cost for sample in samples for cost in _rounded(sample)]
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


def stratified_rank_test(pairs: Sequence[tuple[Costs, Costs]]) -> tuple[float, bool]:
    """Van Elteren's two-sided p over several instances, and whether the first are cheaper."""
    lead = variance = 0.0
    for one, other in pairs:
        first, second = pooled_ranks([one, other])
        ranks = np.concatenate([first, second]) / (len(one) + len(other) + 1)
        lead += len(one) / 2 - ranks[: len(one)].sum()
        variance += len(one) * len(other) * ranks.var() / (len(ranks) - 1)
    return float(2 * stats.norm.sf(abs(lead) / math.sqrt(variance))) if variance else 1.0, bool(
        lead > 0
    )


def least_p(runs: int, other_runs: int) -> float:
    """What a clean sweep gives in the rank test."""
    return 2 / math.comb(runs + other_runs, runs) if min(runs, other_runs) > 1 else 1.0


def runs_needed(one: Costs, other: Costs, level: float) -> int | None:
    """Of each, for the rank test to find the difference seen so far in four studies of five.

    That is Noether's (1987) formula. None where there is no difference to find.
    """
    if not (lead := abs(rank_test(one, other)[1] - 0.5)):
        return None
    needed = math.ceil((stats.norm.isf(level / 2) + stats.norm.ppf(_POWER)) ** 2 / (6 * lead**2))
    return max(needed, len(one) + 1)


def signed_rank_test(leads: Sequence[float]) -> tuple[float, bool]:
    """Wilcoxon's two-sided p for leads on several instances, and whether they lean above 0.

    It is exact under ties too, by counting the ways to give the ranks their signs.
    """
    nonzero = np.array([lead for lead in np.round(leads, 12) if lead])
    ranks = np.rint(2 * stats.rankdata(np.abs(nonzero))).astype(int)
    above, total = int(ranks[nonzero > 0].sum()), int(ranks.sum())
    if len(ranks) > _MOST_COUNTED:
        return float(stats.wilcoxon(nonzero).pvalue), 2 * above > total
    chances = np.ones(1)
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return min(1.0, 2 * float(chances[: min(above, total - above) + 1].sum())), 2 * above > total


def critical_difference(algorithms: int, instances: int) -> float:
    """Nemenyi's, between two mean ranks."""
    quantile = stats.studentized_range.ppf(1 - SIGNIFICANCE, algorithms, np.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(algorithms * (algorithms + 1) / (6 * instances)))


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
