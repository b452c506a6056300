"""Prodhon's format, which the Prins, Barreto and Tuzun sets use.

As its last number says, distances are Euclidean, or hundredths rounded up.
"""

from typing import Any

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.classic import HUNDREDTHS_UP, Rows, classic_instance
from lrp_deap.model.instance import Instance

Sites = list[dict[str, Any]]


def read_prodhon(text: str, name: str) -> Instance:
    try:
        return _read(text, name)
    except InputError as error:
        raise InputError(
            f"{error}. That is by Prodhon's format; Duhamel's starts alike, and is not read"
        ) from None


def _read(text: str, name: str) -> Instance:
    rows = Rows(text)
    depots, customers = read_positions(rows, *read_counts(rows))
    vehicle = {"capacity": rows.take_one("the vehicle capacity")}
    read_columns(rows, depots, customers)
    vehicle["fixed_cost"] = rows.take_one("the cost of a route")
    rounding = read_rounding(rows)
    rows.require_end()
    return classic_instance(name, depots, customers, vehicle, **rounding)


def read_counts(rows: Rows) -> tuple[int, int]:
    return rows.take_count("the number of customers"), rows.take_count("the number of depots")


def read_positions(rows: Rows, customers: int, depots: int) -> tuple[Sites, Sites]:
    """Some of Barreto's files keep two further columns, of no meaning here, on depot rows."""
    first = [rows.take_fields(f"depot D{n + 1}", ("x", "y"), (2, 4)) for n in range(depots)]
    return first, [rows.take_fields(f"customer C{n + 1}", ("x", "y")) for n in range(customers)]


def read_columns(rows: Rows, depots: Sites, customers: Sites) -> None:
    """Line breaks carry no meaning in these."""
    for field, prefix, sites in (
        ("capacity", "depot D", depots),
        ("demand", "customer C", customers),
        ("opening_cost", "depot D", depots),
    ):
        for number, site in enumerate(sites, 1):
            site[field] = rows.take_one(f"the {field} of {prefix}{number}")


def read_rounding(rows: Rows) -> dict[str, Any]:
    """The set's own note says truncated, but its published costs need hundredths rounded up."""
    real = rows.take_one("the number that says how distances are rounded")
    if real not in (0, 1):
        raise InputError(f"the rounding must be 1 (real distances) or 0 (hundredths), not {real:g}")
    return {} if real else HUNDREDTHS_UP
