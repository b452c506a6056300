"""Depots open and close over the horizon, and pay for each opening, period and closing.

A depot is open when it ships, and in between where that is cheaper. Closing at the end is free.
"""

import numpy as np

from lrp_deap.variants import DepotView, Number, Variant

variant = Variant("depot-schedule", closing_cost=Number("depots", default=0))


def stays_open(depot: DepotView, closing_cost: float, last: int, following: int) -> bool:
    """Between a period in which it ships and the next one, or the end of the horizon."""
    reopening = depot.opening_cost if following < len(depot.ships) else 0.0
    return (following - last - 1) * depot.operating_cost <= closing_cost + reopening


@variant.depot_cost(parts=("opening", "operating", "closing"), monotone=True)
def upkeep(depot: DepotView, closing_cost: float) -> tuple[float, float, float]:
    """Beside one opening and operating in every period, which any depot pays."""
    periods, last = len(depot.ships), -1
    reopenings = closed = closings = 0
    for period in range(periods + 1):
        if period < periods and not depot.ships[period]:
            continue
        if last < 0:
            closed += period
        elif not stays_open(depot, closing_cost, last, period):
            closed, closings = closed + period - last - 1, closings + 1
            reopenings += period < periods
        last = period
    return reopenings * depot.opening_cost, -closed * depot.operating_cost, closings * closing_cost


@variant.depot_output
def is_open(depot: DepotView, closing_cost: float) -> np.ndarray:
    flags, busy = depot.ships.copy(), np.flatnonzero(depot.ships).tolist()
    for last, following in zip(busy, [*busy[1:], len(flags)], strict=True):
        flags[last + 1 : following] = stays_open(depot, closing_cost, last, following)
    return flags
