"""What hooks are shown, and what those return that describe a rule instead of checking it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class RouteView(NamedTuple):
    """One route, as a hook sees it. Sites are numbered from 0, depots first.

    A shape sees one trip at a time, and zeros for the last four, which follow from all shapes.
    """

    period: int  # from 0
    depot: int
    vehicle: int  # its type
    capacity: float
    sites: NDArray[np.int64]  # as driven, with the depot first, at reloads, and last if it returns
    customers: NDArray[np.int64]
    lengths: NDArray[np.float64]  # of each leg; leg i leaves sites[i]
    loads: NDArray[np.float64]  # on leaving the depot and each stop, at alpha_vehicle
    weights: NDArray[np.float64]  # the same at expected value, on which fuel is burnt
    fuels: NDArray[np.float64]  # of each leg
    length: float
    load: float  # the highest
    fuel: float


class WaypointView(NamedTuple):
    """A route, as a completion sees it that decides what happens at its waypoints.

    Each array is by leg, or by the stop that the leg reaches. The last leg leads to the depot, and
    has no length if routes do not return. Times are those of the meter that is shared as "time".
    """

    sites: NDArray[np.int64]
    first_waypoint: int  # the sites from this one on are waypoints
    length: float
    lengths: NDArray[np.float64]
    given: NDArray[np.float64]  # the amount that a plan states; NaN where it is to be chosen
    earliest: float  # at which the route may leave
    travel_times: NDArray[np.float64]
    opens: NDArray[np.float64]
    closes: NDArray[np.float64]
    services: NDArray[np.float64]
    amounts: NDArray[np.float64]  # these two are zeros, for the hook to fill in
    pauses: NDArray[np.float64]  # the time that a stop takes after its service


class StopView(NamedTuple):
    """One stop, as a resource or a segment sees it."""

    site: int
    is_customer: bool  # and not the depot, at either end or at a reload, nor a waypoint


class Leg(NamedTuple):
    """The way from one site to the next, as a resource sees it."""

    origin: int
    target: int
    length: float


class DepotView(NamedTuple):
    """A depot that ships in some period, as a hook sees it, at one of its sizes."""

    number: int
    ships: NDArray[np.bool_]  # by period, whether a route leaves
    loads: NDArray[np.float64]  # by period, what it ships at alpha_depot
    weights: NDArray[np.float64]  # the same at expected value
    capacity: float
    opening_cost: float
    operating_cost: float  # of one period; where periods stand for several days, of the mean one


class Meter(NamedTuple):
    """A reading that rises along a route and may have to wait, such as time.

    A route leaves at the reading that makes its span least. An array is one number, or by site.
    """

    per_length: float = 0.0
    per_stop: ArrayLike = 0.0  # added after the reading is taken
    least: ArrayLike = 0.0  # a lower reading is raised to this; a route starts at its depot's
    most: ArrayLike = math.inf
    per_leg: ArrayLike = ()  # by site and site, infinite is no road
    starts: float = 0.0  # the least reading at which a route leaves
    ends: float = math.inf  # the most at which it ends
    longest: float = math.inf  # its span, from leaving to its end
    price: float = 0.0  # of a unit of the span
    per_reload: float = 0.0
    release: ArrayLike = 0.0  # the least reading at which a trip with this site leaves
    # These are checked route by route, and so more slowly.
    gaps: ArrayLike = ()  # by site, gap and end: a reading within one is raised to its end
    rest_after: float = math.inf  # each time that the legs add up to more than a multiple of this,
    rest: float = 0.0  # the reading rises by so much
    # So are these, for the meter that is shared as "time". A plan then says when it leaves.
    target: ArrayLike = math.inf  # each unit by which a reading passes it costs the `target_price`,
    target_price: ArrayLike = 0.0  # as a part that has the function's name
    turns: ArrayLike = ()  # the rising readings at which one stretch ends and the next begins
    rates: ArrayLike = ()  # by class and stretch, a factor on how fast a leg gets on
    classes: ArrayLike = ()  # by site and site; without them, every leg is of class 0


class Resource(NamedTuple):
    """Something that a route has only so much of, such as range, volume or permission."""

    most: float
    per_length: float = 0.0
    per_stop: ArrayLike = 0.0  # one number, by site, or by depot and site; its depot counts once
    each_trip: bool = False  # whether a reload renews it
    divisible: bool = False  # whether a stop that brings a share of a demand uses that share


class Succession(NamedTuple):
    """Which kinds of site may directly follow which."""

    kinds: ArrayLike  # by site, a number from 0
    allowed: ArrayLike  # by the kind that a leg leaves and the kind that it reaches


class Pairs(NamedTuple):
    """Customers that share a trip, in order, or are both left out. Each array is by pair."""

    first: ArrayLike  # sites, each in one pair at most
    second: ArrayLike
    load: ArrayLike = 0.0  # aboard between the two
