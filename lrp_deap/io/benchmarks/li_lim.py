"""Li and Lim's pickup and delivery problems with time windows (2001).

Distances are Euclidean. Each vehicle costs 10,000, since fewer vehicles come first.
"""

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.classic import Rows, classic_instance, count
from lrp_deap.model.instance import Instance

_VEHICLE_COST = 10_000  # since the set ranks plans by their vehicles first


def read_li_lim(text: str, name: str) -> Instance:
    rows, filled = Rows(text), sum(bool(line.strip()) for line in text.split("\n"))
    line, (vehicles, capacity, _) = rows.take("the fleet", [3])
    sites, shipments, awaited = [], [], {}
    for number in range(filled - 1):
        row = rows.take(f"the row of site {number}", [9])
        own, x, y, quantity, opens, closes, service, pickup, delivery = row.values
        if own != number:
            raise InputError(f"line {row.line}: must be the row of site {number}, not of {own:g}")
        sites.append({"x": x, "y": y, "window": [opens, closes], "service": service, "demand": 0})
        if delivery:
            ends = {"from": f"C{number}", "to": f"C{delivery:g}"}
            shipments.append({"id": f"S{number}", **ends, "quantity": quantity})
        elif pickup:
            awaited[f"C{number}"] = f"C{pickup:g}"
    if awaited != {one["to"]: one["from"] for one in shipments}:
        raise InputError("its pickups and deliveries do not name each other; is the file cut off?")
    depot = {key: sites[0][key] for key in ("x", "y", "window")}
    fleet = {"capacity": capacity, "count": count(vehicles, line, "the number of vehicles")}
    return classic_instance(
        name, [depot], sites[1:], fleet | {"fixed_cost": _VEHICLE_COST}, shipments=shipments
    )
