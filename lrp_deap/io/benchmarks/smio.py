"""The format of the SMIO and Hexaly location-routing challenge (2026).

Distances are rounded to the nearest tenth, or as the file's matrix has them.
"""

import re
from typing import Any

from lrp_deap.errors import InputError, unknown
from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count, finite
from lrp_deap.model.instance import Instance

_FORMATS = "COORDS", "FULL_MATRIX"
_DEPOT = "", "x", "y", "opening_cost", "capacity", "max_routes"
_KEY = re.compile(r"^[ \t]*(\w+)[ \t]*:[ \t]*(.*?)[ \t]*$", re.MULTILINE)
_NO_NUMBERS = re.compile(r"^[ \t]*(#.*|\w+[ \t]*:.*|\w+_SECTION.*|EOF.*)$", re.MULTILINE)


def read_smio(text: str, name: str) -> Instance:
    keys = dict(_KEY.findall(text))

    def number(key: str) -> tuple[float, int, str]:
        if key not in keys:
            raise InputError(f"{key}: is missing at the top")
        line = 1 + text.count("\n", 0, text.index(key))
        return finite(keys[key], line, key), line, key

    if (form := keys.get("DISTANCE_FORMAT", "COORDS")) not in _FORMATS:
        raise InputError(f"DISTANCE_FORMAT: {unknown('format', form, _FORMATS)}")
    rows = Rows(_NO_NUMBERS.sub("", text))
    depots = [rows.take_fields(f"depot {n + 1}", _DEPOT) for n in range(count(*number("DEPOTS")))]
    customers = [
        rows.take_fields(f"customer {n + 1}", ("", "x", "y", "demand"))
        for n in range(count(*number("CUSTOMERS")))
    ]
    lengths: dict[str, Any] = {"rounding": "nearest-tenth"}
    if form == "FULL_MATRIX":
        sites = range(len(depots) + len(customers))
        lengths = {"distances": [[rows.take_one("a distance") for _ in sites] for _ in sites]}
    rows.require_end()
    vehicle = {
        "capacity": number("VEHICLE_CAPACITY")[0],
        "fixed_cost": number("ROUTE_FIXED_COST")[0],
    }
    return classic_instance(keys.get("NAME") or name, depots, customers, vehicle, **lengths)
