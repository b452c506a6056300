"""Network studies as businesses pose them: a year of typical days, with paid and limited hours."""

from typing import Any

import numpy as np
from numpy.random import Generator

Data = dict[str, Any]


def drivers(rng: Generator, customers: int = 120, depots: int = 8, periods: int = 6) -> Data:
    """Towns and scattered customers, who order on some days. Drivers' hours cost most."""
    towns = rng.uniform(10, 150, (rng.integers(4, 8), 2))
    places = towns[rng.integers(len(towns), size=customers)] + rng.normal(0, 10, (customers, 2))
    scattered = rng.random(customers) < 0.2
    places[scattered] = rng.uniform(0, 160, (scattered.sum(), 2))
    sites = np.resize(towns, (depots, 2)) + rng.normal(0, 15, (depots, 2))
    orders = rng.random((customers, periods)) < rng.uniform(0.15, 0.75, (customers, 1))
    orders[range(customers), rng.integers(periods, size=customers)] |= ~orders.any(axis=1)
    amounts = rng.lognormal(4.5, 0.55, (customers, 1)) * rng.lognormal(0, 0.3, orders.shape)
    shift = {"max_duration": 9}
    van = {"capacity": 1400, "distance_cost": 0.35, "speed": 55, "time_cost": 24, "fixed_cost": 44}
    truck = {
        "capacity": 4500,
        "distance_cost": 0.65,
        "speed": 48,
        "time_cost": 29,
        "fixed_cost": 76,
    }
    return {
        "periods": periods,
        "detour": 1.3,
        "period_weights": rng.integers(25, 60, periods).tolist(),
        "vehicles": [{"id": "van"} | van | shift, {"id": "truck"} | truck | shift],
        "depots": [
            _site(f"D{n}", site)
            | {"opening_cost": 1000 * int(rng.integers(25, 61)), "window": [5, 19]}
            for n, site in enumerate(sites)
        ],
        "customers": [
            _site(f"C{n}", place)
            | {"demand": np.where(orders[n], amounts[n].round(), None).tolist()}
            | {"service": 0.2, "window": [7, 17]}
            for n, place in enumerate(places)
        ],
    }


def mornings(rng: Generator) -> Data:
    data = drivers(rng)
    for customer in data["customers"]:
        opens = float(rng.choice([7, 7.5, 8, 9]))
        customer["window"] = [opens, opens + 1.5]
    return data


def pallets(rng: Generator) -> Data:
    """A second load binds long before the first."""
    data = drivers(rng)
    for vehicle, room in zip(data["vehicles"], (4, 10), strict=True):
        vehicle["capacities"] = {"pallets": room}
    for customer in data["customers"]:
        customer["amounts"] = {"pallets": float(rng.choice([0.5, 1, 1, 2, 3]))}
    return data


def owned(rng: Generator) -> Data:
    data = drivers(rng)
    for vehicle in data["vehicles"]:
        vehicle["owning_cost"] = 250 * vehicle.pop("fixed_cost")
    return data


def supplied(rng: Generator) -> Data:
    """Each open depot needs a trunk run from a plant."""
    artic = {"id": "artic", "capacity": 16_000, "distance_cost": 1.7, "fixed_cost": 90}
    return owned(rng) | {
        "plants": [_site("P", rng.uniform(-30, 190, 2))],
        "trunk_vehicles": [artic],
    }


def week(rng: Generator) -> Data:
    """The plan also chooses the delivery days."""
    data = owned(rng)
    for customer in data["customers"]:
        customer["demand"] = next(filter(None, customer["demand"]))
        customer["frequency"] = int(rng.choice([1, 1, 1, 2, 3]))
    return data | {"periods": 5, "period_weights": [50] * 5}


def _site(name: str, place: Any) -> Data:
    return {"id": name, "x": round(float(place[0]), 1), "y": round(float(place[1]), 1)}


KINDS = drivers, mornings, pallets, owned, supplied, week
