"""The state of a run, as parts and callbacks see it."""

from typing import Any, NamedTuple

from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.problem import Assessment, Problem


class Island(NamedTuple):
    number: int = 0
    of: int = 1
    seed: int | None = None  # the same on all, for work that they must do alike to share it out


class Run:
    """Where a run stands. Parts ask for it with a keyword argument named `run`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.restart(Budget(), Clock())

    def restart(self, budget: Budget, clock: Clock) -> None:
        self.budget, self.clock = budget, clock
        self.generation = 0  # those completed; the initial population is none
        self.evaluations = 0
        self.population: list[Individual] = []
        self.island = Island()
        self.success = 0.0  # the share of the latest crossovers whose child beat its parent
        self.memory: dict[str, Any] = {}  # plain data that parts keep between calls
        self.interrupted = False
        self.forget_best()

    def forget_best(self) -> None:
        self.best: Individual | None = None  # by fitness, feasible or not
        self._incumbent: tuple[Assessment, Individual] | None = None

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    @property
    def progress(self) -> float:
        """The share of the budget spent, from 0 to 1."""
        limit = self.budget.generations
        if limit is None:
            return self._share_used()
        return max(self._share_used(), self.generation / limit if limit else 1.0)

    @property
    def must_stop(self) -> bool:
        """Whether a long-running part should return now, with what it has."""
        return self.interrupted or self._share_used() >= 1

    @property
    def best_cost(self) -> float | None:
        """The cost of the best feasible plan so far, if there is one."""
        if self._incumbent is None or self._incumbent[0].violation:
            return None
        return self._incumbent[0].cost

    @property
    def incumbent(self) -> Individual:
        """The fittest feasible individual so far, or else the nearest to feasible."""
        assert self._incumbent is not None
        return self._incumbent[1]

    def notice(self, individual: Individual) -> None:
        """Keep an evaluated individual if it is the best so far."""
        fitness = individual.fitness.wvalues
        if self.best is None or fitness > self.best.fitness.wvalues:
            self.best = individual.clone()
        held = self._incumbent
        if held and not held[0].violation and fitness <= held[1].fitness.wvalues:
            return
        # A penalty may rank an infeasible plan first, or all of them alike.
        assessment = self._problem.assess(individual)
        if not held or not assessment.violation or assessment < held[0]:
            self._incumbent = assessment, individual.clone()

    def _share_used(self) -> float:
        budget = self.budget
        by_time = self.clock.seconds / budget.seconds if budget.seconds else 0.0
        by_work = self.evaluations / budget.evaluations if budget.evaluations else 0.0
        return min(1.0, max(by_time, by_work))
