"""Small instances and their genomes, down to one customer, one vehicle and one depot."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from hypothesis import reject, strategies as st
from numpy.random import Generator

from lrp_deap.errors import InputError, UnservableError
from lrp_deap.evolution.genome import Genome
from lrp_deap.evolution.problem import Problem
from lrp_deap.model.compound_fields import (
    Amounts,
    CustomerId,
    Details,
    Ids,
    Intervals,
    Listing,
    Matrix,
    Patterns,
    Series,
)
from lrp_deap.model.declarations import Choice, Declaration, Flag, Number, Quantity, Window
from lrp_deap.model.fuzzy import Triangle
from lrp_deap.model.instance import Instance
from lrp_deap.model.profiles import Profiles
from lrp_deap.registry import registry
from lrp_deap.variants.variant import Variant

seeds = st.integers(0, 2**32 - 1)
_MOST_REPAIRS = 30


def instances(
    *, customers: int = 7, depots: int = 3, periods: int = 3, variants: Sequence[str] = ()
) -> st.SearchStrategy[Instance]:
    """Instances of the whole model, of at most these sizes, with no evident bar to serving them.

    The `variants` are turned on, with random values in their fields.
    """
    return any_instances(customers, depots, periods, variants).filter(is_servable)


def is_servable(instance: Instance) -> bool:
    try:
        Problem(instance)
    except (UnservableError, InputError):
        return False
    return True


@st.composite
def any_instances(
    draw: st.DrawFn, customers: int, depots: int, periods: int, variants: Sequence[str]
) -> Instance:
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
        "link_reliability": 0.95,
    }
    for site in data["depots"] + data["customers"]:
        site["x"], site["y"] = rng.integers(20, size=2)
    data["variants"] = list(variants)
    for name in variants:
        _add_fields(data, registry().variants[name], rng)
    others = (data.get(f.key, ()) for f in _fields(variants) if getattr(f, "places", False))
    places = sites + sum(map(len, others))
    if draw(st.booleans()):
        data["link_reliability"] = rng.uniform(0.8, 1, (periods, places, places))
    if draw(st.booleans()):  # one-way, and free to break the triangle inequality
        data["distances"] = rng.integers(30, size=(places, places)).astype(float)
        data["distances"][rng.random((places, places)) < draw(st.sampled_from([0, 0, 0.1]))] = (
            np.inf
        )
    try:
        return Instance.from_dict(data)
    except InputError:  # from a variant that minds the values
        reject()


def _fields(variants: Sequence[str]) -> list[Declaration]:
    return [field for name in variants for field in registry().variants[name].fields.values()]


def _add_fields(data: dict[str, Any], variant: Variant, rng: Generator) -> None:
    """A field that the variant then minds, as sizes do a depot's own capacity, makes way."""
    for field in variant.fields.values():
        scale = float(rng.choice([3, 30, 300]))
        for owner in field.owners:
            home = data.setdefault(field.group, {}) if field.group else data
            for record in [home] if owner == "instance" else data[owner]:
                whole = isinstance(field, Listing | Profiles) and owner == "instance"
                if (
                    field.required
                    or whole
                    or rng.random()
                    < (0.2 if isinstance(field, Matrix | Ids) or field.key == "frequency" else 0.7)
                ):
                    record[field.key] = _compound(field, data, rng) or _value(
                        field, scale, record.get("demand"), rng
                    )
    for _ in range(_MOST_REPAIRS):
        try:
            Instance.from_dict(data)
            return
        except InputError as error:
            owner, name, key, *_ = [*str(error).partition(":")[0].split("."), "", ""]
            listed = data.get(owner, ()) if key else ()
            records = [one for one in listed if one["id"] == name and key in one]
            if not records:
                return
            del records[0][key]


def _compound(field: Declaration, data: dict[str, Any], rng: Generator) -> Any:
    match field:
        case Ids():
            ids = [record["id"] for record in data[field.of]]
            return rng.permutation(ids)[: rng.integers(len(ids)) + 1].tolist()
        case Series():
            return rng.integers(1, 9, data["periods"]).tolist()
        case Intervals():
            return np.sort(rng.uniform(0, 120, 4)).reshape(2, 2).tolist()
        case Patterns():
            masks = rng.choice(2 ** data["periods"] - 1, min(2, data["periods"]), replace=False) + 1
            return [[t + 1 for t in range(data["periods"]) if mask >> t & 1] for mask in masks]
        case Details():
            scales = {"maximum": 60, "initial": 15, "supply": 40}
            return {
                key: _value(one, scales.get(key, 1), None, rng)
                for key, one in field.columns.items()
            }
        case Amounts() if field.default < 0:  # rates, which stand in for the instance's
            return {"a": rng.uniform(0, 0.1), "b": rng.uniform(0, 0.4)}
        case Amounts():
            return {"volume": int(rng.integers(*(10, 25) if field.on == "vehicles" else (0, 10)))}
        case Matrix():
            sites = len(data["depots"]) + len(data["customers"])
            return rng.integers(30, size=(sites, sites)).tolist()
        case Profiles():
            sites = len(data["depots"]) + len(data["customers"])
            factors, classes = rng.uniform(0.4, 2, (2, 3)), rng.integers(2, size=(sites, sites))
            return {"times": [0, 15, 40], "factors": factors.tolist(), "classes": classes.tolist()}
        case Listing() if any(isinstance(one, CustomerId) for one in field.columns.values()):
            return _about_customers(field, data, rng)
        case Listing():
            columns = {key: one for key, one in field.columns.items() if key not in ("lat", "lon")}
            return [
                {"id": f"{field.key}{number}"}
                | {
                    key: _value(
                        one,
                        90 if key == "capacity" else 3 if getattr(one, "whole", False) else 20,
                        None,
                        rng,
                    )
                    for key, one in columns.items()
                }
                for number in range(rng.integers(1, 3))
            ]
    return None


def _about_customers(field: Listing, data: dict[str, Any], rng: Generator) -> list[Any]:
    """No two records name the same customer, and those that one names are due together."""
    keys = [key for key, one in field.columns.items() if isinstance(one, CustomerId)]
    free = [data["customers"][n] for n in rng.permutation(len(data["customers"]))]
    records: list[Any] = []
    while len(free) >= len(keys) and len(records) < 2:
        named, free = free[: len(keys)], free[len(keys) :]
        for customer in named:
            customer["demand"] = named[0]["demand"]
        record = {key: _value(one, 8, None, rng) for key, one in field.columns.items()}
        record |= {key: customer["id"] for key, customer in zip(keys, named, strict=True)}
        records.append({"id": f"{field.key}{len(records)}", **record})
    return records


def _value(field: Declaration, scale: float, demands: Any, rng: Generator) -> Any:
    match field:
        case Number() if field.by_period and demands and rng.random() < 0.5:
            return (
                (scale * rng.uniform(0.3, 1, len(demands))).clip(field.least, field.most).tolist()
            )
        case Number():
            number = max(field.least, min(field.most, scale * rng.uniform(0.3, 1)))
            return math.ceil(number) if field.whole else number
        case Window():
            return [rng.uniform(0, 20), rng.uniform(30, 120)]
        case Flag():
            return bool(rng.random() < 0.7)
        case Choice():
            return str(rng.choice(field.words))
        case Quantity():
            amount = dict(zip(Triangle._fields, np.sort(rng.integers(0, 11, 3)), strict=True))
            return [None if due is None else amount for due in demands] if demands else amount
    return str(rng.choice(["red", "green", "blue"]))


def genomes(instance: Instance) -> st.SearchStrategy[Genome]:
    """Three-segment genomes of an instance, feasible or not."""
    layout = Problem(instance).layout
    return seeds.map(lambda seed: Genome.random(layout, np.random.default_rng(seed)))
