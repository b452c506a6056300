"""`recommend`: finding the few best networks, and trying each in every future."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, product

import numpy as np

from lrp_deap.decisions.folder import claim
from lrp_deap.decisions.futures import AS_TODAY, Future, Futures, read_futures
from lrp_deap.decisions.recommendation import Recommendation
from lrp_deap.decisions.regret import Network, Regrets
from lrp_deap.decisions.replay import Progress, Replay, replayed, with_binding_days
from lrp_deap.decisions.searches import Found, Task, searched
from lrp_deap.decisions.transition import Outlook
from lrp_deap.errors import InputError, UnservableError, some
from lrp_deap.evolution.budget import Budget
from lrp_deap.evolution.interrupts import terminating_like_interrupt
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe_files import load_recipe
from lrp_deap.model.instance import Instance
from lrp_deap.model.overrides import override
from lrp_deap.model.plan import Plan
from lrp_deap.model.rivals import rivals_of
from lrp_deap.parallel.workers import Workers, backend_of, workers_of
from lrp_deap.search import DepotSets
from lrp_deap.solving.evolve import choose_budget
from lrp_deap.solving.real_days import USUAL_STEPS, only_depots
from lrp_deap.studies.store import Store

# Shares of the budget of `solve`, for each search of a kind.
_CHOOSING, _IN_A_FUTURE, _ROUTING, _ADAPTING = 0.5, 0.1, 0.06, 0.025
_FIRST_LOOK = 20  # steps a visit, for finding the days that bind
_ONLY_ROUTING = {"population": 1, "mutate.rate": 0, "loop.patience": 0, "loop.large": 0}
_RUNS = 2


def recommend(
    instance: Instance,
    out: str | os.PathLike[str] | None = None,
    *,
    today: Sequence[str] = (),
    futures: Futures | None = None,
    count: int = 4,
    years: int = 5,
    interest: float = 0.08,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 1,
    workers: int | Workers | None = None,
    progress: Progress | None = None,
) -> Recommendation:
    """Recommend the network whose worst regret is least, by present value over so many `years`.

    It tries the `count` best networks, that of `today`, and the best of each future. `futures` is
    a TOML file, or a dict from a name to its changes. `seconds` stands for the budget of `solve`,
    of which each search gets a share; `generations` holds for each search. The searches are kept in
    `out` as they end, so the same call carries on.
    """
    if not isinstance(count, int) or not 1 <= count <= 20:
        raise InputError(f"count: must be a whole number from 1 to 20, not {count!r}")
    outlook = Outlook.of(instance, [today] if isinstance(today, str) else today, years, interest)
    worlds = read_futures(instance, futures)
    budget = choose_budget(
        Budget(seconds=seconds, generations=generations), load_recipe("memetic"), instance
    )
    store = Store(claim(out, "runs")) if out else None
    with terminating_like_interrupt(), workers_of(workers) as crew:
        study = _Study(instance, outlook, budget, seed, crew, store, progress)
        found = study.choose()
        if study.add_binding_days(found[0]):
            found, worlds = study.choose(), read_futures(study.instance, futures)
        others = (plan.open_depots for plan in study.best_in(worlds[1:], found[0]))
        networks = list(
            dict.fromkeys(filter(None, [*study.best(found, count), outlook.today, *others]))
        )
        plans = study.route(networks, found)
        runs = study.adapt(plans, worlds)
        regrets = Regrets(
            {
                n: {f: [outlook.money(p).present_value for p in runs[n][f]] for f in runs[n]}
                for n in runs
            }
        )
        best = {n: min(own[AS_TODAY], key=_cost) for n, own in runs.items() if own[AS_TODAY]}
        wanted = dict.fromkeys((regrets.ranking[0], outlook.today) if instance._history else ())
        replays = {n: study.replay(best[n], USUAL_STEPS) for n in wanted if n in best}
    result = Recommendation(study.instance, outlook, worlds, regrets, best, replays)
    if out:
        result.write(out)
    return result


def _cost(plan: Plan) -> float:
    return plan.cost.total


def _feasible(found: Sequence[Found]) -> list[Plan]:
    return sorted((one for one in found if isinstance(one, Plan) and one.feasible), key=_cost)


@dataclass
class _Study:
    instance: Instance
    outlook: Outlook
    budget: Budget
    seed: int
    crew: Workers
    store: Store | None
    progress: Progress | None

    def choose(self) -> list[Plan]:
        """The cheapest first."""
        found = self._run(
            "choosing networks", [self._task(_CHOOSING, {}, run) for run in range(_RUNS)]
        )
        if plans := _feasible(found):
            return plans
        if isinstance(found[0], str):
            raise UnservableError(found[0])
        faults = some(list(found[0].violations), 10, "\n  ")
        raise UnservableError(f"no feasible plan was found; these limits bind:\n  {faults}")

    def add_binding_days(self, plan: Plan) -> bool:
        """Returns whether the typical days had misled."""
        if not self.instance._history or len(self.instance._history.dates) == self.instance.periods:
            return False
        wider = with_binding_days(self.instance, self.replay(plan, _FIRST_LOOK))
        self.instance = wider or self.instance
        return bool(wider)

    def best(self, found: list[Plan], count: int) -> list[Network]:
        """Those that the searches routed; and if they are too few, the estimate's favourites."""
        costs = [(plan.cost.total, plan.open_depots) for plan in found]
        costs += ((one.cost, one.depots) for plan in found for one in rivals_of(plan.run, plan))
        networks = dict.fromkeys(network for _, network in sorted(costs))
        if len(networks) < count:
            judge, depots = (
                DepotSets(Problem(self.outlook.spread(self.instance))),
                self.instance.depots,
            )
            kept = np.array([getattr(depot, "status", "") == "kept" for depot in depots])
            for one in judge.promising(judge.greedy(), np.random.default_rng(self.seed))[:count]:
                networks.setdefault(
                    tuple(depot.id for depot in compress(depots, one.is_open | kept))
                )
        return list(networks)[:count]

    def best_in(self, futures: list[Future], start: Plan) -> list[Plan]:
        tasks = [self._task(_IN_A_FUTURE, one.changes, 0, start) for one in futures]
        return _feasible(self._run("choosing for each future", tasks))

    def route(self, networks: list[Network], found: list[Plan]) -> dict[Network, list[Found]]:
        """A run goes on from a plan that has this network already, and otherwise starts afresh."""
        tasks = []
        for network, run in product(networks, range(_RUNS)):
            starts = [*(one for one in found if one.open_depots == network), *[None] * _RUNS]
            tasks.append(self._task(_ROUTING, {}, run, starts[run], network))
        plans = iter(self._run("routing each network", tasks))
        return {network: [next(plans) for _ in range(_RUNS)] for network in networks}

    def adapt(
        self, plans: dict[Network, list[Found]], futures: list[Future]
    ) -> dict[Network, dict[str, list[Plan]]]:
        """Each run goes on from its own routes, so that the runs' range shows the noise."""
        tasks = [
            self._task(
                _ADAPTING, future.changes, run, start if isinstance(start, Plan) else None, network
            )
            for network, starts in plans.items()
            for future in futures
            for run, start in enumerate(starts)
        ]
        found = iter(self._run("trying each network in each future", tasks))
        return {
            network: {one.name: _feasible([next(found) for _ in range(_RUNS)]) for one in futures}
            for network in plans
        }

    def replay(self, plan: Plan, steps: float) -> Replay:
        return replayed(self.outlook.running(self.instance), plan, steps, self.crew, self.progress)

    def _task(
        self,
        share: float,
        changes: dict[str, object],
        run: int,
        start: Plan | None = None,
        network: Network = (),
    ) -> Task:
        fixed = only_depots(self.instance, network) if network else {}
        instance = self.outlook.spread(override(self.instance, changes | fixed))
        seconds = self.budget.seconds and share * self.budget.seconds
        budget = self.budget.model_copy(update={"seconds": seconds})
        recipe = load_recipe("memetic", _ONLY_ROUTING if network else {})
        return Task(instance, recipe, budget, self.seed + run, start)

    def _run(self, stage: str, tasks: list[Task]) -> list[Found]:
        def watch(done: int, runs: int) -> None:
            if self.progress:
                self.progress(done / runs, f"{stage}, {done} of {runs}")

        with backend_of(self.crew) as backend:
            found = dict(searched(tasks, backend, self.store, watch))
        return [found[place] for place in range(len(tasks))]
