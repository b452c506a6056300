"""Pricing a whole plan, and saying in words which rules it breaks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrp_deap.compiling.structs import Records
from lrp_deap.errors import InputError
from lrp_deap.model.bound import Bound
from lrp_deap.model.distances import Floats
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Cost, Plan, Route
from lrp_deap.model.today import Today
from lrp_deap.pricing.arrays import Arrays
from lrp_deap.pricing.completion import Statement
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.depot_account import DepotAccount, examine_depot
from lrp_deap.pricing.route_account import TIMES, RouteAccount, examine
from lrp_deap.pricing.route_pricing import Drive
from lrp_deap.pricing.service import Service, costs_across_routes
from lrp_deap.pricing.stop_numbering import named_stops, number_routes
from lrp_deap.pricing.timetable import on_clock
from lrp_deap.pricing.tour import DatedTour, Tour
from lrp_deap.registry import registry
from lrp_deap.variants.route_evaluator import most_stops
from lrp_deap.variants.variant import BASE_COSTS, variants_of


class _Trip(NamedTuple):
    period: int
    tour: Tour
    account: RouteAccount

    @property
    def drive(self) -> Drive:
        return self.account.drive


def check(instance: Instance, plan: Plan) -> Plan:
    """Price a plan's routes afresh. Only the instance sets the rules.

    The result's `violations` also name what the plan misstates about itself.
    """
    require_plugins(plan)
    priced = reprice(Constraints(instance), plan)
    violations = (*priced.violations, *_misstatements(plan, priced))
    priced = priced.model_copy(update={"violations": violations, "run": plan.run})
    bound = Bound.recorded(instance, plan.run, priced)
    return bound.added_to(priced) if bound else priced


def reprice(rules: Constraints, plan: Plan) -> Plan:
    tours = number_routes(rules, plan.routes)
    leaves = [math.nan if route.leaves is None else route.leaves for route in plan.routes]
    if not rules.completion:
        plan.require_no_added_routes()
    return price(rules, tours, rules.completion.read(plan) if rules.completion else None, leaves)


def require_plugins(plan: Plan) -> None:
    for name in plan.variants:
        if name not in registry().variants:
            plugin = plan.plugins.get(name, "that defines it")
            raise InputError(
                f"the plan was solved with the variant {name!r}, which needs the plug-in {plugin}. "
                "Load that with --plugin"
            )


class _Ledger(NamedTuple):
    trips: list[_Trip]
    shipments: Records
    depots: dict[int, DepotAccount]
    unvisited: list[tuple[int, str]]  # the period from 1 and the customer of empty alternatives
    costs: defaultdict[str, list[float]]
    used: Floats
    violations: list[str]

    def book(self, costs: Mapping[str, float]) -> None:
        for part, cost in costs.items():
            self.costs[part].append(cost)


def price(
    rules: Constraints,
    tours: Sequence[DatedTour],
    added: Sequence[DatedTour] | None = None,
    leaves: Sequence[float] = (),
) -> Plan:
    """The plan of these tours; and with those that a completion has `added`, its statement too.

    Unless a plan has said when each `leaves`, it does so at the best time.
    """
    instance, ledger = rules.instance, _ledger(rules, tours, leaves)
    variants = variants_of(instance)
    more: dict[str, Any] = {}
    if rules.depot_evaluator:
        more["depots"] = [account.record for account in ledger.depots.values()]
    routes = [_route(rules, trip) for trip in ledger.trips]
    if rules.choices:
        more |= _add_choices(rules, ledger, routes)
    ledger.book(costs_across_routes(rules, [trip[:2] for trip in ledger.trips]))
    if rules.completion and added is not None:
        more |= _add_completion(rules, ledger, added)
    violations = (
        *ledger.violations,
        *_limit_faults(rules, ledger.used),
        *_depot_faults(rules, list(ledger.depots)),
    )
    parts = {part: math.fsum(ledger.costs[part]) for part in (*BASE_COSTS, *ledger.costs)}
    return Plan(
        instance=instance.name,
        feasible=not violations,
        violations=violations,
        levels=instance.levels,
        variants=tuple(sorted(variant.name for variant in variants)),
        plugins={v.name: _plugin_name(v.module, v.file) for v in variants if not v.built_in},
        overrides=instance.overrides,
        cost=Cost(**parts, total=math.fsum(parts.values())),
        open_depots=tuple(instance.depots[depot].id for depot in ledger.depots),
        routes=tuple(routes),
        **more,
        **Plan.leaving_out(ledger.unvisited),
    )


def _ledger(
    rules: Constraints, tours: Sequence[DatedTour], leaves: Sequence[float] = ()
) -> _Ledger:
    instance, arrays, trips, violations = rules.instance, rules.arrays, [], []
    room = most_stops(arrays.network.size, bool(rules.choices.waypoints))
    for place, (period, tour) in enumerate(tours, 1):
        if not tour.customers:
            violations.append(f"route {place} has no customers")
        elif not 0 <= period < instance.periods:
            violations.append(f"route {place} is outside periods 1 to {instance.periods}")
        elif len(tour.customers) > arrays.demands.shape[1] or len(tour.stops) + 2 > room:
            violations.append(f"route {place} has more stops than there are customers")
        else:
            examined = examine(rules, period, tour, leaves[place - 1] if leaves else None)
            trips.append(trip := _Trip(period, tour, examined))
            faults = _route_faults(instance, arrays, trip)
            violations += (f"route {place} {fault}" for fault in faults)
    shipments = rules.shipments(trip[:2] for trip in trips)
    opened = sorted({*(trip.tour.depot for trip in trips), *np.flatnonzero(rules.kept).tolist()})
    depots = {number: examine_depot(rules, number, shipments[number]) for number in opened}
    used = np.zeros(len(rules.caps))
    ledger = _Ledger(trips, shipments, depots, [], defaultdict(list), used, violations)
    for account in depots.values():
        ledger.book(account.costs)
    ledger.book({part: np.delete(own, opened).sum() for part, own in rules.closed_costs.items()})
    for trip in trips:
        ledger.book(_costs(arrays, trip))
        ledger.used[rules.caps_of(trip.period, trip.tour.depot)] += trip.account.uses
    for binding in rules.bindings("owning"):
        for vehicle, owned in enumerate(rules.owned_fleet(trip[:2] for trip in trips).sum(axis=0)):
            ledger.costs[binding.hook.name].append(float(owned * binding.call(vehicles=vehicle)))
    violations += (fault for account in depots.values() for fault in account.faults)
    violations += _fleet_faults(instance, trips)
    _book_visits(rules, ledger)
    return ledger


def _add_choices(rules: Constraints, ledger: _Ledger, routes: list[Route]) -> dict[str, Any]:
    """Book what the plan has decided, and give its routes `stops` where the order does not tell."""
    choices, service = rules.choices, Service(rules, [trip[:2] for trip in ledger.trips])
    ledger.book(service.costs())
    ledger.violations.extend(fault.text for fault in service.faults())
    names = defaultdict(str, {n: one.name for n, one in enumerate(service.options) if one})
    more: dict[str, Any] = {}
    if rules.has_amounts or any(names.values()):
        more["version"] = 2
        for place, (period, tour, account) in enumerate(ledger.trips):
            stops = named_stops(rules, period, tour, account.amounts, names)
            routes[place] = routes[place].model_copy(update={"stops": stops})
    if service.facilities:
        more["facilities"] = [choices.facilities[number][0].name for number in service.facilities]
    for need, option in zip(choices.needs, service.options, strict=True):
        if option and not option.cells:
            period, visit = divmod(need.cells[0], len(choices.owners))
            ledger.unvisited.append((period + 1, choices.visited.customers[visit].id))
    return more


def _add_completion(
    rules: Constraints, ledger: _Ledger, tours: Sequence[DatedTour]
) -> Mapping[str, Any]:
    assert rules.completion
    with rules.completing():
        stated = rules.completion.statement(ledger.shipments, ledger.used.copy(), tours)
    ledger.book(stated.costs)
    ledger.used[:] += stated.used
    ledger.violations.extend(stated.violations)
    return stated.fields


def statement(rules: Constraints, tours: Sequence[DatedTour]) -> Statement:
    """Of the routes, depots and visits alone."""
    ledger = _ledger(rules, tours)
    costs = {part: math.fsum(amounts) for part, amounts in ledger.costs.items()}
    routes = tuple(_route(rules, trip) for trip in ledger.trips)
    return Statement(costs, ledger.violations, ledger.used, {"routes": routes})


def _plugin_name(module: str, file: str | None) -> str:
    is_file = file and (module == "__main__" or Path(file) in registry().plugins)
    return Path(file or "").name if is_file else module


def _costs(arrays: Arrays, trip: _Trip) -> dict[str, float]:
    vehicle, drive = arrays.vehicles[trip.tour.vehicle], trip.drive
    daily = {
        "vehicles": vehicle["fixed"],
        "transport": vehicle["transport"] * drive.length,
        "depreciation": vehicle["depreciation"] * drive.length,
        "fuel": arrays.fuel_price * drive.fuel,
    }
    days = arrays.days[trip.period]
    return {part: cost * days for part, cost in daily.items()} | trip.account.costs


def _route(rules: Constraints, trip: _Trip) -> Route:
    instance = rules.choices.visited
    more: dict[str, Any] = {"reloads": trip.tour.reloads, "outputs": trip.account.outputs}
    more["times"] = trip.account.times
    if instance.clock and trip.account.times:
        timed = ((name, times) for name, times in more["outputs"].items() if name in TIMES)
        more["clock"] = {name: tuple(map(on_clock, times)) for name, times in timed}
    return Route(
        period=trip.period + 1,
        depot=instance.depots[trip.tour.depot].id,
        vehicle=instance.vehicles[trip.tour.vehicle].id,
        customers=tuple(instance.customers[number].id for number in trip.tour.customers),
        distance=trip.drive.length,
        load=trip.drive.load,
        fuel=trip.drive.fuel,
        reliability=math.exp(-trip.drive.risk),
        leaves=trip.account.times["leaves"] if rules.described.clock else None,
        **{key: value for key, value in more.items() if value},
    )


def _route_faults(instance: Instance, arrays: Arrays, trip: _Trip) -> Iterator[str]:
    vehicle, drive = instance.vehicles[trip.tour.vehicle], trip.drive
    if drive.load > arrays.vehicles["limit"][trip.tour.vehicle]:
        yield f"loads {drive.load:.10g}, above the capacity {vehicle.capacity:.10g} of {vehicle.id}"
    if drive.risk > arrays.risk_limit:
        yield f"has reliability {math.exp(-drive.risk):.6g}, below gamma {instance.levels.gamma:g}"
    yield from trip.account.faults


def _limit_faults(rules: Constraints, used: Floats) -> Iterator[str]:
    for number in np.flatnonzero(used > rules.arrays.caps):
        hook, depot, period, amount = rules.caps[number]
        who = "the plan" if depot is None else f"depot {rules.instance.depots[depot].id}"
        when = "" if period is None else f" in period {period + 1}"
        yield (
            f"{who} has {hook.name} {used[number]:.10g}{when}, "
            f"above the {amount:.10g} that {hook.variant.name} allows"
        )


def _depot_faults(rules: Constraints, opened: list[int]) -> Iterator[str]:
    depots = rules.instance.depots
    for hook, amounts in rules.depot_faults(np.isin(range(len(depots)), opened)):
        if amounts.ndim:
            for number in np.flatnonzero(amounts):
                yield f"depot {depots[number].id} breaks {hook.variant.name}: {hook.summary}"
        else:
            yield f"the open depots break {hook.variant.name} by {amounts:.6g}: {hook.summary}"


def _fleet_faults(instance: Instance, trips: list[_Trip]) -> Iterator[str]:
    driven = Counter((trip.period, trip.tour.vehicle) for trip in trips)
    for (period, number), routes in sorted(driven.items()):
        vehicle = instance.vehicles[number]
        if vehicle.count is not None and routes > vehicle.count:
            yield (
                f"period {period + 1} uses {routes} vehicles of type {vehicle.id}, "
                f"above its count {vehicle.count}"
            )


def _book_visits(rules: Constraints, ledger: _Ledger) -> None:
    demands, customers = rules.arrays.demands, rules.choices.visited.customers
    plain = rules.choices.is_plain
    visits = np.zeros(demands.shape, dtype=int)
    for trip in ledger.trips:
        np.add.at(visits[trip.period], list(trip.tour.customers), 1)
    empty = plain & demands["present"] & (visits == 0) & np.isfinite(demands["empty_cost"])
    paid = np.where(empty, demands["empty_cost"], 0)
    for call, part in rules.choices.lone.parts.items():
        ledger.costs[part].append(paid[call])
    ledger.unvisited.extend((t + 1, customers[n].id) for t, n in np.argwhere(empty).tolist())
    for period, number in np.argwhere((visits != demands["present"]) & ~empty & plain):
        if not demands["present"][period, number]:
            fault = "has no demand but is visited"
        elif times := visits[period, number]:
            fault = f"is visited {times} times"
        else:
            fault = "is not visited"
        ledger.violations.append(f"customer {customers[number].id} {fault} in period {period + 1}")


def _misstatements(plan: Plan, priced: Plan) -> Iterator[str]:
    decimals = plan.run.get("cost_decimals")  # where its file has the cost rounded
    slack = 0.5 * 10.0**-decimals if isinstance(decimals, int) and 0 <= decimals < 9 else 0.0
    for part, stated in plan.cost:
        true = dict(priced.cost).get(part, 0.0)
        close = math.isclose(stated, true, rel_tol=1e-6, abs_tol=1e-6 + slack)
        if part in plan.cost.model_fields_set and not close:
            yield f"the plan states {part} cost {stated:.10g}, but it is {true:.10g}"
    if plan.open_depots and set(plan.open_depots) != set(priced.open_depots):
        yield (
            f"the plan states open depots {', '.join(plan.open_depots)}, "
            f"but its routes leave from {', '.join(priced.open_depots) or 'none'}"
        )


def against_today(instance: Instance, plan: Plan, today: Plan) -> Plan:
    """The plan, with a record of what today's routes cost, if the instance can price them."""
    try:
        return Today.of(reprice(Constraints(instance), today)).added_to(plan)
    except InputError:
        return plan
