"""The plan chooses when to deliver and how much, so that no stock runs out or overflows.

Each period offers a few places, the dearer ones with more room. A descent chooses among them, with
the best quantities for each choice.

A customer gets at most one delivery a period. It arrives first, and the demand's load at
`alpha_vehicle` is used after it. What is left at the period's end pays the part `holding`.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lrp_deap import Customer, Instance
from lrp_deap.search import Insertion, Placement
from lrp_deap.variants import Deliveries, Details, Number, Variant

_DEFAULTS = {"initial": 0, "minimum": 0, "maximum": math.inf, "holding_cost": 0}
_TOLERANCE, _ROUNDING = 1e-6, 1e-9
_MOST_OFFERS = 6  # for one period
_NONE, _ANY_ROUTE, _NEW_ROUTE = -1, -1, -3
_NO_PLACE = Insertion(math.inf, _NONE, 0, 0, 0, 0)

variant = Variant(
    "stock",
    stock=Details("customers", {k: Number("customers", default=v) for k, v in _DEFAULTS.items()}),
)
# Records, since compiled code pays for each array that it passes on.
_OFFER = np.dtype([("cost", float), ("room", float), ("price", float)])  # the price is a unit's
_PERIOD = np.dtype(
    [
        *(("offers", int), ("taken", int)),  # how many it has, and which one or _NONE
        *(("room", float), ("price", float)),  # of that one
        *(("least", float), ("most", float)),  # that may have arrived by then
        *(("needed", float), ("quantity", float)),  # the least, given later visits' room
    ]
)


def place(placement: Placement) -> None:
    """The quantities are the least for now, to leave others room."""
    schedule, offers = _no_visits(placement), np.zeros((placement.periods, _MOST_OFFERS), _OFFER)
    places = [_NO_PLACE] * offers.size
    for period in range(placement.periods):
        _list_offers(placement, period, schedule, offers[period], places)
    _descend(placement, offers, schedule)
    _fill(placement, schedule, False)
    for period, own in enumerate(schedule):
        if own["taken"] != _NONE:
            placement.insert(places[period * _MOST_OFFERS + own["taken"]], own["quantity"])


def top_up(placement: Placement) -> None:
    """Take what room is left, where it pays to deliver early."""
    schedule = _no_visits(placement)
    for period, own in enumerate(schedule):
        if placement.is_visited(period):
            visit, own["taken"] = placement.place_of(period), 0
            own["room"] = placement.quantity(period) + max(0.0, placement.room(period, visit.route))
            own["price"] = placement.unit_cost(visit)
    _fill(placement, schedule, True)
    for period, own in enumerate(schedule):
        if own["taken"] != _NONE:
            placement.resize(period, own["quantity"])


@variant.requests(place=place, settle=top_up)
def holding(instance: Instance) -> Iterator[Deliveries]:
    """A unit that arrives is held to the end of the horizon, and one that is used no longer."""
    received, periods_left = np.tri(instance.periods), np.arange(instance.periods, 0, -1)
    for number, customer in enumerate(instance.customers):
        if hasattr(customer, "stock"):
            initial, minimum, maximum, rate = (_DEFAULTS | customer.stock).values()
            left = initial - (uses := uses_of(customer, instance)).cumsum()
            least = np.maximum.accumulate(minimum - left)
            most = np.minimum.accumulate((maximum - left - uses)[::-1])[::-1]
            costs = rate * periods_left, rate * left.sum()
            yield Deliveries(number, received, least, most, *costs, _fault)


def uses_of(customer: Customer, instance: Instance) -> Any:
    demands = map(customer.demand_in, range(instance.periods))
    return np.array([one.load(instance.levels.alpha_vehicle) if one else 0.0 for one in demands])


def _fault(period: int, excess: float) -> str:
    words = "is overfull" if excess > 0 else "runs short"
    return f"{words} by {abs(excess):.6g} in period {period + 1}"


def _no_visits(placement: Placement) -> Any:
    schedule, bounds = np.zeros(placement.periods, _PERIOD), placement.bounds
    for period, own in enumerate(schedule):
        own["taken"], own["least"], own["most"] = _NONE, bounds[0, period], bounds[1, period]
    return schedule


def _list_offers(
    placement: Placement, period: int, schedule: Any, offers: Any, places: list[Any]
) -> None:
    """Each route, the cheapest new one, and the new one with the most room."""
    own, first, count = schedule[period], period * _MOST_OFFERS, 0
    useful = own["most"] - (max(0.0, schedule[period - 1]["least"]) if period else 0.0)
    for route in placement.routes:
        room = placement.room(period, route)
        if room > _ROUNDING:
            found = placement.find(period, 0.0, route)
            count = _keep(found, min(room, useful), offers, count, places, first)
    most = placement.room(period, _NEW_ROUTE)
    if most > _ROUNDING:
        found, most = placement.find(period, 0.0, _NEW_ROUTE), min(most, useful)
        room = min(placement.room_at(found), most) if found.cost < math.inf else 0.0
        count = _keep(found, room, offers, count, places, first)
        if room < most - _ROUNDING:
            found = placement.find(period, most, _NEW_ROUTE)
            count = _keep(found, most, offers, count, places, first)
    if not count:
        count = _keep(placement.find(period, 0.0, _ANY_ROUTE), 0.0, offers, 0, places, first)
    for i in range(count):
        offers[i]["price"] = placement.unit_cost(places[first + i])
    own["offers"] = count


def _keep(
    found: Insertion, room: float, offers: Any, count: int, places: list[Any], first: int
) -> int:
    """Only offers that no other beats in both cost and room. Returns how many there are then."""
    is_beaten, kept = found.cost == math.inf, 0
    for i in range(count):
        is_beaten |= offers[i]["cost"] <= found.cost and offers[i]["room"] >= room
    if is_beaten:
        return count
    for i in range(count):
        if offers[i]["cost"] < found.cost or offers[i]["room"] > room:
            offers[kept], places[first + kept] = offers[i], places[first + i]
            kept += 1
    last = min(kept, _MOST_OFFERS - 1)
    offers[last]["cost"], offers[last]["room"], places[first + last] = found.cost, room, found
    return last + 1


def _descend(placement: Placement, offers: Any, schedule: Any) -> None:
    """From the roomiest offer in every period: change one period's, or shift a visit by one."""
    for period, own in enumerate(schedule):
        own["taken"] = 0
        for i in range(own["offers"]):
            if offers[period, i]["room"] > offers[period, own["taken"]]["room"]:
                own["taken"] = i
    least, floor = _cost(placement, offers, schedule, math.inf), _least_holding(offers, schedule)
    periods, idle, period = len(schedule), 0, placement.below(len(schedule))
    stride = 1 if placement.below(2) else periods - 1
    while idle < periods:
        period, idle = (period + stride) % periods, idle + 1
        for dropped in range(max(0, period - 1), min(periods, period + 2)):
            own, other = schedule[period], schedule[dropped]
            if dropped != period and (other["taken"] == _NONE or own["taken"] != _NONE):
                continue
            for offer in range(_NONE if dropped == period else 0, own["offers"]):
                before = other["taken"], own["taken"]
                if offer == before[1]:
                    continue
                other["taken"] = _NONE
                own["taken"] = offer
                cost = _cost(placement, offers, schedule, least - floor)
                if cost < least - _ROUNDING * abs(least):
                    least, idle = cost, 0
                else:
                    other["taken"], own["taken"] = before
    _cost(placement, offers, schedule, math.inf)


def _least_holding(offers: Any, schedule: Any) -> float:
    """What the quantities cost if each unit comes at the lowest price in time."""
    cheapest, received, cost = math.inf, 0.0, 0.0
    for period, own in enumerate(schedule):
        for i in range(own["offers"]):
            cheapest = min(cheapest, offers[period, i]["price"])
        more = max(0.0, own["least"] - received)
        received, cost = received + more, cost + cheapest * more
    return cost if cheapest >= 0 else -math.inf


def _cost(placement: Placement, offers: Any, schedule: Any, ceiling: float) -> float:
    """Of the offers that are taken; infinite if their places alone cost more than the ceiling."""
    cost = 0.0
    for period in range(len(schedule)):
        own = schedule[period]
        own["room"] = 0.0
        if own["taken"] != _NONE:
            offer = offers[period, own["taken"]]
            own["room"], own["price"], cost = offer["room"], offer["price"], cost + offer["cost"]
    return cost + _fill(placement, schedule, True) if cost <= ceiling else math.inf


def _fill(placement: Placement, schedule: Any, generous: bool) -> float:
    """Set the quantities: the least, or if `generous` the most where the next visit is dearer.

    Returns their cost, with the penalty for passing the room; infinite if no room would do.
    """
    periods, due, received, cost = len(schedule), -math.inf, 0.0, 0.0
    for period in range(periods - 1, -1, -1):
        own = schedule[period]
        own["needed"] = due = max(due, own["least"])
        due -= own["room"]
    for period in range(periods):
        own = schedule[period]
        if own["taken"] != _NONE:
            following = period + 1
            while following < periods and schedule[following]["taken"] == _NONE:
                following += 1
            later_price = schedule[following]["price"] if following < periods else 0.0
            wanted = math.inf if generous and own["price"] < later_price else own["needed"]
            lasting = schedule[following - 1]["least"] - received
            quantity = max(min(wanted - received, own["room"]), lasting)
            own["quantity"] = quantity = max(0.0, min(quantity, own["most"] - received))
            received, cost = received + quantity, cost + own["price"] * quantity
            if quantity > own["room"]:
                cost += placement.overload_cost(quantity - own["room"])
        if received < own["least"] - _ROUNDING:
            cost = math.inf
    return cost


@variant.validate
def can_be_kept(instance: Instance) -> None:
    require_ordered_periods(instance)
    for customer in (one for one in instance.customers if hasattr(one, "stock")):
        place = f"customers.{customer.id}.stock"
        for key in ("group", "skip_cost", "pickup"):
            if hasattr(customer, key):
                raise ValueError(f"{place}: does not go with its {key}")
        initial, minimum, maximum, _ = (_DEFAULTS | customer.stock).values()
        if initial > maximum:
            raise ValueError(f"{place}: starts at {initial:g}, above its maximum {maximum:g}")
        if (use := uses_of(customer, instance).max()) > maximum - minimum + _TOLERANCE:
            raise ValueError(
                f"{place}: one period uses {use:g}, more than lies between its minimum and maximum"
            )


def require_ordered_periods(instance: Instance) -> None:
    if hasattr(instance, "period_weights"):
        raise ValueError(
            "period_weights: periods that stand for several days follow no order, "
            "so no stock passes from one to the next"
        )
