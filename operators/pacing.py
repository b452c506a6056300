"""How `memetic` spends its budget: on how many plans, and from when on a single one.

On a large instance, a population does not pay. Depots and vehicles are then chosen early, and the
rest of the budget goes to one long annealing of the best plan.
"""

import math
from dataclasses import replace

from lrp_deap import Problem, Run, Tour
from lrp_deap.search import DepotSets, Search

from .options import has_vehicle_types

_ALONE_FROM = "solo"  # in the run's memory: the share of the budget after which one plan is left
_RACE_SHARE = 0.4  # that share, where there are depots or vehicles to choose
_TIMED_WEIGHT = 2.6  # of a visit, since steps with times are so much slower
_LEAST_FIELD = 3  # on one of many islands
_SECONDS_A_VISIT = 0.004  # the least time that makes one more plan worth racing
_REQUEST_WEIGHT = 4  # on that, where steps also decide days or quantities
_MANY_VISITS = 1000  # beyond which a race between whole plans pays less and less
_STEPS_A_SECOND = 12_000  # of the budget, for one generation, so that a race has ten rounds or more
SHORT_PASS = 100  # steps a visit; many beat a long one, as each moves the regions' borders
_ROUTES_A_REGION, _LARGEST_REGION = 6, 600
_SHORT_ROUTE, _MOST_HEAT = 20, 3  # stops, beyond which heat grows with a route's size; and how far
_HEAT_WITH_TIMES = 2  # whatever the routes' size
_LAST_HEAT = 1.7  # a factor on `cold`


def begin_race(problem: Problem, run: Run, wanted: int, large: int) -> int:
    """Settle whether one plan is to go on alone. Returns how many this island starts with."""
    if is_large(problem, large):
        run.memory[_ALONE_FROM] = _RACE_SHARE if _has_rivals(problem) else 0.0
    field = max(min(wanted, _LEAST_FIELD), -(-wanted // run.island.of)) if race_share(run) else 1
    visits = max(1, problem.visits.sum())
    each = _SECONDS_A_VISIT * visits * max(1, visits / _MANY_VISITS)
    each *= _REQUEST_WEIGHT if problem.has_requests else 1
    return int(min(field, 1 + (run.budget.seconds or math.inf) / each))


def is_large(problem: Problem, large: int) -> bool:
    weight = _TIMED_WEIGHT if problem.timed and not DepotSets(problem).matter else 1
    return bool(0 < large < weight * problem.visits.sum())


def _has_rivals(problem: Problem) -> bool:
    """With times, first plans do not differ in their vehicles."""
    return DepotSets(problem).matter or (has_vehicle_types(problem) and not problem.timed)


def most_steps_a_generation(run: Run) -> float:
    seconds = math.inf if is_alone(run) else run.budget.seconds or math.inf
    return _STEPS_A_SECOND * run.threads * seconds


def race_share(run: Run) -> float:
    return float(run.memory.get(_ALONE_FROM, 1.0))


def is_alone(run: Run) -> bool:
    return race_share(run) < 1 and run.progress >= race_share(run)


def fitted_for_one_plan(search: Search, periods: list[list[Tour]]) -> Search:
    """Long routes need larger regions and more heat; their legs to the depot say little."""
    problem = search.problem
    sizes = [len(tour.customers) for tours in periods for tour in tours]
    stops = sum(sizes) / max(1, len(sizes))
    region = max(search.region, min(_LARGEST_REGION, int(_ROUTES_A_REGION * stops)))
    heat = _HEAT_WITH_TIMES if problem.timed else min(_MOST_HEAT, max(1, stops / _SHORT_ROUTE))
    hot, cold = heat * search.hot, _LAST_HEAT * heat**0.7 * search.cold
    # Under windows, a customer rarely has another place unless many make room.
    crowded = problem.timed and not problem.optional.any()
    moves = search.moves._replace(removals=search.moves.removals * (2 if crowded else 1))
    return replace(
        search, hot=hot, cold=cold, region=region, moves=moves, pool=False, inner_legs=True
    )
