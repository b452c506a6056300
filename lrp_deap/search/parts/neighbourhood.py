"""What a move sees of the search. Each method runs compiled and as Python."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.structs import facade
from lrp_deap.search.engine.penalties import ANY_FAULT, route_weight
from lrp_deap.search.engine.state import NOWHERE, State, signed
from lrp_deap.search.moves import pieces as pricing
from lrp_deap.search.parts.step import PartView

_NO_ROUTE = "not the number of a route; use those of the two stops"
_NO_STOP = "no stop has this position on its route"
_NO_DEPOT = "not the number of a depot of the route's period; see plan.nearest_depots"
_TOO_MANY = f"a move has at most {pricing.MOST_PIECES} pieces"
_NOT_THE_SAME = "the pieces must hold each stop of the changed routes exactly once"
_END = 1 << 40


class Place(NamedTuple):
    """A place on a route. Positions count from 1, and 0 is the depot that it leaves."""

    route: int
    position: int


class Piece(NamedTuple):
    """Consecutive stops of a route, as `piece` makes them."""

    route: int
    first: int
    last: int
    backwards: bool


@inlined
def piece(route: int, first: int, last: int = _END, backwards: bool = False) -> Piece:
    """A route's stops from position `first` to `last`, or to its end. It may be empty."""
    return Piece(route, first, last, bool(backwards))


@facade
class Neighbourhood(PartView):
    """The routes around two stops, for a move to rearrange.

    A move describes one or two new routes, each as a tuple of `piece`s of the old ones. A route
    may end up empty. Sites have the numbers that they have in a `WorkingPlan`.
    """

    _struct: State

    @property
    def first_meeting(self) -> bool:
        """Whether the second stop is the nearest to the first of all on its route."""
        return bool(self._struct.descent.pair.first_meeting)

    def size(self, route: int) -> int:
        """How many stops a route has."""
        return int(self._struct.routes[np.uint64(_checked(self._struct, route))].size)

    def room(self, route: int) -> float:
        """The capacity that a route has left; negative if it is overloaded."""
        found = self._struct.routes[_checked(self._struct, route)]
        return float(self._struct.vehicles[found.vehicle].limit - found.load * (found.size > 0))

    def at(self, place: Place) -> int:
        """The number of the customer at a place, or of the route's depot at position 0."""
        return _stop(self._struct, place)

    def site(self, place: Place) -> int:
        """The number that the stop at a place has in `instance.sites`."""
        return int(self._struct.visits[_stop(self._struct, place)].original)

    def nearest_depots(self, place: Place) -> NDArray[np.int32]:
        """The depots of its period, from the nearest to a customer's place on."""
        state = self._struct
        stop = _stop(state, place)
        stop = stop if stop < state.sites else state.routes[place.route].depot
        row: NDArray[np.int32] = state.nearest_depots[stop]
        return row

    def is_open(self, depot: int) -> bool:
        """Whether any route at hand leaves from a depot."""
        state = self._struct
        if not 0 <= depot < len(state.depots):
            raise IndexError(_NO_DEPOT)
        return bool(state.facilities[state.depots[depot].facility].users > 0)

    def demand(self, place: Place) -> float:
        """What a stop takes of a vehicle's capacity."""
        return float(self._struct.visits[_stop(self._struct, place)].load)

    def distance(self, origin: Place, target: Place) -> float:
        """From one stop to another. The position after a route's last stop is its depot."""
        state = self._struct
        return float(state.distance[_stop(state, origin), _stop(state, target)])

    def shortest_detour(self, moved: Place, replaced: Place) -> int:
        """The position after which a stop adds least length to a route that loses another."""
        state, slot = self._struct, replaced.route
        customer, gap = _stop(state, moved), replaced.position
        before, after = _stop(state, Place(slot, gap - 1)), _stop(state, Place(slot, gap + 1))
        best = state.descent.detours[slot, customer]
        if best[0].version != state.routes[slot].version:
            pricing.find_detours(state, customer, slot)
        in_gap = state.arriving[customer, before] + state.distance[customer, after]
        in_gap -= state.distance[before, after]
        for detour in best:
            if detour.leg != gap and detour.leg != gap - 1:
                return int(detour.leg) if detour.length < in_gap else gap - 1
        return gap - 1

    def price(self, route: int, pieces: Any, other: int = -1, other_pieces: Any = None) -> float:
        """What a change would add to the cost, penalties included, without making it."""
        state = self._struct
        _lay_out(state, pieces, other_pieces)
        other = other if other == NOWHERE else _checked(state, other)
        if state.terms.measure_variants or pricing.has_unseen_terms(state, route, other):
            return _made(state, _checked(state, route), other, NOWHERE, -math.inf)
        return pricing.estimate(state, _checked(state, route), other)

    def attempt(
        self,
        route: int,
        pieces: Any,
        other: int = -1,
        other_pieces: Any = None,
        margin: float = 0.0,
    ) -> bool:
        """Make a change if it lowers the cost, and return whether it did. Then the move returns.

        With a `margin`, it is also made if it adds less than that.
        """
        state = self._struct
        least = _least_change(state, route, pieces, NOWHERE)
        if other_pieces is not None:
            least += _least_change(state, other, other_pieces, NOWHERE)
        if least >= state.descent.pair.leeway + margin:
            return False
        _lay_out(state, pieces, other_pieces)
        other = other if other == NOWHERE else _checked(state, other)
        ceiling = margin - pricing.least_gain(state)
        is_unsure = pricing.has_unseen_terms(state, route, other)
        if is_unsure or pricing.estimate(state, route, other) < ceiling:
            return _made(state, route, other, NOWHERE, ceiling) < ceiling
        return False

    def attempt_from(self, depot: int, route: int, pieces: Any, margin: float = 0.0) -> bool:
        """Like `attempt` for one route, which then leaves from this depot."""
        state, old = self._struct, self._struct.routes[_checked(self._struct, route)]
        if not 0 <= depot < len(state.depots) or state.depots[depot].period != old.period:
            raise IndexError(_NO_DEPOT)
        may_close = state.depots[old.depot].routes == 1
        is_unsure = may_close or state.terms.book_depot != 0 or state.terms.tracking
        least = -math.inf if is_unsure else _least_change(state, route, pieces, depot)
        if least >= state.descent.pair.leeway + margin:
            return False
        _lay_out(state, pieces, None)
        ceiling = margin - pricing.least_gain(state)
        return _made(state, route, NOWHERE, depot, ceiling) < ceiling


@inlined
def _checked(state: State, route: int) -> int:
    if not 0 <= route < state.totals.slots:
        raise IndexError(_NO_ROUTE)
    return route


@inlined
def _stop(state: State, place: Place) -> int:
    if not 0 <= place.position <= state.routes[_checked(state, place.route)].size + 1:
        raise IndexError(_NO_STOP)
    return signed(state.stops[place.route, place.position])


@inlined
def _least_change(state: State, slot: int, pieces: Any, depot: int) -> float:
    """By lengths and loads alone, which rules most moves out.

    Indices are unsigned, which spares Numba its checks for negative ones.
    """
    route, terms = state.routes[np.uint64(_checked(state, slot))], state.terms
    here = home = np.uint64(route.depot if depot == NOWHERE else depot)
    length = load = 0.0
    for one in pieces:
        row, first = np.uint64(_checked(state, one.route)), max(1, one.first)
        last = min(one.last, state.routes[row].size)
        if first <= last:
            prefixes = state.descent.prefixes[row]
            start, end = prefixes[np.uint64(first)], prefixes[np.uint64(last)]
            if one.backwards:
                length += state.distance[here, end.stop] + end.length_back - start.length_back
            else:
                length += state.distance[here, start.stop] + end.length - start.length
            load += end.load - start.load_before
            here = start.stop if one.backwards else end.stop
    if here == home:  # it is emptied, which may close its depot
        return -math.inf
    cost = terms.least_fixed + terms.least_per_length * (length + state.distance[here, home])
    excess = ANY_FAULT + (load - terms.largest_limit) * terms.per_load_unit
    excess = (excess if load > terms.largest_limit else 0.0) - route.excess * (route.size > 0)
    return float(cost + route_weight(state) * excess - route.cost * (route.size > 0))


@inlined
def _lay_out(state: State, pieces: Any, other_pieces: Any) -> None:
    pair = state.descent.pair
    pair.pieces, pair.other_pieces = _store(state, pieces, 0), 0
    if other_pieces is not None:
        pair.other_pieces = _store(state, other_pieces, pair.pieces)


@inlined
def _store(state: State, pieces: Any, start: int) -> int:
    """Returns how many are not empty."""
    count = 0
    for one in pieces:
        if start + count == pricing.MOST_PIECES:
            raise ValueError(_TOO_MANY)
        slot, row = _checked(state, one.route), state.descent.pieces[start + count]
        if slot != state.descent.pair.route and slot != state.descent.pair.other_route:
            raise IndexError(_NO_ROUTE)
        row.route, row.backwards = slot, one.backwards
        row.first, row.last = max(1, one.first), min(one.last, state.routes[slot].size)
        count += int(row.first <= row.last)
    return count


@inlined
def _made(state: State, route: int, other: int, depot: int, ceiling: float) -> float:
    change = pricing.make(state, route, other, depot, ceiling)
    if math.isnan(change):
        raise ValueError(_NOT_THE_SAME)
    return change
