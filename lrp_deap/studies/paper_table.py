"""The table that a paper prints: the algorithms side by side, or an ablation's in rows."""

import math
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from lrp_deap.report.table import Column, Table
from lrp_deap.studies.cells import Cell
from lrp_deap.studies.results import StudyResults
from lrp_deap.studies.rows import Row

_FIGURES = {"best": "best", "mean": "mean", "gap": "gap %", "seconds": "time s"}
_NOTE = (
    "The gap is the mean's, above the best known, or else above the best found. Bold marks the "
    "lowest of a row. Wins, ties and losses are by mean cost, against {}; so are the tests."
)
_ABLATED = (
    "Means are of the feasible runs. The gap is above the best known, or else above the best "
    "found. The change and its test, with Holm's correction, are against the unchanged recipe."
)


class _Entrant(NamedTuple):
    name: str
    figures: list[Row]  # by case
    published: bool = False

    @property
    def columns(self) -> list[str]:
        known = [key for key in _FIGURES if any(row.get(key) is not None for row in self.figures)]
        return known if self.published else list(_FIGURES)


def results_table(results: StudyResults, cost: str) -> Table:
    """`cost` is the format of a cost."""
    cells, entrants = results.cells, _entrants(results)
    forms = {"best": cost, "mean": cost, "gap": "{:.2f}", "seconds": "{:,.1f}"}
    columns = [(one, key) for one in entrants for key in one.columns]
    rows, bold = [], set()
    for n, cell in enumerate(cells):
        values = [one.figures[n].get(key) for one, key in columns]
        texts = [_text(forms[key], value) for (_, key), value in zip(columns, values, strict=True)]
        for key in ("best", "mean") if entrants[1:] else ():
            rivals = [
                j for j, column in enumerate(columns) if column[1] == key and values[j] is not None
            ]
            lowest = min(rivals, key=lambda j: values[j] or 0, default=0)
            bold |= {(n, 2 + j) for j in rivals if texts[j] == texts[lowest]}
        rows.append([cell.label, _text(cost, cell.optimum or cell.first.best_known), *texts])
    means = (
        _text(forms[key], _mean(one.figures, key)) if key in ("gap", "seconds") else ""
        for one, key in columns
    )
    rows.append(["mean", "", *means])
    groups = [("", 2), *((one.name + "†" * one.published, len(one.columns)) for one in entrants)]
    note = _NOTE.format(entrants[0].name) if entrants else ""
    if any(one.published for one in entrants):
        note += " † As published: these runs are others', and their times are on other machines."
    if any(row.get("feasible_share", 1) < 1 for one in entrants for row in one.figures):
        note += " Runs without a feasible plan are left out of the means."
    return Table(
        "results",
        "The algorithms side by side",
        ["instance", "best known", *(_FIGURES[key] for _, key in columns)],
        "<" + ">" * (1 + len(columns)),
        rows if cells else [],
        groups,
        frozenset(bold),
        _verdicts(results, entrants, cost) if entrants[1:] else [],
        note,
    )


def ablation_table(results: StudyResults, cost: str) -> Table:
    """A row for each recipe in each case, since dozens do not fit side by side."""
    rows, entrants = [], _entrants(results)
    for n, cell in enumerate(results.cells):
        tests = [row for row in results.comparisons if cell.columns.items() <= row.items()]
        for one in (one for one in entrants if one.name in cell.runs):
            test = next((row for row in tests if row["algorithm"] == one.name), {})
            rows.append(test | one.figures[n] | {"case": cell.label, "algorithm": one.name})
    columns = (
        Column("case", "instance"),
        Column("algorithm", "recipe"),
        Column("mean", "mean", cost),
        Column("gap", "gap %", "{:.2f}"),
        Column("change", "change %", "{:+.2f}"),
        Column("p_holm", "p", "{:.2g}"),
        Column("verdict", "verdict"),
    )
    return Table.of("results", "What each change is worth", columns, rows)._replace(note=_ABLATED)


def _entrants(results: StudyResults) -> list[_Entrant]:
    cells, entrants = results.cells, []
    for name in results.algorithms:
        summaries = [row for row in results.summary if row["algorithm"] == name]
        own = [next((r for r in summaries if c.columns.items() <= r.items()), {}) for c in cells]
        timed = [row | {"seconds": _seconds(c, name)} for row, c in zip(own, cells, strict=True)]
        entrants.append(_Entrant(name, list(map(_with_gap, timed, cells))))
    published = {(one.algorithm, one.file): dict(one) for one in results.manifest.published}
    for name in dict.fromkeys(algorithm for algorithm, _ in published):
        own = [
            next((published[name, f] for f in _files(c) if (name, f) in published), {})
            for c in cells
        ]
        entrants.append(_Entrant(name, list(map(_with_gap, own, cells)), published=True))
    return [one for one in entrants if one.columns]


def _files(cell: Cell) -> list[str]:
    """The names that a paper may have for its instance; none if a sweep has changed that."""
    if any(not key.startswith("set.") for key in cell.first.point):
        return []
    return [cell.first.instance, (path := Path(cell.first.instance)).name, path.stem]


def _seconds(cell: Cell, name: str) -> float | None:
    return _mean([dict(run.outcome) for run in cell.runs.get(name, ())], "seconds")


def _with_gap(figures: Row, cell: Cell) -> Row:
    reference, cost = cell.optimum or cell.first.best_known or cell.lowest, _cost(figures)
    return figures | {
        "gap": 100 * (cost / reference - 1)
        if reference > 0 and max(reference, cost) < math.inf
        else None
    }


def _cost(figures: Row) -> float:
    """The mean; or the best, where a paper has only that."""
    return next(
        (figures[key] for key in ("mean", "best") if figures.get(key) is not None), math.inf
    )


def _verdicts(results: StudyResults, entrants: list[_Entrant], form: str) -> list[list[str]]:
    """Two rows with a cell for each group of columns."""
    first, *others = entrants
    tallies, tests = ["wins / ties / losses", ""], ["significance", ""]
    for one in others:
        pairs = [
            (_cost(own), _cost(base))
            for own, base in zip(one.figures, first.figures, strict=True)
            if own.keys() - {"gap", "seconds"}
        ]
        signs = Counter(
            0 if form.format(a) == form.format(b) else 1 if a < b else -1 for a, b in pairs
        )
        tallies.append(f"{signs[1]} / {signs[0]} / {signs[-1]}")
        tests.append("" if one.published else _significance(results, one.name, first.name))
    return [tallies, tests]


def _significance(results: StudyResults, name: str, base: str) -> str:
    """Across the instances where those are enough, and otherwise case by case."""
    rows = [
        r
        for r in results.overall or results.comparisons
        if {r["algorithm"], r["against"]} == {name, base}
    ]
    verdicts = Counter(
        (row["verdict"] == "better") == (row["algorithm"] == name)
        for row in rows
        if row["verdict"] in ("better", "worse")
    )
    if results.overall and rows:
        verdict = "better, " if verdicts[True] else "worse, " if verdicts[False] else ""
        return f"{verdict}p = {rows[0]['p_holm']:.2g}"
    if all(row["p_holm"] is None for row in rows):
        return "too few runs" if rows else ""
    return f"better in {verdicts[True]}, worse in {verdicts[False]}"


def _mean(rows: list[Row], key: str) -> float | None:
    known = [row[key] for row in rows if row.get(key) is not None]
    return fmean(known) if known else None


def _text(form: str, value: float | None) -> str:
    return "–" if value is None else form.format(value if float(f"{value:.2f}") else 0)
