"""Parts that give an infeasible plan its fitness: `penalty(cost, violation)`.

The violation adds up, over every limit that is passed, the share of the amount above it.
"""

from lrp_deap import Problem, part

_VERY_LARGE = 1e100


@part("penalty")
def death(cost: float, violation: float) -> float:
    """One very large cost, whatever the plan breaks."""
    return _VERY_LARGE


@part("penalty")
def graded(cost: float, violation: float, *, problem: Problem) -> float:
    """Above any feasible plan's cost, and rising with the violation (Deb's rule)."""
    return problem.cost_ceiling * (1 + violation)
