"""A study's results as rows of plain values: what its CSV files and data frames hold."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from statistics import fmean
from typing import Any

import numpy as np

from lrp_deap.model.plan import Cost
from lrp_deap.studies import statistics
from lrp_deap.studies.cells import Cell, Finished
from lrp_deap.studies.store import Entry, Manifest

Row = dict[str, Any]

TOO_FEW, NO_DIFFERENCE = "too few runs", "no clear difference"


def cost_parts(runs: Iterable[Finished]) -> list[str]:
    """The model's, then those that variants added to any of these runs."""
    costs = [Cost(), *(plan.cost for run in runs if (plan := run.feasible_plan))]
    return list(dict.fromkeys(part for cost in costs for part in cost.parts))


def plan_file(entry: Entry) -> str:
    """Where a run's plan is written, within the study's folder."""
    names = (re.sub(r"[^\w.-]+", "_", name)[:40] for name in (entry.instance, entry.algorithm))
    return f"plans/{'-'.join(names).lstrip('.')}-seed{entry.seed}-{entry.key[:8]}.json"


def run_rows(cell: Cell) -> Iterator[Row]:
    for algorithm, runs in cell.runs.items():
        for run in runs:
            outcome, plan = run.outcome, run.feasible_plan
            cost, record = (
                plan.cost.total if plan else None,
                outcome.plan.run if outcome.plan else {},
            )
            yield {
                **cell.columns,
                "algorithm": algorithm,
                "seed": run.entry.seed,
                "feasible": plan is not None,
                "cost": cost,
                "gap": cell.gap(cost),
                "seconds": outcome.seconds,
                "cpu_seconds": outcome.cpu_seconds,
                "generations": outcome.generations,
                "evaluations": outcome.evaluations,
                **_measures(run, cost_parts([run])),
                "optimal": record.get("optimal"),
                "lower_bound": record.get("lower_bound"),
                "host": outcome.host,
                "plan": plan_file(run.entry) if outcome.plan else None,
                "note": outcome.unservable,
                "error": outcome.error,
            }


def _measures(run: Finished, parts: list[str]) -> Row:
    plan = run.feasible_plan
    return {
        **{part: plan.cost.parts.get(part, 0.0) if plan else None for part in parts},
        "depots": len(plan.open_depots) if plan else None,
        "routes": len(plan.routes) if plan else None,
        "fuel_burnt": sum(route.fuel or 0 for route in plan.routes) if plan else None,
        "distance": sum(route.distance or 0 for route in plan.routes) if plan else None,
    }


def summary_rows(cell: Cell) -> Iterator[Row]:
    for algorithm, runs in cell.runs.items():
        costs, parts = statistics.feasible(cell.costs(algorithm)), cost_parts(runs)
        measures = [_measures(run, parts) for run in runs]
        mean, interval = _mean(costs), statistics.mean_interval(costs)
        yield {
            **cell.columns,
            "algorithm": algorithm,
            "budget": runs[0].entry.budget,
            "runs": len(runs),
            "failed": sum(run.outcome.error is not None for run in runs),
            "feasible_share": len(costs) / len(runs),
            "best": float(costs.min()) if len(costs) else None,
            "worst": float(costs.max()) if len(costs) else None,
            "mean": mean,
            "std": float(costs.std(ddof=1)) if interval else None,
            "mean_low": interval and interval.low,
            "mean_high": interval and interval.high,
            "deviation": max(0.0, mean / cell.lowest - 1)
            if mean is not None and cell.lowest > 0
            else None,
            "cpu_seconds": _mean(run.outcome.cpu_seconds for run in runs),
            "optimum": cell.optimum,
            "best_known": cell.first.best_known,
            "gap": cell.gap(mean),
            **{name: _mean(of_run[name] for of_run in measures) for name in measures[0]},
        }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def comparison_rows(cell: Cell, manifest: Manifest) -> list[Row]:
    """The tests of one case, which are one family: every pair, or those that an ablation asks."""
    pairs: Sequence[tuple[str, ...]] = list(combinations(cell.runs, 2))
    if manifest.ablated:
        asked = [manifest.ablated, *((swap.variant, swap.host) for swap in manifest.swaps)]
        pairs = [pair for pair in asked if set(pair) <= cell.runs.keys()]
    # With one differing key, each swap repeats the main comparison, which must count only once.
    twins = {pair: frozenset(cell.runs[name][0].entry.key for name in pair) for pair in pairs}
    tests = {pair: statistics.rank_test(*map(cell.costs, pair)) for pair in pairs}
    family = {twins[pair]: p for pair, (p, _) in tests.items()}
    corrected = dict(zip(family, statistics.holm(list(family.values())), strict=True))
    rows = []
    for pair, (p, wins) in tests.items():
        one, other = pair
        enough = statistics.could_be_significant(
            len(cell.runs[one]), len(cell.runs[other]), len(family)
        )
        verdict = NO_DIFFERENCE if enough else TOO_FEW
        if enough and corrected[twins[pair]] < statistics.SIGNIFICANCE:
            verdict = "better" if wins > 0.5 else "worse"
        rows.append(
            {
                **cell.columns,
                "algorithm": one,
                "against": other,
                **_change(cell.costs(one), cell.costs(other)),
                "wins": wins,
                "p": p if enough else None,
                "p_holm": corrected[twins[pair]] if enough else None,
                "verdict": verdict,
            }
        )
    return rows


def _change(costs: list[float], base_costs: list[float]) -> Row:
    """The difference of the feasible runs' means, in percent of the base's."""
    new, old = statistics.feasible(costs), statistics.feasible(base_costs)
    scale = 100 / float(old.mean()) if len(new) and len(old) and old.mean() else None
    interval = statistics.difference_interval(new, old)
    return {
        "change": scale * float(new.mean() - old.mean()) if scale else None,
        "change_low": scale * interval.low if scale and interval else None,
        "change_high": scale * interval.high if scale and interval else None,
        "feasible_share": len(new) / len(costs),
        "against_feasible_share": len(old) / len(base_costs),
    }


def effect_rows(comparisons: list[Row], manifest: Manifest) -> Iterator[Row]:
    """What each swap of an ablation did to its host."""
    swaps = {(swap.variant, swap.host): swap for swap in manifest.swaps}
    for row in comparisons:
        if swap := swaps.get((row["algorithm"], row["against"])):
            yield {"key": swap.key, "recipe": swap.host, "own": swap.own, "other": swap.other} | row


def ranking_rows(cells: list[Cell], algorithms: list[str]) -> list[Row]:
    """Friedman's ranks, best first. Within a case, algorithms go by the mean rank of their runs."""
    complete = [cell for cell in cells if all(name in cell.runs for name in algorithms)]
    if not complete:
        return []
    scores = [
        [
            ranks.mean()
            for ranks in statistics.pooled_ranks([cell.costs(name) for name in algorithms])
        ]
        for cell in complete
    ]
    ranks, p = statistics.friedman(np.array(scores))
    rows = [
        {"algorithm": name, "mean_rank": float(rank), "cases": len(complete), "friedman_p": p}
        for name, rank in zip(algorithms, ranks, strict=True)
    ]
    return sorted(rows, key=lambda row: row["mean_rank"])
