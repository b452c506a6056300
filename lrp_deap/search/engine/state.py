"""What the search works on: a region of a plan.

Its stops are numbered depots first. Then come the visits, the waypoints, and with several trips
each depot again, as the stop of a reload.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.structs import Struct, array, finder, single
from lrp_deap.model.layouts import SHIPMENT
from lrp_deap.search.engine import records
from lrp_deap.variants.durations import DURATIONS
from lrp_deap.variants.evaluation_record import EVALUATION
from lrp_deap.variants.route_constraints import RouteConstraints

Sites = NDArray[np.uint32]  # unsigned, which spares Numba its check for negative indices
NOWHERE, UNVISITED, NEW_ROUTE = -1, -2, -3  # in the place of a route
# The attempts to insert: on a new route; anywhere; anywhere, however full.
ALONE, USUAL, FORCED = range(3)
REJECTED, ACCEPTED, IMPROVED, NEW_BEST = range(4)  # a step's outcomes
CHOOSE, ACCEPT, FIRST_RUIN = range(3)  # rows of the parts


class PartTable(Struct):
    """A recipe's parts of the search, a row each: the ruins, recreates, refinements and moves."""

    rows = array(records.PART)
    options = array(float, 2)
    memory = array(float, 2)
    fields = array(np.int64, 3)  # where the arrays of those that each part takes lie
    weights = array(float, writable=False)
    first_recreate = single(int)
    first_refinement = single(int)
    first_move = single(int)


class Requests(Struct):
    rows = array(records.REQUEST)
    members = array(np.int64)  # visits
    options = array(records.OPTION)
    option_visits = array(np.int64)
    bounds = array(float, 2, writable=False)  # the least and the most, of each row of sums
    opened = array(np.int64)  # in this step
    offers = array(records.OFFER)  # by stop; the cost is NaN until a request is decided
    best = single(records.OFFER)  # these two are to work with
    tried = single(records.OFFER)


class Descent(Struct):
    pair = single(records.PAIR)
    round = single(records.ROUND)
    neighbours = single(int)
    pieces = array(records.PIECE)
    prefixes = array(records.PREFIX, 2)  # by route and position
    summed = array(np.int64)  # by route, the version that its prefixes are of
    detours = array(records.DETOUR, 3)  # by route, customer and rank
    tested = array(np.int64)  # by customer, the changes there had been when it was last tried
    order = array(np.int64)
    stops = array(np.uint32, 2)  # two new routes, and the two old ones


class State(Struct):
    terms = single(records.TERMS)
    totals = single(records.TOTALS)
    step = single(records.STEP)
    insertion = single(records.INSERTION)
    change = single(records.SHIPMENT_CHANGE)
    parts = single(PartTable)
    sites = single(int)  # depots and visits
    reloads = single(int)  # the first stop that is one
    types = single(int)  # of vehicle
    periods = array(np.int64)  # their numbers in the instance
    penalties = array(records.PENALTY)
    distance = array(float, 2)
    arriving = array(float, 2)  # the distances transposed, so that those to one site lie in a row
    risk = array(float, 2)  # a depot's own is on its outward links; empty where it has no limit
    risk_arriving = array(float, 2)
    nearest_depots = array(np.int32, 2, writable=False)  # by site: those of its period
    # By site, the visits: those of its own period first; and then, if need be, of any period.
    nearest = array(np.int32, 3, writable=False)
    visits = array(records.VISIT)
    site_of = array(np.int64)  # by stop, its number as hooks see it
    facilities = array(records.FACILITY)
    depots = array(records.DEPOT)
    vehicles = array(records.VEHICLE)
    sent = array(np.int64, 3)  # routes by depot's facility, type and period; then any fixed fleet
    routes = array(records.ROUTE)
    stops = array(np.uint32, 2)  # by route, with the depot at both ends
    legs = array(records.LEG, 2)  # by route; leg i leaves stop i
    touched = array(np.uint32)  # the routes that this step has changed
    saved = array(np.uint32, 2)  # for each of those: its size, vehicle and stops before the step
    saved_routes = array(records.ROUTE)  # and its measures, which are quick to copy
    saved_legs = array(records.LEG, 2)
    saved_loadings = array(records.LOADING, 2)
    saved_durations = array(DURATIONS, 3)
    saved_tallies = array(float, 3)
    removed = array(np.uint32)
    candidates = array(np.uint32)  # the routes that may have room for a removed customer
    best = array(np.uint32, 2)  # the best routes so far, in the form of `saved`
    leg_prices = array(float, 2)  # rows for the customer at hand, on the route last scanned
    scratch = array(np.int64)  # for the arrays that parts are handed
    descent = single(Descent)
    # Under variants.
    following = single(EVALUATION)  # of the region's own routes, without hooks
    followed_stops = array(np.int64)  # these two are its memory
    followed_legs = array(float, 2)
    evaluation = single(EVALUATION)
    constraints = single(RouteConstraints)
    editing = single(EVALUATION)
    trial = single(records.TRIAL)
    trials = array(np.uint32, 2)  # routes that are put before the hooks
    loadings = array(records.LOADING, 2)  # like `legs`
    durations = array(DURATIONS, 3)  # by route, meter and leg
    tallies = array(float, 3)  # by route, trip and resource
    buckets = array(records.BUCKET)
    bucket_of = array(np.uint32, 2)  # by depot and limit
    uses = array(float, 2)  # by route and limit
    constant_uses = array(float, 2)  # by vehicle and limit, where no hook is asked for those
    resource_evaluation = single(EVALUATION)
    resource_states = array(float, 3)  # by route and resource
    extended = array(np.int64)  # by route, the version that those are of
    across_evaluation = single(EVALUATION)
    measures = array(float, 2)  # by route and cost across routes
    other_measures = array(float, 3)  # by period and cost: of the routes outside, then NaN
    across_costs = array(float, 2)  # by period: its days, and what its routes cost together
    depot_evaluation = single(EVALUATION)
    shipments = array(SHIPMENT, 2)  # of the routes outside the region, by facility and period
    pools = array(records.BUCKET)
    # Where a plan has choices.
    choices = array(records.CHOICE)  # by stop; empty without any
    best_shares = array(float)
    requests = single(Requests)
    account_evaluation = single(EVALUATION)
    accounts = array(records.ACCOUNT)
    account_of = array(np.int64, 2)  # by stop and hook
    account_visits = array(float, 2)  # by account and depot of the instance
    stores = array(records.BUCKET, 2)  # by facility and period
    calls = array(bool, 2)  # by route and waypoint


state_at = finder(State)


@inlined
def signed(site: Any) -> int:
    """An entry of `Sites` as a plain integer; in Numba, `int` would leave it unsigned."""
    return int(np.int64(site))


@inlined
def uniform(totals: Any) -> float:
    """A number in [0, 1) from Vigna's xorshift64*, whose whole state is one field."""
    bits = totals.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    totals.random = bits
    mixed = np.multiply(bits, np.uint64(0x2545F4914F6CDD1D))
    return float(np.int64(mixed >> np.uint64(11))) * 2.0**-53


@inlined
def below(totals: Any, bound: int) -> int:
    return int(uniform(totals) * bound)
