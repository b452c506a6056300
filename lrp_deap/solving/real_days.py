"""Routing every real day of the orders on the network that typical days have chosen."""

import math
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrp_deap import limits
from lrp_deap.errors import InputError, counted, notice
from lrp_deap.evolution.genome import Genome
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe_files import load_recipe
from lrp_deap.evolution.run import Run
from lrp_deap.model.instance import Instance
from lrp_deap.model.overrides import override
from lrp_deap.model.plan import Plan
from lrp_deap.model.real_days import Peak, RealDays, is_sample
from lrp_deap.parallel.backend import Backend, Lost, Serial
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.report.cost_to_serve import cost_to_serve
from lrp_deap.report.plan_facts import PlanFacts
from lrp_deap.search import Draft, Search

_LEAST_STEPS, USUAL_STEPS = 10, 100  # a visit
_MENDING = 3  # times the usual steps, for each further try at a day that fails
_MOST_VIOLATIONS = 200
_DATE = re.compile(r"\d{4}-\d\d-\d\d")

Watcher = Callable[[int, int], object]  # of the days done, and of all


def with_real_days(instance: Instance, plan: Plan, effort: float = np.inf) -> Plan:
    """A priced plan with the record of all days, which take about `effort` steps of the search."""
    if not (is_sample(instance) and plan.feasible) or RealDays.recorded(instance, plan.run, plan):
        return plan
    if _has_too_many_days(instance):
        notice("The orders have too many days to route them all, so there is no cost to serve.")
        return plan
    visits = np.count_nonzero(~np.isnan(instance._history.loads["demand"]))
    steps = float(np.clip(effort / visits, _LEAST_STEPS, USUAL_STEPS))
    return route_all_days(instance, plan, steps, Serial())[1].added_to(plan)


def route_all_days(
    instance: Instance, plan: Plan, steps: float, backend: Backend, watch: Watcher | None = None
) -> tuple[Plan, RealDays]:
    """A plan with a period for each day, and what it comes to. Days run in parallel."""
    if not instance._history:
        raise InputError(f"{instance.name} has no orders, and so no real days to replay")
    if _has_too_many_days(instance):
        raise InputError("the orders have too many days to route them all; give fewer")
    dates = instance._history.dates
    fixed = override(instance, only_depots(instance, plan.open_depots))
    all_days = override(fixed, {"orders.days": "all"})
    rules = Constraints(all_days)
    is_tied = rules.choices.ties_periods or any(cap.period is None for cap in rules.caps)
    size = len(dates) if is_tied else 1
    tasks = deque(range(first, first + size) for first in range(0, len(dates), size))
    routed: dict[int, Plan] = {}
    with closing(backend.run(_Router(fixed, plan, steps), tasks)) as ended:
        for days, found in ended:
            routed[days.start] = found.throw() if isinstance(found, Lost) else found
            if watch:
                watch(size * len(routed), len(dates))
    facts = PlanFacts(all_days, _joined(routed), rules)
    faults = [*(_dated(one, facts.plan, dates) for one in facts.plan.violations)]
    faults += _beyond_plan(facts, plan, dates)
    customers, depots = cost_to_serve(facts)
    found = RealDays(
        of=RealDays.subject(instance, plan),
        days=len(dates),
        total=facts.plan.cost.total,
        violations=faults[:_MOST_VIOLATIONS],
        failing=sorted(
            {date for fault in faults for date in _DATE.findall(fault)}.intersection(dates)
        ),
        peaks=list(_peaks(facts, plan, dates)),
        customers=customers,
        depots=depots,
    )
    return facts.plan, found


def only_depots(instance: Instance, names: Sequence[str]) -> dict[str, Any]:
    """The changes by which these are paid for, needed or not, and all others closed."""
    return {f"depots.{d.id}.status": "kept" if d.id in names else "closed" for d in instance.depots}


def _has_too_many_days(instance: Instance) -> bool:
    days = len(instance._history.dates)
    return days > limits.PERIODS or days * len(instance.customers) > limits.VISITS


@dataclass(frozen=True)
class _Router:
    instance: Instance
    plan: Plan
    steps: float

    def __call__(self, days: range) -> Plan:
        """With the plan's sizes and fleets, except where those do not serve a day."""
        problem = Problem(self._instance(days), vetted=True)
        rng, numbers = np.random.default_rng(days.start), problem.instance.numbers("depots")
        search = Search(
            problem, Run(problem), rng, **load_recipe("memetic").search_parts, pool=False
        )
        closed = [number for name, number in numbers.items() if name not in self.plan.open_depots]
        best: Genome | None = None
        for steps, is_held in (
            (self.steps, True),
            *[(_MENDING * USUAL_STEPS, one) for one in (True, False)],
        ):
            draft = Draft(problem, rng, problem.tours(best) if best else ())
            if is_held:
                self._hold_to_plan(draft, problem)
            for period in range(problem.layout.periods):
                draft.insert(period, barred=closed)
            for depot in closed:
                draft.limit(depot, 0)
            search.sweep(draft, steps)
            best = min(filter(None, (draft.genome(), best)), key=problem.assess)
            if not problem.assess(best).violation:
                break
        assert best
        return problem.decode(best)

    def _instance(self, days: range) -> Instance:
        data = self.instance.to_dict()
        self.instance._history.add_days(data, days)
        return Instance.from_dict(data)

    def _hold_to_plan(self, draft: Draft, problem: Problem) -> None:
        depots, kinds = (problem.instance.numbers(of) for of in ("depots", "vehicles"))
        for depot in (one for one in self.plan.depots if one.size and one.capacity is not None):
            draft.limit(depots[depot.id], depot.capacity or 0)
        if problem.owning_costs.any():
            draft.fleet = np.zeros((len(depots), len(kinds)), np.int32)
            for (name, kind), count in self.plan.fleet.items():
                draft.fleet[depots[name], kinds[kind]] = count


def _joined(routed: dict[int, Plan]) -> Plan:
    def dated(key: str) -> tuple[Any, ...]:
        return tuple(
            route.model_copy(update={"period": route.period + first})
            for first in sorted(routed)
            for route in getattr(routed[first], key)
        )

    return Plan(routes=dated("routes"), trunk_routes=dated("trunk_routes"))


def _beyond_plan(facts: PlanFacts, plan: Plan, dates: Sequence[str]) -> Iterator[str]:
    """A larger fleet or size keeps the rules, at its cost, but is not what the plan provides."""
    fleet, costs = plan.fleet, facts.rules.arrays.vehicles["owning"]
    sent = Counter((route.period, route.depot, route.vehicle) for route in facts.plan.routes)
    for (period, depot, kind), count in sent.items():
        if (more := count - fleet.get((depot, kind), 0)) > 0 and costs[
            facts.instance.numbers("vehicles")[kind]
        ]:
            lacking = counted(more, "vehicle")
            yield f"depot {depot} lacks {lacking} of type {kind} on {dates[period - 1]}"
    sizes = {one.id: one.capacity for one in plan.depots if one.size}
    for one in facts.shipments:
        if one.amount > (size := sizes.get(one.depot.id) or math.inf) * (1 + 1e-9):
            shipped = f"{one.amount:,.10g} on {dates[one.period - 1]}"
            yield f"depot {one.depot.id} ships {shipped}, above the {size:,.10g} of its size"


def _peaks(facts: PlanFacts, plan: Plan, dates: Sequence[str]) -> Iterator[Peak]:
    planned = {one.id: one.capacity for one in plan.depots if one.size}
    for name in plan.open_depots:
        busiest = max((s for s in facts.shipments if s.depot.id == name), key=lambda s: s.amount)
        yield Peak(
            depot=name,
            date=dates[busiest.period - 1],
            ships=busiest.amount,
            capacity=planned.get(name, busiest.capacity),
            size=busiest.size,
        )


def _dated(violation: str, plan: Plan, dates: Sequence[str]) -> str:
    def route_on(match: re.Match[str]) -> str:
        routes = plan.trunk_routes if match[1] else plan.routes
        return f"a {match[1] or ''}route on {dates[routes[int(match[2]) - 1].period - 1]}"

    violation = re.sub(r"^(trunk )?route (\d+)", route_on, violation)
    return re.sub(
        r"(in )?period (\d+)", lambda m: "on " * bool(m[1]) + dates[int(m[2]) - 1], violation
    )
