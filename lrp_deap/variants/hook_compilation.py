"""Turning a hook into a C function: compiled where Numba can, and otherwise a call into Python."""

import math
import warnings
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

import numpy as np

from lrp_deap.compiling.kernels import INTERPRETED, Callback, inlined, viewer
from lrp_deap.compiling.memory import array_at, read_only
from lrp_deap.compiling.user_code import NotCompilableError, compile_caller
from lrp_deap.variants import evaluation_record as layout, resource_calls
from lrp_deap.variants.binding import Binding
from lrp_deap.variants.evaluation_record import leg_row
from lrp_deap.variants.hook import EDITING, OF_NUMBERS, Hook, SlowVariantWarning
from lrp_deap.variants.views import DepotView, RouteView, WaypointView

_CALLER = """
def caller(address):  # of a {kind}
    evaluation = evaluation_at(address)
    {readings}
{body}
"""
_CALL = """
    subject = view(evaluation)
    try:
        value = function(subject, {arguments})
    except Exception:
        return nan
    return {result}
"""
_ROW = "read_only(array_at(row_start(evaluation, {row}), {shape}, np.{dtype}))"
_warned_of: WeakSet[Hook] = WeakSet()
_OWN = {"instance": "[0]", "vehicles": "[evaluation.vehicle]", "depots": "[evaluation.depot]"}


def hook_function(binding: Binding, in_python: Callable[[int], float], view: Any = None) -> Any:
    """It has an `address`, which holds for as long as it is kept.

    `view` is a compiled function from the evaluation to the hook's first argument.
    """
    if INTERPRETED and not binding.hook.meets:
        return Callback(in_python)
    try:
        return _compile(binding, view or _VIEWS.get(binding.hook.kind, _view))
    except NotCompilableError as error:
        message = f"{binding.hook.title} runs as plain Python, which is many times slower. "
        if binding.hook not in _warned_of:
            warnings.warn(message + f"Numba says: {error}", SlowVariantWarning, stacklevel=1)
        _warned_of.add(binding.hook)
        return Callback(in_python)


def _compile(binding: Binding, view: Any) -> Any:
    hook = binding.hook
    names: dict[str, Any] = {"np": np, "nan": math.nan, "array_at": array_at}
    names |= {"read_only": read_only, "row_start": _row_start, "row_of": _row}
    names.update(evaluation_at=layout.evaluation_at, view=view)
    readings, row = [], 0
    for number, (field, bundle, arrays) in enumerate(binding.fields):
        parts = []
        for array in arrays:
            sizes = ("size", "width", "width")[: array.ndim - 1]
            shape = f"({''.join(f'row_of(evaluation, {row}).{size}, ' for size in sizes)})"
            dtype = array.dtype.name.replace("bool", "bool_")
            parts.append(_ROW.format(row=row, shape=shape, dtype=dtype) + _OWN.get(field.on, ""))
            row += 1
        names[f"Bundle{number}"] = getattr(bundle, "compiled", bundle)
        reading = f"Bundle{number}({', '.join(parts)})" if bundle else parts[0]
        readings.append(f"field{number} = {reading}")
    # Numba cannot spread a list of mixed arguments, so the calls are written out.
    arguments = {
        role: ", ".join(f"field{hook.arguments.index(name)}" for name in taken)
        for role, (_, taken) in hook.functions.items()
    }
    if hook.state:
        body = resource_calls.source(len(hook.state._fields), arguments)
        names |= resource_calls.NAMES | {"State": hook.state}
    else:
        terms = [f"value[{n}]" for n in range(len(hook.parts))] or ["value"]
        result = "0.0" if hook.kind in EDITING else f"float({' + '.join(terms)})"
        body = _CALL.format(arguments=arguments["function"], result=result)
    source = _CALLER.format(kind=hook.kind, readings="; ".join(readings), body=body)
    functions = {role: function for role, (function, _) in hook.functions.items()}
    return compile_caller(source, names, functions, "the variants' rules")


@inlined
def _row(evaluation: Any, row: int) -> Any:
    first = layout.hooks_of(evaluation)[evaluation.hook].first_row
    return array_at(evaluation.rows, first + row + 1, layout.ROW)[first + row]


@inlined
def _row_start(evaluation: Any, row: int) -> int:
    return int(_row(evaluation, row).start + evaluation.period * _row(evaluation, row).by_period)


@viewer
def _legs(evaluation: Any, row: int, driven: bool) -> Any:
    """Of the stretch on show. There is a load on leaving its last stop, even with no leg home."""
    count = evaluation.last + 1 - evaluation.first
    count -= int(driven and evaluation.last == evaluation.size and not evaluation.returns)
    return leg_row(evaluation, row, evaluation.room)[evaluation.first : evaluation.first + count]


@viewer
def _assemble(evaluation: Any, lengths: Any, loads: Any, weights: Any, measured: bool) -> RouteView:
    customers = evaluation.customers + 8 * evaluation.first_customer
    return RouteView(
        evaluation.period,
        evaluation.depot,
        evaluation.vehicle,
        array_at(evaluation.capacities, evaluation.vehicle_count, np.float64)[evaluation.vehicle],
        read_only(array_at(evaluation.sites + 8 * evaluation.first, len(lengths) + 1, np.int64)),
        read_only(array_at(customers, evaluation.customer_count, np.int64)),
        lengths,
        loads,
        weights,
        read_only(_legs(evaluation, layout.FUELS, True)),
        evaluation.length if measured else 0.0,
        evaluation.load if measured else 0.0,
        evaluation.fuel if measured else 0.0,
    )


@viewer
def _open_view(evaluation: Any) -> RouteView:
    fuels, lengths = _legs(evaluation, layout.FUELS, True), _legs(evaluation, layout.LENGTHS, True)
    for i in range(len(fuels)):
        fuels[i] = 0.0
    loads = _legs(evaluation, layout.LOADS, False)
    weights = _legs(evaluation, layout.WEIGHTS, False)
    return _assemble(evaluation, lengths, loads, weights, False)


@viewer
def _view(evaluation: Any) -> RouteView:
    return _assemble(
        evaluation,
        read_only(_legs(evaluation, layout.LENGTHS, True)),
        read_only(_legs(evaluation, layout.LOADS, False)),
        read_only(_legs(evaluation, layout.WEIGHTS, False)),
        True,
    )


@viewer
def _waypoint_view(evaluation: Any) -> WaypointView:
    legs = evaluation.size + 1
    return WaypointView(
        read_only(array_at(evaluation.sites + 8, legs, np.int64)),
        evaluation.first_waypoint,
        evaluation.length,
        read_only(leg_row(evaluation, layout.LENGTHS, legs)),
        read_only(leg_row(evaluation, layout.AMOUNTS, legs)),
        evaluation.earliest,
        read_only(leg_row(evaluation, layout.WAYS, legs)),
        read_only(leg_row(evaluation, layout.OPENS, legs)),
        read_only(leg_row(evaluation, layout.CLOSES, legs)),
        read_only(leg_row(evaluation, layout.SERVICES, legs)),
        leg_row(evaluation, layout.TAKEN, legs),
        leg_row(evaluation, layout.PAUSES, legs),
    )


@viewer
def _depot_view(evaluation: Any) -> DepotView:
    size = layout.sizes_of(evaluation)[evaluation.depot_size]
    return DepotView(
        evaluation.depot,
        read_only(layout.shipping(evaluation)),
        read_only(leg_row(evaluation, layout.LOADS, evaluation.room)),
        read_only(leg_row(evaluation, layout.WEIGHTS, evaluation.room)),
        size.capacity,
        size.opening,
        size.operating,
    )


@viewer
def _numbers_view(evaluation: Any) -> Any:
    return read_only(leg_row(evaluation, 0, evaluation.size))


_VIEWS = {"shape": _open_view, "depot_cost": _depot_view, "depot_rule": _depot_view}
_VIEWS |= dict.fromkeys(OF_NUMBERS, _numbers_view) | {"amounts": _waypoint_view}
