"""Which of a study's numbers go into the tables that people read, and in what form."""

from collections.abc import Sequence
from statistics import fmean

from lrp_deap.report.table import Column, Table
from lrp_deap.studies.indicators import Indicators
from lrp_deap.studies.paper_table import ablation_table, results_table
from lrp_deap.studies.results import StudyResults
from lrp_deap.studies.rows import Row, cost_parts


def study_tables(results: StudyResults) -> list[Table]:
    swept = list(results.manifest.entries[0].point)
    case = [Column("instance", "instance"), *(Column(key, key) for key in swept)]
    cost = (
        "{:,.0f}"
        if min((cell.lowest for cell in results.cells), default=0) >= 10_000
        else "{:,.2f}"
    )
    algorithm = Column("algorithm", "algorithm")
    test = [
        Column(
            "change", "hypervolume lost %" if results.manifest.objectives else "cost %", "{:+.2f}"
        ),
        Column(("change_low", "change_high"), "interval", "{:+.2f} to {:+.2f}"),
        Column("wins", "A", "{:.2f}"),
        Column("runs_needed", "runs to settle", "{:,d}"),
        Column("p_holm", "p (Holm)", "{:.2g}"),
        Column("verdict", "verdict"),
    ]
    if not all(row["feasible"] for row in results.runs):
        test.insert(
            2, Column(("feasible_share", "against_feasible_share"), "feasible", "{:.0%} vs {:.0%}")
        )
    overall = [
        algorithm,
        Column("mean_rank", "mean rank", "{:.2f}"),
        Column("deviation", "above the best found", "{:.2%}"),
        Column("gap", "gap %", "{:.3f}"),
        Column("feasible_share", "feasible", "{:.0%}"),
        Column("cpu_seconds", "CPU s", "{:.2f}"),
    ]
    summary = [
        *(Column(name, name, cost) for name in ("best", "worst", "mean", "std")),
        Column(("mean_low", "mean_high"), "95% interval", f"{cost} to {cost}"),
        Column("deviation", "deviation", "{:.4f}"),
        *overall[3:],
    ]
    if results.manifest.objectives:
        summary = [
            Column("hypervolume", "hypervolume", "{:.4f}"),
            Column("igd_plus", "IGD+", "{:.4f}"),
            Column("points", "points", "{:.1f}"),
            *overall[4:],
        ]
        overall = overall[:2] + summary
    parts = [
        *(Column(part, part, cost) for part in cost_parts(results.finished)),
        Column("mean", "total", cost),
        *(Column(name, name, "{:,.1f}") for name in ("depots", "routes", "distance")),
        Column("fuel_burnt", "fuel burnt", "{:,.1f}"),
    ]
    swap = [
        Column("recipe", "recipe"),
        Column("key", "key"),
        Column("own", "from"),
        Column("other", "to"),
    ]
    pair = [algorithm, Column("against", "against")]
    across = [Column(name, name, "{:d}") for name in ("instances", "ahead", "behind")]
    swapped = {(one.variant, one.host) for one in results.manifest.swaps}
    other_tests = [r for r in results.comparisons if (r["algorithm"], r["against"]) not in swapped]
    work = [
        Column("part", "part"),
        Column("calls", "calls", "{:,.0f}"),
        Column("seconds", "seconds", "{:.3f}"),
        Column("acceptance", "accepted", "{:.1%}"),
        Column("new_bests", "new bests", "{:,.0f}"),
    ]
    hosts = results.manifest.ablated or results.algorithms
    shown_parts = [row for row in results.search_parts if row["algorithm"] in hosts]
    for_a_paper = ablation_table if results.manifest.ablated else results_table
    tables = [
        Table.of(
            "ranking",
            "Overall",
            overall,
            [_overall(row, results.summary) for row in results.ranking],
        ),
        Table.of("effects", "What each difference is worth", case + swap + test, results.effects),
        Table.of(
            "factorial",
            "Main effects and interactions",
            [*case, Column("effect", "effect"), *test],
            results.interactions,
        ),
        *([] if results.manifest.objectives else [for_a_paper(results, cost)]),
        Table.of(
            "summary",
            f"{'Fronts' if results.manifest.objectives else 'Cost'} by case",
            [*case, algorithm, *summary],
            results.summary,
        ),
        Table.of(
            "overall", "Tests across the instances", pair + across + test[-2:], results.overall
        ),
        Table.of("comparisons", "Tests", case + pair + test, other_tests),
        Table.of("search", "What the search's parts did", [*case, algorithm, *work], shown_parts),
        Table.of("parts", "Mean cost by part", [*case, algorithm, *parts], results.summary),
    ]
    return [table for table in tables if table.rows]


def _overall(rank: Row, summary: Sequence[Row]) -> Row:
    """An algorithm's rank, with its means over the cases."""
    own, means = [row for row in summary if row["algorithm"] == rank["algorithm"]], {}
    for name in ("deviation", "gap", "feasible_share", "cpu_seconds", *Indicators._fields):
        known = [row[name] for row in own if row.get(name) is not None]
        means[name] = fmean(known) if known else None
    return rank | means
