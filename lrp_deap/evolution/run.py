"""The state of a run, as parts and callbacks see it."""

from collections import Counter
from typing import Any, NamedTuple

from lrp_deap.evolution.archive import Archive
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.genome import FITNESSES, Individual
from lrp_deap.evolution.problem import Assessment, Problem


class Island(NamedTuple):
    number: int = 0
    of: int = 1
    seed: int | None = None  # the same on all, for work that they must do alike to share it out


class Stage(NamedTuple):
    """Where a race between plans stands. `memetic` gives it to parts that take `race_stage`."""

    progress: float = 0.0  # from 0 at its latest start, to 1 at the end of the budget
    size: int = 0  # of the population at that start
    ends: float = 1.0  # the progress from which one plan goes on alone, if that is below 1

    @property
    def is_final(self) -> bool:
        """Whether one plan goes on alone by now."""
        return self.ends < 1 and self.progress >= self.ends


class Run:
    """Where a run stands. Parts ask for it with a keyword argument named `run`.

    Attributes:
        generation: Those completed; the initial population is none.
        evaluations: Plans priced, and steps of the search.
        population: The current individuals.
        population_size: The recipe's `population`.
        best: The fittest individual so far, feasible or not.
        budget: Its limits: `seconds`, `generations` and `evaluations`, each a number or None.
        island: This island's `number`, `of` how many, and a `seed` that all share.
        foreign: The best individuals of the islands that its migrants come from, to be read and
            not changed. It is provisional.
        success: The share of the latest crossovers whose child beat its parent.
        memory: A dict for plain data that parts keep. Islands and checkpoints carry it.
        parts: By part of the search, its `calls`, `seconds`, `accepted` and `new_bests`.
        calls: By part of the outer loop, how often it was called.
        search_parts: By slot, the parts of the search that `improve` has; empty if it has none.
        networks: By set of open depots, the least cost that `note_network` was told, and how often.
        threads: How many cores the compiled search may use.
        interrupted: Whether Ctrl-C was pressed.
    """

    def __init__(self, problem: Problem, population_size: int = 1) -> None:
        self._problem, self.population_size = problem, population_size
        self.calls = Counter[str]()
        self.search_parts: dict[str, Any] = {}
        self.restart(Budget(), Clock())

    def restart(self, budget: Budget, clock: Clock) -> None:
        self.budget, self.clock = budget, clock
        self.threads = 1
        self.generation = 0
        self.evaluations = 0
        self.population: list[Individual] = []
        self.island = Island()
        self.foreign: list[Individual] = []
        self.success = 0.0
        self.memory: dict[str, Any] = {}
        self.parts: dict[str, dict[str, float]] = {}
        self.calls.clear()  # the toolbox's parts hold it
        self.networks: dict[frozenset[int], tuple[float, int]] = {}
        self.interrupted = False
        self.forget_best()

    def forget_best(self) -> None:
        self.best: Individual | None = None
        self._incumbent: tuple[Assessment, Individual] | None = None
        self._archive = Archive()

    @property
    def front(self) -> list[Individual]:
        """Under several objectives, the feasible individuals that none so far dominates."""
        return self._archive.members

    @property
    def seconds(self) -> float:
        """The time so far, without compiling."""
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

    @property
    def has_plan(self) -> bool:
        """Whether any individual has been evaluated."""
        return self._incumbent is not None

    def notice(self, individual: Individual) -> None:
        """Keep an evaluated individual if it is the best so far."""
        fitness = individual.fitness.wvalues
        if self.best is None or fitness > self.best.fitness.wvalues:
            self.best = individual.clone()
        several = len(self._problem.objectives) > 1 and self._archive.admits(
            individual.fitness.values
        )
        if several and not self._problem.assess(individual).violation:
            self._archive.add(individual)
        held = self._incumbent
        if held and not held[0].violation and fitness <= held[1].fitness.wvalues:
            return
        # A penalty may rank an infeasible plan first, or all of them alike.
        assessment = self._problem.assess(individual)
        if not held or not assessment.violation or assessment < held[0]:
            self._incumbent = assessment, individual.clone()

    def note_network(self, individual: Individual) -> None:
        """Record what a routed plan's depots cost, if it is feasible, for the result to list."""
        violation, cost = self._problem.assess(individual)
        if not violation:
            depots = frozenset(
                one.depot for tours in self._problem.tours(individual) for one in tours
            )
            self.add_network(depots, cost, 1)

    def add_network(self, depots: frozenset[int], cost: float, searches: int) -> None:
        """For islands: add what another run has recorded."""
        least, earlier = self.networks.get(depots, (cost, 0))
        self.networks[depots] = min(least, cost), earlier + searches

    def offer(self, individual: Individual, values: tuple[float, ...]) -> None:
        """Let the `front` have a feasible individual with these values, if none dominates it."""
        if self._archive.admits(values):
            twin = individual.clone()
            twin.fitness = FITNESSES[len(values)](values)
            self.notice(twin)

    def _share_used(self) -> float:
        budget = self.budget
        by_time = self.clock.seconds / budget.seconds if budget.seconds else 0.0
        by_work = self.evaluations / budget.evaluations if budget.evaluations else 0.0
        return min(1.0, max(by_time, by_work))
