"""The periodic location-routing files of Prodhon and Prins.

Distances are as in Prodhon's format. A visit brings whole units for each day since the last one,
and the first visit the rest.
"""

from itertools import pairwise
from typing import Any

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count
from lrp_deap.io.benchmarks.prodhon import read_counts, read_rounding
from lrp_deap.model.instance import Instance


def read_periodic_prodhon(text: str, name: str) -> Instance:
    rows = Rows(text)
    customer_count, depot_count = read_counts(rows)
    line, days = rows.take("the working days and the days of the week", [2])
    periods, week = (count(value, line, "each number of days") for value in days)
    customers = [
        rows.take_fields(f"customer C{n + 1}", ("x", "y", "weekly", "visits"))
        for n in range(customer_count)
    ]
    depots = [
        rows.take_fields(f"depot D{n + 1}", ("x", "y", "capacity", "opening_cost"))
        for n in range(depot_count)
    ]
    vehicle = rows.take_fields("the vehicles", ("capacity", "owning_cost", "count"))
    rounding, patterns = read_rounding(rows), _patterns(rows)
    rows.require_end()
    for number, customer in enumerate(customers, 1):
        weekly, visits = customer.pop("weekly"), customer.pop("visits")
        if visits not in patterns:
            raise InputError(f"customer C{number}: no pattern has its {visits:g} visit(s)")
        customer["patterns"] = [_deliveries(days, weekly, week) for days in patterns[visits]]
    return classic_instance(name, depots, customers, vehicle, periods=periods, **rounding)


def _patterns(rows: Rows) -> dict[int, list[list[float]]]:
    """By the number of visits."""
    line, (kinds, _) = rows.take("the numbers of frequencies and of patterns", [2])
    patterns = {}
    for _ in range(count(kinds, line, "the number of frequencies")):
        line, sizes = rows.take("a frequency and its number of patterns", [2])
        visits, listed = (count(size, line, "each number") for size in sizes)
        patterns[visits] = [rows.take("a pattern", [visits]).values for _ in range(listed)]
    return patterns


def _deliveries(days: list[float], weekly: float, week: int) -> dict[str, Any]:
    """A visit brings whole units for each day since the last one. The first brings the rest."""
    amounts = [max(1, (day - last) * (weekly // week)) for last, day in pairwise(days)]
    return {"periods": days, "demand": [weekly - sum(amounts), *amounts]}
