"""The outer loop of `memetic`, the default algorithm."""

from contextlib import suppress
from typing import Annotated

from numpy.random import Generator

from lrp_deap import Genome, Individual, InputError, Switch, Toolbox, part
from lrp_deap.search import PeriodRecords, RoutePool

from .loop import Population, breed
from .options import Count, has_periods
from .race import Race
from .road_walks import mended_along_roads


@part("loop", starts=True)
def memetic(
    toolbox: Toolbox,
    population: Population,
    *,
    rng: Generator,
    partition_every: Annotated[Count, Switch(0)] = 2,
    best_periods: Annotated[bool, Switch(False, has_periods)] = True,
    patience: Annotated[Count, Switch(0)] = 6,
    large: Annotated[Count, Switch(0)] = 400,
) -> Population:
    """A generation with local search and set partitioning. The population shrinks, or restarts."""
    problem, run = toolbox.problem, toolbox.run
    race = Race(problem, run, large)
    pool, records = RoutePool(problem, run), PeriodRecords(problem, run)

    def educate(child: Individual) -> Individual:
        improved: Individual = toolbox.improve(child, race_stage=race.stage)[0]
        if best_periods and not race.stage.is_final:
            _take_over(toolbox, improved, records.exchange(problem.genome(improved)))
        run.note_network(improved)
        return improved

    def develop(child: Individual) -> Individual:
        (child,) = toolbox.mutate(child, race_stage=race.stage)
        if race.is_time_to_partition(partition_every):
            _take_over(toolbox, child, _set_partitioning(toolbox, pool, race.leader, rng))
        return educate(child)

    if not run.population or race.has_stalled(patience):
        given = [] if run.population else population
        run.population = [*given, *toolbox.population(race.entrants)][: run.population_size]
        race.begin()
        pool.clear()
        records.clear()
        return [educate(one) for one in run.population]

    if offspring := breed(toolbox, population, develop):
        return list(toolbox.survive(population, offspring, race_stage=race.stage))
    return population


def _set_partitioning(
    toolbox: Toolbox, pool: RoutePool, leader: Individual, rng: Generator
) -> Genome:
    """The best plan on the leader's depots that the routes met so far make up."""
    problem, run = toolbox.problem, toolbox.run
    for individual in (*run.population, *run.foreign):
        for period, tours in enumerate(problem.tours(individual)):
            pool.add(period, tours)
    periods = problem.tours(leader)
    if run.best_cost is None and problem.lacks_roads:
        periods = mended_along_roads(problem, pool, periods, rng)
    return problem.from_tours(pool.recombine(periods))


def _take_over(toolbox: Toolbox, child: Individual, plan: Genome) -> None:
    """The child keeps its traits, and stays as it is where its encoding can take no plan."""
    if (plan.genes != toolbox.problem.genome(child).genes).any():
        with suppress(InputError):
            is_encoded = not isinstance(child, Genome)
            child.genes = (toolbox.encode(toolbox.decode(plan)) if is_encoded else plan).genes
            del child.fitness.values
