"""Running one candidate's source text on the bench's cases, in the process that is set aside."""

import ast
import math
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from lrp_deap.compiling.user_code import without_caching
from lrp_deap.errors import InputError, SlowPartWarning, UnfinishedPartWarning, failure
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Recipe
from lrp_deap.evolution.recipe_files import load_recipe
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.model.instance import Instance
from lrp_deap.registry import adopt, registry
from lrp_deap.solving.evolve import Conduct, Result, run_toolbox
from lrp_deap.studies.statistics import mean_interval

_FILE, _MODULE = "<candidate>", "lrp_candidate"
_LEAST_RUNS = 3  # before a candidate may be stopped
_LONGEST_REASON = 300  # characters


@dataclass(frozen=True)
class Score:
    """How a candidate did against the baseline.

    Attributes:
        changes: For each run that it made, its cost above the baseline's on the same instance and
            seed, in percent. Less is better.
        stopped_early: Whether it lost so clearly that the remaining runs were left out.
        fault: None, or why it has no score: "syntax", "compile", "error", "memory", "timeout",
            "crash", "infeasible" or "never called".
        reason: The same in a sentence, with the line of the source where that is known.
    """

    changes: tuple[float, ...] = ()
    stopped_early: bool = False
    fault: str | None = None
    reason: str = ""

    @property
    def change(self) -> float:
        """The mean of the `changes`; infinite after a fault, so that scores can be sorted by it."""
        return math.inf if self.fault else float(np.mean(self.changes))

    @property
    def interval(self) -> tuple[float, float]:
        """Student's 95% confidence interval for the `change`."""
        return mean_interval(np.array(self.changes)) or (-math.inf, math.inf)


class Setup(NamedTuple):
    slot: str
    key: str  # the slot's place in the recipe
    recipe: Recipe
    instances: dict[str, Instance]
    seeds: Sequence[int]
    budget: Budget
    megabytes: int
    allow_python: bool
    stop_early: bool

    @property
    def cases(self) -> list[tuple[str, int]]:
        return [(name, seed) for seed in self.seeds for name in self.instances]


class Trials:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.problems = {name: Problem(one) for name, one in setup.instances.items()}

    def run(self, recipe: Recipe, name: str, seed: int, budget: Budget | None = None) -> Result:
        problem = self.problems[name]
        budget = budget or self.setup.budget.for_instance(problem.instance)
        return run_toolbox(Toolbox(problem, recipe, seed), budget, Clock(), Conduct(workers=1))

    def baseline(self, name: str, seed: int) -> tuple[float, float]:
        """Its cost, which is infinite without a feasible plan, and its seconds."""
        result = self.run(self.setup.recipe, name, seed)
        return result.plan.cost.total if result.plan.feasible else math.inf, result.seconds

    def score(self, source: str, baseline: Sequence[float]) -> Score:
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", UnfinishedPartWarning)
        if not self.setup.allow_python:
            warnings.simplefilter("error", SlowPartWarning)
        try:
            with without_caching():
                return self._compare(adopt(self.setup.slot, self._function(source)), baseline)
        except (Exception, SystemExit) as error:
            return _failed(error)

    def _function(self, source: str) -> Any:
        """The last that it registers for the slot, or else the last that it defines."""
        tree, module = ast.parse(source, _FILE), ModuleType(_MODULE)
        sys.modules[_MODULE] = module
        exec(compile(tree, _FILE, "exec", dont_inherit=True), vars(module))
        defined = [vars(module)[one.name] for one in tree.body if isinstance(one, ast.FunctionDef)]
        parts = registry().parts[self.setup.slot].values()
        if functions := defined + [one.function for one in parts if one.module == _MODULE]:
            return functions[-1]
        raise SyntaxError("the source defines no function")

    def _compare(self, part: str, baseline: Sequence[float]) -> Score:
        setup, changes, calls = self.setup, tuple[float, ...](), 0
        recipe = load_recipe(setup.recipe, {setup.key: part})
        for (name, seed), theirs in zip(setup.cases, baseline, strict=True):
            is_loser = len(changes) >= _LEAST_RUNS and Score(changes).interval[0] > 0
            if is_loser and calls and setup.stop_early:
                return Score(changes, stopped_early=True)
            result = self.run(recipe, name, seed)
            if not result.plan.feasible:
                reason = f"found no feasible plan for {name} with the seed {seed}"
                return Score(changes, fault="infeasible", reason=reason)
            changes += (100 * (result.plan.cost.total - theirs) / (abs(theirs) or 1),)
            calls += result.calls.get(f"{setup.slot} {part}", 0)
        if not calls:
            return Score(changes, fault="never called", reason="no run came to call it")
        return Score(changes)


def _failed(error: BaseException) -> Score:
    causes = [error]
    while cause := causes[-1].__cause__:
        causes.append(cause)
    root, fault = causes[-1], "error"
    reason = (
        str(error) if len(causes) > 1 or isinstance(error, InputError) else failure(error, _FILE)
    )
    if isinstance(root, SyntaxError):
        fault, reason = "syntax", f"line {root.lineno}: " * bool(root.lineno) + root.msg
    elif isinstance(root, SlowPartWarning):
        fault, reason = "compile", f"Numba cannot compile it: {str(root).partition('Why: ')[2]}"
    elif isinstance(root, UnfinishedPartWarning):
        fault, reason = "timeout", "one call was still at work when the run's time was up"
    elif isinstance(root, MemoryError):
        fault = "memory"
    return Score(fault=fault, reason=" ".join(reason.split())[:_LONGEST_REASON])
