"""Moves: `move(plan, u, v)` tries changes that bring two nearby stops together.

It returns True as soon as it has made one. `v` may also be the depot at the start of a route.
"""

from typing import Annotated, Any

from lrp_deap import Neighbourhood, Piece, Place, Slot, part, piece

from .options import Size

MoveList = Annotated[Any, Slot("move", several=True)]
ALL_MOVES = ("relocate", "swap", "two-opt", "swap-tails", "swap-star")


@part("move")
def relocate(plan: Neighbourhood, u: Place, v: Place, *, longest: Size = 2) -> bool:
    """Put up to `longest` stops from u on after v, either way round."""
    (a, i), (b, j) = u, v
    for last in range(i, min(i + longest - 1, plan.size(a)) + 1):
        for turn in range(1 + (last > i)):
            moved = piece(a, i, last, turn == 1)
            if a != b:
                left = piece(a, 1, i - 1), piece(a, last + 1)
                if plan.attempt(a, left, b, (piece(b, 1, j), moved, piece(b, j + 1))):
                    return True
            elif not i - 1 <= j <= last:
                head, tail = piece(a, 1, min(i - 1, j)), piece(a, max(last, j) + 1)
                if plan.attempt(
                    a, (head, piece(a, last + 1, j), moved, piece(a, j + 1, i - 1), tail)
                ):
                    return True
    return False


@part("move")
def swap(plan: Neighbourhood, u: Place, v: Place, *, longest: Size = 2) -> bool:
    """Exchange up to `longest` stops from u on with as many or fewer from v on."""
    (a, i), (b, j) = u, v
    for last in range(i, min(i + longest - 1, plan.size(a)) + 1 if j else 0):
        for end in range(j, min(j + last - i, plan.size(b)) + 1):
            mine, theirs = piece(a, i, last), piece(b, j, end)
            if a != b:
                one = piece(a, 1, i - 1), theirs, piece(a, last + 1)
                if plan.attempt(a, one, b, (piece(b, 1, j - 1), mine, piece(b, end + 1))):
                    return True
            elif last < j or end < i:
                early, late = (mine, theirs) if i < j else (theirs, mine)
                head = piece(a, 1, early.first - 1)
                middle = piece(a, early.last + 1, late.first - 1)
                if plan.attempt(a, (head, late, middle, early, piece(a, late.last + 1))):
                    return True
    return False


@part("move")
def two_opt(plan: Neighbourhood, u: Place, v: Place) -> bool:
    """Reverse the stops between u and v on one route, so that the two become neighbours."""
    route, first, last = u.route, min(u.position, v.position), max(u.position, v.position)
    if route != v.route or last - first < 2:
        return False
    return plan.attempt(
        route, (piece(route, 1, first), piece(route, first + 1, last, True), piece(route, last + 1))
    )


@part("move")
def swap_tails(plan: Neighbourhood, u: Place, v: Place) -> bool:
    """Cut two routes after u and v, and exchange their tails, or join their heads (2-opt*)."""
    (a, i), (b, j) = u, v
    if a == b:
        return False
    if plan.attempt(a, (piece(a, 1, i), piece(b, j + 1)), b, (piece(b, 1, j), piece(a, i + 1))):
        return True
    heads = (piece(a, 1, i), piece(b, 1, j, True))
    tails = (piece(a, i + 1, plan.size(a), True), piece(b, j + 1))
    return plan.attempt(a, heads, b, tails)


@part("move")
def swap_star(plan: Neighbourhood, u: Place, v: Place) -> bool:
    """Exchange u with any stop of v's route, each going to its best place there (Vidal's SWAP*)."""
    if u.route >= v.route or not plan.first_meeting:
        return False
    for position in range(1, plan.size(v.route) + 1):
        w = Place(v.route, position)
        one = _exchanged(u, w, plan.shortest_detour(w, u))
        other = _exchanged(w, u, plan.shortest_detour(u, w))
        if plan.attempt(u.route, one, w.route, other):
            return True
    return False


@part("move")
def change_depot(plan: Neighbourhood, u: Place, v: Place) -> bool:
    """Let u's route begin with u, and leave from the depot of v's route (Vidal and others)."""
    depot, (route, first) = plan.at(Place(v.route, 0)), u
    if not plan.first_meeting or (first == 1 and depot == plan.at(Place(route, 0))):
        return False
    return plan.attempt_from(depot, route, (piece(route, first), piece(route, 1, first - 1)))


def _exchanged(out: Place, new: Place, after: int) -> tuple[Piece, Piece, Piece, Piece, Piece]:
    route, gap = out
    head, tail = piece(route, 1, min(after, gap - 1)), piece(route, max(after, gap) + 1)
    stop = piece(new.route, new.position, new.position)
    return head, piece(route, gap + 1, after), stop, piece(route, after + 1, gap - 1), tail
