"""Ruins: `ruin(plan)` removes customers from the working plan.

A `count` of 0 is drawn anew in each step, with the mean `improve.removals`.
"""

import numpy as np

from lrp_deap import WorkingPlan, part

from .options import (
    NEW_ROUTE,
    Count,
    OptionalRate,
    Positive,
    Rate,
    Size,
    has_depots,
    has_vehicle_types,
)

_MOST_MOVED = 40
_SPLIT_RATE, _SPLIT_SHARE = 0.7, 0.3  # of overfull routes, and of such a route's stops


@part("ruin")
def strings(
    plan: WorkingPlan, *, longest: Size = 10, split_rate: OptionalRate = 0.5, stay_rate: Rate = 0.8
) -> None:
    """Strings of stops from routes near one another (Christiaens and Vanden Berghe)."""
    most = min(longest, plan.mean_route_size)
    wanted = 1 + int(plan.random() * max(1.0, 4 * plan.removals / (1 + most) - 1))
    for customer in plan.nearest(plan.random_customer()):
        route = plan.route_of(customer)
        if route < 0 or plan.is_ruined(route):
            continue
        stops = plan.stops(route)
        count, staying = 1 + int(plan.random() * min(len(stops), most)), 0
        if 1 < count < len(stops) and plan.random() < split_rate:
            staying = 1
            while count + staying < len(stops) and plan.random() < stay_rate:
                staying += 1
        position, span = 0, count + staying
        while stops[position] != customer:
            position += 1
        earliest = max(0, position - span + 1)
        first = earliest + plan.below(min(position, len(stops) - span) - earliest + 1)
        split = first + 1 + plan.below(count - 1) if staying else 0
        for i in range(first, first + span):
            if not split <= i < split + staying:
                plan.remove(stops[i])
        wanted -= 1
        if wanted == 0:
            return


@part("ruin")
def random(plan: WorkingPlan, *, count: Count = 0) -> None:
    """Customers drawn at random."""
    for _ in range(_drawn(plan, count)):
        plan.remove(plan.random_customer())


@part("ruin")
def nearby(plan: WorkingPlan, *, count: Count = 0) -> None:
    """A random customer and those nearest to it."""
    for customer in plan.nearest(plan.random_customer())[: _drawn(plan, count)]:
        plan.remove(customer)


@part("ruin")
def worst(plan: WorkingPlan, *, count: Count = 0, sample: Size = 6) -> None:
    """Each time, of a `sample` of customers, the one whose removal saves most."""
    for _ in range(_drawn(plan, count)):
        choice, most = 0, -np.inf
        for _ in range(sample):
            customer = plan.random_customer()
            saving = plan.saving(customer)
            if saving > most:
                choice, most = customer, saving
        plan.remove(choice)


@part("ruin")
def related(
    plan: WorkingPlan, *, count: Count = 0, demand_weight: Rate = 0.3, greed: Positive = 4
) -> None:
    """Customers that are like one already removed, in place and in demand (Shaw)."""
    last = plan.random_customer()
    plan.remove(last)
    for _ in range(_drawn(plan, count) - 1):
        removed = plan.removed
        last = removed[plan.below(len(removed))] if len(removed) else last
        near = plan.nearest(last)[: len(removed) + 12]
        reach, choice, least = plan.distance(last, near[-1]) + 1e-300, last, np.inf
        for other in near:
            if plan.route_of(other) >= 0:
                mine, theirs = plan.demand(last), plan.demand(other)
                unlike = (1 - demand_weight) * plan.distance(last, other) / reach
                unlike += demand_weight * abs(mine - theirs) / (mine + theirs + 1e-300)
                unlike += plan.random() / greed
                if unlike < least:
                    choice, least = other, unlike
        plan.remove(choice)


@part("ruin")
def route(plan: WorkingPlan) -> None:
    """A whole route, each as likely."""
    routes = plan.routes
    if len(routes):
        for customer in plan.stops(routes[plan.below(len(routes))]):
            plan.remove(customer)


@part("ruin", matters=has_depots)
def depot(plan: WorkingPlan, *, close_rate: Rate = 0.5) -> None:
    """Close a depot, or open one and free the customers nearest to it (Hemmelmayr and others)."""
    seed, closing = plan.random_customer(), -1
    if plan.random() < close_rate and plan.route_of(seed) >= 0:
        closing = plan.depot_of(plan.route_of(seed))
        plan.avoid(closing)
        for number in plan.routes:
            if plan.depot_of(number) == closing:
                for customer in plan.stops(number):
                    plan.remove(customer)
    else:
        for customer in plan.nearest(seed)[: 1 + plan.below(int(4 * plan.mean_route_size) + 1)]:
            plan.remove(customer)
    for number in plan.nearest_depots(seed):
        if number != closing and not plan.is_open(number) and plan.random() < 0.5:
            plan.favour(number)
            return


@part("ruin")
def tails(plan: WorkingPlan, *, reach: Size = 12) -> None:
    """Exchange two nearby routes' tails (2-opt*), and remove what no longer fits."""
    customer = plan.random_customer()
    near, mine = plan.nearest(customer), plan.route_of(customer)
    for other in near[1 + plan.below(reach) // 2 : 2 * reach] if mine >= 0 else near[:0]:
        theirs = plan.route_of(other)
        if theirs >= 0 and theirs != mine:
            plan.link(customer, other)
            _unload(plan, mine, customer)
            _unload(plan, theirs, customer)
            break
    for other in near[: _drawn(plan, 0)]:
        plan.remove(other)


@part("ruin", matters=has_vehicle_types)
def vehicle(plan: WorkingPlan) -> None:
    """Give a route another type of vehicle; split it if it no longer fits, or else fill it."""
    customer = plan.random_customer()
    route, room, most = plan.route_of(customer), 0.0, _MOST_MOVED
    if route >= 0 and len(plan.vehicles) > 1:
        kind = (plan.vehicle_of(route) + 1 + plan.below(len(plan.vehicles) - 1)) % len(
            plan.vehicles
        )
        was_full = plan.room(route) < plan.demand(customer)
        if plan.change_vehicle(route, kind):
            # Where another limit ended the route, the room says nothing about how many will fit.
            room = plan.room(route) if was_full else min(0.0, plan.room(route))
            for other in plan.routes:
                _unload(plan, other, customer)
            if room < 0 and plan.random() < _SPLIT_RATE:
                _start_second_route(plan, route)
    least, whole = _drawn(plan, 0), plan.random() < 0.5
    for other in plan.nearest(customer):
        theirs = plan.route_of(other)
        if least <= 0 and (room <= 0 or most <= 0):
            return
        if theirs >= 0 and theirs != route and whole and room > 0:
            for stop in plan.stops(theirs)[:most]:
                plan.remove(stop)
                room, least, most = room - plan.demand(stop), least - 1, most - 1
        elif theirs >= 0 and (theirs != route or least > 0):
            plan.remove(other)
            room, least, most = room - plan.demand(other) * (theirs != route), least - 1, most - 1


@part("ruin", matters=has_depots)
def hand_over(plan: WorkingPlan, *, swap_rate: Rate = 0.5) -> None:
    """Hand a route to the depot of one nearby, which may go the other way; remove a few."""
    customer, passes = plan.random_customer(), plan.below(10)
    mine = plan.route_of(customer)
    for other in plan.nearest(customer) if mine >= 0 else plan.nearest(customer)[:0]:
        theirs = plan.route_of(other)
        if theirs >= 0 and plan.depot_of(theirs) != plan.depot_of(mine):
            passes -= 1
            if passes < 0:
                home = plan.depot_of(mine)
                plan.move_route(mine, plan.depot_of(theirs))
                if plan.random() < swap_rate:
                    plan.move_route(theirs, home)
                break
    for other in plan.nearest(customer)[: _drawn(plan, 0) - 1]:
        plan.remove(other)


def _start_second_route(plan: WorkingPlan, route: int) -> None:
    """Insertion alone would move other routes to larger vehicles, and never back to smaller."""
    for stop in plan.stops(route):
        if plan.random() < _SPLIT_SHARE:
            plan.remove(stop)
    removed = plan.removed
    if len(removed):
        plan.insert(plan.best_insertion(removed[plan.below(len(removed))], 0.0, NEW_ROUTE))


def _unload(plan: WorkingPlan, route: int, around: int) -> None:
    excess = -plan.room(route)
    for customer in plan.nearest(around):
        if excess <= 0:
            return
        if plan.route_of(customer) == route:
            excess -= plan.demand(customer)
            plan.remove(customer)


def _drawn(plan: WorkingPlan, count: int) -> int:
    return count if count else 1 + int(plan.random() * max(0.0, 2 * plan.removals - 1))
