"""Write a made-up business of 400 customers, 12 sites and 250 days of orders."""

import csv
import sys
from pathlib import Path

import numpy as np

TOWNS = {
    "Birmingham": (52.48, -1.90),
    "Coventry": (52.41, -1.51),
    "Leicester": (52.64, -1.13),
    "Nottingham": (52.95, -1.15),
    "Derby": (52.92, -1.48),
    "Stoke": (53.00, -2.18),
    "Sheffield": (53.38, -1.47),
    "Manchester": (53.48, -2.24),
    "Leeds": (53.80, -1.55),
    "Northampton": (52.24, -0.90),
    "Peterborough": (52.57, -0.24),
    "Chester": (53.19, -2.89),
}
TODAY = "Coventry", "Leicester"


def tables(rng: np.random.Generator) -> dict[str, list[tuple]]:
    towns = np.array(list(TOWNS.values()))
    places = (
        towns[rng.integers(len(towns), size=400)] + rng.normal(0, (0.07, 0.11), (400, 2))
    ).round(4)
    habits, sizes = rng.uniform(0.1, 0.6, 400), rng.lognormal(4.8, 0.5, 400)
    orders = [
        (str(day), f"C{customer}", round(sizes[customer] * rng.uniform(0.5, 1.5)))
        for number, day in enumerate(np.busday_offset("2025-01-06", range(250)))
        for customer in np.flatnonzero(rng.random(400) < habits * (1 + 0.2 * np.sin(number / 40)))
    ]
    depots = [
        (
            name,
            *place,
            int(rng.integers(60, 140)) * 1000,
            int(rng.integers(200, 400)),
            50_000 * (name in TODAY),
        )
        for name, place in TOWNS.items()
    ]
    shops = [(f"C{n}", f"Shop {n}", *place, 0.2) for n, place in enumerate(places.tolist())]
    fleet = ("id", "capacity", "distance_cost", "speed", "max_duration", "time_cost", "owning_cost")
    return {
        "customers": [("id", "name", "lat", "lon", "service (h)"), *shops],
        "depots": [("id", "lat", "lon", "opening_cost", "operating_cost", "exit_cost"), *depots],
        "vehicles": [fleet, ("van", 1800, 0.3, 55, 10, 20, 9000)],
        "orders": [("date", "customer", "quantity"), *orders],
        "settings": [("key", "value"), ("name", "A made-up distributor"), ("detour", 1.25)],
    }


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    for name, rows in tables(np.random.default_rng(1)).items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
