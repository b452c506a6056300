"""Doing the runs that a study's folder lacks, and saving each as it ends."""

import socket
import traceback
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import NamedTuple

from lrp_deap.errors import InputError, OperatorError, UnservableError, VariantError
from lrp_deap.evolution.budget import Clock
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Recipe
from lrp_deap.parallel.backend import Backend, Lost
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.registry import SEARCH_SLOTS
from lrp_deap.search.parts.compilation import compile_with_defaults
from lrp_deap.solving.evolve import Conduct, Interrupted, Result, part_curves
from lrp_deap.solving.fronts import trace_front
from lrp_deap.solving.solve import run_method
from lrp_deap.studies.jobs import Job
from lrp_deap.studies.store import Outcome, Store
from lrp_deap.variants.variant import variants_of

_CURVE_STEPS = 50


class _Counts(NamedTuple):
    total: int
    done: int  # the reused included
    reused: int
    failed: int


class Progress(_Counts):
    """`seconds` is about how long the missing runs take in all, once that can be told."""

    seconds: float | None = None


Watcher = Callable[[Progress], None]


def run_missing(jobs: Sequence[Job], store: Store, backend: Backend, watch: Watcher | None) -> None:
    """A run that failed is tried again; one that ended otherwise never is."""
    distinct = {job.entry.key: job for job in reversed(jobs)}
    missing = [job for key, job in reversed(distinct.items()) if _needs_running(store.load(key))]
    reused = len(distinct) - len(missing)
    progress = Progress(len(distinct), reused, reused, 0)
    progress.seconds = seconds = _estimate(missing, backend.size, None)
    if watch:
        watch(progress)
    _warn_of_slow_code(missing)
    with closing(backend.run(perform, deque(missing))) as results:
        for job, result in results:
            outcome = Outcome(error=result.reason) if isinstance(result, Lost) else result
            store.save(job.entry.key, outcome)
            progress = progress._replace(
                done=progress.done + 1, failed=progress.failed + bool(outcome.error)
            )
            progress.seconds = seconds = seconds or _estimate(
                missing, backend.size, outcome.seconds
            )
            if watch:
                watch(progress)


def _estimate(jobs: Sequence[Job], workers: int, usual: float | None) -> float | None:
    """A run without a limit in seconds is taken to last the `usual` time."""
    times = [job.budget.seconds or usual or 0.0 for job in jobs]
    return max(sum(times) / max(1, workers), *times) if times and all(times) else None


def _warn_of_slow_code(jobs: Sequence[Job]) -> None:
    """Here and once, since workers keep quiet about them."""
    instances = {job.entry.problem: job.instance for job in jobs}.values()
    for variants, instance in {tuple(variants_of(one)): one for one in instances}.items():
        if not all(variant.built_in for variant in variants):
            with suppress(VariantError):  # the runs will record it
                Constraints(instance)
    recipes = {job.entry.algorithm: job.method for job in jobs if isinstance(job.method, Recipe)}
    for part in {part for recipe in recipes.values() for part in recipe.all_parts()}:
        if part.slot in SEARCH_SLOTS and not part.built_in:
            compile_with_defaults(part)


def _needs_running(outcome: Outcome | None) -> bool:
    return outcome is None or outcome.error is not None


def perform(job: Job) -> Outcome:
    try:
        result, front = _run(job)
    except UnservableError as error:
        return Outcome(unservable=str(error))
    except (InputError, OperatorError, VariantError) as error:
        return Outcome(error=str(error))
    except Exception:
        return Outcome(error=traceback.format_exc())
    return Outcome(
        host=socket.gethostname(),
        plan=result.plan,
        seconds=result.seconds,
        cpu_seconds=result.cpu_seconds,
        generations=result.generations,
        evaluations=result.evaluations,
        curve=_curve(result),
        trail=_trail(result),
        front=front,
        parts=part_curves(result.logbook),
        calls=result.calls,
    )


def _run(job: Job) -> tuple[Result, tuple[tuple[float, ...], ...]]:
    how = job.method, job.budget, job.entry.seed
    if not job.objectives:
        return run_method(partial(Problem, job.instance), *how, Clock(), Conduct(workers=1)), ()
    traced = trace_front(job.instance, job.objectives, *how, Conduct(workers=1))
    if traced.interrupted:
        raise Interrupted(traced.result)
    return traced.result, tuple(point.values for point in traced.points)


def _curve(result: Result) -> tuple[float | None, ...]:
    if not result.logbook:
        return ()
    shares, costs = result.logbook.select("progress", "best")
    reached = (bisect_right(shares, step / _CURVE_STEPS + 1e-9) for step in range(_CURVE_STEPS + 1))
    return tuple(costs[count - 1] if count else None for count in reached)


def _trail(result: Result) -> tuple[tuple[float, float], ...]:
    steps = [(row["seconds"], row["best"]) for row in result.logbook if row["best"] is not None]
    steps += [(result.seconds, result.plan.cost.total)] if result.plan.feasible else []
    return tuple(step for n, step in enumerate(steps) if not n or step[1] < steps[n - 1][1])
