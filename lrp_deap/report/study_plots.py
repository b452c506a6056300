"""The figures of a study, from plain numbers. None of them touches pyplot's global state."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from lrp_deap.report.colours import COLOURS, GREY, nth_colour
from lrp_deap.report.lettering import literal

Curve = Sequence[float | None]
Grid = dict[tuple[str, str], tuple[float | None, float]]  # by row and column: mean, feasible share

_VERDICT_COLOURS = {"better": COLOURS[2], "worse": COLOURS[1]}


class Effect(NamedTuple):
    label: str
    change: float | None
    low: float | None
    high: float | None
    verdict: str


def convergence_and_spread(
    title: str,
    curves: Mapping[str, Sequence[Curve]],
    costs: Mapping[str, Sequence[float]],
    reference_name: str,
    reference: float | None,
) -> Figure:
    """The best cost over the run, and box plots of the final costs, which are its legend."""
    figure = _figure(title, 10, max(3.2, 1.3 + 0.35 * len(costs)))
    left, right = figure.subplots(1, 2)
    labels = []
    for number, (name, of_runs) in enumerate(costs.items()):
        colour, final = (
            nth_colour(number),
            [cost for cost in of_runs if cost < math.inf],
        )
        _band(left, curves[name], colour)
        labels.append(
            literal(name)
            + (f"\n{len(final)} of {len(of_runs)} feasible" if len(final) < len(of_runs) else "")
        )
        if final:
            line = {"color": colour, "linewidth": 1.4}
            styles = dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), line)
            right.boxplot(
                final,
                positions=[number],
                orientation="horizontal",
                widths=0.55,
                showfliers=False,
                **styles,
            )
            right.plot(
                final, np.full(len(final), number), "o", color=colour, alpha=0.45, markersize=4
            )
    right.set_yticks(range(len(labels)), labels)
    for number, label in enumerate(right.get_yticklabels()):
        label.set_color(nth_colour(number))
    right.set(ylim=(len(labels) - 0.5, -0.5), xlabel="final cost of each run")
    left.set(xlim=(0, 1), xlabel="share of the budget spent", ylabel="best cost so far")
    left.xaxis.set_major_formatter(PercentFormatter(1))
    if reference:
        left.axhline(reference, color=GREY, linestyle=":", label=reference_name)
        right.axvline(reference, color=GREY, linestyle=":")
        left.legend(frameon=False)
    right.xaxis.set_major_locator(MaxNLocator(4))
    for axes, axis in ((left, left.yaxis), (right, right.xaxis)):
        axis.set_major_formatter(StrMethodFormatter("{x:,.8g}"))
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _band(axes: Axes, curves: Sequence[Curve], colour: str) -> None:
    """The median and the middle half of the runs. One with no feasible plan yet counts as last."""
    points = max(map(len, curves))
    if points:
        padded = [
            [math.inf if cost is None else cost for cost in curve or [None] * points]
            for curve in curves
        ]
        low, median, high = np.quantile(padded, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
        shares = np.linspace(0, 1, points)
        axes.plot(shares, median, color=colour)
        axes.fill_between(shares, low, high, color=colour, alpha=0.18, linewidth=0)


def effects(title: str, rows: Sequence[Effect]) -> Figure:
    """Each change in mean cost with its interval; filled where the rank test finds it real."""
    figure = _figure(title, 10, 1.3 + 0.38 * len(rows))
    axes = figure.subplots()
    for number, row in enumerate(rows):
        colour = _VERDICT_COLOURS.get(row.verdict, GREY)
        if row.low is not None and row.high is not None:
            axes.plot([row.low, row.high], [number, number], color=colour, linewidth=2)
        if row.change is not None:
            axes.plot(
                row.change,
                number,
                "o",
                color=colour,
                markerfacecolor="white" if colour == GREY else colour,
            )
        axes.text(
            1.02,
            number,
            row.verdict,
            color=colour,
            va="center",
            transform=axes.get_yaxis_transform(),
        )
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(rows)), [literal(row.label) for row in rows])
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="change in mean cost, % (to the right is worse)")
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def heat_maps(title: str, grids: Mapping[str, Grid], across: str, down: str) -> Figure:
    """Mean cost over a sweep, a panel for each grid, all on one scale."""
    rows, columns = (
        list(dict.fromkeys(key[i] for grid in grids.values() for key in grid)) for i in (0, 1)
    )
    means = [mean for grid in grids.values() for mean, _ in grid.values() if mean is not None] or [
        0
    ]
    wide = min(len(grids), 2 if len(columns) <= 6 else 1)
    high = math.ceil(len(grids) / wide)
    figure = _figure(f"{title}: mean cost", 10, 0.5 + high * (1 + 0.42 * len(rows)))
    for number, (name, grid) in enumerate(grids.items(), 1):
        axes = figure.add_subplot(high, wide, number)
        cells = [[grid.get((row, column), (None, 0)) for column in columns] for row in rows]
        values = np.array([[mean for mean, _ in line] for line in cells], dtype=float)
        axes.imshow(values, cmap="YlOrBr", vmin=min(means), vmax=max(means), aspect="auto")
        for (i, j), mean in np.ndenumerate(values):
            known = not math.isnan(mean)
            text = (
                f"{mean:,.{0 if mean >= 1000 else 2}f}{'*' * (cells[i][j][1] < 1)}"
                if known
                else "none"
            )
            dark = known and mean - min(means) > 0.6 * (max(means) - min(means))
            axes.text(
                j, i, text, ha="center", va="center", fontsize=9, color="white" if dark else "black"
            )
        axes.set_xticks(range(len(columns)), list(map(literal, columns)))
        axes.set_yticks(range(len(rows)), list(map(literal, rows)))
        axes.set(title=literal(name), xlabel=literal(across), ylabel=literal(down))
    return figure


def _figure(title: str, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(literal(title), fontweight="bold", x=0.01, ha="left")
    return figure
