"""The records that the engine works on.

A region has its own numbers for everything. Its depots and vehicles are each depot and each type
of vehicle in each of its periods. Excess over a limit is counted in average customers.
"""

import numpy as np

from lrp_deap.compiling.structs import record_type

VISIT = record_type(
    original=int,  # its customer's site in the user's instance, of which it may be a copy
    period=int,  # its place among the region's
    load=float,  # these three are for its present share of the demand
    shipped=float,
    weight=float,
    route=int,
    position=int,
    listed=bool,  # among those removed in this step
    was_unvisited=bool,
    remoteness=float,
    folded=float,  # the length of the stretch that it stands for
)
# What a plan may decide of a visit, besides its place.
CHOICE = record_type(
    request=int,
    share=float,
    saved_share=float,
    divisible=bool,
    next_copy=int,
    price=float,  # of a unit of its share
    load=float,  # these three are for the whole demand
    shipped=float,
    weight=float,
    next_tied=int,  # in a ring of the visits that share an account
    facility=int,
    home=int,  # the facility of the depot under which it is booked
    held=float,  # what is booked of its load at its own facility
)
REQUEST = record_type(
    first_member=int,
    members=int,
    first_option=int,
    options=int,
    empty=int,  # the cheapest of those without a visit, or NOWHERE
    # Where it is for quantities: its hooks or NOWHERE, and its rows among `Requests.bounds`.
    place=int,
    settle=int,
    first_row=int,
    rows=int,
    cost=float,
    saved_cost=float,
    undecided=bool,
    listed=bool,  # among those opened in this step
)
ACCOUNT = record_type(hook=int, is_rule=bool, value=float)
OPTION = record_type(first_visit=int, visits=int, cost=float)
# Whatever costs something once it is used: first the depots, then waypoints and the like.
FACILITY = record_type(
    site=int,
    opening=float,  # 0 where routes outside the region use it
    setup=float,  # about what opening it costs, hooks included
    bias=float,  # what a part adds to the cost of opening it, for one step
    users=int,
    cost=float,  # these two are by the variants' hooks
    rule_excess=float,
)
DEPOT = record_type(
    facility=int,
    period=int,
    limit=float,  # what the routes outside the region leave of its capacity
    opening=float,  # what its first route in this period adds, besides its facility's cost
    routes=int,
    delivered=float,  # what its shipments take of a vehicle's capacity
    shipped=float,
    weight=float,
    # The rest is for depots whose cost depends on what they ship.
    per_weight=float,  # these three are a completion's terms; a pool may be NOWHERE
    load_pool=int,
    shipping_pool=int,
    booked_load=float,  # these three are as the pools and the total cost have them
    booked_shipped=float,
    weight_cost=float,
    insertion_cost=float,  # what the customer at hand would add
    priced_in=int,
    marginal=float,  # of a unit more, when that was last asked
)
# Of more shipments.
SHIPMENT_CHANGE = record_type(depot=int, delivered=float, shipped=float, weight=float)
VEHICLE = record_type(
    kind=int,  # its type in the instance
    period=int,
    limit=float,
    fixed=float,
    per_length=float,
    per_haul=float,
    owning=float,
    spare=int,
    trips=int,
    timing=int,  # the first vehicle with the same meters, whose routes' durations hold for it too
)
ROUTE = record_type(
    size=int,  # its stops; 0 in a free slot
    period=int,
    depot=int,
    vehicle=int,
    length=float,
    load=float,  # the highest aboard
    delivered=float,  # the loads of all its customers
    shipped=float,
    weight=float,
    haul=float,
    risk=float,
    cost=float,
    trips=int,
    overload=float,  # these four add up to its excess under variants
    time_excess=float,  # of meters
    use_excess=float,  # of resources
    rule_excess=float,
    time_cost=float,
    hook_cost=float,  # of variants' resources
    excess=float,
    version=int,  # changes when the route does
    near_in=int,  # the latest search for an insertion that it passed near
    touched=bool,  # in this step
    ruined=bool,
    stale=bool,  # customers were removed, and are still among its stops
)
LEG = record_type(
    length=float,
    driven=float,  # the length before it
    aboard=float,  # the weight carried on it
    risk=float,
)
# A leg's load; and within its trip, the highest up to it and from it on, and the length after it.
LOADING = record_type(load=float, before=float, after=float, to_go=float, trip=int)
# A route's sums up to a stop, and those of the same legs driven backwards.
PREFIX = record_type(
    stop=np.uint64,
    **dict.fromkeys(("length", "length_back", "load_before", "load", "shipped", "weight"), float),
    **dict.fromkeys(("haul", "haul_back", "risk", "risk_back"), float),
)
# The three legs of a route on which a customer makes the shortest detour.
DETOUR = record_type(version=int, leg=int, length=float)
# What a variant's limit, a completion's pool or a facility leaves the region.
BUCKET = record_type(cap=float, used=float, unit=float, price=float)
PENALTY = record_type(weight=float, excess=float, faults=int)
PART = record_type(
    function=int,
    bound=bool,  # an accept part that returns its threshold before the step
    memory_used=int,
    calls=int,
    accepted=int,
    new_bests=int,
    seconds=float,
)
TERMS = record_type(
    # C functions of the state's address; 0 where the instance has no use for one.
    measure_variants=int,
    find_under_variants=int,
    book_depot=int,
    price_depot=int,
    reconsider=int,
    decide=int,
    settle=int,
    complete_routes=int,
    find_pair=int,
    insert_pair=int,
    free_pairs=int,
    descend=int,
    # What the instance has.
    completing_hook=int,
    hauling=bool,  # whether the weight aboard costs anything
    returns=bool,
    reloads=bool,
    by_trip=bool,  # whether loads differ by trip, or rise on the way
    has_empty_options=bool,
    tracking=bool,  # whether visits have accounts or facilities
    judged=bool,  # whether only the variants' hooks can price a route
    careful=bool,  # whether they so rarely agree with an estimate that none is tried first
    ordered=bool,  # whether the order of its stops is what makes a route feasible
    reversible=bool,  # whether a route's direction makes no difference
    remeasured=bool,  # whether undoing must measure routes again, as that books something
    # What may be pruned.
    monotone=bool,  # whether no insertion mends a route
    slack=float,  # how far an insertion's true cost may lie below its estimate
    opening_slack=float,  # the same for a new route, which may open a depot that must be open
    step_slack=float,  # how far the cost may fall while a step inserts
    least_per_length=float,
    least_per_haul=float,  # 0 where a detour may be a short cut
    least_fixed=float,
    exhaustive=bool,  # whether far routes are tried even after a good place nearby
    granular=bool,  # whether insertions are tried only beside a customer's neighbours
    neighbours=int,
    # Limits and units.
    risk_limit=float,
    risk_unit=float,
    load_unit=float,
    per_load_unit=float,  # its inverse, since dividing is slow
    largest_load=float,
    leeway=float,  # by which a vehicle may be overfull on the way
    cost_unit=float,  # of temperatures and penalties: what an average leg costs
    highest_penalty=float,
    fixed_fleet=bool,  # whether an insertion would rather break any limit than buy a vehicle
    hard=bool,  # whether the penalty on routes' own limits stays at the highest
    slowing_penalties=bool,  # whether they adapt ever more slowly as the search cools
    usual_visits=float,  # how many of the visits a plan makes
    largest_limit=float,  # of any vehicle
    removals=float,
    new_route_rate=float,
)
TOTALS = record_type(
    cost=float,
    best_cost=float,
    best_excess=float,
    best_slots=int,
    slots=int,  # no route lies beyond this slot
    routes=int,
    changes=int,
    finds=int,
    measured=int,  # the slot that a C function is to work on
    random=np.uint64,
)
STEP = record_type(
    number=int,
    progress=float,
    deadline=float,  # by `perf_counter`, after which the engine returns to Python
    temperature=float,
    current=float,
    candidate=float,
    bound=float,  # a cost from which the step cannot recover
    penalties_last=bool,  # whether nothing that follows in this step can lower them
    outcome=int,  # these three are the last step's until `choose` has run
    ruin=int,
    recreate=int,
    part=int,  # the one running
    failed=bool,
    seed=int,  # the customer that the step starts from, until a part has drawn it
    new_route=bool,  # whether the next insertion starts a route
    deciding=bool,  # whether removing a visit reopens its request
    free_facilities=bool,  # whether insertions take waypoints and the like to be open
    biased=bool,
    empty_factor=float,  # on the costs of empty options
    touched=int,
    stale=int,
    removed=int,
    opened=int,  # requests
    request=int,  # the one that a hook is shown
    waiting=int,  # of the removed, on no route yet
    candidates=int,  # negative where they are to be listed anew
    many_legs=bool,  # on the candidates
    scratch_used=int,
)
# The search for a customer's best insertion: what is asked, and the best found so far.
INSERTION = record_type(
    customer=int,
    blink=float,
    attempt=int,
    only=int,  # a slot, NEW_ROUTE or NOWHERE
    but=int,
    facility=int,  # of the only depot to try, or NOWHERE
    careful=bool,  # whether the hooks are asked about every promising place
    has_fallback=bool,  # whether the ceiling is another option of its request
    has_room=bool,  # whether there was a place, though perhaps none below the ceiling
    cost=float,  # what it adds to the objective
    slot=int,  # NOWHERE for a new route
    leg=int,  # the leg that it splits, or −1 − that for a trip of its own; or the new route's depot
    second_leg=int,  # for the second stop of a pair
    vehicle=int,
)
# An insertion that was found for a request, and the share of the demand that it has room for.
OFFER = record_type(cost=float, slot=int, leg=int, vehicle=int, version=int, room=float)
# The route that a completion is shown, and the slot of the one that it would replace.
TRIAL = record_type(size=int, vehicle=int, slot=int)
# The two stops that a move is tried on.
PAIR = record_type(
    route=int,
    position=int,
    other_route=int,
    other_position=int,
    first_meeting=bool,
    leeway=float,  # the most that a move might gain by other things than its own routes' terms
    pieces=int,  # of the first route, in `State.pieces`
    other_pieces=int,
)
# How far a descent has come.
ROUND = record_type(place=int, least=float)  # among the customers; the lowest cost before it
PIECE = record_type(route=int, first=int, last=int, backwards=bool)
