"""Following a route under the variants, for `price_route`: loads, meters, resources and hooks."""

import math
from typing import Any

import numpy as np

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.memory import array_at, call
from lrp_deap.model.layouts import TOLERANCE, VEHICLE
from lrp_deap.variants import evaluation_record as layout
from lrp_deap.variants.durations import DURATIONS, follow_meter
from lrp_deap.variants.evaluation_record import asked_sites, evaluation_at, is_depot, leg_row
from lrp_deap.variants.irregular_meters import Course, irregular_terms
from lrp_deap.variants.pairs import carry
from lrp_deap.variants.route_constraints import RouteConstraints, constraints_at
from lrp_deap.variants.waypoint_amounts import ask_amounts

_MOST = 1e30  # that a hook may return; a rule's infinity counts as this


def follow(address: int) -> float:
    evaluation = evaluation_at(address)
    sites = array_at(evaluation.sites, evaluation.room, np.int64)
    if evaluation.failed or not _take_up(evaluation, sites):
        return 0.0
    constraints = constraints_at(evaluation.constraints)
    evaluation.cost = evaluation.rule_excess = evaluation.incomplete = 0.0
    lonely = _load_legs(evaluation, constraints, sites) if evaluation.by_leg else 0
    is_sound = evaluation.for_search or _ask_shapes(evaluation, sites)
    _add_up(evaluation, sites)
    evaluation.use_excess += lonely
    if not (evaluation.for_search or (is_sound and ask_amounts(evaluation, constraints, sites))):
        evaluation.failed = True
        return 0.0
    row = layout.LENGTHS if evaluation.by_leg else layout.ASKED_LENGTHS
    lengths = leg_row(evaluation, row, evaluation.size + 1)
    _read_meters(evaluation, constraints, sites, lengths)
    _use_resources(evaluation, constraints, sites, lengths)
    evaluation.limit_excess = evaluation.incomplete + evaluation.time_excess + evaluation.use_excess
    if not evaluation.for_search:
        _count_barred(evaluation, constraints, sites)
        ask_hooks(evaluation)
        _count_days(evaluation)
    return 0.0


@inlined
def _wrapped(row: int, rows: int) -> int:
    """A division is slow, and seldom needed."""
    return row if row < rows else row % rows


@inlined
def _take_up(evaluation: Any, sites: Any) -> bool:
    """Copy the route asked for. False if hooks have just seen it, as is usual in a search."""
    asked, size = asked_sites(evaluation), evaluation.asked_size
    changed = (size != evaluation.size) | (evaluation.asked_vehicle != evaluation.vehicle)
    changed |= (evaluation.asked_period != evaluation.period) | evaluation.for_search
    for i in range(0 if evaluation.for_search else size + 2):  # whose two arrays are one
        changed |= sites[i] != asked[i]
        sites[i] = asked[i]
    amounts = leg_row(evaluation, layout.AMOUNTS, size)
    wanted = leg_row(evaluation, layout.ASKED_AMOUNTS, size)
    for i in range(size if evaluation.has_amounts and not evaluation.for_search else 0):
        are_open = math.isnan(amounts[i]) and math.isnan(wanted[i])
        changed |= amounts[i] != wanted[i] and not are_open
        amounts[i] = wanted[i]
    evaluation.depot, evaluation.size = sites[0], size
    evaluation.period, evaluation.vehicle = evaluation.asked_period, evaluation.asked_vehicle
    return bool(changed)


@inlined
def _load_legs(evaluation: Any, constraints: RouteConstraints, sites: Any) -> int:
    """Deliveries are aboard from the start of their trip, and pickups until its end.

    Returns how many stops lack the other of their pair.
    """
    legs = evaluation.size + 1
    rows = array_at(evaluation.legs, (layout.ROWS, evaluation.room), np.float64)
    loads, weights, load, weight = rows[layout.LOADS], rows[layout.WEIGHTS], 0.0, 0.0
    for i in range(legs - 1, -1, -1):
        if is_depot(evaluation, sites[i + 1]):
            load = weight = 0.0
        load, weight = load + rows[layout.ASKED_LOADS, i], weight + rows[layout.ASKED_WEIGHTS, i]
        rows[layout.LENGTHS, i], loads[i], weights[i] = rows[layout.ASKED_LENGTHS, i], load, weight
    pickups = constraints.pickups
    for i in range(legs if len(pickups) else 0):
        pickup = pickups[_wrapped(evaluation.period, len(pickups)), sites[i]]
        if is_depot(evaluation, sites[i]):
            load = weight = 0.0
        load, weight = load + pickup.load, weight + pickup.weight
        loads[i] += load
        weights[i] += weight
    return carry(evaluation, constraints.pairs, sites, loads, weights)


@inlined
def _ask_shapes(evaluation: Any, sites: Any) -> bool:
    """Returns whether they have left numbers that can be used. Later hooks see the whole route."""
    hooks = layout.hooks_of(evaluation)
    customers, count = array_at(evaluation.customers, evaluation.size, np.int64), 0
    for site in sites[1 : evaluation.size + 1]:
        if evaluation.depot_count <= site < evaluation.first_waypoint:
            customers[count], count = site, count + 1
    evaluation.hook = 0
    while evaluation.hook < len(hooks) and hooks[evaluation.hook].kind == layout.SHAPE:
        if not _shape_each_trip(evaluation, sites, hooks[evaluation.hook].function):
            return False
        evaluation.hook += 1
    evaluation.first, evaluation.last = 0, evaluation.size
    evaluation.first_customer, evaluation.customer_count = 0, count
    return True


@inlined
def _shape_each_trip(evaluation: Any, sites: Any, shape: int) -> bool:
    evaluation.first = evaluation.first_customer = evaluation.customer_count = 0
    for i in range(evaluation.size + 1):
        if sites[i + 1] >= evaluation.depot_count:
            evaluation.customer_count += int(sites[i + 1] < evaluation.first_waypoint)
        else:
            evaluation.last = i
            if call(shape, evaluation.itself) != 0 or not _well_shaped(evaluation):
                return False
            evaluation.first = i + 1
            evaluation.first_customer += evaluation.customer_count
            evaluation.customer_count = 0
    return True


@inlined
def _well_shaped(evaluation: Any) -> bool:
    sound = True
    for row in range(layout.FUELS):
        for amount in leg_row(evaluation, row, evaluation.size + 1):
            sound &= -TOLERANCE <= amount <= _MOST
    return sound


@inlined
def _add_up(evaluation: Any, sites: Any) -> None:
    """Unless they are needed by leg, the sums are those that `price_route` has left."""
    fleet = array_at(evaluation.vehicles, evaluation.vehicle_count, VEHICLE)
    vehicle = fleet[_wrapped(evaluation.vehicle, len(fleet))]  # a region has each type by period
    evaluation.trips, evaluation.use_excess = 1, 0.0
    evaluation.overload = max(0.0, evaluation.load - vehicle.limit)
    if not evaluation.by_leg:
        return
    rows = array_at(evaluation.legs, (layout.ROWS, evaluation.room), np.float64)
    per_length, per_haul = vehicle.fuel_per_length, vehicle.fuel_per_haul
    length = haul = load = peak = overload = 0.0
    trips = 0
    for i in range(evaluation.size + 1):
        leg, weight = rows[layout.LENGTHS, i], rows[layout.WEIGHTS, i]
        rows[layout.FUELS, i] = leg * (per_length + per_haul * weight)
        length, haul, peak = length + leg, haul + leg * weight, max(peak, rows[layout.LOADS, i])
        if is_depot(evaluation, sites[i + 1]):
            overload += max(0.0, peak - vehicle.limit)
            load, peak, trips = max(load, peak), 0.0, trips + 1
    evaluation.trips, evaluation.use_excess = trips, max(0, trips - vehicle.trips)
    evaluation.length, evaluation.haul, evaluation.load = length, haul, load
    evaluation.overload, evaluation.fuel = overload, per_length * length + per_haul * haul


@inlined
def _read_meters(evaluation: Any, constraints: RouteConstraints, sites: Any, lengths: Any) -> None:
    periods, _, count = constraints.meters.shape
    period = _wrapped(evaluation.period, periods)
    timings = array_at(evaluation.durations, (count, evaluation.room), DURATIONS)
    pauses = leg_row(evaluation, layout.PAUSES, len(lengths))
    driven, evaluation.time_excess = lengths[: evaluation.size + int(evaluation.returns)], 0.0
    for number in range(count):
        meter = constraints.meters[period, evaluation.vehicle, number]
        windows = constraints.windows[period, evaluation.vehicle, number]
        course = Course(meter, windows, constraints.gaps[number], sites, driven, pauses)
        if meter.irregular and not evaluation.for_search:
            excess, cost = irregular_terms(constraints, course)
        else:
            excess, cost = follow_meter(evaluation, constraints, course, timings[number])
        evaluation.time_excess += excess
        evaluation.cost += cost


@inlined
def _count_days(evaluation: Any) -> None:
    days, values = layout.days_of(evaluation), layout.values_of(evaluation)
    evaluation.cost *= days
    for number, hook in enumerate(layout.hooks_of(evaluation)):
        values[number] *= days if hook.daily else 1.0


@inlined
def _use_resources(
    evaluation: Any, constraints: RouteConstraints, sites: Any, lengths: Any
) -> None:
    """A resource that no reload renews has its tally under the first trip."""
    periods, _, count = constraints.resources.shape
    period = _wrapped(evaluation.period, periods)
    tallies = array_at(evaluation.tallies, (evaluation.trips, count), np.float64)
    portions = leg_row(evaluation, layout.PORTIONS, len(lengths))
    for number in range(count):
        resource, trip = constraints.resources[period, evaluation.vehicle, number], 0
        amounts = constraints.amounts[resource.row + resource.by_depot * sites[0]]
        used, is_shared = amounts[sites[0]], resource.divisible and evaluation.has_amounts
        for i in range(len(lengths)):
            used += resource.per_length * lengths[i]
            if not is_depot(evaluation, sites[i + 1]):
                used += amounts[sites[i + 1]] * (portions[i] if is_shared else 1.0)
            elif resource.each_trip or i == evaluation.size:
                evaluation.use_excess += max(0.0, used - resource.most) * resource.scale
                tallies[trip, number], used, trip = used, amounts[sites[0]], trip + 1


@inlined
def _count_barred(evaluation: Any, constraints: RouteConstraints, sites: Any) -> None:
    period, evaluation.barred = evaluation.period % len(constraints.kinds), 0
    for number in range(constraints.kinds.shape[1]):
        kinds, allowed = constraints.kinds[period, number], constraints.allowed[period, number]
        last = sites[0]
        for site in sites[1 : 1 + evaluation.size + evaluation.returns]:
            if site < evaluation.first_waypoint:
                evaluation.barred += int(not allowed[kinds[last], kinds[site]])
                last = site


@inlined
def ask_hooks(evaluation: Any) -> None:
    hooks, values = layout.hooks_of(evaluation), layout.values_of(evaluation)
    while evaluation.hook < len(hooks):
        hook = hooks[evaluation.hook]
        value = call(hook.function, evaluation.itself)
        if hook.kind == layout.RULE and not math.isnan(value):
            value -= hook.allowance
            value = min(value, _MOST) if value > TOLERANCE else 0.0
            evaluation.rule_excess += value
        values[evaluation.hook] = value
        if not abs(value) <= _MOST or (hook.monotone and value < 0):
            evaluation.failed = True
            return
        evaluation.cost += value if hook.kind == layout.COST else 0.0
        evaluation.hook += 1
