"""Small instances and their genomes, down to one customer, one vehicle and one depot."""

from typing import Any

import numpy as np
from hypothesis import reject, strategies as st

from lrp_deap.errors import UnservableError
from lrp_deap.evolution.genome import Genome
from lrp_deap.evolution.problem import Problem
from lrp_deap.model.instance import Instance

seeds = st.integers(0, 2**32 - 1)


@st.composite
def instances(
    draw: st.DrawFn, *, customers: int = 7, depots: int = 3, periods: int = 3
) -> Instance:
    """Instances of the whole model, of at most these sizes, with no evident bar to serving them."""
    customers, depots, periods = (
        draw(st.integers(1, most)) for most in (customers, depots, periods)
    )
    # Hypothesis picks the shape and numpy the bulk of the numbers, which is many times as fast.
    rng, sites = np.random.default_rng(draw(seeds)), depots + customers
    demands = np.sort(rng.integers(0, 11, (customers, periods, 3)))
    absent = rng.random((customers, periods)) < draw(st.sampled_from([0, 0.3]))
    alphas = st.sampled_from([0.5, 0.1, 0.8, 1])
    data: dict[str, Any] = {
        "periods": periods,
        "levels": {
            "alpha_vehicle": draw(alphas),
            "alpha_depot": draw(alphas),
            "gamma": draw(st.sampled_from([0, 0.5, 0.7])),
        },
        "fuel": draw(st.sampled_from([None, {"price": 2, "gradient": 1.5, "a": 0.05, "b": 0.2}])),
        "vehicles": [
            {
                "id": f"V{number}",
                "capacity": draw(st.sampled_from([30, 12, 100])),
                "count": draw(st.sampled_from([None, 1, 2, 3])),
                "fixed_cost": rng.integers(40),
                "distance_cost": rng.integers(1, 3),
                "depreciation_cost": rng.choice([0, 0.25]),
            }
            for number in range(draw(st.integers(1, 2)))
        ],
        "depots": [
            {
                "id": f"D{number}",
                "capacity": draw(st.sampled_from([None, 15, 30])),
                "opening_cost": rng.integers(100),
                "operating_cost": rng.integers(20),
                "reliability": rng.uniform(0.9, 1, periods),
            }
            for number in range(depots)
        ],
        "customers": [
            {
                "id": f"C{number}",
                "demand": [
                    None if absent[number, t] else demands[number, t] for t in range(periods)
                ],
            }
            for number in range(customers)
        ],
        "link_reliability": rng.uniform(0.8, 1, (periods, sites, sites))
        if draw(st.booleans())
        else 0.95,
    }
    for site in data["depots"] + data["customers"]:
        site["x"], site["y"] = rng.integers(20, size=2)
    if draw(st.booleans()):  # one-way, and free to break the triangle inequality
        data["distances"] = rng.integers(30, size=(sites, sites))
    instance = Instance.from_dict(data)
    try:
        Problem(instance)
    except UnservableError:
        reject()
    return instance


def genomes(instance: Instance) -> st.SearchStrategy[Genome]:
    """Three-segment genomes of an instance, feasible or not."""
    layout = Problem(instance).layout
    return seeds.map(lambda seed: Genome.random(layout, np.random.default_rng(seed)))
