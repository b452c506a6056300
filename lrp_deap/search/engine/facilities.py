"""What costs something once it is used: depots, owned vehicles, waypoints and the like."""

from typing import Any

from lrp_deap.compiling.kernels import helper, inlined
from lrp_deap.compiling.memory import call
from lrp_deap.search.engine.accounts import account_change, transfer
from lrp_deap.search.engine.penalties import bucket_penalty, draw_on, shared_penalty
from lrp_deap.search.engine.state import NOWHERE, State

_FORBIDDING = 1e4  # times the highest penalty


@inlined
def use_facility(state: State, number: int, change: int) -> None:
    facility = state.facilities[number]
    was_used = facility.users > 0
    facility.users += change
    state.totals.cost += (int(facility.users > 0) - int(was_used)) * facility.opening


@inlined
def opening_cost(state: State, number: int) -> float:
    """What a route adds by leaving from a depot."""
    depot = state.depots[number]
    if depot.routes:
        return 0.0
    facility = state.facilities[depot.facility]
    return float(depot.opening + (0.0 if facility.users else facility.opening + facility.bias))


@inlined
def facility_cost(state: State, stop: int) -> float:
    """What a stop adds at a facility of its own."""
    number, visit = state.choices[stop].facility, state.visits[stop]
    if number == NOWHERE:
        return 0.0
    facility, store = state.facilities[number], state.stores[number, visit.period]
    opening = 0.0 if facility.users or state.step.free_facilities else facility.opening
    return float(opening + bucket_penalty(state, store, visit.load))


@inlined
def fleet_size(state: State, facility: int, kind: int) -> int:
    most = 0
    for routes in state.sent[facility, kind]:
        most = max(most, routes)
    return most


@inlined
def owning_cost(state: State, depot: int, number: int, change: int) -> float:
    """What one route more or fewer adds to the fleet that a depot owns."""
    vehicle, facility = state.vehicles[number], state.depots[depot].facility
    if not vehicle.owning:
        return 0.0
    before, period = fleet_size(state, facility, vehicle.kind), state.periods[vehicle.period]
    state.sent[facility, vehicle.kind, period] += change
    after = fleet_size(state, facility, vehicle.kind)
    state.sent[facility, vehicle.kind, period] -= change
    return float(vehicle.owning * (after - before))


@inlined
def _buying_cost(state: State, depot: int, number: int) -> float:
    cost = owning_cost(state, depot, number, 1)
    return _FORBIDDING * state.terms.highest_penalty if cost and state.terms.fixed_fleet else cost


@inlined
def sending_cost(state: State, depot: int, number: int) -> float:
    """What a new route adds to the fleet, and to the prices and penalties of constant limits."""
    added = _buying_cost(state, depot, number)
    for limit, used in enumerate(state.constant_uses[number]):
        bucket = state.buckets[state.bucket_of[depot, limit]]
        added += bucket_penalty(state, bucket, used) + used * bucket.price
    return added


@inlined
def switching_fleet_cost(state: State, depot: int, old: int, new: int) -> float:
    """The same for a route that changes its type of vehicle."""
    added = _buying_cost(state, depot, new) + owning_cost(state, depot, old, -1)
    for limit in range(state.constant_uses.shape[1]):
        bucket = state.buckets[state.bucket_of[depot, limit]]
        more = state.constant_uses[new, limit] - state.constant_uses[old, limit]
        added += bucket_penalty(state, bucket, more) + more * bucket.price
    return added


@inlined
def shipping_penalty(state: State, depot: Any, more: float) -> float:
    return shared_penalty(state, depot.shipped - depot.limit, more, state.terms.load_unit)


@inlined
def added_depot_cost(state: State, depot: int, load: float, shipped: float, weight: float) -> float:
    """What more shipments add to the cost of a depot that depends on them, penalties included."""
    asked = state.change
    asked.depot, asked.delivered, asked.shipped, asked.weight = depot, load, shipped, weight
    return float(call(state.terms.price_depot, state.address))


@inlined
def serving_cost(state: State, number: int, customer: int) -> float:
    """What the customer at hand adds at a depot, but for a plain opening cost."""
    depot, visit = state.depots[number], state.visits[customer]
    added = shipping_penalty(state, depot, visit.shipped)
    if len(state.accounts):
        added += account_change(state, customer, depot.facility)
    if not state.terms.price_depot or (depot.routes and not (visit.shipped or visit.weight)):
        return added
    if depot.priced_in != state.totals.finds:
        cost = added_depot_cost(state, number, visit.load, visit.shipped, visit.weight)
        depot.insertion_cost, depot.priced_in = cost, state.totals.finds
    return float(added + depot.insertion_cost)


@helper
def book_visit(state: State, customer: int, home: int) -> None:
    """Under the facility of its route's depot, or under NOWHERE."""
    choice, visit = state.choices[customer], state.visits[customer]
    if len(state.accounts) and home != choice.home:
        transfer(state, customer, choice.home, home)
    if choice.facility != NOWHERE:
        use_facility(state, choice.facility, int(home != NOWHERE) - int(choice.home != NOWHERE))
        held = visit.load if home != NOWHERE else 0.0
        draw_on(state, state.stores[choice.facility, visit.period], held - choice.held)
        choice.held = held
    choice.home = home
