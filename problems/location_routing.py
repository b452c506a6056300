"""The multi-period, reliable, green location-routing problem, as a DEAP problem."""

from lrp_deap.evolution.genome import Individual, Keys
from lrp_deap.evolution.toolbox import Toolbox
from lrp_deap.model.plan import Plan
from lrp_deap.registry import REGISTRY


def register(toolbox: Toolbox) -> None:
    """Give a toolbox `evaluate`, `decode` and `encode`."""
    problem = toolbox.problem

    def evaluate(individual: Individual) -> tuple[float]:
        """The total cost of a feasible plan, and the penalty part's verdict on any other."""
        violation, cost = problem.assess(individual)
        return (toolbox.penalty(cost, violation) if violation else cost,)

    def encode(plan: Plan) -> Individual:
        """An individual, of the recipe's kind, that decodes to the plan."""
        genome = problem.encode(plan)
        return Keys.of(genome) if toolbox.recipe.part("initialize").genome == "keys" else genome

    toolbox.register("evaluate", evaluate)
    toolbox.register("decode", problem.decode)
    toolbox.register("encode", encode)


REGISTRY.register_problem = register
