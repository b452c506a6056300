"""Random instances with the paper's parameters. The five sizes are this project's choice."""

from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from lrp_deap import limits
from lrp_deap.errors import InputError, unknown
from lrp_deap.evolution.toolbox import choose_seed
from lrp_deap.model import fields
from lrp_deap.model.distances import Floats
from lrp_deap.model.instance import Instance, require_size
from lrp_deap.model.record import Record
from lrp_deap.registry import REGISTRY

DEFAULT_SEED = 1
MOST_LINKS = 5_000_000  # a larger instance gets one reliability for all links: the mean, 0.95

_Some = Annotated[fields.Count, Field(ge=1, le=limits.SITES)]


class Size(Record):
    depots: _Some
    customers: _Some
    vehicles: _Some | None = None
    periods: fields.Periods = 1


SIZES = {
    "I1": Size(depots=3, customers=10, vehicles=4, periods=2),
    "I2": Size(depots=4, customers=15, vehicles=6, periods=2),
    "I3": Size(depots=5, customers=20, vehicles=8, periods=3),
    "I4": Size(depots=6, customers=30, vehicles=12, periods=3),
    "I5": Size(depots=8, customers=40, vehicles=16, periods=4),
}


def generate(name: str | None, seed: int | None, counts: dict[str, int]) -> Instance:
    """`counts` change the named size, or stand alone without a name."""
    if name is not None and name not in SIZES:
        raise InputError(unknown("size", name, SIZES))
    size = Size.from_dict((dict(SIZES[name]) if name else {}) | counts)
    require_size(size.depots, size.customers, size.periods)
    seed = DEFAULT_SEED if seed is None else choose_seed(seed)
    if counts or not name:
        name = "x".join(str(count) for _, count in size if count)
    return _draw(name if seed == DEFAULT_SEED else f"{name}-seed{seed}", size, seed)


def _draw(name: str, size: Size, seed: int) -> Instance:
    # numpy keeps RandomState's stream fixed for good, so I1 to I5 stay what they are.
    rng = np.random.RandomState(np.random.MT19937(seed))

    def uniform(low: object, high: object, digits: int, *shape: int) -> Floats:
        return np.round(rng.uniform(np.asarray(low), np.asarray(high), shape), digits)

    def position() -> dict[str, float]:
        return dict(zip("xy", uniform(-100, 100, 1, 2), strict=True))

    depots = [
        {
            "id": f"D{number + 1}",
            **position(),
            "capacity": float(uniform(2000, 3000, 0)),
            "opening_cost": float(uniform(10_000, 15_000, 0)),
            "operating_cost": float(uniform(4000, 6000, 0)),
            "reliability": uniform(0.9, 1, 3, size.periods),
        }
        for number in range(size.depots)
    ]
    customers = [
        {
            "id": f"C{number + 1}",
            **position(),
            "demand": uniform([100, 120, 140], [120, 140, 160], 1, size.periods, 3),
        }
        for number in range(size.customers)
    ]
    sites = size.depots + size.customers
    links: float | Floats = 0.95
    if size.periods * sites**2 <= MOST_LINKS:
        upper = np.triu(uniform(0.9, 1, 3, size.periods, sites, sites), 1)
        links = upper + upper.transpose(0, 2, 1) + np.eye(sites)
    truck = {"capacity": 900, "fixed_cost": 1200, "distance_cost": 1, "depreciation_cost": 0.28}
    return Instance.from_dict(
        {
            "name": name,
            "periods": size.periods,
            "levels": {"alpha_vehicle": 0.5, "alpha_depot": 0.5, "gamma": 0.3},
            "fuel": {"price": 7.99, "gradient": 1, "a": 0.006208, "b": 0.2125},
            "vehicles": [{"id": "truck", "count": size.vehicles, **truck}],
            "depots": depots,
            "customers": customers,
            "link_reliability": links,
        }
    )


REGISTRY.generator = generate
REGISTRY.instances.update({name: partial(generate, name, None, {}) for name in SIZES})
