"""Putting removed customers back, each where it costs least."""

import math

from lrp_deap.compiling import helper, inlined

from .places import Place, best_place
from .routes import free_slot, settle, touch
from .state import NOWHERE, Search, below, uniform


@helper
def recreate(search: Search, give_up_above: float) -> bool:
    """Insert every removed customer, unless the cost passes a bound first."""
    tally = search.tally
    _sort_removed(search)
    _list_candidates(search)
    # A route of one customer rarely looks cheapest, however good it is once others join.
    pioneer = uniform(tally) < search.terms.new_route_rate
    for i in range(tally.removed):
        customer = int(search.removed[i])
        _insert(search, customer, best_place(search, customer, pioneer))
        pioneer = False
        if tally.cost > give_up_above + search.terms.opening_slack:
            return False
    return True


@inlined
def _sort_removed(search: Search) -> None:
    """At random, largest first, farthest first or nearest first, in SISR's proportions."""
    removed, visits, rule = search.removed, search.visits, below(search.tally, 11)
    for i in range(search.tally.removed):
        customer = removed[i]
        if rule < 4:
            key = uniform(search.tally)
        elif rule < 8:
            key = -visits[customer].load
        else:
            key = visits[customer].remoteness * (-1 if rule < 10 else 1)
        visits[customer].sort_key = key
        place = i
        while place and visits[removed[place - 1]].sort_key > key:
            removed[place] = removed[place - 1]
            place -= 1
        removed[place] = customer


@inlined
def _list_candidates(search: Search) -> None:
    lightest, count = math.inf, 0
    for i in range(search.tally.removed):
        lightest = min(lightest, search.visits[search.removed[i]].load)
    for slot in range(search.tally.slots):
        route = search.routes[slot]
        search.candidates[count] = slot
        count += (route.size > 0) & (route.load + lightest <= search.terms.largest_load)
    search.tally.candidates = count


@inlined
def _insert(search: Search, customer: int, place: Place) -> None:
    slot, leg = place.slot, place.leg
    if slot == NOWHERE:
        slot, leg = free_slot(search), 0
        search.candidates[search.tally.candidates] = slot
        search.tally.candidates += 1
    touch(search, slot)
    stops, size = search.stops[slot], search.routes[slot].size
    if size == 0:
        stops[0] = place.leg
    for i in range(size, leg, -1):
        stops[i + 1] = stops[i]
    stops[leg + 1] = customer
    settle(search, slot, size + 1, place.vehicle)
