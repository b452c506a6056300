"""How much search fits a budget: how many plans race, and how one plan is annealed alone."""

import math
from dataclasses import replace

from lrp_deap import Problem, Run, Stage, Tour
from lrp_deap.search import Search

_LEAST_FIELD = 3  # on one of many islands
_SECONDS_A_VISIT = 0.004  # the least time that makes one more plan worth racing
_REQUEST_WEIGHT = 4  # on that, where steps also decide days or quantities
_MANY_VISITS = 1000  # beyond which a race between whole plans pays less and less
_ROUNDS = 10  # that a race has at least
_USUAL_SPEED = 120_000  # steps a second, unless fewer are measured
_ENOUGH_TO_TELL = 1000  # steps
SHORT_PASS = 100  # steps a visit; many beat a long one, as each moves the regions' borders
_ROUTES_A_REGION, _LARGEST_REGION = 6, 600
_WITH_TIMES = 30, 1200  # the same, since a long route then crosses many others
_SHORT_ROUTE, _MOST_HEAT = 20, 3  # stops, beyond which heat grows with a route's size; and how far
_HEAT_WITH_TIMES = 2  # whatever the routes' size
_LAST_HEAT = 1.7  # a factor on `cold`
_COLDER_WITH_TIMES, _NEW_ROUTES_WITH_TIMES = 0.4, 7  # factors on that, and on `new_route_rate`


def affordable_plans(problem: Problem, run: Run, wanted: int) -> int:
    """This island's share of those wanted, or fewer when time is short."""
    share = max(min(wanted, _LEAST_FIELD), -(-wanted // run.island.of))
    visits = max(1, problem.visits.sum())
    each = _SECONDS_A_VISIT * visits * max(1, visits / _MANY_VISITS)
    each *= _REQUEST_WEIGHT if problem.has_requests else 1
    return int(min(share, 1 + (run.budget.seconds or math.inf) / each))


def share_of_steps(problem: Problem, run: Run, stage: Stage, steps: int, most: float) -> float:
    """For each visit of one individual."""
    if run.budget.seconds and not stage.is_final:
        speed = _USUAL_SPEED * run.threads
        if run.evaluations > _ENOUGH_TO_TELL:
            speed = min(speed, round(run.evaluations / run.seconds))
        most = min(most, speed * run.budget.seconds / _ROUNDS)
    plans = len(run.population) or run.population_size
    return float(min(steps, most / max(1, problem.visits.sum())) / plans)


def fitted_for_one_plan(search: Search, periods: list[list[Tour]]) -> Search:
    """Long routes need larger regions and more heat; their legs to the depot say little."""
    problem = search.problem
    sizes = [len(tour.customers) for tours in periods for tour in tours]
    stops = sum(sizes) / max(1, len(sizes))
    routes, largest = _WITH_TIMES if problem.timed else (_ROUTES_A_REGION, _LARGEST_REGION)
    region = max(search.region, min(largest, int(routes * stops)))
    heat = _HEAT_WITH_TIMES if problem.timed else min(_MOST_HEAT, max(1, stops / _SHORT_ROUTE))
    hot, cold, moves = heat * search.hot, _LAST_HEAT * heat**0.7 * search.cold, search.moves
    # Under windows, a customer rarely has another place unless many make room. Routes also die out
    # while it is hot, and only a new one brings them back.
    if problem.timed and not problem.has_empty_alternatives:
        cold *= _COLDER_WITH_TIMES
        new_routes = min(1, _NEW_ROUTES_WITH_TIMES * moves.new_route_rate)
        moves = moves._replace(removals=2 * moves.removals, new_route_rate=new_routes)
    return replace(
        search, hot=hot, cold=cold, region=region, moves=moves, pool=False, inner_legs=True
    )
