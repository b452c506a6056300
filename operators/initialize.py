"""Parts that make the first population: `initialize(n)` returns up to `n` individuals."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, cycle, islice, product
from typing import Annotated, Any

import numpy as np
from numpy.random import Generator

from lrp_deap import Genome, Keys, Problem, Run, Switch, part
from lrp_deap.search import DepotSchedules, DepotSet, DepotSets, Draft, Search

from .cap_prices import price_ladder
from .construction import Fleet, add_routes, first_routes, rank_fleets
from .entrants import Ranking
from .options import has_depots
from .pacing import affordable_plans
from .route_moves import insert_by_schedule, keep_to_open_depots, schedule_of

_STAGE_SHARE = 0.08  # of the time left, for ranking the sets, and again for their routes
_BRIEFLY = 10  # steps a visit
_MOST_INSERTED = 400  # visits; with more, greedy insertion starts too far behind savings


@part("initialize")
def random(n: int, *, rng: Generator, problem: Problem) -> list[Genome]:
    """Uniformly random three-segment genomes."""
    return [Genome.random(problem.layout, rng) for _ in range(n)]


@part("initialize", genome="keys")
def random_keys(n: int, *, rng: Generator, problem: Problem) -> list[Keys]:
    """Uniformly random keys, for differential evolution."""
    return [Keys.random(problem.layout, rng) for _ in range(n)]


@part("initialize")
def depot_sets(
    n: int,
    *,
    rng: Generator,
    problem: Problem,
    run: Run,
    learn: Annotated[bool, Switch(False, has_depots)] = True,
) -> list[Genome]:
    """First routes from each of the most promising depot sets; fewer when time is short.

    To `learn`, each is searched briefly, and its cost corrects the ranking of the rest.
    """
    island, n = run.island, affordable_plans(problem, run, n)
    is_large = problem.visits.sum() > _MOST_INSERTED
    # Islands rank the sets alike, and each races its share of them.
    ranking = rng if island.seed is None else np.random.default_rng(island.seed)

    def starts(steered: Problem, share: float, traits: dict[str, Any]) -> Iterator[Genome]:
        judge = DepotSets(steered)
        first = judge.greedy(_hurry_after(0.5 * share, run))
        fleets = rank_fleets(steered, judge.homes(first), _hurry_after(_STAGE_SHARE * share, run))
        if learns := learn and judge.matter and n > 1:
            draft = next(
                first_routes(steered, ranking, first.is_open, judge.homes(first), fleets[0])
            )
            judge = DepotSets(steered, steered.tours(_searched(draft, steered, run, ranking)))
            first = judge.greedy(_hurry_after(0.5 * share, run))
        sets = judge.promising(first, ranking, _hurry_after(_STAGE_SHARE * share, run))
        pairs = islice(_pairs(sets, fleets, is_large), island.number, None, island.of)
        entrants = Ranking(sets[island.number :: island.of] if learns else [])
        for depots, fleet in pairs:
            if is_new := bool(entrants) and fleet in (fleets[0], []):
                depots, fleet = entrants.take(), fleets[0]
            for draft in first_routes(steered, rng, depots.is_open, judge.homes(depots), fleet):
                genome = _searched(draft, steered, run, rng) if learns else draft.genome()
                violation, cost = steered.assess(genome)
                if is_new and not violation:
                    entrants.learn(depots, cost)
                genome.traits.update(traits)
                yield genome

    def scheduled_starts(judge: DepotSchedules, first: Genome) -> Iterator[Genome]:
        start = schedule_of(Draft(problem, rng, problem.tours(first)), problem)
        schedules = judge.promising(start, ranking, _hurry_after(_STAGE_SHARE, run)) or [start]
        homes = judge.homes(start, int(problem.visits.argmax()))
        [fleet, *_] = rank_fleets(problem, homes, hurry=lambda: False)
        for schedule in islice(cycle(schedules), island.number, None, island.of):
            draft = Draft(problem, rng)
            for period in range(problem.layout.periods):
                add_routes(draft, period, judge.homes(schedule, period), fleet)
                insert_by_schedule(draft, schedule, period)
            yield draft.genome()

    plain = starts(problem, 1, {})
    population = [next(plain)]
    if n > 1 and (timetable := DepotSchedules(problem)).matter:
        plain = scheduled_starts(timetable, population[0])
        population.append(next(plain))
    # A tight cap calls for other depots, which rank first only under a price on it.
    hurry = _hurry_after(_STAGE_SHARE, run)
    rungs = price_ladder(problem, population[0], rng, run, hurry) if n > 1 else []
    sources = [starts(priced, 0.5 / len(rungs), traits) for priced, traits in rungs] or [plain]
    more = max(0, n - len(population))
    hurry = _hurry_after(_STAGE_SHARE * (2 if rungs or learn else 1), run)
    return population + [next(one) for one in islice(cycle(sources), more) if not hurry()]


def _searched(draft: Draft, problem: Problem, run: Run, rng: Generator) -> Genome:
    """Briefly, and from the depots that it has."""
    keep_to_open_depots(draft, problem)
    if search := Search.of_recipe(problem, run, rng, pool=False):
        search.sweep(draft, _BRIEFLY)
    return draft.genome()


def _pairs(
    sets: list[DepotSet], fleets: list[Fleet], is_large: bool
) -> Iterator[tuple[DepotSet, Fleet]]:
    """Without end, the most promising first. Savings would repeat themselves, so they go once."""
    ranks = sorted(
        product(range(len(sets)), range(len(fleets))), key=lambda at: (1 + at[0]) * (1 + at[1])
    )
    pairs = [(sets[one], fleets[other]) for one, other in ranks]
    return chain(pairs, cycle(pairs if is_large else [(one, []) for one in sets]))


def _hurry_after(share: float, run: Run) -> Callable[[], bool]:
    """From now, so that loading a stage's kernels does not use up the next stage's time."""
    began, seconds = run.seconds, run.budget.seconds or math.inf
    return lambda: run.interrupted or run.seconds > began + share * (seconds - began)
