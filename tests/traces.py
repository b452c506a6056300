"""A fixed seed and number of steps give a recorded cost, for each family and built-in variant.

The searches stop long before they converge, so that any other path ends at another cost. After a
change of behaviour, record them anew with `python tests/traces.py`.
"""

import json
import runpy
import sys
from pathlib import Path

import numpy as np

import lrp_deap as lrp

ROOT = Path(__file__).parents[1]
RECORD = ROOT / "tests/cases/traces.json"
SCORECARD = ROOT / "benchmarks/scorecard"
sys.path.append(str(SCORECARD))
FAMILIES = runpy.run_path(str(SCORECARD / "families.py"))["FAMILIES"]
_CUSTOMERS = 24
_SETTINGS = {"population": 2, "improve.most_steps": 120, "loop.partition_every": 0}


def _each(records, key, *values):
    for number, record in enumerate(records):
        if (value := values[number % len(values)]) is not None:
            record[key] = value


def _pickups(data):
    _each(data["customers"], "pickup", None, 12, None)


def _backhauls(data):
    _pickups(data)
    _each(data["customers"], "demand", None, 0, None)
    data["variants"] = ["backhauls"]


def _dimensions(data):
    _each(data["customers"], "amounts", {"volume": 3}, {"volume": 1}, {"volume": 5})
    data["vehicles"][0]["capacities"] = {"volume": 13}


def _fleet_rules(data):
    data["vehicles"].append({"id": "W", "capacity": 50, "depots": ["D1", "D2"]})
    _each(data["customers"], "vehicles", ["W"], None, None, None)
    _each(data["customers"], "depots", None, ["D0", "D3"], None, None)


def _working_hours(data):
    data["vehicles"][0] |= {"max_driving": 40, "break_time": 10}
    _each(data["customers"], "windows", [[0, 60], [120, 260]], None)


def _vehicle_fuel(data):
    data["fuel"] = {"price": 1, "a": 0.01, "b": 0.2}
    data["vehicles"].append({"id": "W", "capacity": 60, "fuel": {"a": 0.002}})


def _depot_sizes(data):
    for depot in data["depots"]:
        cost, _ = depot.pop("opening_cost"), depot.pop("capacity")
        depot["handling_cost"] = cost / 500
        depot["sizes"] = [
            {"id": "S", "capacity": 120, "opening_cost": cost / 3},
            {"id": "L", "capacity": 400, "opening_cost": cost},
        ]


def _due_times(data):
    _each(data["customers"], "due", 30, 70, 50)
    _each(data["customers"], "late_cost", 2)


def _traffic(data):
    data["vehicles"][0]["time_cost"] = 0.5
    data["traffic"] = {"times": [0, 30, 90], "factors": [[1, 0.4, 1.2]]}
    _each(data["customers"], "window", [0, 150], [40, 200])


def _shipments(data):
    ids = [customer["id"] for customer in data["customers"]]
    ends = zip(ids[:6], ids[6:12], strict=True)
    data["shipments"] = [{"id": a, "from": a, "to": b, "quantity": 15} for a, b in ends]


def _single_sourcing(data):
    _each(data["customers"], "frequency", 2, 1, 3)
    _each(data["depots"], "capacity", 110)
    data |= {"periods": 3, "variants": ["single-sourcing"]}


# Changes to the classic family, for the variants that no family has.
CHANGES = {
    "backhauls": _backhauls,
    "depot-limits": lambda data: _each(data["depots"][:3], "status", "kept", "closed", "open"),
    "depot-sizes": _depot_sizes,
    "dimensions": _dimensions,
    "due-times": _due_times,
    "exit-costs": lambda data: _each(data["depots"], "exit_cost", 300, None),
    "fleet-rules": _fleet_rules,
    "open-routes": lambda data: data.update(variants=["open-routes"]),
    "period-weights": lambda data: data.update(periods=2, period_weights=[3, 1]),
    "pickup-delivery": _pickups,
    "service-radius": lambda data: _each(data["customers"], "max_depot_distance", 45, None),
    "shipments": _shipments,
    "traffic": _traffic,
    "shifts": lambda data: data["vehicles"][0].update(max_distance=130, time_cost=0.2),
    "single-sourcing": _single_sourcing,
    "vehicle-fuel": _vehicle_fuel,
    "working-hours": _working_hours,
}
NAMES = sorted({*FAMILIES, *CHANGES})


def data_of(name):
    family = FAMILIES.get(name, FAMILIES["classic"])
    if family.plugin:
        lrp.load_plugin(SCORECARD / family.plugin)
    data = family.draw(np.random.default_rng(list(name.encode())))
    data["customers"] = data["customers"][:_CUSTOMERS]
    if "link_reliability" in data:
        sites = slice(len(data["depots"]) + _CUSTOMERS)
        data["link_reliability"] = np.array(data["link_reliability"])[:, sites, sites].tolist()
    CHANGES.get(name, id)(data)
    return data


def trace(data):
    """The best cost after each generation."""
    costs = []
    plan = lrp.solve(
        lrp.Instance.from_dict(data),
        generations=2,
        seed=1,
        settings=_SETTINGS,
        callback=lambda run: costs.append(run.best_cost),
    ).plan
    return [cost and round(cost, 4) for cost in (*costs, plan.cost.total)]


def recorded():
    return json.loads(RECORD.read_text())


if __name__ == "__main__":
    traces = recorded() | {name: trace(data_of(name)) for name in sys.argv[1:] or NAMES}
    lines = (f"{json.dumps(name)}: {json.dumps(traces[name])}" for name in sorted(traces))
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
