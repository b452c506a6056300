"""The island model: populations that evolve apart for an epoch at a time, on any back end.

Under a budget of work they move in step, so that the result is the same on any workers. Under a
time budget none waits for another.
"""

from collections import Counter, deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.interrupts import deferred_interrupt
from lrp_deap.evolution.loop import generations
from lrp_deap.evolution.migration import best_first, settle_in
from lrp_deap.evolution.run import Island, Run
from lrp_deap.evolution.state import State, capture, restore, seeded_globals
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.parallel.backend import Backend, Lost

States = list[State | None]
_OVERTIME = 0.3  # seconds, after which islands that have not returned are called back
_MOST_FOREIGN, _MOST_FOREIGN_GENES = 16, 200_000  # that an island is shown for an epoch


class _Epoch(NamedTuple):
    island: Island
    state: State | None
    migrants: list[Individual]
    foreign: list[Individual]
    clock: Clock


class _Landing(NamedTuple):
    state: State
    seconds: float
    compiled: bool
    cut_short: bool


@dataclass(frozen=True)
class _Evolver:
    """What each worker is sent once."""

    toolboxes: list[Toolbox]
    budget: Budget
    start: Individual | None

    def __call__(self, epoch: _Epoch) -> _Landing:
        toolbox = self.toolboxes[epoch.island.number % len(self.toolboxes)]
        run, clock = toolbox.run, Clock()
        clock.set(epoch.clock.seconds)
        run.restart(self.budget, clock)
        run.island = epoch.island
        fresh = np.random.default_rng([epoch.island.seed or 0, epoch.island.number])
        toolbox.rng.bit_generator.state = fresh.bit_generator.state
        with (
            seeded_globals(toolbox),
            deferred_interrupt(run, toolbox.has_users_parts),
            clock.skipping_compilation(),
        ):
            if epoch.state:
                restore(toolbox, epoch.state)
                _take_in(toolbox, epoch.migrants)
                run.foreign = list(epoch.foreign)
            last = run.generation + self.toolboxes[0].recipe.migration.interval
            for _ in generations(toolbox, self.start):
                if run.generation >= last:
                    break
            return _Landing(capture(toolbox), clock.seconds, clock.skipped > 0, run.interrupted)


def _take_in(toolbox: Toolbox, migrants: list[Individual]) -> None:
    """They are priced afresh, as another recipe may have another penalty."""
    newcomers = [migrant.clone() for migrant in migrants]
    for newcomer in newcomers:
        del newcomer.fitness.values
    toolbox.evaluate_all(newcomers)
    settle_in(toolbox.run.population, newcomers)


class Archipelago:
    """`run` is the whole search, as a callback sees it."""

    def __init__(self, toolbox: Toolbox, run: Run, states: States, start: Individual | None):
        recipe, budget = toolbox.recipe, run.budget
        self.states, self._run, self._migration = states, run, recipe.migration
        self._seed = int(toolbox.rng.integers(2**63))
        others = [Toolbox(toolbox.problem, other, toolbox.seed) for other in recipe.companions]
        if budget.evaluations:
            budget = budget.model_copy(
                update={"evaluations": -(-budget.evaluations // len(states))}
            )
        self._evolver = _Evolver([toolbox, *others], budget, start)
        self._in_step = bool(budget.generations is not None or budget.evaluations)
        self._gather()

    def epochs(self, backend: Backend) -> Generator[None, None, None]:
        """Pause whenever `states` can be saved, and at the end."""
        while not self._hurry() and (tasks := deque(map(self._epoch, self._unfinished()))):
            with closing(backend.run(self._evolver, tasks, self._hurry)) as landings:
                for epoch, landing in landings:
                    self._land(number := epoch.island.number, landing)
                    if not self._in_step:
                        if not landing.state["finished"]:
                            tasks.append(self._epoch(number))
                        self._gather()
                        yield
            if self._in_step and any(self.states):
                self._gather()
                yield
        if not any(self.states):
            raise KeyboardInterrupt

    def _unfinished(self) -> list[int]:
        return [n for n, state in enumerate(self.states) if not (state and state["finished"])]

    def _hurry(self) -> bool:
        run, seconds = self._run, self._run.budget.seconds
        return run.interrupted or bool(
            seconds and run.seconds > seconds + _OVERTIME and any(self.states)
        )

    def _epoch(self, number: int) -> _Epoch:
        state, count, others = self.states[number], len(self.states), []
        if state:
            draw = [self._seed, number, state["generation"]]
            sources = (self.states[n] for n in self._migration.sources(number, count, draw))
            others = best_first([one for s in sources if s for one in s["population"]])
        shown = min(_MOST_FOREIGN, _MOST_FOREIGN_GENES // others[0].genes.size) if others else 0
        migrants, island = others[: self._migration.migrants], Island(number, count, self._seed)
        return _Epoch(island, state, migrants, others[:shown], self._run.clock)

    def _land(self, number: int, landing: _Landing | Lost) -> None:
        if isinstance(landing, Lost):
            landing.throw()
        # A Ctrl-C may reach a worker first, and its unfinished epoch must not be saved.
        self._run.interrupted |= landing.cut_short and not self._hurry()
        self.states[number] = landing.state
        if landing.compiled:
            self._run.clock.set(min(self._run.seconds, landing.seconds))

    def _gather(self) -> None:
        """From scratch and in the islands' order, so that ties fall alike in a resumed run."""
        run, states = self._run, [state for state in self.states if state]
        run.forget_best()
        for state in states:
            for one in (state["incumbent"], *state.get("front", ())):
                run.notice(one)
        run.generation = max((state["generation"] for state in states), default=0)
        run.evaluations = sum(state["evaluations"] for state in states)
        run.calls = sum((Counter(state.get("calls", {})) for state in states), Counter[str]())
        run.parts, run.networks = {}, {}
        for depots, found in (item for one in states for item in one.get("networks", {}).items()):
            run.add_network(depots, *found)
        for label, counts in (item for state in states for item in state.get("parts", {}).items()):
            known = run.parts.get(label, {})
            run.parts[label] = {name: known.get(name, 0) + count for name, count in counts.items()}
        run.population = [one for state in states for one in state["population"]]
