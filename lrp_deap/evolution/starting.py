"""A plan that the user has, as an individual to start from."""

from lrp_deap.errors import InputError
from lrp_deap.evolution.genome import Individual
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.model.judge import price
from lrp_deap.model.plan import Plan
from lrp_deap.model.pricing import Tour
from lrp_deap.registry import registry


def starting_individual(toolbox: Toolbox, plan: Plan) -> Individual:
    """The plan as it is where the instance allows that, and otherwise repaired."""
    problem, instance = toolbox.problem, toolbox.problem.instance
    depots, vehicles, customers = (
        {record.id: number for number, record in enumerate(records)}
        for records in (instance.depots, instance.vehicles, instance.customers)
    )
    periods: list[list[Tour]] = [[] for _ in range(instance.periods)]
    for route in plan.routes:
        stops = tuple(customers[name] for name in route.customers if name in customers)
        if stops and route.depot in depots and 1 <= route.period <= instance.periods:
            tour = Tour(depots[route.depot], vehicles.get(route.vehicle, 0), stops)
            periods[route.period - 1].append(tour)
    if plan.routes and not any(periods):
        raise InputError(
            f"no route of the starting plan has a depot and a customer of {instance.name}"
        )
    priced = _priced(problem, periods)
    if not priced.feasible:
        priced = _priced(problem, registry().repair(problem, periods, toolbox.rng, toolbox.run))
    individual: Individual = toolbox.encode(priced)
    return individual


def _priced(problem: Problem, periods: list[list[Tour]]) -> Plan:
    tours = [(period, tour) for period, of_period in enumerate(periods) for tour in of_period]
    return price(problem.rules, tours)
