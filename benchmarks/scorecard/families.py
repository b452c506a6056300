"""The scorecard's families of instances. Each function draws one instance, as plain data."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import businesses
import numpy as np
from numpy.random import Generator

import lrp_deap as lrp

Data = dict[str, Any]


class Family(NamedTuple):
    draw: Callable[[Generator], Data]
    seconds: float  # for one run
    plugin: str = ""  # a file beside this one


def classic(rng: Generator, customers: int = 120, depots: int = 12) -> Data:
    """Clustered customers, and depots of which about a third must open."""
    centres = rng.uniform(10, 90, (rng.integers(3, 9), 2))
    places = centres[rng.integers(len(centres), size=customers)] + rng.normal(0, 9, (customers, 2))
    demands, capacity = rng.integers(10, 21, customers), int(rng.choice([70, 150]))
    return {
        "vehicles": [{"id": "V", "capacity": capacity, "fixed_cost": 10}],
        "depots": [
            _site(f"D{n}", rng.uniform(0, 100, 2))
            | {
                "capacity": round(demands.sum() / depots * rng.uniform(2.5, 4.5)),
                "opening_cost": round(rng.uniform(100, 300)),
            }
            for n in range(depots)
        ],
        "customers": [
            _site(f"C{n}", place) | {"demand": int(demand)}
            for n, (place, demand) in enumerate(zip(places, demands, strict=True))
        ],
    }


def tight_depots(rng: Generator) -> Data:
    """Depots are dear, and the fewest that can hold the demand are almost exactly full."""
    data, needed = classic(rng, 100, 10), int(rng.integers(3, 6))
    total = sum(customer["demand"] for customer in data["customers"])
    for depot in data["depots"]:
        depot["capacity"] = math.ceil(total / needed * rng.choice([0.85, 1.0, 1.002]))
        depot["opening_cost"] = round(rng.uniform(450, 600))
    return data


def uneven_depots(rng: Generator) -> Data:
    """Depots of three sizes cost about the same for each unit, and many sets are almost full."""
    data = classic(rng, 120, 15)
    total = sum(customer["demand"] for customer in data["customers"])
    for depot in data["depots"]:
        share = rng.choice([1 / 15, 2 / 9, 1 / 2], p=[0.5, 0.3, 0.2])
        depot["capacity"] = math.ceil(share * total)
        depot["opening_cost"] = round(4000 * share * rng.uniform(0.8, 1.2))
    return data


def route_limits(rng: Generator) -> Data:
    """Each depot may send out about as many routes as its capacity fills."""
    data = classic(rng)
    for depot in data["depots"]:
        depot["max_routes"] = max(1, round(depot["capacity"] / data["vehicles"][0]["capacity"]))
    return data


def paper_model(rng: Generator, customers: int = 80, periods: int = 3) -> Data:
    sizes = {"depots": 12, "customers": customers, "periods": periods}
    return lrp.generate(**sizes, vehicles=customers // 2, seed=int(rng.integers(2**31))).to_dict()


def mixed_fleets(rng: Generator) -> Data:
    data = _one_depot(classic(rng))
    data["vehicles"] = [
        {
            "id": f"V{n}",
            "capacity": capacity,
            "fixed_cost": round(capacity**0.9 * rng.uniform(0.6, 0.8)),
            "distance_cost": round((capacity / 100) ** 0.6 * rng.uniform(0.9, 1.1), 2),
        }
        for n, capacity in enumerate((45, 70, 100, 150, 220))
    ]
    return data


def fleet_mix(rng: Generator) -> Data:
    """Small vehicles are cheaper for each unit, and large ones drive less. Demands are uneven."""
    data, (least, most) = _one_depot(classic(rng, 110)), rng.choice([(1, 100), (50, 100), (5, 10)])
    data["depots"][0] |= _site("D", rng.choice([(0, 0), (50, 50), rng.uniform(0, 100, 2)]))
    for customer in data["customers"]:
        customer["demand"] = int(rng.integers(least, most + 1))
    middle, types = rng.uniform(4, 12) * (least + most) / 2, int(rng.choice([3, 5]))
    sizes = rng.uniform(2, 5) ** np.linspace(-0.5, 0.5, types)
    fixed, power = [(200, 0.0), (100, 0.7), (0, 0.7)][rng.integers(3)]
    data["vehicles"] = [
        {
            "id": f"V{n}",
            "capacity": round(middle * size),
            "fixed_cost": round(fixed * size**1.2),
            "distance_cost": round(size**power, 2),
        }
        for n, size in enumerate(sizes.tolist())
    ]
    return data


def windows(rng: Generator, customers: int = 150) -> Data:
    data, day = classic(rng, customers, 6), float(rng.choice([450, 900]))
    data["vehicles"][0]["capacity"] = day / 3
    for depot in data["depots"]:
        depot["window"] = [0, day]
    for customer in data["customers"]:
        middle, half = rng.uniform(100, day - 130), rng.uniform(10, 45)
        customer |= {"window": [round(middle - half), round(middle + half)], "service": 8}
    return data


def trips(rng: Generator) -> Data:
    data = _one_depot(windows(rng, 80))
    data["vehicles"][0] |= {"capacity": 70, "trips": 5, "reload": 10, "fixed_cost": 100}
    return data


def optional_customers(rng: Generator) -> Data:
    data = _one_depot(windows(rng))
    for customer in data["customers"]:
        customer["skip_cost"] = round(customer["demand"] * rng.uniform(0.4, 1.8))
    return data


def two_echelons(rng: Generator) -> Data:
    data = classic(rng, 75, 10)
    total = sum(customer["demand"] for customer in data["customers"])
    plant = {"capacity": round(0.8 * total), "opening_cost": 300}
    return data | {
        "plants": [_site(f"P{n}", rng.uniform(-30, 130, 2)) | plant for n in range(3)],
        "trunk_vehicles": [{"id": "T", "capacity": round(0.6 * total), "fixed_cost": 50}],
    }


def schedules(rng: Generator) -> Data:
    """A band of customers crosses the map."""
    data = paper_model(rng, 90, 5)
    for customer in data["customers"]:
        near = np.abs(customer["x"] - np.linspace(-75, 75, 5)) < 50
        customer["demand"] = [
            demand if due else None for demand, due in zip(customer["demand"], near, strict=True)
        ]
    return data | {"variants": ["depot-schedule"]}


def carbon_cap(rng: Generator) -> Data:
    """The cap is about twice the fuel that the goods would take, each from its nearest depot."""
    data = paper_model(rng, 50, 3)
    instance = lrp.Instance.from_dict(data)
    nearest = instance.distance_matrix()[: len(instance.depots), len(instance.depots) :].min(axis=0)
    weights = np.array([[c.demand_in(t).expected for t in range(3)] for c in instance.customers])
    least = nearest @ weights.sum(axis=1) * data["fuel"]["a"]
    return data | {"carbon": {"per_fuel": 1, "cap": round(2.05 * least)}}


def own_cost(rng: Generator) -> Data:
    """Nothing costs but a plug-in's sum of arrival times."""
    data = classic(rng, 50, 6)
    for depot in data["depots"]:
        del depot["capacity"], depot["opening_cost"]
    data["vehicles"] = [{"id": "V", "capacity": 110, "count": 9, "distance_cost": 0}]
    return data | {"max_depots": 3, "variants": ["waiting"]}


def delivery_days(rng: Generator) -> Data:
    data = classic(rng, 70, 6)
    for customer in data["customers"]:
        customer["frequency"] = int(rng.choice([1, 1, 2, 2, 4]))
    for depot in data["depots"]:
        depot["capacity"] //= 2
    data["vehicles"][0] |= {"fixed_cost": 0, "owning_cost": 40}
    return data | {"periods": 4, "variants": ["single-sourcing"] * int(rng.integers(2))}


def optional_days(rng: Generator) -> Data:
    """A customer gets all the visits of its frequency, or none."""
    data = _one_depot(classic(rng, 90))
    for customer in data["customers"]:
        customer["frequency"] = visits = int(rng.choice([1, 1, 2, 2, 4]))
        customer["skip_cost"] = round(visits * customer["demand"] * rng.uniform(0.4, 1.8))
    return data | {"periods": 4}


def groups(rng: Generator) -> Data:
    data = _one_depot(classic(rng, 180))
    left = list(data["customers"])
    while left:
        first = left.pop()
        left.sort(key=lambda one: -math.hypot(one["x"] - first["x"], one["y"] - first["y"]))
        for member in (first, *(left.pop() for _ in range(min(len(left), rng.integers(4))))):
            member |= {"group": first["id"], "demand": first["demand"]}
    return data


def split_deliveries(rng: Generator) -> Data:
    data, (least, most) = _one_depot(classic(rng, 70)), rng.choice([(10, 90), (30, 70), (70, 90)])
    for customer in data["customers"]:
        customer["demand"] = int(rng.integers(least, most))
    return data | {"vehicles": [{"id": "V", "capacity": 100}], "variants": ["split-deliveries"]}


def stock(rng: Generator) -> Data:
    data, fleet = _one_depot(classic(rng, 50)), int(rng.integers(2, 5))
    for customer in data["customers"]:
        use = customer["demand"] = int(rng.integers(10, 100))
        most, rate = use * int(rng.integers(2, 4)), round(rng.uniform(0.002, 0.05), 3)
        customer["stock"] = {"initial": most - use, "maximum": most, "holding_cost": rate}
    used = sum(customer["demand"] for customer in data["customers"])
    data["depots"][0]["stock"] = {"initial": 3 * used, "supply": used, "holding_cost": 0.03}
    vehicle = {"id": "V", "capacity": round(1.5 * used / fleet), "count": fleet}
    return data | {"periods": 6, "vehicles": [vehicle]}


def charging(rng: Generator) -> Data:
    data = _one_depot(windows(rng, 60))
    data["vehicles"][0] |= {"battery": 130, "charge_time": 0.3, "fixed_cost": 100}
    places = rng.uniform(5, 95, (14, 2))
    return data | {
        "stations": [_site(f"S{n}", at) | {"opening_cost": 15} for n, at in enumerate(places)]
    }


def large(rng: Generator) -> Data:
    return classic(rng, 1500, 30)


def _site(name: str, place: Any) -> Data:
    return {"id": name, "x": round(float(place[0]), 1), "y": round(float(place[1]), 1)}


def _one_depot(data: Data) -> Data:
    window = {key: value for key, value in data["depots"][0].items() if key == "window"}
    return data | {"depots": [_site("D", (50, 50)) | window]}


FAMILIES = {
    "classic": Family(classic, 4),
    "tight-depots": Family(tight_depots, 4),
    "uneven-depots": Family(uneven_depots, 4),
    "paper-model": Family(paper_model, 4),
    "mixed-fleets": Family(mixed_fleets, 4),
    "fleet-mix": Family(fleet_mix, 4),
    "windows": Family(windows, 4),
    "trips": Family(trips, 3),
    "optional-customers": Family(optional_customers, 3),
    "two-echelons": Family(two_echelons, 4),
    "schedules": Family(schedules, 4),
    "carbon-cap": Family(carbon_cap, 4),
    "own-cost": Family(own_cost, 3, "waiting.py"),
    "delivery-days": Family(delivery_days, 4),
    "optional-days": Family(optional_days, 3),
    "groups": Family(groups, 3),
    "split-deliveries": Family(split_deliveries, 4),
    "stock": Family(stock, 4),
    "charging": Family(charging, 4),
    "large": Family(large, 8),
    "route-limits": Family(route_limits, 4),
    **{kind.__name__: Family(kind, 10) for kind in businesses.KINDS},
}
