"""A recreate and a choose of your own: lrp-deap study examples/ideas.toml --out ideas"""

from lrp_deap import Step, WorkingPlan, part


@part("recreate")
def dearest_first(plan: WorkingPlan) -> None:
    """Each time, insert the customer whose best place costs most."""
    while len(plan.removed) and not plan.hopeless:
        dearest = plan.best_insertion(plan.removed[0])
        for customer in plan.removed[1:]:
            place = plan.best_insertion(customer)
            if place.cost > dearest.cost:
                dearest = place
        plan.insert(dearest)


@part("choose")
def in_turn(step: Step) -> tuple[int, int]:
    """Every ruin in turn, with the first recreate."""
    return step.number % len(step.ruin_weights), 0
