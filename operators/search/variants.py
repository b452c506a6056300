"""The search's side of the variants: a meter in constant time, and the hooks' verdicts."""

import math
from typing import Any, NamedTuple

from lrp_deap.compiling import inlined
from lrp_deap.model.rules.trial import asked_sites, judge, uses

from .state import NOWHERE, Search, Sites


class Ruling(NamedTuple):
    cost: float
    broken: float  # its excess, besides that of its deliveries and its risk


@inlined
def set_clocks(search: Search, slot: int, size: int, vehicle_type: int) -> float:
    """Read the meter along a route, forwards and backwards. Returns how late the route is."""
    gates, stops = search.gates[vehicle_type], search.stops[slot]
    legs, clocks = search.legs[slot], search.clocks[slot]
    reading, late = gates[stops[0]].least, 0.0
    for i in range(size + 1):
        clocks[i].leaving, clocks[i].late = reading, late
        if i < size or search.terms.returns:
            gate = gates[stops[i + 1]]
            reading = max(reading + gate.per_length * legs[i].length, gate.least)
            late += max(0.0, reading - gate.most)
            reading = min(reading, gate.most) + gate.per_stop
    latest, to_come = gates[stops[0]].most if search.terms.returns else math.inf, 0.0
    for i in range(size, -1, -1):
        clocks[i].latest = latest
        clocks[i].late += to_come
        gate = gates[stops[i]]
        latest = min(latest - gate.per_length * legs[i].length - gate.per_stop, gate.most)
        to_come += max(0.0, gate.least - latest)
        latest = max(latest, gate.least)
    return float(late)


@inlined
def lateness(gate: Any, leaving: float, there: float, onward: float, latest: float) -> float:
    """What a stop adds between two readings, with legs of these lengths to and from it."""
    reading = max(leaving + gate.per_length * there, gate.least)
    arrival = min(reading, gate.most) + gate.per_stop + gate.per_length * onward
    return float(max(0.0, reading - gate.most) + max(0.0, arrival - latest))


@inlined
def put_forward(search: Search, stops: Sites, size: int, leg: int, customer: int) -> None:
    """Lay a route before the hooks, with a customer on one leg, unless that is NOWHERE."""
    sites = asked_sites(search.trial)
    for i in range(size + 1):
        sites[i + (leg != NOWHERE and i > leg)] = search.visits[stops[i]].site
    if leg != NOWHERE:
        sites[leg + 1] = search.visits[customer].site


@inlined
def rule_on(search: Search, size: int, vehicle_type: int, load: float) -> Ruling:
    """The hooks' verdict on the route put forward, whose deliveries make this load."""
    terms, trial, vehicle = search.terms, search.trial, search.vehicles[vehicle_type]
    judge(trial, terms.period, vehicle_type, size)
    cost = vehicle.fixed + vehicle.per_length * trial.length + terms.per_haul * trial.haul
    overload = max(0.0, trial.load - vehicle.limit) - max(0.0, load - vehicle.limit)
    broken = trial.broken + trial.late / terms.late_unit + overload / terms.load_unit
    return Ruling(cost + trial.cost, broken)


@inlined
def added_overuse(search: Search, depot: int, slot: int) -> float:
    """What the route last ruled on adds to the limits' excess, in the place of that in a slot."""
    added = 0.0
    for limit in range(search.uses.shape[1]):
        bucket = search.buckets[search.bucket_of[depot, limit]]
        more = uses(search.trial)[limit] - (0.0 if slot == NOWHERE else search.uses[slot, limit])
        over = bucket.used - bucket.cap
        added += (max(0.0, over + more) - max(0.0, over)) / bucket.unit
    return added
