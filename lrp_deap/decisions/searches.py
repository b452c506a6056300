"""Many searches on any workers, each kept as it ends, so that the same command carries on."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

from lrp_deap.digest import digest
from lrp_deap.errors import UnservableError
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Exact, Recipe
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.parallel.backend import Backend, Lost
from lrp_deap.plugins import users_code
from lrp_deap.solving.evolve import Conduct
from lrp_deap.solving.solve import run_method
from lrp_deap.studies.store import Outcome, Store
from lrp_deap.variants.variant import variants_of

Found = Plan | str  # or why there can be none


class Task(NamedTuple):
    instance: Instance
    method: Recipe | Exact
    budget: Budget
    seed: int
    start: Plan | None = None

    @property
    def key(self) -> str:
        """A digest of all that decides its result."""
        instance = self.instance
        parts = self.method.all_parts() if isinstance(self.method, Recipe) else []
        problem = instance.to_dict(), instance.overrides, users_code(parts, variants_of(instance))
        start = [[route.model_dump() for route in self.start.routes]] if self.start else []
        return digest([*problem, self.method.to_table(), self.budget.limits, self.seed, *start])


def searched(
    tasks: Sequence[Task],
    backend: Backend,
    store: Store | None,
    progress: Callable[[int, int], object] | None,
) -> Iterator[tuple[int, Found]]:
    """Each task's place and result, as it ends. `progress` gets the numbers done and of all."""
    missing = deque[tuple[int, Task]]()
    for place, task in enumerate(tasks):
        if store and (saved := store.load(task.key)):
            yield place, saved.plan or saved.unservable or ""
        else:
            missing.append((place, task))
    reused = len(tasks) - len(missing)
    with closing(backend.run(_solve, missing)) as ended:
        for done, ((place, task), result) in enumerate(ended, 1 + reused):
            result = result.throw() if isinstance(result, Lost) else result
            if store and isinstance(result, str):
                store.save(task.key, Outcome(unservable=result))
            elif store and not result.run.get("interrupted"):
                store.save(task.key, Outcome(plan=result))
            yield place, result
            if progress:
                progress(done, len(tasks))


def _solve(numbered: tuple[int, Task]) -> Found:
    instance, method, budget, seed, start = numbered[1]
    how = method, budget, seed, Clock(), Conduct(start=start, workers=1)
    try:
        return run_method(partial(Problem, instance), *how).plan
    except UnservableError as error:
        return " ".join(str(error).split())
