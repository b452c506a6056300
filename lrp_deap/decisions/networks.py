"""Finding the best plan of many sets of depots, with the effort where it may change ranks.

The search finds the best plan, does without each of its depots, and screens the sets that an
estimate favours. It then tries those one depot away from the leaders, from the leader's routes. The
leading sets get equal further time, so that they compare fairly, and each is searched twice afresh.
"""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Exact, Recipe
from lrp_deap.evolution.run import Run
from lrp_deap.model.plan import Plan
from lrp_deap.parallel.backend import Backend, Lost
from lrp_deap.pricing.goal import Goal
from lrp_deap.search import DepotSets
from lrp_deap.solving.evolve import Conduct
from lrp_deap.solving.fronts import attempt, unsteered

Depots = frozenset[int]

_FEW_DEPOTS = 6  # of which every set is tried
_SHARES = {
    "best": 0.15,
    "without": 0.1,
    "screening": 0.1,
    "neighbours": 0.24,
    "final": 0.16,
    "repeats": 0.28,
}
_ROUNDS = 3
_NEAR_DEPOTS, _NEIGHBOURS = 3, 4  # to swap a depot for; and sets in a round, for each one sought
_REPEATS = 2  # fresh searches of each finalist, which show how far seeds differ
_SMALL_POPULATION = 4


class _Task(NamedTuple):
    goal: Goal
    budget: Budget
    seed: int
    start: Plan | None


@dataclass(frozen=True)
class _Searcher:
    problem: Problem
    method: Recipe | Exact

    def __call__(self, task: _Task) -> tuple[list[Plan], bool]:
        """Its best plan, even if infeasible, then the best of other sets; and whether proven."""
        clock, method, met = Clock(), self.method, dict[Depots, tuple[float, object]]()
        with clock.skipping_compilation():
            steered = self.problem.steered(task.goal)
        if task.goal.opened and isinstance(method, Recipe):
            method = replace(method, population=min(method.population, _SMALL_POPULATION))

        def collect(run: Run) -> None:
            for one in run.population if isinstance(method, Recipe) else ():
                violation, cost = self.problem.assess(one)
                depots = frozenset(t.depot for tours in self.problem.tours(one) for t in tours)
                if not violation and cost < met.get(depots, (math.inf,))[0]:
                    met[depots] = cost, one.clone()

        conduct = Conduct(collect, task.start, workers=1)
        result, _ = attempt(steered, method, task.budget, task.seed, clock, conduct)
        record = {
            k: v
            for k, v in result.plan.run.items()
            if k not in ("convergence", "parts", "networks", "optimal", "lower_bound", "bound")
        }
        plans = [unsteered(self.problem, result.plan) if result.plan.feasible else result.plan]
        plans += (self.problem.decode(one) for _, one in met.values())  # type: ignore[arg-type]
        proven = result.optimal or result.lower_bound == math.inf
        return [plan.model_copy(update={"run": record}) for plan in plans], proven


class NetworkSearch:
    def __init__(
        self,
        problem: Problem,
        method: Recipe | Exact,
        run: Run,
        seed: int,
        backend: Backend,
        watch: Callable[[Run], object],
    ) -> None:
        self._problem, self._searcher, self._run = problem, _Searcher(problem, method), run
        self._backend, self._watch, self._rng = backend, watch, np.random.default_rng(seed)
        self._all = frozenset(range(problem.layout.depots))
        self.plans: dict[Depots, Plan] = {}
        self.repeats: dict[Depots, list[float]] = {}  # the costs of fresh searches
        self._misses: dict[tuple[Depots, Depots], Plan] = {}  # by the depots opened and closed
        self._tried: set[Depots] = set()
        self.proven = isinstance(method, Exact)
        self.required = problem.rules.required_depots()

    @property
    def ranking(self) -> list[Depots]:
        return sorted(self.plans, key=lambda one: (self.plans[one].cost.total, sorted(one)))

    def without(self, depot: int) -> Depots | None:
        return next((depots for depots in self.ranking if depot not in depots), None)

    def prove(self, count: int) -> None:
        """Each is the cheapest plan whose depots differ from those of all before it."""
        for rank in range(count):
            if len(self.plans) == rank:
                self._search([Goal(barred=frozenset(self.plans))], None)
        best = self.ranking[0] if self.plans else ()
        self._search(self._doing_without([d for d in best if self.without(d) is None]), None)

    def search(self, count: int) -> None:
        timed = bool(self._run.budget.seconds)
        while not self.plans:
            self._search([Goal()] * (self._backend.size if timed else 1), _SHARES["best"])
            if not self.plans and (not timed or self._run.must_stop):
                return
        self._search(self._doing_without(self.ranking[0]), _SHARES["without"])
        self._search(list(map(self._exactly, self._candidates(2 * count))), _SHARES["screening"])
        for _ in range(_ROUNDS):
            self._search_neighbours(count, _SHARES["neighbours"] / _ROUNDS)
        for finalists, share in ((2 * count, 0.5), (count + 1, 0.5)):
            best = self.ranking[0]
            sets = dict.fromkeys(
                [*self.ranking[:finalists], *filter(None, map(self.without, best))]
            )
            unsolved = self._doing_without([d for d in best if self.without(d) is None])
            self._search([*map(self._exactly, sets), *unsolved], share * _SHARES["final"])
        share = _SHARES["repeats"] / 2
        # A fresh search may change the ranking, and bring a set in that has had none.
        for _ in range(_ROUNDS):
            new = [one for one in self.ranking[:count] if len(self.repeats.get(one, ())) < _REPEATS]
            goals = list(map(self._exactly, new)) * _REPEATS
            for goal, plans in zip(goals, self._search(goals, share, fresh=True), strict=False):
                costs = (plan.cost.total for plan in plans[:1] if plan.feasible)
                self.repeats.setdefault(goal.opened, []).extend(costs)
            share /= 2

    def _search_neighbours(self, count: int, share: float) -> None:
        """The untried sets one change from the best ones, each from that one's routes.

        The estimate knows little of windows or fleets, so it may never have proposed them.
        """
        found: dict[Depots, Plan] = {}
        for depots in self.ranking[:count]:
            for other in filter(self._is_allowed, self._neighbours(depots)):
                if other not in self._tried and len(found) < _NEIGHBOURS * count:
                    found.setdefault(other, self.plans[depots])
        self._misses |= {(one, self._all - one): plan for one, plan in found.items()}
        self._search(list(map(self._exactly, found)), share)

    def _neighbours(self, depots: Depots) -> Iterator[Depots]:
        """One depot fewer; one swapped for another, the nearest first; and one more."""
        others = sorted(self._all - depots)
        nearest = [
            [(depot, other) for other in sorted(others, key=partial(self._problem.distance, depot))]
            for depot in sorted(depots)
        ]
        swaps = [swap for of_rank in zip(*nearest, strict=True) for swap in of_rank]
        yield from (depots - {depot} for depot in sorted(depots))
        for depot, other in swaps[: _NEAR_DEPOTS * len(depots)]:
            yield depots - {depot} | {other}
        yield from (depots | {other} for other in others[: _FEW_DEPOTS * 2])

    def _is_allowed(self, depots: Depots) -> bool:
        flags = np.isin(range(len(self._all)), list(depots))
        return self._could_serve(depots) and not self._problem.rules.depot_violation(flags)

    def _doing_without(self, depots: Collection[int]) -> list[Goal]:
        optional = (d for d in depots if d not in self.required)
        return [Goal(closed=frozenset([d])) for d in optional if self._could_serve(self._all - {d})]

    def _exactly(self, depots: Depots) -> Goal:
        return Goal(opened=depots, closed=self._all - depots)

    def _could_serve(self, depots: Collection[int]) -> bool:
        problem = self._problem
        needs = (problem.arrays.demands["shipped"] * problem.rules.required).sum(axis=1).max()
        return bool(depots) and bool(problem.depot_capacities[list(depots)].sum() >= needs)

    def _candidates(self, count: int) -> list[Depots]:
        """The best so far, and those that the radial estimate favours."""
        if len(self._all) <= _FEW_DEPOTS:
            sets = (frozenset(one) for n in self._all for one in combinations(self._all, n + 1))
            return list(filter(self._is_allowed, sets))
        judge = DepotSets(self._problem)
        estimated = judge.promising(judge.greedy(), self._rng, lambda: self._run.must_stop)[:count]
        favoured = (frozenset(np.flatnonzero(one.is_open).tolist()) for one in estimated)
        return list(dict.fromkeys([*self.ranking[: count // 2], *favoured]))

    def _search(
        self, goals: Sequence[Goal], share: float | None, *, fresh: bool = False
    ) -> list[list[Plan]]:
        """Returns what each search found. Unless `fresh`, they start from the best so far."""
        if not goals or self._run.interrupted:
            return []
        budget = self._budget(len(goals), share)
        self._tried.update(goal.opened for goal in goals)
        seeds = self._rng.integers(2**31, size=len(goals)).tolist()
        tasks = deque(
            _Task(goal, budget, seed, None if fresh else self._start(goal))
            for goal, seed in zip(goals, seeds, strict=True)
        )
        found = {}
        with closing(
            self._backend.run(self._searcher, tasks, lambda: self._run.interrupted)
        ) as ended:
            for task, result in ended:
                found[task.seed], proven = result.throw() if isinstance(result, Lost) else result
                self.proven &= proven
                self._watch(self._run)
        for goal, seed in zip(goals, seeds, strict=True):  # in one order, on any workers
            for plan in found.get(seed, ()):
                self._keep(goal, plan)
        return [found.get(seed, []) for seed in seeds]

    def _start(self, goal: Goal) -> Plan | None:
        return self.plans.get(goal.opened, self._misses.get((goal.opened, goal.closed)))

    def _keep(self, goal: Goal, plan: Plan) -> None:
        numbers = self._problem.instance.numbers("depots")
        depots = frozenset(numbers[name] for name in plan.open_depots)
        if not plan.feasible:
            self._misses[goal.opened, goal.closed] = plan
        elif depots not in self.plans or plan.cost.total < self.plans[depots].cost.total:
            self.plans[depots] = plan

    def _budget(self, tasks: int, share: float | None) -> Budget:
        """Time is shared out. A number of generations holds for each search."""
        budget = self._run.budget
        if not budget.seconds:
            return budget
        left = max(1e-3, budget.seconds - self._run.seconds)
        rounds = math.ceil(tasks / self._backend.size)
        seconds = min(left, share * budget.seconds) / rounds if share else left
        return budget.model_copy(update={"seconds": seconds})
