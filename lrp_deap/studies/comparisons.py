"""A study's tests, corrected together: where no algorithm is better, 95% of studies claim nothing.

There are two families, the tests within cases and those across instances. Each gets Holm's
correction and, if the other can find anything, half of the 5%.
"""

from collections.abc import Sequence
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from lrp_deap.studies import statistics
from lrp_deap.studies.cells import Cell
from lrp_deap.studies.rows import Row
from lrp_deap.studies.statistics import SIGNIFICANCE
from lrp_deap.studies.store import Manifest

TOO_FEW, NO_DIFFERENCE = "too few runs", "no clear difference"
NEVER_CALLED = "never called"
Pair = tuple[str, ...]


class _Test(NamedTuple):
    cell: Cell
    pair: Pair
    p: float
    wins: float

    @property
    def identity(self) -> frozenset[str]:
        """Two names may stand for the same runs, and such a test counts once."""
        return frozenset(self.cell.runs[name][0].entry.key for name in self.pair)

    @property
    def least_p(self) -> float:
        return statistics.least_p(*(len(self.cell.runs[name]) for name in self.pair))


def compare(cells: list[Cell], manifest: Manifest) -> tuple[list[Row], list[Row]]:
    """The rows of the tests within cases; and across instances, if there are enough of those."""
    asked = [(cell, pair) for cell in cells for pair in _pairs(cell, manifest)]
    tests = [
        _Test(cell, pair, *statistics.rank_test(*map(cell.scores, pair)))
        for cell, pair in asked
        if _took_effect(cell, pair, manifest)
    ]
    untested = [_untested(*one) for one in asked if not _took_effect(*one, manifest)]
    leads: dict[Pair, dict[str, list[float]]] = {}
    for test in tests:
        of_pair = leads.setdefault(test.pair, {})
        of_pair.setdefault(test.cell.first.instance, []).append(test.wins - 0.5)
    count, instances = (
        len({test.identity for test in tests}),
        len({c.first.instance for c in cells}),
    )
    within = any(2 * count * test.least_p < SIGNIFICANCE for test in tests)
    across = (1 + within) * len(leads) * 2.0 ** (1 - instances) < SIGNIFICANCE
    overall = _across_instances(leads, 1 + within) if across else []
    return _within_cases(tests, 1 + across) + untested, overall


def _took_effect(cell: Cell, pair: Pair, manifest: Manifest) -> bool:
    """Not if the two differ only in parts that none of their runs called."""
    swaps = (one for one in manifest.swaps if {one.variant, one.host} == set(pair))
    parts = {part for swap in swaps for part in swap.parts}
    calls = [run.outcome.calls for name in pair for run in cell.runs[name]]
    called = {label.partition(" #")[0] for own in calls for label, count in own.items() if count}
    return not (parts and all(calls)) or bool(parts & called)


def _untested(cell: Cell, pair: Pair) -> Row:
    unknown = "change", "change_low", "change_high", "wins", "p", "p_holm", "runs_needed"
    named = {"algorithm": pair[0], "against": pair[1]}
    return cell.columns | named | dict.fromkeys(unknown) | {"verdict": NEVER_CALLED}


def _pairs(cell: Cell, manifest: Manifest) -> Sequence[Pair]:
    """Every pair, or those that an ablation asks about."""
    if not manifest.ablated:
        order = dict.fromkeys(entry.algorithm for entry in manifest.entries)
        return list(combinations([name for name in order if name in cell.runs], 2))
    asked = dict.fromkeys([manifest.ablated, *((one.variant, one.host) for one in manifest.swaps)])
    return [pair for pair in asked if len(pair) == 2 and set(pair) <= cell.runs.keys()]


def _within_cases(tests: list[_Test], families: int) -> list[Row]:
    family = {test.identity: families * test.p for test in tests}
    corrected = dict(zip(family, statistics.holm(list(family.values())), strict=True))
    left = sum(p >= SIGNIFICANCE for p in corrected.values())
    level, rows = SIGNIFICANCE / families / max(1, left), []  # of the step at which Holm stopped
    for test in tests:
        (one, other), p = test.pair, corrected[test.identity]
        sign = 0 if p >= SIGNIFICANCE else -1 if test.wins > 0.5 else 1
        enough, scores = bool(sign) or test.least_p < level, test.cell.scores
        rows.append(
            {
                **test.cell.columns,
                "algorithm": one,
                "against": other,
                **_change(test, level if enough else None, sign),
                "wins": test.wins,
                "p": test.p if enough else None,
                "p_holm": p if enough else None,
                "verdict": (NO_DIFFERENCE, "worse", "better")[sign] if enough else TOO_FEW,
                "runs_needed": None
                if sign
                else statistics.runs_needed(scores(one), scores(other), level),
            }
        )
    return rows


def _change(test: _Test, level: float | None, sign: int) -> Row:
    """The difference of the feasible runs' means, in percent of the base's."""
    costs, base_costs = map(test.cell.scores, test.pair)
    new, old = statistics.feasible(costs), statistics.feasible(base_costs)
    change = low = high = None
    if len(new) and len(old) and old.mean():
        scale = 100 / abs(float(old.mean()))
        change = scale * float(new.mean() - old.mean())
        if level and (interval := statistics.shift_interval(costs, base_costs, level, sign)):
            ends = [scale * end for end in interval] + [change] * (not sign or sign * change > 0)
            low, high = min(ends), max(ends)
    return {
        "change": change,
        "change_low": low,
        "change_high": high,
        "feasible_share": len(new) / len(costs),
        "against_feasible_share": len(old) / len(base_costs),
    }


def _across_instances(leads: dict[Pair, dict[str, list[float]]], families: int) -> list[Row]:
    means = {pair: [fmean(cases) for cases in of_pair.values()] for pair, of_pair in leads.items()}
    tests = {pair: statistics.signed_rank_test(of_pair) for pair, of_pair in means.items()}
    corrected = statistics.holm([families * p for p, _ in tests.values()])
    return [
        {
            "algorithm": pair[0],
            "against": pair[1],
            "instances": len(means[pair]),
            "ahead": sum(lead > 1e-12 for lead in means[pair]),
            "behind": sum(lead < -1e-12 for lead in means[pair]),
            "p": p,
            "p_holm": p_holm,
            "verdict": NO_DIFFERENCE if p_holm >= SIGNIFICANCE else "better" if ahead else "worse",
        }
        for (pair, (p, ahead)), p_holm in zip(tests.items(), corrected, strict=True)
    ]
