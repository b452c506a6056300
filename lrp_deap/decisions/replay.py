"""`replay`: whether a network serves every real day, what those cost, and a new choice if not."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lrp_deap.errors import UnservableError, counted, some
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Exact, Recipe
from lrp_deap.evolution.recipe_files import Algorithm, load_algorithm
from lrp_deap.model.instance import Instance
from lrp_deap.model.overrides import override
from lrp_deap.model.plan import Plan
from lrp_deap.model.real_days import RealDays, is_sample
from lrp_deap.parallel.workers import Workers, backend_of, workers_of
from lrp_deap.pricing.plan_pricing import check
from lrp_deap.solving.evolve import Conduct, choose_budget
from lrp_deap.solving.real_days import USUAL_STEPS, route_all_days
from lrp_deap.solving.solve import run_method

Progress = Callable[[float, str], object]  # the share done of a stage, and its name

_MOST_ROUNDS, _DAYS_A_ROUND = 3, 3


@dataclass(frozen=True)
class Replay:
    """All the days of the orders, routed on one plan's network.

    Attributes:
        instance: That of the typical days.
        plan: The plan for those, whose network was replayed.
        year: A plan with a period for each real day, which `check --as-solved` can judge.
        days: Their `total` cost, the dates that are `failing`, the `violations` and the `peaks`.
        again: Where days failed, the replay of the network that was chosen with those added.
    """

    instance: Instance = field(repr=False)
    plan: Plan
    year: Plan
    days: RealDays = field(repr=False)
    again: "Replay | None" = None

    def sentences(self) -> list[str]:
        """What it found, in words."""
        if not (again := self.again):
            return self.days.sentences()
        added = some(again.instance.overrides["orders.also"], 9)
        failing = counted(len(again.days.failing), "day")
        verdict = "serves every day" if again.days.holds else f"still fails on {failing}"
        return [
            *self.days.sentences(),
            f"Chosen again with {added} among the typical days, the network is "
            f"{', '.join(again.plan.open_depots)}, which {verdict}.",
            *again.days.sentences(),
        ]


def replay(
    instance: Instance,
    plan: Plan,
    algorithm: Algorithm = "memetic",
    *,
    steps: float = USUAL_STEPS,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 1,
    rounds: int = _MOST_ROUNDS,
    workers: int | Workers | None = None,
    progress: Progress | None = None,
) -> Replay:
    """Route every day of the orders on a plan's depots, sizes and fleets, with `steps` a visit.

    If days fail, the heaviest of them join the typical days, and the `algorithm` chooses again
    within the budget, up to so many `rounds`. `workers` defaults to all cores.
    """
    method, asked = load_algorithm(algorithm), Budget(seconds=seconds, generations=generations)
    with workers_of(workers) as crew:
        first = last = replayed(instance, check(instance, plan), steps, crew, progress)
        for _ in range(rounds):
            if not (wider := with_binding_days(instance, last)):
                break
            try:
                chosen = choose(
                    wider, method, choose_budget(asked, method, wider), seed, crew, progress
                )
            except UnservableError:  # then no network serves those days, as the faults say
                break
            if not chosen.feasible:
                break
            last = replayed(wider, chosen, steps, crew, progress)
    return first if last is first else Replay(instance, first.plan, first.year, first.days, last)


def replayed(
    instance: Instance, plan: Plan, steps: float, crew: Workers, progress: Progress | None
) -> Replay:
    def watch(done: int, days: int) -> None:
        if progress:
            progress(done / days, f"routing the real days, {done} of {days}")

    with backend_of(crew) as backend:
        year, days = route_all_days(instance, plan, steps, backend, watch)
    facts = days.model_dump(include={"days", "failing", "violations", "peaks"})
    return Replay(
        instance, days.added_to(plan), year.model_copy(update={"run": {"replay": facts}}), days
    )


def with_binding_days(original: Instance, last: Replay) -> Instance | None:
    """With the heaviest failing days among the typical ones; None if none is left to add."""
    history, earlier = original._history, list(last.instance.overrides.get("orders.also", ()))
    loads = dict(zip(history.dates, np.nansum(history.loads["demand"], axis=1), strict=True))
    failing = sorted(set(last.days.failing).difference(earlier), key=lambda day: (-loads[day], day))
    peaks = [peak.date for peak in last.days.peaks if peak.date in failing]
    binding = list(dict.fromkeys([*peaks, *failing[:_DAYS_A_ROUND]]))
    if not (binding and is_sample(original)):
        return None
    return override(original, {"orders.also": sorted([*earlier, *binding])})


def choose(
    instance: Instance,
    method: Recipe | Exact,
    budget: Budget,
    seed: int,
    crew: Workers,
    progress: Progress | None,
) -> Plan:
    """As `solve` does, without routing the real days."""

    def watch(run: Any) -> None:
        if progress:
            progress(run.progress, "choosing the network")

    conduct = Conduct(watch, workers=crew)
    return run_method(lambda: Problem(instance), method, budget, seed, Clock(), conduct).plan
