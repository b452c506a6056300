"""The files of Schneider, Stenger and Goeke, with stations and time windows.

Distances are Euclidean, and sites keep their names. Each vehicle costs 10,000, since fewer vehicles
come first.
"""

import re
from typing import Any

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.classic import finite
from lrp_deap.model.instance import Instance

_LISTS = {"d": "depots", "f": "stations", "c": "customers"}
_SETTINGS = {"Q": "battery", "C": "capacity", "r": "consumption", "g": "charge_time", "v": "speed"}
_VEHICLE_COST = 10_000  # in this set, fewer vehicles come before a shorter distance


def read_electric(text: str, name: str) -> Instance:
    sites: dict[str, list[dict[str, Any]]] = {key: [] for key in _LISTS.values()}
    vehicle: dict[str, Any] = {"id": "V", "fixed_cost": _VEHICLE_COST}
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    for number, line in lines[1:]:
        if setting := re.fullmatch(rf"([{''.join(_SETTINGS)}])\s.*/(.*)/", line):
            key = _SETTINGS[setting[1]]
            vehicle[key] = finite(setting[2], number, f"the {key}")
            continue
        if len(words := line.split()) != 8 or words[1] not in _LISTS:
            raise InputError(f"line {number}: a site takes a name, d, f or c, and 6 numbers")
        x, y, demand, *window, service = (finite(word, number, "each value") for word in words[2:])
        site = {"id": words[0], "x": x, "y": y, "window": window}
        site |= {"service": service} if service else {}
        sites[_LISTS[words[1]]].append(site | ({"demand": demand} if words[1] == "c" else {}))
    for key in (key for key in _SETTINGS.values() if key not in vehicle):
        raise InputError(f"the file is cut off before the vehicles' {key}")
    return Instance.from_dict({"name": name, "vehicles": [vehicle]} | sites)
