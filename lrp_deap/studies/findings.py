"""A study's results in words: who won, how surely, and what a reader must know."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from lrp_deap.errors import counted, some
from lrp_deap.studies.comparisons import NEVER_CALLED, NO_DIFFERENCE, TOO_FEW
from lrp_deap.studies.results import StudyResults
from lrp_deap.studies.rows import Row
from lrp_deap.studies.store import Swap

_OPPOSITE = {"better": "worse", "worse": "better"}


class Findings(NamedTuple):
    headline: str
    evidence: list[str]
    cautions: list[str]


def find(results: StudyResults) -> Findings:
    cautions = _cautions(results)
    if not any(row["feasible"] for row in results.runs):
        return Findings("No run found a feasible plan.", [], cautions)
    if results.comparisons and all(row["verdict"] == NEVER_CALLED for row in results.comparisons):
        return Findings("No verdict: the parts that differ were never called.", [], cautions)
    if len(results.manifest.ablated) == 1:
        return Findings(_omissions_headline(results), _clear_effects(results), cautions)
    if len(results.ranking) < 2:
        return Findings(f"{results.algorithms[0]} ran alone, so nothing is compared.", [], cautions)
    ranked = [row["algorithm"] for row in results.ranking]
    deciding = results.overall or results.comparisons

    def net_wins(name: str) -> int:
        records = (_record(deciding, name, other) for other in ranked if other != name)
        return sum(record["better"] - record["worse"] for record in records)

    # Narrow leads in many cases give a good rank; they must not outweigh significant defeats.
    leader, *rivals = sorted(ranked, key=net_wins, reverse=True)
    records = {rival: _record(results.comparisons, leader, rival) for rival in rivals}
    evidence = [_describe(leader, rival, record) for rival, record in records.items()]
    if results.overall:
        across = {rival: _record(results.overall, leader, rival) for rival in rivals}
        headline = _headline(
            leader, across, f"across the {results.ranking[0]['instances']} instances"
        )
        evidence = [
            _across(leader, row) for row in results.overall if leader in _pair(row)
        ] + evidence
    else:
        headline = _headline(leader, records, "and in every case")
    return Findings(headline, evidence + _effects(results, results.manifest.swaps), cautions)


def _pair(row: Row) -> tuple[str, str]:
    return row["algorithm"], row["against"]


def _across(leader: str, row: Row) -> str:
    rival, ahead, behind = row["against"], row["ahead"], row["behind"]
    if rival == leader:
        rival, ahead, behind = row["algorithm"], behind, ahead
    return (
        f"{leader} is ahead of {rival} on {ahead} of {row['instances']} instances, and behind on "
        f"{behind}: p = {row['p_holm']:.2g}."
    )


def _omissions_headline(results: StudyResults) -> str:
    tests, name = results.overall or results.comparisons, results.manifest.ablated[0]
    if all(row["verdict"] in (TOO_FEW, NEVER_CALLED) for row in tests):
        return f"There are too few runs to tell what each part of {name} is worth."
    records = {swap.variant: _record(tests, swap.variant, name) for swap in results.manifest.swaps}
    clauses = [
        f"{verdict} {some(variants, 4)}"
        for verdict, opposite in _OPPOSITE.items()
        if (variants := [v for v, record in records.items() if record[verdict] > record[opposite]])
    ]
    return (
        f"{name} is {'; and '.join(clauses)}." if clauses else f"No part of {name} clearly matters."
    )


def _record(comparisons: list[Row], leader: str, rival: str) -> Counter[str]:
    return Counter(
        _seen_by(leader, row)
        for row in comparisons
        if {row["algorithm"], row["against"]} == {leader, rival}
    )


def _seen_by(algorithm: str, comparison: Row) -> str:
    verdict: str = comparison["verdict"]
    return verdict if comparison["algorithm"] == algorithm else _OPPOSITE.get(verdict, verdict)


def _headline(leader: str, records: dict[str, Counter[str]], scope: str) -> str:
    if all(set(record) == {TOO_FEW} for record in records.values()):
        return "No clear winner: there are too few runs to tell a lead from chance."
    beaten = [rival for rival, record in records.items() if record["better"] > record["worse"]]
    if not beaten:
        return "No clear winner: no algorithm is reliably ahead."
    if len(beaten) < len(records):
        level = ", ".join(rival for rival in records if rival not in beaten)
        return f"{leader} beats {', '.join(beaten)}, but is not clearly ahead of {level}."
    if all(set(record) == {"better"} for record in records.values()):
        return f"{leader} wins, clearly {scope}."
    return f"{leader} wins overall, though not clearly in every case."


def _describe(leader: str, rival: str, record: Counter[str]) -> str:
    return f"{leader} against {rival}: {_tally(record)}."


def _tally(record: Counter[str]) -> str:
    words = {
        "better": "significantly better",
        "worse": "significantly worse",
        NO_DIFFERENCE: NO_DIFFERENCE,
        TOO_FEW: "too few runs for a test",
        NEVER_CALLED: "no verdict, as the part was never called",
    }
    total = record.total()
    return "; ".join(
        text + (f" in {record[verdict]} of {total} cases" if total > 1 else "")
        for verdict, text in words.items()
        if record[verdict]
    )


def _clear_effects(results: StudyResults) -> list[str]:
    """Of dozens of omissions, those that matter; the table has them all."""
    clear = {row["algorithm"] for row in results.effects if row["verdict"] in _OPPOSITE}
    swaps = [swap for swap in results.manifest.swaps if swap.variant in clear]
    tested = {row["algorithm"] for row in results.effects if row["verdict"] != NEVER_CALLED}
    rest = len(tested) - len(swaps)
    unclear = f"No effect is shown for {counted(rest, 'other change' if swaps else 'change')}."
    needed = [row["runs_needed"] for row in results.effects if row["runs_needed"]]
    if needed:
        unclear += f" The nearest open verdict would have taken about {min(needed):,} runs of each."
    joint = [
        f"{row['effect']} interact on {row['instance']}: mean cost {row['change']:+.3g}%."
        for row in results.interactions
        if row["order"] > 1 and row["verdict"] in _OPPOSITE
    ]
    return _effects(results, swaps) + joint + [unclear] * bool(rest)


def _effects(results: StudyResults, swaps: Sequence[Swap]) -> list[str]:
    """What the first recipe loses by giving up each of these values."""
    lines, measure = [], "hypervolume lost" if results.manifest.objectives else "mean cost"
    for swap in swaps:
        if swap.host == results.manifest.ablated[0] or len(results.manifest.swaps) == 1:
            rows = [row for row in results.effects if row["algorithm"] == swap.variant]
            changes = [row["change"] for row in rows if row["change"] is not None]
            size = f"{measure} {sum(changes) / len(changes):+.3g}%, " if changes else ""
            verdicts = _tally(Counter(row["verdict"] for row in rows))
            name = (
                swap.variant
                if swap.key in swap.variant
                else f"{swap.host} with {swap.key}={swap.other}"
            )
            instead = "" if name.startswith("without") else f" instead of {swap.own}"
            lines.append(f"{name}{instead}: {size}{verdicts}.")
    return lines


def _cautions(results: StudyResults) -> list[str]:
    cautions = list(results.manifest.notes)
    if names := results.manifest.objectives:
        cautions.append(
            f"The runs sought fronts of {', '.join(names)}. "
            "Ranks and tests go by hypervolume, as a "
            "share of the joint front's; IGD+ is the mean distance from that front."
        )
    if results.overall and not any(entry.seed_offset for entry in results.manifest.entries):
        cautions.append("These cases share their seeds, so read the tests across them with care.")
    uncalled = [
        f"{row['algorithm']} on {row['instance']}"
        for row in results.effects
        if row["verdict"] == NEVER_CALLED
    ]
    if uncalled:
        cautions.append(
            f"No verdict, as the changed part was never called: {some(uncalled, 6, '; ')}."
        )
    if results.missing:
        cautions.append(f"{results.missing} runs are yet to be done.")
    errors = Counter(
        (row["algorithm"], row["error"].strip().splitlines()[-1])
        for row in results.runs
        if row["error"]
    )
    cautions += (
        f"{counted(n, 'run')} of {name} failed: {error}"
        for (name, error), n in errors.most_common(5)
    )
    without = Counter(row["algorithm"] for row in results.runs if not row["feasible"])
    if without:
        counts = some([f"{name} {count}" for name, count in without.items()], 8)
        cautions.append(
            f"Runs without a feasible plan: {counts}. "
            "They are left out of means, and rank last in tests."
        )
    for cell in results.cells:
        budgets = {name: runs[0].entry.budget for name, runs in cell.runs.items()}
        if len(set(budgets.values())) > 1:
            listed = "; ".join(f"{name}, {budget}" for name, budget in budgets.items())
            cautions.append(f"The budgets differ, so this is no even contest: {listed}.")
            break
    if unproven := {
        row["instance"] for row in results.runs if row["optimal"] is False and row["feasible"]
    }:
        cautions.append(
            f"exact ran out of time on {some(sorted(unproven), 8)}; "
            "those plans are not proven optimal."
        )
    versions = {run.outcome.plan.run.get("version") for run in results.finished if run.outcome.plan}
    if len(versions) > 1:
        cautions.append(
            "The runs come from several versions of lrp-deap: "
            f"{', '.join(sorted(map(str, versions)))}."
        )
    return cautions
