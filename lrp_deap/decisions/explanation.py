"""`explain`: why a plan serves a customer as it does, what a depot is worth, and what binds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lrp_deap.decisions.placements import Outcome, Placements
from lrp_deap.errors import InputError, UnservableError, some, unknown
from lrp_deap.evolution.budget import Budget, Clock
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe_files import load_recipe
from lrp_deap.model.instance import Instance
from lrp_deap.model.overrides import override
from lrp_deap.model.plan import Plan
from lrp_deap.pricing.plan_pricing import check
from lrp_deap.solving.evolve import Conduct, choose_budget
from lrp_deap.solving.real_days import only_depots
from lrp_deap.solving.solve import run_method

_CLOSED_TRIED, _MOST_OMISSIONS = 3, 6
_SHARE_OF_BUDGET = 0.25  # of the usual one, for each of the two searches about a depot
_AS_IT_IS = "All other customers stay on their routes in these figures."


@dataclass(frozen=True)
class Explanation:
    """An answer in words, and its figures.

    Attributes:
        headline: The answer, in a sentence.
        details: The sentences that bear it out.
        rows: For a customer, each `depot` tried, with the `change` in cost and the rules that it
            `breaks`. For a depot, each cost `part`, `now` and `then`, and its `change`.
    """

    headline: str
    details: tuple[str, ...] = ()
    rows: tuple[dict[str, Any], ...] = ()

    def __str__(self) -> str:
        return "\n  ".join([self.headline, *self.details])


def explain(
    instance: Instance,
    plan: Plan | None = None,
    *,
    customer: str | None = None,
    depot: str | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 1,
) -> Explanation:
    """Why a `customer` is served from its depot or not at all; or what a `depot` is worth.

    With neither, it says which limits keep the plan from being feasible, and by how much. Without a
    plan it first searches for one. The budget is for each search.
    """
    if customer is not None and depot is not None:
        raise InputError("explain: ask about a customer or about a depot, not both")
    for kind, name in (("customer", customer), ("depot", depot)):
        if name is not None and name not in instance.numbers(f"{kind}s"):
            raise InputError(unknown(kind, name, instance.numbers(f"{kind}s")))
    asked = Budget(seconds=seconds, generations=generations)
    budget = choose_budget(asked, load_recipe("memetic"), instance)
    try:
        plan = check(instance, plan) if plan else _searched(instance, budget, seed, None)
    except UnservableError as error:
        return Explanation("No plan can exist.", _reasons(error))
    if customer is not None:
        return _of_customer(Problem(instance, vetted=True), plan, customer)
    if depot is not None:
        shorter = Budget(seconds=_SHARE_OF_BUDGET * (budget.seconds or 1))
        return _of_depot(instance, plan, depot, budget if asked.limits else shorter, seed)
    if plan.feasible:
        return Explanation("The plan keeps every limit.")
    return Explanation("This plan would be feasible if these limits gave way.", plan.violations)


def _searched(instance: Instance, budget: Budget, seed: int, start: Plan | None) -> Plan:
    recipe = load_recipe("memetic", {"population": 4} if start else {})
    conduct = Conduct(start=start, workers=1)
    return run_method(lambda: Problem(instance), recipe, budget, seed, Clock(), conduct).plan


def _reasons(error: UnservableError) -> tuple[str, ...]:
    return tuple(line.strip() for line in str(error).splitlines()[1:]) or (str(error),)


def _of_customer(problem: Problem, plan: Plan, name: str) -> Explanation:
    instance = problem.instance
    ids, number = [depot.id for depot in instance.depots], instance.numbers("customers")[name]
    nearest = sorted(range(len(ids)), key=lambda depot: problem.distance(depot, len(ids) + number))
    closed = [depot for depot in nearest if ids[depot] not in plan.open_depots][:_CLOSED_TRIED]
    tried = [depot for depot in nearest if ids[depot] in plan.open_depots or depot in closed]
    placements, rows, details = Placements(problem, plan, number), [], list[str]()

    def told(outcomes: dict[int, Outcome], period: int | None) -> Iterator[str]:
        for depot, (change, breaks) in outcomes.items():
            rows.append({"depot": ids[depot], "period": period, "change": change, "breaks": breaks})
            verdict = some(list(breaks), 3, "; ") if breaks else f"the plan would {_costs(change)}"
            yield f"From {ids[depot]}{', which is closed' * (depot in closed)}: {verdict}."

    headlines, homes = [], sorted({ids[depot] for *_, depot in placements.visits})
    if homes:
        others = {d: placements.moved_to(d) for d in tried if [ids[d]] != homes}
        headlines.append(f"{name} is served from {' and '.join(homes)}{_because(others, ids)}.")
        details += told(others, None)
    for period, options in list(placements.omissions())[:_MOST_OMISSIONS]:
        outcomes = {depot: placements.added(options, depot) for depot in tried}
        alone = {cell[0] for option in options for cell in option} == {period}
        when = f" in period {period + 1}" * (instance.periods > 1 and alone)
        headlines.append(f"{name} is unserved{when}{_why_not(outcomes, ids)}.")
        details += (
            f"{line[:-1]}{when}." if when not in line else line
            for line in told(outcomes, period + 1)
        )
    if not headlines:
        is_due = any(instance.customers[number].demand_in(t) for t in range(instance.periods))
        reason = "another visit or its own stock meets its demand" if is_due else "it has no demand"
        return Explanation(f"{name} gets no visit, because {reason}.")
    return Explanation(" ".join(headlines), (*details, *[_AS_IT_IS] * bool(details)), tuple(rows))


def _costs(change: float) -> str:
    return f"cost {abs(change):,.2f} {'less' if change < -0.005 else 'more'}"


def _cheapest(outcomes: dict[int, Outcome]) -> tuple[float, int] | None:
    return min(
        ((one.change, depot) for depot, one in outcomes.items() if not one.breaks), default=None
    )


def _because(others: dict[int, Outcome], ids: list[str]) -> str:
    if not others:
        return ", the only depot"
    if not (best := _cheapest(others)):
        return ", because serving it from any other depot tried would break a rule"
    if best[0] < -0.005:
        return f", although {ids[best[1]]} would {_costs(best[0])}, so the plan is not the best"
    return f", because the next best depot, {ids[best[1]]}, would {_costs(best[0])}"


def _why_not(outcomes: dict[int, Outcome], ids: list[str]) -> str:
    if not (best := _cheapest(outcomes)):
        nearest = min(outcomes.values(), key=lambda one: len(one.breaks))
        return f", because every way to serve it breaks a rule: at best, {nearest.breaks[0]}"
    if best[0] < -0.005:
        return f", although serving it from {ids[best[1]]} would {_costs(best[0])}"
    return f", because serving it would {_costs(best[0])} than leaving it out"


def _of_depot(instance: Instance, plan: Plan, name: str, budget: Budget, seed: int) -> Explanation:
    """Both networks get the same further search, so that neither gains by that alone."""
    verb = "Closing" if name in plan.open_depots else "Opening"
    if not (depots := set(plan.open_depots) ^ {name}):
        return Explanation(f"Closing {name} would leave no depot.")
    try:
        changed = override(instance, only_depots(instance, list(depots)))
        then = _searched(changed, budget, seed, _restarted(plan, depots))
    except (InputError, UnservableError) as error:
        reasons = _reasons(error) if isinstance(error, UnservableError) else (str(error),)
        return Explanation(f"{verb} {name} would leave no feasible plan.", reasons)
    if not then.feasible:
        headline = f"{verb} {name} gave no feasible plan. These limits would have to give way."
        return Explanation(headline, then.violations)
    now = _searched(override(instance, only_depots(instance, plan.open_depots)), budget, seed, plan)
    before, after = dict(now.cost), dict(then.cost)
    rows = [
        {"part": part, "now": before.get(part, 0.0), "then": after.get(part, 0.0)}
        for part in sorted(before | after, key="total".__eq__)
        if before.get(part) or after.get(part)
    ]
    change = then.cost.total - now.cost.total
    return Explanation(
        f"{verb} {name} would {_costs(change)} ({change / (abs(now.cost.total) or 1):+.1%}).",
        ("The other depots stay as they are, and both networks were searched again.",),
        tuple(row | {"change": row["then"] - row["now"]} for row in rows),
    )


def _restarted(plan: Plan, depots: set[str]) -> Plan:
    return Plan(routes=tuple(route for route in plan.routes if route.depot in depots))
