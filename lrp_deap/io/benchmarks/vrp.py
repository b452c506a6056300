"""Solomon's and VRPLIB's formats, PyVRP's dialect included, through the `vrplib` package.

Solomon's distances are cut to one decimal. A VRPLIB file's rounding goes by its TYPE: thousandths
for mixed fleets, several depots and site dependence, tenths for several trips and optional
customers, and otherwise the nearest whole number. OptaPlanner's files stay unrounded, as does one
whose positions have fractions and lie within 10 units. DISTANCE limits a route's length, or its
duration where there are service times but no windows.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from vrplib.parse import parse_solomon, parse_solution, parse_vrplib

from lrp_deap.errors import InputError, counted, notice
from lrp_deap.io.benchmarks.classic import classic_instance
from lrp_deap.io.benchmarks.tsplib_matrix import read_matrix
from lrp_deap.io.benchmarks.vrp_dialects import standard_form
from lrp_deap.io.benchmarks.vrp_fleet import FLEET_KEYS, Fleet, read_fleet
from lrp_deap.model.distances import Rounding
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan

_SPECIFICATIONS = ("name", "comment", "type", "dimension", "vehicles", "distance")
_DISTANCES = ("edge_weight_type", "edge_weight_format")
_DISPLAY = ("node_coord_type", "display_data_type", "display_data")
_CUSTOMER_FIELDS = {
    "demand": "demand",
    "service_time": "service",
    "release_time": "release",
    "prize": "skip_cost",
    "backhaul": "pickup",
}
_COLUMNS = {"node_coord": 2, "time_window": 2} | dict.fromkeys(_CUSTOMER_FIELDS, 1)
# A file does not state the rounding of its published costs, but its type tells the set.
_TYPES: dict[str, Rounding] = {
    **dict.fromkeys(
        ("CVRP", "ACVRP", "VRPTW", "CVRPTW", "OVRP", "VRPB", "MDVRP", "GVRP"), "nearest"
    ),
    **dict.fromkeys(("VRP", "DVRP", "DCVRP", "ADCVRP", "MDCVRP"), "nearest"),
    **dict.fromkeys(("HFVRP", "MDVRPTW", "SDVRPTW"), "thousandths"),
    **dict.fromkeys(("PCVRPTW", "MTVRPTWR"), "tenths"),
}
_ROUNDINGS: dict[str, Rounding | None] = {
    "EUC_2D": "nearest",
    "FLOOR_2D": "down",
    "CEIL_2D": "up",
    "EXACT_2D": None,
    "EXPLICIT": None,
}
_LEAST_EXTENT = 10  # within which positions with fractions cannot be meant for whole distances
_GROUPS = "mutually_exclusive_group"
_VARIANTS = {"OVRP": ["open-routes"], "VRPB": ["backhauls"]}
_FREE_TEXT = re.compile(r"(?im)^[ \t]*(NAME|COMMENT)[ \t]*:(.*)$")
_WEIGHTS = re.compile(r"(?ms)^[ \t]*EDGE_WEIGHT_SECTION[ \t:]*(.*?)(?=^[ \t]*[A-Z]\w*[A-Z]|\Z)")


def read_solomon(text: str, name: str) -> Instance:
    file = _parsed(lambda: parse_solomon(text, compute_edge_weights=False), "Solomon")
    # The package would cut a fraction off, and read any other word as −1.
    rows = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip()][6:]
    for place, (line, words) in enumerate(rows):
        if len(words) != 7 or not all(re.fullmatch(r"-?\d{1,15}", word) for word in words):
            raise InputError(f"line {line}: a site takes 7 whole numbers")
        if int(words[0]) != place:
            raise InputError(f"line {line}: site {place} must come next, not {words[0]}")
    return _instance(file, name, "tenths", 1)


def read_vrplib(text: str, name: str) -> Instance:
    # The package takes EOF or _SECTION in a name for the real one, and knows two matrix layouts.
    name = {key.upper(): value.strip() for key, value in _FREE_TEXT.findall(text)}.get(
        "NAME"
    ) or name
    text = _FREE_TEXT.sub("", text)
    weights = _WEIGHTS.search(text)
    text, order, by_optaplanner = standard_form(_WEIGHTS.sub("", text))
    file = _parsed(lambda: parse_vrplib(text, compute_edge_weights=False), "VRPLIB")
    _require_keys(file)
    kind = str(file.get("type", "CVRP"))
    depots = np.ravel(file.get("depot", [0])).tolist()
    if not depots or depots != list(range(len(depots))):
        raise InputError("DEPOT_SECTION: must name each depot once")
    _require_sections(text, file)
    if bool(weights) != (file["edge_weight_type"] == "EXPLICIT"):
        raise InputError("EDGE_WEIGHT_SECTION: goes with the type EXPLICIT, and only with that")
    if weights:
        layout = file.get("edge_weight_format")
        file["edge_weight"] = read_matrix(weights[1], layout, file["dimension"])[
            np.ix_(order, order)
        ]
    if "distance" in file:
        # In the set of Christofides, Mingozzi and Toth, the limit counts the service times too.
        timed = np.any(file.get("service_time", 0)) and "time_window" not in file
        key = "vehicles_max_duration" if timed else "vehicles_max_distance"
        if key in file or not isinstance(file["distance"], int | float):
            raise InputError(f"DISTANCE: must be one number, and not stand beside {key.upper()}")
        file[key] = file["distance"] or None
    rounding = _ROUNDINGS[file["edge_weight_type"]]
    positions = np.asarray(file.get("node_coord", [[0]]))
    if by_optaplanner or (
        np.any(positions % 1) and np.ptp(positions, axis=0).max() < _LEAST_EXTENT
    ):
        rounding = None
    elif rounding == "nearest":
        rounding = _TYPES[kind]
        _mention_rounding(file, kind)
    return _instance(file, name, rounding, len(depots))


def read_solution(text: str, instance: Instance | None = None) -> Plan:
    """Route k is vehicle k's, and a depot within a route is a reload."""
    file = _parsed(lambda: parse_solution(text), "solution")
    depots = len(instance.depots) if instance else 1
    routes = []
    for number, sites in enumerate(file["routes"]):
        customers = [f"C{site - depots + 1}" for site in sites if site >= depots]
        served = np.cumsum(np.greater_equal(sites, depots))[np.less(sites, depots)].tolist()
        if customers:
            reloads = sorted(set(served) - {0, len(customers)})
            route = {"period": 1, "customers": customers} | _driver(instance, number)
            routes.append(route | ({"reloads": reloads} if reloads else {}))
    # The dialect's files state their costs in other units, such as tenths or hundreds.
    stated = "cost" in file and not re.search(r"(?m)^Cost:", text)
    decimals = re.search(r"(?im)^\s*Cost\s+\d+\.?(\d*)\s*$", text)
    record = {"run": {"cost_decimals": len(decimals[1])}} if decimals else {}
    return Plan.from_dict(
        {"routes": routes} | (record | {"cost": {"total": file["cost"]}} if stated else {})
    )


def _driver(instance: Instance | None, number: int) -> dict[str, str]:
    if instance is None:
        return {"depot": "D1", "vehicle": "V"}
    vehicles = instance.vehicles
    in_order = instance.fleet_order or [
        n for n, v in enumerate(vehicles) for _ in range(v.count or 0)
    ]
    if len(vehicles) > 1 and number >= len(in_order):
        raise InputError(f"route {number + 1}: the instance lists only {len(in_order)} vehicles")
    vehicle = vehicles[in_order[number] if len(vehicles) > 1 else 0]
    return {"depot": getattr(vehicle, "depots", ["D1"])[0], "vehicle": vehicle.id}


def _parsed(parse: Callable[[], Any], kind: str) -> dict[str, Any]:
    try:
        return dict(parse())
    except Exception as error:  # the package lets many kinds through
        raise InputError(f"not a valid {kind} file: {' '.join(str(error).split())[:200]}") from None


def _require_keys(file: dict[str, Any]) -> None:
    known = {*_SPECIFICATIONS, *_DISTANCES, *_DISPLAY, *_COLUMNS, *FLEET_KEYS, "depot", _GROUPS}
    if others := [key.upper() for key in file if key not in known]:
        raise InputError(f"{', '.join(others)}: not part of the model, so it cannot be honoured")
    for key, choices in (("type", _TYPES), ("edge_weight_type", _ROUNDINGS)):
        if key in file and str(file[key]) not in choices:
            raise InputError(f"{key.upper()}: must be one of {', '.join(choices)}, not {file[key]}")
    for key in ("dimension", "capacity", "edge_weight_type", "demand", "depot"):
        if key not in file and (key, file.get("type")) != ("depot", "SDVRPTW"):
            raise InputError(f"{key.upper()}: is missing; is the file cut off?")
    if not isinstance(size := file["dimension"], int) or size < 2:
        raise InputError(f"DIMENSION: must be a whole number above 1, not {size}")


def _require_sections(text: str, file: dict[str, Any]) -> None:
    for key in (key for key in (*_COLUMNS, *FLEET_KEYS) if key in file):
        title, rows = f"{key.upper()}_SECTION", file[key]
        if isinstance(rows, int | float) and key in ("service_time", *FLEET_KEYS[:-1]):
            continue
        size = file["dimension"] if key in _COLUMNS else file.get("vehicles")
        width, what = _COLUMNS.get(key, 1), "node" if key in _COLUMNS else "vehicle"
        shape = (size, width) if width > 1 else (size,)
        regular = isinstance(rows, np.ndarray) and rows.shape == shape and rows.dtype.kind in "if"
        ragged = key == FLEET_KEYS[-1] and isinstance(rows, list | np.ndarray) and len(rows) == size
        if not (regular or ragged):
            raise InputError(
                f"{title}: must have {size} rows of a {what} and {counted(width, 'number')}"
            )
        # The package drops the rows' numbers unread.
        lines = re.split(rf"\b{title}", text)[-1].split("\n")[1:]
        numbers = [line.split()[0] for line in lines if line.strip()][:size]
        if numbers != [str(number) for number in range(1, len(rows) + 1)]:
            raise InputError(f"{title}: the {what}s must each come once, and vehicles in order")


def _mention_rounding(file: dict[str, Any], kind: str) -> None:
    if kind in ("VRPTW", "CVRPTW"):
        notice(
            "Distances are rounded to whole numbers, as EUC_2D says. The published costs of "
            "Gehring and Homberger's set need --with rounding=tenths."
        )
    elif _TYPES[kind] == "nearest" and np.any(np.mod(file.get("node_coord", 0), 1)):
        notice(
            "Distances are rounded to whole numbers, as EUC_2D says, though the positions have "
            "fractions. For real distances, add --with rounding=none."
        )


def _instance(file: dict[str, Any], name: str, rounding: Rounding | None, depots: int) -> Instance:
    sites: list[dict[str, Any]] = [{} for _ in file["demand"]]
    for site, (x, y) in zip(sites, file.get("node_coord", ()), strict=False):
        site |= {"x": x, "y": y}
    for site, window in zip(sites, file.get("time_window", ()), strict=False):
        site["window"] = window
    for key in (key for key in _CUSTOMER_FIELDS if key in file):
        values = np.broadcast_to(file[key], len(sites)).tolist()
        if np.ndim(file[key]) and any(values[:depots]):
            raise InputError(f"the depot has a {key.replace('_', ' ')}, which must be 0")
        for site, value in zip(sites[depots:], values[depots:], strict=True):
            if value or key != "prize":  # a customer without a prize is required
                site[_CUSTOMER_FIELDS[key]] = value
    _add_groups(file.get(_GROUPS, ()), sites, depots)
    fleet: Fleet = read_fleet(file, sites[depots:], depots)
    more = {
        "distances": file.get("edge_weight"),
        "variants": _VARIANTS.get(file.get("type", ""), []),
    }
    name = str(file.get("name", name))
    instance = classic_instance(
        name, sites[:depots], sites[depots:], {}, rounding, vehicles=fleet.types, **more
    )
    instance._fleet_order = fleet.order
    return instance


def _add_groups(groups: Any, sites: list[dict[str, Any]], depots: int) -> None:
    for number, members in enumerate(groups, 1):
        for node in np.ravel(members).tolist():
            if node not in range(depots + 1, len(sites) + 1) or "group" in sites[int(node) - 1]:
                raise InputError(
                    f"{_GROUPS.upper()}_SECTION: {node} is no customer's node, or is in two groups"
                )
            sites[int(node) - 1]["group"] = f"G{number}"
