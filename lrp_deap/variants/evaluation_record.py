"""The record through which kernels put a route or a depot before the variants' hooks."""

import math
from typing import Any

import numpy as np

from lrp_deap.compiling.kernels import inlined, viewer
from lrp_deap.compiling.memory import array_at, call
from lrp_deap.compiling.structs import record_type

SHAPE, COMPLETION, COST, RULE, MEASURE, LIMIT = range(6)  # hooks run in this order
# The rows of a route's legs. An amount belongs to the stop that a leg reaches: the share of a
# customer's demand, or what is given for a waypoint. The rest are as a `WaypointView` has them.
LENGTHS, LOADS, WEIGHTS, FUELS, AMOUNTS, TAKEN, PAUSES, WAYS, OPENS, CLOSES, SERVICES = range(11)
# The route to follow. A stop takes its portion of a divisible resource.
ASKED_LENGTHS, ASKED_LOADS, ASKED_WEIGHTS, ASKED_AMOUNTS, PORTIONS = range(11, ROWS := 16)
WHOLE, SUMMARISING, INSERTING = range(3)  # what a resource's code is to do
VALUES = WEIGHTS  # the row in which it leaves its values for an insertion

HOOK = record_type(
    function=int,
    kind=int,
    first_row=int,
    monotone=bool,
    allowance=float,
    daily=bool,  # whether its value counts once for each day that a period stands for
)
ROW = record_type(start=int, by_period=int, size=int, width=int)  # one array of a field
SIZE = record_type(capacity=float, limit=float, opening=float, operating=float)  # of a period
EVALUATION = record_type(
    # Addresses.
    follow=int,  # 0 where no variant has anything to say of a route
    itself=int,
    vehicles=int,
    capacities=int,
    days=int,
    constraints=int,
    hooks=int,
    values=int,  # what each hook returned
    rows=int,
    legs=int,  # for a depot, its rows are by period
    ships=int,
    depot_sizes=int,
    asked=int,  # the sites of the route to follow
    sites=int,  # those of the route last followed
    customers=int,  # the same without the depot and waypoints
    durations=int,  # these two take the states of meters and resources along the route
    tallies=int,
    search=int,  # the state of the region that a hook changes
    states=int,  # of a resource
    stops=int,  # for an insertion: the route's, by their numbers in the region
    site_of=int,  # these three are by those numbers
    to=int,
    onward=int,
    # The instance.
    room=int,  # for this many stops
    depot_count=int,
    first_waypoint=int,
    first_reload=int,  # in a region, a reload has a number of its own
    vehicle_count=int,
    size_count=int,
    hook_count=int,
    limit_count=int,
    measure_count=int,
    returns=bool,
    has_reloads=bool,
    by_leg=bool,  # whether loads are needed leg by leg
    for_search=bool,  # then it keeps states to price places by, without hooks, gaps or rests
    has_amounts=bool,  # whether any stop may have one
    # The route to follow, and the one last followed.
    asked_period=int,
    asked_vehicle=int,
    asked_size=int,
    period=int,
    depot=int,
    vehicle=int,
    size=int,  # its stops, reloads included
    first=int,  # the stretch of it that a hook is shown, and the customers in that
    last=int,
    first_customer=int,
    customer_count=int,
    earliest=float,  # the time at which it may leave
    task=int,
    customer=int,  # the site that a resource is to try on each leg
    stop_count=int,
    anywhere=bool,  # whatever its `positions`
    # The verdict.
    length=float,
    haul=float,
    load=float,
    fuel=float,
    cost=float,
    rule_excess=float,  # summed over the rules
    overload=float,  # summed over the trips
    trips=int,
    time_excess=float,  # of meters, in average customers
    use_excess=float,  # of resources, pairs and the number of trips
    limit_excess=float,  # those two, and what is incomplete
    barred=int,  # legs
    incomplete=float,  # what waypoints might mend
    depot_size=int,
    hook=int,  # the one running
    failed=bool,  # then nothing more is followed, so that the route and the hook stay on record
)


@inlined
def evaluation_at(address: int) -> Any:
    return array_at(address, 1, EVALUATION)[0]


@viewer
def asked_sites(evaluation: Any) -> Any:
    """Where to write the depot and then the stops."""
    return array_at(evaluation.asked, evaluation.room, np.int64)


@inlined
def is_depot(evaluation: Any, site: int) -> bool:
    """At either end of a route, or at a reload."""
    return bool((site < evaluation.depot_count) | (site >= evaluation.first_reload))


@viewer
def hooks_of(evaluation: Any) -> Any:
    return array_at(evaluation.hooks, evaluation.hook_count, HOOK)


@viewer
def values_of(evaluation: Any) -> Any:
    return array_at(evaluation.values, evaluation.hook_count, np.float64)


@inlined
def days_of(evaluation: Any) -> float:
    return float(array_at(evaluation.days, evaluation.period + 1, np.float64)[evaluation.period])


@inlined
def run_hook(evaluation: Any, number: int) -> float:
    """Its value; or 0 once any has failed, since that one must stay on record."""
    if evaluation.failed:
        return 0.0
    evaluation.hook = number
    value: float = call(hooks_of(evaluation)[number].function, evaluation.itself)
    if not (math.isfinite(value) or evaluation.failed):
        evaluation.hook, evaluation.failed, values_of(evaluation)[number] = number, True, value
    return 0.0 if evaluation.failed else value


@viewer
def uses(evaluation: Any) -> Any:
    """How much the route last followed uses of each limit."""
    return values_of(evaluation)[evaluation.hook_count - evaluation.limit_count :]


@viewer
def measures(evaluation: Any) -> Any:
    """The numbers of the route last followed, for the costs across routes."""
    end = evaluation.hook_count - evaluation.limit_count
    return values_of(evaluation)[end - evaluation.measure_count : end]


@viewer
def leg_row(evaluation: Any, row: int, size: int) -> Any:
    return array_at(evaluation.legs + 8 * row * evaluation.room, size, np.float64)


@viewer
def shipping(evaluation: Any) -> Any:
    """By period, whether the depot under evaluation ships."""
    return array_at(evaluation.ships, evaluation.room, np.bool_)


@viewer
def sizes_of(evaluation: Any) -> Any:
    """Those of the depot under evaluation."""
    shape = evaluation.depot_count, evaluation.size_count
    return array_at(evaluation.depot_sizes, shape, SIZE)[evaluation.depot]
