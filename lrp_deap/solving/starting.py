"""A plan that the user has, as an individual to start from."""

from contextlib import suppress

from lrp_deap.errors import InputError
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe_files import load_recipe
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.model.plan import Plan, Route, Stop
from lrp_deap.pricing.plan_pricing import price, reprice
from lrp_deap.pricing.stop_numbering import number_routes, stops_of, with_copies
from lrp_deap.pricing.tour import DatedTour
from lrp_deap.search import Draft, Search

_REPAIR_STEPS = 30  # a visit


def starting_individual(toolbox: Toolbox, plan: Plan) -> Individual:
    """The plan as it is where the instance allows that, and otherwise repaired."""
    problem = toolbox.problem
    routes = [route for one in plan.routes if (route := _as_far_as_known(problem, one))]
    if plan.routes and not routes:
        raise InputError(
            f"no route of the starting plan has a depot and a customer of {problem.instance.name}"
        )
    tours = number_routes(problem.rules, routes, strict=False)
    priced = price(problem.rules, tours)
    if not priced.feasible:
        priced = problem.decode(_repaired(toolbox, with_copies(problem.rules.choices, tours)))
    try:
        individual: Individual = toolbox.encode(priced)
    except InputError:  # it is more than the encoding can express
        return toolbox.encode(problem.decode(_repaired(toolbox, [])))  # type: ignore[no-any-return]
    with suppress(InputError):  # where they name what the instance lacks, fresh ones take over
        individual = toolbox.encode(priced.model_copy(update={"trunk_routes": plan.trunk_routes}))
    return individual


def no_worse_than(start: Plan | None, found: Plan, problem: Problem) -> Plan:
    """The start stays where it is feasible and the search, for whatever reason, has done worse."""
    with suppress(InputError):  # it is for another instance
        if start and (given := reprice(problem.rules, start)).feasible:
            return found if found.feasible and found.cost.total <= given.cost.total else given
    return found


def _as_far_as_known(problem: Problem, route: Route) -> Route | None:
    instance, customers = problem.instance, problem.instance.numbers("customers")
    others = {route.depot, *(waypoint.at for waypoint in problem.rules.choices.waypoints)}
    stops: list[Stop] = [
        one for one in stops_of(route) if one.site in customers or one.site in others
    ]
    is_known = route.depot in instance.numbers("depots") and 1 <= route.period <= instance.periods
    if not is_known or not any(stop.site in customers for stop in stops):
        return None
    vehicle = (
        route.vehicle if route.vehicle in instance.numbers("vehicles") else instance.vehicles[0].id
    )
    return route.model_copy(update={"vehicle": vehicle, "stops": tuple(stops)})


def _repaired(toolbox: Toolbox, tours: list[DatedTour]) -> Individual:
    """Mend a plan that its instance has outgrown, with a short search if need be."""
    problem, draft = toolbox.problem, Draft(toolbox.problem, toolbox.rng)
    periods = range(problem.layout.periods)
    for period in periods:
        draft.keep_fitting(period, [tour for when, tour in tours if when == period])
    for period in periods:
        draft.insert(period)
    if problem.assess(draft.genome()).violation:
        usual = load_recipe("memetic").options("improve")
        parts = {slot: usual[slot] for slot in ("ruin", "recreate", "accept", "choose")}
        parts = toolbox.run.search_parts or parts
        Search(problem, toolbox.run, toolbox.rng, **parts, hot=0.1).sweep(draft, _REPAIR_STEPS)
    return draft.genome()
