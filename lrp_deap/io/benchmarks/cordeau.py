"""Cordeau's format: several depots that each have a fleet, days to choose, or both.

Distances are Euclidean. Files of type 8 keep each customer to one depot, and their windows are
passed over, as the published costs have it.
"""

from typing import Any

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count
from lrp_deap.model.instance import Instance

_PERIODIC, _MULTI_DEPOT, _PERIODIC_WITH_WINDOWS, _WITH_WINDOWS, _BOTH = 1, 2, 5, 6, 8
_OTHERS = {
    0: "the plain routing problem; use its VRPLIB form",
    3: "the site-dependent problem; use its VRPLIB form",
    4: "the problem with time windows; use its Solomon form",
    7: "the site-dependent problem with time windows; use its VRPLIB form",
}


def read_cordeau(text: str, name: str) -> Instance:
    rows = Rows(text)
    line, (kind, *counts) = rows.take("the type and the sizes", [4, 5])
    if kind not in (_PERIODIC, _MULTI_DEPOT, _PERIODIC_WITH_WINDOWS, _WITH_WINDOWS, _BOTH):
        what = _OTHERS.get(int(kind), "no problem that it knows")
        raise InputError(f"line {line}: in Cordeau's format, type {kind:g} is {what}")
    if (len(counts) == 4) != (kind == _BOTH):
        raise InputError(f"line {line}: type {_BOTH} takes four sizes, and any other three")
    sizes = [count(value, line, "each size") for value in counts]
    # The published costs of type 8 leave the files' windows aside.
    timed = kind in (_WITH_WINDOWS, _PERIODIC_WITH_WINDOWS)
    read = _several_depots if kind in (_MULTI_DEPOT, _WITH_WINDOWS) else _periodic
    parts = read(rows, timed, *sizes)
    rows.require_end()
    return classic_instance(name, vehicle={}, **parts)


def _several_depots(
    rows: Rows, timed: bool, fleet: int, customers: int, depots: int
) -> dict[str, Any]:
    """What a customer's row lists are the depots that may serve it, which are always all."""
    numbers = range(1, depots + 1)
    return {
        "vehicles": [_vehicle(rows, fleet, f"at depot D{n}") | _based_at(n) for n in numbers],
        "customers": [_site(rows, f"customer C{n + 1}", timed) for n in range(customers)],
        "depots": [_site(rows, f"depot D{n}", timed) for n in numbers],
    }


def _periodic(
    rows: Rows, timed: bool, fleet: int, customers: int, days: int, depots: int = 1
) -> dict[str, Any]:
    vehicle, *others = (
        _vehicle(rows, fleet, "of each day and depot") for _ in range(days * depots)
    )
    if any(other != vehicle for other in others):
        raise InputError("the vehicles' limits differ by day or depot, which is not read")
    numbers = range(1, depots + 1)
    return {
        "periods": days,
        "variants": ["single-sourcing"] if depots > 1 else [],
        "vehicles": [vehicle | (_based_at(n) if depots > 1 else {"id": "V"}) for n in numbers],
        "depots": [_site(rows, f"depot D{n}", timed) for n in numbers],
        "customers": [_site(rows, f"customer C{n + 1}", timed, days) for n in range(customers)],
    }


def _vehicle(rows: Rows, fleet: int, where: str) -> dict[str, Any]:
    duration, capacity = rows.take(f"the limits {where}", [2]).values
    return {"capacity": capacity, "count": fleet, "max_duration": duration or None}


def _based_at(number: int) -> dict[str, Any]:
    return {"id": f"V{number}", "depots": [f"D{number}"]}


def _site(rows: Rows, site: str, timed: bool, days: int = 0) -> dict[str, Any]:
    line, (_, x, y, service, demand, *rest) = rows.take(
        f"the row of {site}", range(5 + 2 * timed, 1000)
    )
    own = {"demand": demand, "service": service or None} if site.startswith("customer") else {}
    patterns = {"patterns": _patterns(rest[: len(rest) - 2 * timed], days, line)} if days else {}
    return {"x": x, "y": y} | own | patterns | ({"window": rest[-2:]} if timed else {})


def _patterns(columns: list[float], days: int, line: int) -> list[list[int]]:
    """After the frequency and the count, each is a number whose highest bit is the first day."""
    listed = count(columns[1] if columns[1:] else 0, line, "the number of patterns")
    codes = [count(code, line, "each pattern") for code in columns[2 : 2 + listed]]
    if len(codes) < listed or max(codes).bit_length() > days:
        raise InputError(f"line {line}: needs {listed} pattern(s), each of {days} binary digits")
    return [
        [day for day in range(1, days + 1) if code >> (days - day) & 1]
        for code in dict.fromkeys(codes)
    ]
