"""Following a route under the variants: the one definition that pricing and every solver use."""

import math
from typing import Any

import numpy as np

from lrp_deap.compiling import inlined
from lrp_deap.model.layouts import DEMAND, TOLERANCE
from lrp_deap.model.rules import trial as layout
from lrp_deap.model.rules.memory import array_at, call
from lrp_deap.model.rules.trial import asked_sites, leg_row, trial_at

_MOST = 1e30  # that a hook may return; a rule's infinity counts as this


def follow(address: int) -> float:
    trial = trial_at(address)
    if trial.failed:
        return 0.0
    sites = array_at(trial.sites, trial.site_count + 1, np.int64)
    if not _take_up(trial, sites):
        return 0.0
    hooks = array_at(trial.hooks, trial.hook_count, layout.HOOK)
    _lay_out(trial, sites)
    trial.hook = 0
    while trial.hook < len(hooks) and hooks[trial.hook].kind == layout.SHAPE:
        if call(hooks[trial.hook].function, address) != 0 or not _well_shaped(trial):
            trial.failed = True
            return 0.0
        trial.hook += 1
    _add_up(trial)
    trial.late = _lateness(trial, sites)
    _ask_hooks(trial, hooks)
    return 0.0


@inlined
def _take_up(trial: Any, sites: Any) -> bool:
    """Copy the route asked for. False if it is the last one again, as it often is in a search."""
    asked, size = asked_sites(trial), trial.asked_size
    changed = (size != trial.size) | (trial.asked_vehicle != trial.vehicle)
    changed |= trial.asked_period != trial.period
    for i in range(size + 1):
        changed |= sites[i] != asked[i]
        sites[i] = asked[i]
    sites[size + 1] = sites[0]
    trial.period, trial.vehicle, trial.size = trial.asked_period, trial.asked_vehicle, size
    return bool(changed)


@inlined
def _lay_out(trial: Any, sites: Any) -> None:
    size, count, depots = trial.size, trial.site_count, trial.depot_count
    distance = array_at(trial.distance, (count, count), np.float64)
    demands = array_at(trial.demands, (trial.period + 1, count - depots), DEMAND)
    lengths, loads = (
        leg_row(trial, layout.LENGTHS, size + 1),
        leg_row(trial, layout.LOADS, size + 1),
    )
    weights = leg_row(trial, layout.WEIGHTS, size + 1)
    load = weight = 0.0
    lengths[size], loads[size], weights[size] = distance[sites[size], sites[0]], 0.0, 0.0
    for i in range(size - 1, -1, -1):
        demand = demands[trial.period, sites[i + 1] - depots]
        load += demand.load
        weight += demand.weight
        lengths[i], loads[i], weights[i] = distance[sites[i], sites[i + 1]], load, weight


@inlined
def _well_shaped(trial: Any) -> bool:
    sound = True
    for row in range(layout.FUELS):
        for amount in leg_row(trial, row, trial.size + 1):
            sound &= -TOLERANCE <= amount <= _MOST
    return sound


@inlined
def _add_up(trial: Any) -> None:
    size = trial.size + 1
    lengths, loads = leg_row(trial, layout.LENGTHS, size), leg_row(trial, layout.LOADS, size)
    weights, fuels = leg_row(trial, layout.WEIGHTS, size), leg_row(trial, layout.FUELS, size)
    per_length, per_haul = trial.fuel_per_length, trial.fuel_per_haul
    length = haul = load = 0.0
    for i in range(size):
        fuels[i] = lengths[i] * (per_length + per_haul * weights[i])
        length += lengths[i]
        haul += lengths[i] * weights[i]
        load = max(load, loads[i])
    trial.length, trial.haul, trial.load = length, haul, load
    trial.fuel = per_length * length + per_haul * haul


@inlined
def _lateness(trial: Any, sites: Any) -> float:
    """A reading past its `most` is set back to it, so that one fault counts once."""
    shape = trial.period + 1, trial.vehicle_count, trial.meter_count, trial.site_count
    late = 0.0
    for meter in range(trial.meter_count):
        gates = array_at(trial.gates, shape, layout.GATE)[trial.period, trial.vehicle, meter]
        reading = gates[sites[0]].least
        for i, length in enumerate(leg_row(trial, layout.LENGTHS, trial.size + trial.returns)):
            gate = gates[sites[i + 1]]
            reading = max(reading + gate.per_length * length, gate.least)
            late += max(0.0, reading - gate.most)
            reading = min(reading, gate.most) + gate.per_stop
    return late


@inlined
def _ask_hooks(trial: Any, hooks: Any) -> None:
    values = array_at(trial.values, trial.hook_count, np.float64)
    trial.cost = trial.broken = 0.0
    while trial.hook < len(hooks):
        hook = hooks[trial.hook]
        value = call(hook.function, trial.itself)
        if hook.kind == layout.RULE and not math.isnan(value):
            value = min(value, _MOST) if value > TOLERANCE else 0.0
            trial.broken += value
        values[trial.hook] = value
        if not abs(value) <= _MOST or (hook.monotone and value < 0):
            trial.failed = True
            return
        trial.cost += value if hook.kind == layout.COST else 0.0
        trial.hook += 1
