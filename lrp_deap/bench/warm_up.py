"""Compiling once what most candidates call, so that each compiles only its own lines."""

import numpy as np

from lrp_deap.bench.trial import Trials
from lrp_deap.compiling.user_code import without_caching
from lrp_deap.evolution.budget import Budget
from lrp_deap.registry import Part
from lrp_deap.search.parts.compilation import compile_part
from lrp_deap.search.parts.working_plan import WorkingPlan

_BRIEFLY = Budget(generations=1, evaluations=20)


def warm_up(trials: Trials) -> None:
    setup = trials.setup
    for name in setup.instances:
        trials.run(setup.recipe, name, 0, _BRIEFLY)
    if setup.slot in ("ruin", "recreate"):
        with without_caching():
            compile_part(Part(setup.slot, "usual calls", _usual_calls, "any", "a candidate"), {})


def _usual_calls(plan: WorkingPlan) -> None:
    seed = plan.random_customer()
    near = plan.nearest(seed)
    keys, savings = np.empty(len(near)), np.zeros(len(near))
    for place, other in enumerate(near):
        keys[place] = plan.distance(seed, other) + plan.demand(other)
        savings[place] = plan.saving(other)
        keys[place] += plan.remoteness(other) + plan.random() + plan.below(2) + plan.removals
    for place in np.argsort(keys)[: 2 + np.argmax(savings)]:
        if (route := plan.route_of(near[place])) >= 0 and len(plan.stops(route)):
            plan.remove(near[place])
    for customer in plan.removed[: len(plan.routes)]:
        plan.insert(plan.best_insertion(customer))
