"""`compare`: solving scenarios, and setting them side by side."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from lrp_deap.decisions.folder import claim, write_folder
from lrp_deap.decisions.noise import TIE_RULE, is_tie, noise
from lrp_deap.decisions.scenarios import Scenario, Scenarios, read_scenarios
from lrp_deap.decisions.searches import Task, searched
from lrp_deap.errors import blaming
from lrp_deap.evolution.budget import Budget
from lrp_deap.evolution.interrupts import terminating_like_interrupt
from lrp_deap.evolution.recipe import Exact
from lrp_deap.evolution.recipe_files import resolve
from lrp_deap.io.text import parse_toml, read_text
from lrp_deap.model.plan import Plan
from lrp_deap.parallel.workers import Workers, backend_of
from lrp_deap.plugins import load_plugin
from lrp_deap.report.territories import main_depots
from lrp_deap.solving.evolve import choose_budget
from lrp_deap.studies.store import Store


class Solved(NamedTuple):
    """One scenario of a `Comparison`."""

    scenario: Scenario
    plan: Plan | None  # the best of its runs
    costs: list[float]  # of the runs that found a feasible plan
    trouble: str  # why it has no feasible plan

    @property
    def file_name(self) -> str:
        return re.sub(r"[^\w-]+", "-", self.scenario.name).strip("-")[:60] or "scenario"


@dataclass(frozen=True)
class Comparison:
    """Scenarios side by side. The first is the one that the others are compared with.

    One that changes demand or prices is another future, and no choice. It is compared with the
    scenario that makes the same choices, and is never called cheaper.

    Attributes:
        solved: For each, its `scenario`, its best `plan`, and the `costs` of its runs.
        interrupted: Whether Ctrl-C ended it early.
    """

    name: str
    solved: list[Solved] = field(repr=False)
    interrupted: bool = False
    tie_rule: str = field(default=TIE_RULE, repr=False)

    @property
    def plans(self) -> dict[str, Plan]:
        """By scenario, where it has one."""
        return {one.scenario.name: one.plan for one in self.solved if one.plan}

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A row for each scenario, with its cost, its change from the first, and a verdict."""
        return [self._row(one, file) for one, file in zip(self.solved, self._files, strict=True)]

    @property
    def headline(self) -> str:
        """The finding, in a sentence."""
        first, *others = self.rows
        if not others or first["cost"] is None:
            return f"{first['scenario']}: {first['verdict'] or 'there is nothing to compare with'}."
        if not (cheaper := [row for row in others if row["verdict"] == "cheaper"]):
            return f"No scenario is clearly cheaper than {first['scenario']}."
        best = min(cheaper, key=lambda row: row["cost"])
        saving = f"{-best['change']:,.0f} ({-best['change_share']:.1%})"
        costs = {one.scenario.name: one.costs for one in self.solved}
        names = [
            row["scenario"]
            for row in cheaper
            if is_tie(costs[row["scenario"]], costs[best["scenario"]])
        ]
        verdict = "tie as the cheapest, and save" if names[1:] else "is the cheapest, and saves"
        return f"{' and '.join(names)} {verdict} {saving} on {first['scenario']}."

    def moves(self, solved: Solved) -> dict[tuple[str, str], list[str]]:
        """The customers whose main depot differs from the first scenario's, by old and new one."""
        before, moves = _main_depots(self.solved[0]), defaultdict(list)
        for customer, depot in _main_depots(solved).items():
            if before.get(customer, depot) != depot:
                moves[before[customer], depot].append(customer)
        return dict(moves)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write `scenarios.csv`, `plans/` and `report.html` into a folder."""
        from lrp_deap.report.comparison_page import comparison_html

        plans = {
            file: one.plan for file, one in zip(self._files, self.solved, strict=True) if one.plan
        }
        header = list(dict.fromkeys(key for row in self.rows for key in row))
        rows = [dict.fromkeys(header) | row for row in self.rows]
        write_folder(
            out,
            "scenarios.csv",
            header,
            rows,
            plans,
            comparison_html(self),
            interrupted=self.interrupted,
        )

    @property
    def _files(self) -> list[str]:
        files: dict[str, str] = {}  # by what a file system that ignores case makes of each
        for name in (one.file_name for one in self.solved):
            numbered = (f"{name}-{n}" if n > 1 else name for n in count(1))
            file = next(one for one in numbered if one.casefold() not in files)
            files[file.casefold()] = file
        return list(files.values())

    def _base(self, solved: Solved) -> Solved | None:
        """What it compares with: the first scenario, or its own choices in that one's future."""
        first, own = self.solved[0], solved.scenario
        if own.future == first.scenario.future:
            return first
        expected = (one for one in self.solved if one.scenario.future == first.scenario.future)
        return next((one for one in expected if one.scenario.choices == own.choices), None)

    def _row(self, solved: Solved, file: str) -> dict[str, Any]:
        first, plan = self._base(solved), solved.plan
        row: dict[str, Any] = {
            "scenario": solved.scenario.name,
            "cost": None,
            "verdict": solved.trouble,
        }
        if not plan:
            return row
        row |= {"cost": plan.cost.total, "noise": noise(solved.costs), "runs": len(solved.costs)}
        if not first:
            row["verdict"] = "another future, with other choices"
        elif first.plan and solved is not first:
            change = plan.cost.total - first.plan.cost.total
            row |= {"change": change, "change_share": change / (abs(first.plan.cost.total) or 1)}
            verdict = (
                "tie"
                if is_tie(first.costs, solved.costs)
                else "dearer"
                if change > 0
                else "cheaper"
            )
            if solved.scenario.future != first.scenario.future:
                verdict = f"another future for {first.scenario.name}"
            row |= {
                "verdict": solved.trouble or verdict,
                "moved": sum(map(len, self.moves(solved).values())),
            }
        return row | {"open_depots": "; ".join(plan.open_depots), "plan": file} | plan.cost.parts


def _main_depots(solved: Solved) -> dict[str, str]:
    return main_depots(solved.scenario.instance, solved.plan) if solved.plan else {}


def compare(
    scenarios: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | Workers | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Comparison:
    """Solve each scenario of a file, or of a dict with the same keys, with several seeds.

    `progress` gets the numbers of runs done and of all runs. Ctrl-C returns what is done.
    Each run is kept in `out` as it ends, and the same call later does only those that are missing.
    """
    path = None if isinstance(scenarios, Mapping) else Path(scenarios)
    with blaming(path) if path else nullcontext():
        file = Scenarios.from_dict(parse_toml(read_text(path)) if path else scenarios)
        folder = path.parent if path else Path()
        for plugin in file.plugins:
            load_plugin(folder / plugin)
        method, cases = resolve(file.algorithm, folder), list(read_scenarios(file, folder))
        asked = Budget(**{key: getattr(file, key) for key in Budget.model_fields})
        seeds = range(file.seed, file.seed + (1 if isinstance(method, Exact) else file.runs))
        runs = [(case, seed) for seed in seeds for case in cases if not case.given]
        tasks = [
            Task(case.instance, method, choose_budget(asked, method, case.instance), seed)
            for case, seed in runs
        ]
    store = Store(claim(out, "runs")) if out else None
    found, interrupted = defaultdict[str, list[Plan | str]](list), False
    try:
        with terminating_like_interrupt(), backend_of(workers) as backend:
            for place, result in searched(tasks, backend, store, progress):
                found[runs[place][0].name].append(result)
    except KeyboardInterrupt:
        interrupted = True
    solved = [_best(case, found[case.name]) for case in cases]
    comparison = Comparison(file.name or cases[0].instance.name, solved, interrupted)
    if out:
        comparison.write(out)
    return comparison


def _best(scenario: Scenario, results: list[Plan | str]) -> Solved:
    if given := scenario.given:
        return Solved(scenario, given, [given.cost.total], "" if given.feasible else "breaks rules")
    plans = [one for one in results if isinstance(one, Plan) and one.feasible]
    if not plans:
        reasons = (one for one in results if isinstance(one, str))
        return Solved(
            scenario, None, [], next(reasons, "no feasible plan found" if results else "not run")
        )
    best = min(plans, key=lambda plan: (plan.cost.total, plan.run["seed"]))
    return Solved(scenario, best, sorted(plan.cost.total for plan in plans), "")
