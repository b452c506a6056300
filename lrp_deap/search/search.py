"""Searching a whole plan by ruin and recreate, region after region, within the run's budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.run import Run
from lrp_deap.pricing.tour import Tour
from lrp_deap.search.parts.table import Parts
from lrp_deap.search.regions.cutting import Placing
from lrp_deap.search.regions.draft import Draft
from lrp_deap.search.regions.passes import Pass, in_threads
from lrp_deap.search.regions.region import Region
from lrp_deap.search.regions.terms import Settings
from lrp_deap.search.route_pool import RoutePool
from lrp_deap.search.workspaces import Workspace, workspace_for

_FIRST_BATCH, _BATCH = 50, 500  # steps, after which the temperature is set by the clock again
_WEIGHTS = "penalties"  # in the run's memory, so that a long cooling need not learn them anew
_SLOWING_RATE = 0.5  # of short searches; some instances need steady penalties, others swinging ones
_LONGEST_AVERAGE = 1.7  # in legs between customers; those to depots would overheat short routes
_SETTLING = 0.98  # of a long cooling, from which regions keep their best routes
_REFINEMENTS = ({"use": "reassign-routes", "weight": 0.3},)


class Moves(NamedTuple):
    """How the engine inserts, and what it tells the ruins."""

    removals: float = 7
    new_route_rate: float = 0.02
    overload: float = 0  # in average customers, by which a vehicle may be overfull on the way


@dataclass
class Search:
    """The compiled ruin-and-recreate search, with its parts named as a recipe names them.

    Temperatures are in average legs, and `region` in customers. Each step counts as an evaluation.
    """

    problem: Problem
    run: Run
    rng: Generator
    ruin: Any
    recreate: Any
    accept: Any
    choose: Any
    hot: float = 0.3
    cold: float = 0.02
    region: int = 200
    moves: Moves = field(default_factory=Moves)
    pool: bool = True  # whether the routes that it meets go into the run's `RoutePool`
    inner_legs: bool = False  # whether the average leaves out the legs to and from depots
    refine: Any = _REFINEMENTS  # parts that follow a step's recreate, with `weight` as chance
    descent: Any = ()  # moves, which are then tried around the customers of every step
    hard: bool = False  # whether routes keep their own limits wherever they can, unpenalised
    exhaustive: bool = False  # whether insertions try every place, and not the near ones first
    unit: float | None = None  # of the temperatures, as a cost, in the place of the average leg

    @classmethod
    def of_recipe(cls, problem: Problem, run: Run, rng: Generator, **keys: Any) -> "Search | None":
        """One with the parts that the run's `improve` searches with; None if it has no such parts.

        A part that needs a search as a means takes this one, so that no swapped-out part runs.
        """
        return cls(problem, run, rng, **run.search_parts, **keys) if run.search_parts else None

    def sweep(
        self, draft: Draft, steps: float, *, progress: Callable[[float], float] | None = None
    ) -> None:
        """Make one pass over the regions, with `steps` a visit, those searched least first.

        Each region cools from `hot` to `cold`, and keeps its best routes. To anneal over several
        passes, let `progress` turn the share of this one into that of the whole cooling; regions
        then keep the last feasible routes that they reach.
        """
        whole = Pass(draft, self.region, steps, self.rng)
        threads = min(self.run.threads, whole.regions) or 1
        threads = threads if self._workspace(0).parts.are_compiled else 1
        workspaces = [self._workspace(number) for number in range(threads)]
        workspaces[0].parts.recall(self.run)
        jobs = [partial(self._work, whole, one, threads, progress) for one in workspaces]
        in_threads(jobs, whole.stop)
        for workspace in reversed(workspaces):
            workspace.parts.report(self.run)

    def dissolve(self, draft: Draft, period: int, tour: Tour, steps: float) -> bool:
        """Try to serve a tour's customers by the tours around it. Returns whether that worked."""
        draft.meet_needs()
        if tour not in draft.tours(period):
            return False
        seed = tour.customers[0]
        periods = draft.periods_with(period)
        size = self.region - len(tour.customers)
        tours = [(t, one) for t in periods for one in draft.around(t, seed, max(1, size))]
        tours = [one for one in tours if one != (period, tour)]
        if not (left := [one.vehicle for t, one in tours if t == period]):
            return False
        cut = draft.subproblem(periods, seed, [*tours, (period, tour)], Placing())
        spare = cut.spare.copy()
        spare[period] = np.bincount(left, minlength=spare.shape[1])
        loose = np.add(tour.customers, period * self.problem.layout.customers).tolist()
        smaller = cut._replace(tours=tours, loose=loose, spare=spare)
        rules, parts = self._workspace(0)
        region = Region(rules, smaller, self.rng, self._settings, parts.table)
        parts.recall(self.run)
        self._anneal(region, parts, int(steps * region.state.terms["usual_visits"]), 0.5, float)
        parts.report(self.run)
        if region.feasible:
            draft.settle(cut, region.tours())
        return region.feasible

    @property
    def _settings(self) -> Settings:
        return Settings(*self.moves, hard=self.hard, exhaustive=self.exhaustive)

    def _workspace(self, number: int) -> Workspace:
        slots = "ruin", "recreate", "accept", "choose", "refine"
        choices = {slot: getattr(self, slot) for slot in slots} | {"move": self.descent}
        return workspace_for(self.problem, self.run, self.rng, choices, number)

    def _work(
        self,
        whole: Pass,
        workspace: Workspace,
        workspaces: int,
        progress: Callable[[float], float] | None,
    ) -> None:
        while not self.run.must_stop and (turn := whole.take()):
            slowing_penalties = progress is not None or self.rng.random() < _SLOWING_RATE
            settings = self._settings._replace(slowing_penalties=slowing_penalties)
            region = Region(workspace.rules, turn.cut, self.rng, settings, workspace.parts.table)
            stage = _stage(progress, turn.before, turn.share)
            share_of_time = min(1.0, workspaces * turn.share / (1 - turn.before))
            walking = progress is not None and stage(1) < _SETTLING
            if progress and (weights := self.run.memory.get(_WEIGHTS)):
                region.weights = weights
            self._anneal(region, workspace.parts, turn.steps, share_of_time, stage, walking=walking)
            best = region.tours()
            pooled = region.tours(latest=True) + best if self.pool else []
            if progress and region.feasible:
                self.run.memory[_WEIGHTS] = region.weights
            with whole.lock:
                for period in turn.cut.periods if self.pool else ():
                    own = [tour for when, tour in pooled if when == period]
                    RoutePool(self.problem, self.run).add(period, own)
                whole.give_back(turn, best)

    def _average_leg(self, region: Region) -> float:
        inner = region.inner_share()
        share = inner if self.inner_legs else min(1.0, _LONGEST_AVERAGE * inner)
        return float(share * region.state.terms["cost_unit"])

    def _anneal(
        self,
        region: Region,
        parts: Parts,
        steps: int,
        share_of_time: float,
        stage: Callable[[float], float],
        *,
        walking: bool = False,
    ) -> None:
        """Cool over the steps, or sooner if this share of the time left runs out.

        While `walking`, the latest feasible routes count as the best.
        """
        run, step, fall = self.run, region.state.step, min(1.0, self.cold / self.hot)
        unit = self.unit or self._average_leg(region)
        started, taken, done = run.seconds, 0, 0.0
        allowed = ((run.budget.seconds or math.inf) - started) * share_of_time
        while done < 1 and allowed > 0 and steps and not run.must_stop:
            batch = min(_BATCH if taken else _FIRST_BATCH, steps - taken)
            batch = min(batch, max(1, (run.budget.evaluations or 2**62) - run.evaluations))
            progress = step["progress"] = stage(done)
            advance = max(0.0, stage(done + batch / steps) - progress) / batch
            mending = region.mending_temperature if run.best_cost is None else 0.0
            step["temperature"] = max(self.hot * unit * fall**progress, mending)
            with region.rules.watching():
                batch = parts.take_steps(region.state, batch, fall**advance, advance)
            if walking:
                region.keep_latest()
            taken += batch
            run.evaluations += batch
            done = max(taken / steps, (run.seconds - started) / allowed)


def _stage(
    progress: Callable[[float], float] | None, before: float, share: float
) -> Callable[[float], float]:
    """From the share done of one region's steps to that of the cooling."""
    return (lambda done: progress(before + share * done)) if progress else float
