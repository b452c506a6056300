"""Finding where a customer costs least, now and then overlooking a place.

Each place is estimated in constant time. Where variants have hooks, those are asked about the
winner only; if they object, a careful pass asks them about every place that could still win.
"""

import math
from typing import NamedTuple

from lrp_deap.compiling import inlined

from .routes import cheapest_vehicle, route_excess, shipping_penalty
from .state import NOWHERE, Search, signed, uniform
from .variants import added_overuse, lateness, put_forward, rule_on

_BLINK_RATE = 0.01
_ROUNDING = 1e-9  # in average legs


class Place(NamedTuple):
    """Where a customer could go, and what that adds to the objective."""

    added: float
    slot: int  # NOWHERE for a new route
    leg: int  # the leg that it splits, or the new route's depot
    vehicle: int


class Quest(NamedTuple):
    customer: int
    careful: bool
    cramming: bool  # no vehicle has room, so any will do


@inlined
def best_place(search: Search, customer: int, pioneer: bool) -> Place:
    terms = search.terms
    careful, cramming = bool(terms.careful), False
    while True:
        best = _scan(search, Quest(customer, careful, cramming), pioneer)
        if best.added == math.inf and not cramming:
            cramming, pioneer = not pioneer, False
        elif careful or not terms.judged or _holds(search, customer, best):
            return best
        else:
            careful = True


@inlined
def _holds(search: Search, customer: int, place: Place) -> bool:
    margin = _ROUNDING * search.terms.leg_cost
    return bool(_true_price(search, customer, place) <= place.added + margin)


@inlined
def _scan(search: Search, quest: Quest, pioneer: bool) -> Place:
    terms, tally, vehicles = search.terms, search.tally, search.vehicles
    best, load = Place(math.inf, NOWHERE, 0, 0), search.visits[quest.customer].load
    for i in range(tally.slots if quest.cramming else 0 if pioneer else tally.candidates):
        slot = i if quest.cramming else signed(search.candidates[i])
        route = search.routes[slot]
        if route.size == 0 if quest.cramming else route.load + load > terms.largest_load:
            continue
        first = route.vehicle
        if route.load + load > vehicles[first].limit:
            first = cheapest_vehicle(vehicles, route.load + load, route.length, first)
            if first < 0 and not (terms.overload or quest.cramming or terms.slack):
                continue
        first = route.vehicle if first < 0 else first
        # Hooks may mind the vehicle in ways that its capacity does not show.
        for vehicle in range(len(vehicles)) if quest.careful else range(first, first + 1):
            if vehicle == route.vehicle or vehicles[vehicle].spare > 0:
                best = _on_route(search, quest, slot, vehicle, best)
    for vehicle in range(len(vehicles)):
        fits = load <= vehicles[vehicle].limit or quest.cramming or terms.slack > 0
        could_win = vehicles[vehicle].fixed < best.added + terms.opening_slack
        if vehicles[vehicle].spare > 0 and fits and could_win:
            best = _on_new_route(search, quest, vehicle, best)
    return best


@inlined
def _on_route(search: Search, quest: Quest, slot: int, vehicle_type: int, best: Place) -> Place:
    terms, tally, customer = search.terms, search.tally, quest.customer
    visit, route = search.visits[customer], search.routes[slot]
    vehicle, own = search.vehicles[vehicle_type], search.vehicles[route.vehicle]
    base = shipping_penalty(terms, tally, search.depots[route.depot], visit.shipped)
    base += vehicle.fixed - own.fixed + (vehicle.per_length - own.per_length) * route.length
    load, same = route.load + visit.load, vehicle_type == route.vehicle
    broken = route.broken if same else 0.0
    least_excess = route_excess(terms, load, vehicle.limit, 0.0, broken)
    base += tally.route_penalty * (least_excess - route.excess)
    bar = best.added + terms.slack
    if base > bar:
        return best
    per_length, per_haul, weight = vehicle.per_length, terms.per_haul, visit.weight
    stops, legs = search.stops[slot], search.legs[slot]
    arriving, leaving = search.arriving[customer], search.distance[customer]
    for i in range(route.size + 1):
        before, after, leg = stops[i], stops[i + 1], legs[i]
        detour = arriving[before] + leaving[after] - leg.length
        added = base + per_length * detour
        if per_haul:
            added += per_haul * (leg.aboard * detour + weight * (leg.driven + arriving[before]))
        if added >= bar:
            continue
        late = 0.0
        if len(search.gates) and same:
            gate, clock = search.gates[vehicle_type, customer], search.clocks[slot, i]
            late = lateness(gate, clock.leaving, arriving[before], leaving[after], clock.latest)
            late = (late + clock.late) / terms.late_unit
        risk = route.risk + _added_risk(search, before, customer, after)
        excess = route_excess(terms, load, vehicle.limit, risk, broken + late)
        added += tally.route_penalty * (excess - least_excess)
        if added < bar and (i == 0 or uniform(tally) >= _BLINK_RATE):
            best = _better(search, quest, Place(added, slot, i, vehicle_type), best)
            bar = best.added + terms.slack
    return best


@inlined
def _on_new_route(search: Search, quest: Quest, vehicle_type: int, best: Place) -> Place:
    terms, tally, customer = search.terms, search.tally, quest.customer
    visit, vehicle = search.visits[customer], search.vehicles[vehicle_type]
    for i in range(len(search.depots)):
        number = signed(search.nearest[customer, i])
        depot = search.depots[number]
        out, back = search.arriving[customer, number], search.distance[customer, number]
        added = vehicle.fixed + vehicle.per_length * (out + back)
        if added >= best.added + terms.opening_slack:
            break
        added += terms.per_haul * visit.weight * out + (0.0 if depot.routes else depot.opening)
        added += shipping_penalty(terms, tally, depot, visit.shipped)
        late = 0.0
        if len(search.gates):
            home, gate = search.gates[vehicle_type, number], search.gates[vehicle_type, customer]
            latest = home.most if terms.returns else math.inf
            late = lateness(gate, home.least, out, back, latest) / terms.late_unit
        risk = _added_risk(search, number, customer, number)
        added += tally.route_penalty * route_excess(terms, visit.load, vehicle.limit, risk, late)
        if added < best.added + terms.slack:
            best = _better(search, quest, Place(added, NOWHERE, number, vehicle_type), best)
    return best


@inlined
def _added_risk(search: Search, before: int, customer: int, after: int) -> float:
    risks = search.risk
    if len(risks) == 0:
        return 0.0
    split = risks[before, after] if before != after else 0.0
    return float(risks[before, customer] + risks[customer, after] - split)


@inlined
def _better(search: Search, quest: Quest, place: Place, best: Place) -> Place:
    if not quest.careful:
        return place
    added = _true_price(search, quest.customer, place)
    return Place(added, place.slot, place.leg, place.vehicle) if added < best.added else best


@inlined
def _true_price(search: Search, customer: int, place: Place) -> float:
    terms, tally, visit = search.terms, search.tally, search.visits[customer]
    is_new = place.slot == NOWHERE
    slot, leg = (len(search.routes) - 1, 0) if is_new else (place.slot, place.leg)
    route, stops = search.routes[slot], search.stops[slot]  # the last slot is always free
    if is_new:
        stops[0] = stops[1] = place.leg
    put_forward(search, stops, route.size, leg, customer)
    load, depot = route.load + visit.load, search.depots[stops[0]]
    ruling = rule_on(search, route.size + 1, place.vehicle, load)
    risk = route.risk + _added_risk(search, stops[leg], customer, stops[leg + 1])
    excess = route_excess(terms, load, search.vehicles[place.vehicle].limit, risk, ruling.broken)
    added = ruling.cost - route.cost + (0.0 if depot.routes else depot.opening)
    added += tally.route_penalty * (excess - route.excess)
    added += tally.depot_penalty * added_overuse(search, stops[0], place.slot)
    return float(added + shipping_penalty(terms, tally, depot, visit.shipped))
