"""`Bench` and `score_part`: from the source text of a part to its score against a baseline."""

import math
import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

from lrp_deap.bench.host import Host
from lrp_deap.bench.trial import Score, Setup
from lrp_deap.errors import InputError, WorkerError, unknown
from lrp_deap.evolution.budget import Budget
from lrp_deap.evolution.choices import inner_slots
from lrp_deap.evolution.recipe import Recipe
from lrp_deap.evolution.recipe_files import Algorithm, load_recipe
from lrp_deap.model.instance import Instance
from lrp_deap.parallel.workers import Workers
from lrp_deap.registry import SLOTS, registry
from lrp_deap.studies.design import find_instances

Instances = Sequence[str | os.PathLike[str] | Instance]

_COMPILING, _LEEWAY = 15, 3  # seconds, and a factor on the baseline's, in a candidate's timeout
_hosts: dict[str, Host] = {}  # in each worker, that of the bench that it served last


class Bench:
    """Scores candidates for one `slot` of an `algorithm`, whose own part there is the baseline.

    Each candidate runs on every instance with `runs` seeds from `seed` on, for so many `seconds`,
    `generations` or `evaluations` a run. It has `timeout` seconds in all, by default 15 and three
    times what the baseline took, and `megabytes` of memory. One that Numba cannot compile has no
    score, unless you `allow_python`. Use the bench in a `with` block.

    A candidate runs in another process, but that is no sandbox: it can do whatever you can.
    """

    def __init__(
        self,
        slot: str,
        instances: Instances,
        *,
        seconds: float | None = None,
        generations: int | None = None,
        evaluations: int | None = None,
        runs: int = 3,
        seed: int = 1,
        algorithm: Algorithm = "memetic",
        settings: Mapping[str, Any] | None = None,
        timeout: float | None = None,
        megabytes: int = 2000,
        allow_python: bool = False,
        stop_early: bool = True,
        workers: int | Workers | None = None,
    ) -> None:
        if not hasattr(os, "fork"):
            raise InputError("the bench needs a system that can fork, such as Linux or WSL")
        recipe = load_recipe(algorithm, settings)
        budget = Budget(seconds=seconds, generations=generations, evaluations=evaluations)
        if not budget.is_set:
            raise InputError("give each run a budget of seconds, generations or evaluations")
        listed = [instances] if isinstance(instances, str | os.PathLike | Instance) else instances
        found = dict(find_instances(list(listed), Path()))
        if not found or runs < 1:
            raise InputError("the bench needs at least one instance and one run")
        key, seeds = _key_of(slot, recipe), range(seed, seed + runs)
        self._setup = Setup(
            slot.rpartition(".")[2],
            key,
            recipe,
            found,
            seeds,
            budget,
            megabytes,
            allow_python,
            stop_early,
        )
        self._token, self._timeout = secrets.token_hex(8), timeout
        self._ask = partial(_ask, self._token, self._setup)
        self._owns_workers = not isinstance(workers, Workers)
        self._workers = workers if isinstance(workers, Workers) else Workers(workers)

    @property
    def baseline(self) -> dict[tuple[str, int], float]:
        """The baseline's cost, by instance and seed."""
        return {case: cost for case, (cost, _) in self._baseline_runs.items()}

    def score(self, source: str) -> Score:
        """The source defines the part as its last function, or registers it with `@part`."""
        return self.score_all([source])[0]

    def score_all(self, sources: Iterable[str]) -> list[Score]:
        """As `score` for each, on all the workers."""
        texts = list(sources)
        if isinstance(sources, str) or not all(isinstance(text, str) for text in texts):
            raise InputError("candidates are given as a list of source texts")
        costs, seconds = zip(*self._baseline_runs.values(), strict=True)
        timeout = self._timeout or _COMPILING + _LEEWAY * sum(seconds)
        return self._workers.map(self._ask, [("score", (text, costs), timeout) for text in texts])

    def close(self) -> None:
        """End the processes that it started."""
        if host := _hosts.pop(self._token, None):
            host.close()
        if self._owns_workers:
            self._workers.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _baseline_runs(self) -> dict[tuple[str, int], tuple[float, float]]:
        cases = self._setup.cases
        runs = self._workers.map(self._ask, [("baseline", case, None) for case in cases])
        for (name, seed), run in zip(cases, runs, strict=True):
            if isinstance(run, Score):
                raise WorkerError(f"the baseline failed on {name}: {run.reason}")
            if run[0] == math.inf:
                raise InputError(
                    f"the baseline finds no feasible plan for {name} with the seed {seed}; "
                    "give a larger budget"
                )
        return dict(zip(cases, runs, strict=True))


def score_part(source: str, slot: str, instances: Instances, **options: Any) -> Score:
    """One candidate's `Score` on a `Bench` with these options. For many, keep the bench."""
    options.setdefault("workers", 1)
    with Bench(slot, instances, **options) as bench:
        return bench.score(source)


def _key_of(slot: str, recipe: Recipe) -> str:
    keys = {name: name for name in (*SLOTS, "encoding")}
    for outer in SLOTS:
        for key, inner in inner_slots(recipe.part(outer)).items():
            keys.setdefault(inner.name, f"{outer}.{key}")
    name = slot.rpartition(".")[2]
    if name not in registry().parts:
        raise InputError(unknown("slot", slot, registry().parts))
    if name not in keys:
        raise InputError(f"{recipe.name} has no slot {name}; choose another algorithm")
    recipe.require_calls([name])
    return keys[name]


def _ask(token: str, setup: Setup, question: tuple[str, tuple[Any, ...], float | None]) -> Any:
    if token not in _hosts or not _hosts[token].is_alive:
        while _hosts:
            _hosts.popitem()[1].close()
        _hosts[token] = Host(setup)
    return _hosts[token].ask(*question)
