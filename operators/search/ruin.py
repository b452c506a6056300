"""Removing strings of customers from routes near one another (Christiaens and Vanden Berghe)."""

from lrp_deap.compiling import helper, inlined

from .routes import settle, touch
from .state import NOWHERE, Search, below, uniform

_LONGEST_STRING = 10.0
_SPLIT_RATE = 0.5  # how often some customers in the middle of a string stay
_STAY_RATE = 0.8  # the chance that one more of them stays


@helper
def ruin(search: Search, seed: int) -> None:
    terms, tally, depots = search.terms, search.tally, len(search.depots)
    longest = min(_LONGEST_STRING, (len(search.visits) - depots) / tally.routes)
    strings = 1 + int(uniform(tally) * max(1.0, 4 * terms.removals / (1 + longest) - 1))
    for customer in search.nearest[seed, depots:]:
        slot = search.visits[customer].route
        if slot != NOWHERE and not search.routes[slot].ruined:
            search.routes[slot].ruined = True
            size = search.routes[slot].size
            _remove_string(search, slot, customer, 1 + int(uniform(tally) * min(size, longest)))
            strings -= 1
            if strings == 0:
                break


@inlined
def _remove_string(search: Search, slot: int, customer: int, count: int) -> None:
    """Remove `count` customers from a stretch of the route that includes `customer`."""
    tally, route, stops = search.tally, search.routes[slot], search.stops[slot]
    staying = 0
    if 1 < count < route.size and uniform(tally) < _SPLIT_RATE:
        staying = 1
        while count + staying < route.size and uniform(tally) < _STAY_RATE:
            staying += 1
    position, span = 1, count + staying
    while stops[position] != customer:
        position += 1
    earliest, latest = max(1, position - span + 1), min(position, route.size - span + 1)
    first = earliest + below(tally, latest - earliest + 1)
    first_staying = first + 1 + below(tally, count - 1)

    touch(search, slot)
    kept = first
    for i in range(first, route.size + 1):
        if i < first + span and not first_staying <= i < first_staying + staying:
            search.visits[stops[i]].route = NOWHERE
            search.removed[tally.removed] = stops[i]
            tally.removed += 1
        else:
            stops[kept] = stops[i]
            kept += 1
    settle(search, slot, kept - 1, route.vehicle)
