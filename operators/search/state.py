"""What the search works on: a region of one period, numbered afresh, depots first.

Excess over a limit is counted in average customers, and costs an adaptive penalty.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrp_deap.compiling import inlined
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Records, record_type

Sites = NDArray[np.uint32]  # unsigned, which spares Numba its check for negative indices

NOWHERE = -1

VISIT = record_type(
    site=int,  # its number in the instance
    load=float,
    shipped=float,
    weight=float,
    remoteness=float,
    route=int,
    sort_key=float,
)
DEPOT = record_type(
    limit=float,  # what the routes outside the region leave of its capacity
    opening=float,  # 0 where routes outside the region keep it open
    shipped=float,
    routes=int,
)
VEHICLE = record_type(limit=float, fixed=float, per_length=float, spare=int)
ROUTE = record_type(
    size=int,  # its customers; 0 in a free slot
    depot=int,
    vehicle=int,
    length=float,
    load=float,
    shipped=float,
    risk=float,
    cost=float,
    late=float,  # on the first meter
    broken=float,  # the rest of its excess that comes from variants
    excess=float,
    touched=bool,
    ruined=bool,
)
LEG = record_type(
    length=float,
    driven=float,  # the length before it
    aboard=float,  # the weight carried on it
)
# The first meter around a leg, for Nagata, Bräysy and Dullaert's check of an insertion.
CLOCK = record_type(
    leaving=float,  # the reading at its start
    latest=float,  # the highest at its end that adds no lateness
    late=float,  # what the route has before and after it, whatever is inserted
)
BUCKET = record_type(cap=float, used=float, unit=float)  # what a variant's limit leaves the region
TERMS = record_type(
    per_haul=float,
    risk_limit=float,
    load_unit=float,
    risk_unit=float,
    late_unit=float,
    largest_load=float,
    period=int,
    returns=bool,
    judged=bool,  # whether only the variants' hooks can price a route
    careful=bool,  # whether they so rarely agree with an estimate that none is tried first
    slack=float,  # how far an insertion's true price may lie below its estimate
    opening_slack=float,  # the same for a new route, which may open a depot that must be open
    reversible=bool,  # whether a route's direction makes no difference
    leg_cost=float,  # of an average leg: the unit of temperatures and penalties
    highest_penalty=float,
    removals=float,
    reseat_rate=float,
    transfer_rate=float,
    new_route_rate=float,
    overload=float,
)
TALLY = record_type(
    cost=float,
    route_excess=float,
    depot_excess=float,
    faulty_routes=int,
    faulty_depots=int,
    route_penalty=float,
    depot_penalty=float,
    best_cost=float,
    best_excess=float,
    best_slots=int,
    slots=int,  # no route lies beyond this slot
    routes=int,
    touched=int,
    removed=int,
    candidates=int,
    random=np.uint64,
)


class Search(NamedTuple):
    terms: Any
    tally: Any
    distance: Floats
    arriving: Floats  # the distances transposed, so that those to one site lie in a row
    risk: Floats  # a depot's own is on its outward links; empty where risk has no limit
    nearest: Sites  # for each site, the depots from the nearest on, then likewise the customers
    visits: Records
    depots: Records
    vehicles: Records
    routes: Records
    stops: Sites  # by route, with the depot at both ends
    legs: Records  # by route; leg i leaves stop i
    touched: Sites  # the routes that this step has changed
    saved: Sites  # for each of those: its size, its vehicle and its stops before the step
    removed: Sites
    candidates: Sites  # the routes that may have room for a removed customer
    best: Sites  # the best routes so far, in the form of `saved`
    trial: Any
    gates: Records  # the first meter's, by vehicle and site; empty without a meter
    clocks: Records  # like `legs`
    buckets: Records
    bucket_of: Sites  # by depot and limit
    uses: Floats  # by route and limit


@inlined
def signed(site: Any) -> int:
    """An entry of `Sites` as a plain integer; in Numba, `int` would leave it unsigned."""
    return int(np.int64(site))


@inlined
def uniform(tally: Any) -> float:
    """A number in [0, 1) from Vigna's xorshift64*, whose whole state is one field."""
    bits = tally.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    tally.random = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inlined
def below(tally: Any, bound: int) -> int:
    return int(uniform(tally) * bound)
