"""The tables and their columns, variants' included, and matching them to what a header says."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from lrp_deap.io.tables.numbers import Kind
from lrp_deap.io.tables.units import readings
from lrp_deap.io.tables.vocabulary import column_patterns, words
from lrp_deap.model.compound_fields import Amounts, Details, Intervals, Listing, Matrix
from lrp_deap.model.declarations import Declaration, Number, Quantity, Window
from lrp_deap.model.extensible import declared_fields
from lrp_deap.model.instance import RECORDS
from lrp_deap.model.profiles import Profiles

Columns = Mapping[str, Kind | Literal["text"]]

OWNERS = ("customers", "depots", "vehicles")
EXTRA_PREFIX = "extra."
_FIXED: dict[str, Columns] = {
    "settings": {"key": "text", "value": "number"},
    "best_known": {"file": "text", "best_known": "number"},
    "published": {
        "file": "text",
        "algorithm": "text",
        "best": "number",
        "mean": "number",
        "seconds": "number",
    },
    "orders": {"date": "text", "customer": "text", "demand": "number"},
    "stops": {
        "period": "number",
        "route": "text",
        "depot": "text",
        "vehicle": "text",
        "stop": "number",
        "customer": "text",
        "quantity": "number",
        "charge": "number",
        "option": "text",
        "leaves": "hours",
    },
}
_KINDS: Columns = {"id": "text", "lat": "degrees", "lon": "degrees", "reliability": "share"}
_QUANTITIES = {
    **dict.fromkeys(("x", "y", "distance", "distances", "max_distance"), "length"),
    "max_depot_distance": "length",
    "late_cost": "money/hours",
    "quantity": "load",
    **dict.fromkeys(("distance_cost", "depreciation_cost"), "money/length"),
    "time_cost": "money/hours",
    "handling_cost": "money/load",
    "operating_cost": "money each period",
    "speed": "speed",
    **dict.fromkeys(
        (f"stock.{key}" for key in ("initial", "minimum", "maximum", "supply")), "load"
    ),
    "stock.holding_cost": "money/load",
    **dict.fromkeys(("opening_cost", "closing_cost", "exit_cost"), "money once"),
}


class Match(NamedTuple):
    place: int
    unit: str | None


def matrices() -> dict[str, Matrix]:
    declared = {name: f for name, f in declared_fields("instance") if isinstance(f, Matrix)}
    return {"distances": Matrix()} | declared


def listings() -> dict[str, Listing]:
    """The fields that have a table of their own."""
    declared = (item for owner in (*OWNERS, "instance") for item in declared_fields(owner))
    return {name: field for name, field in declared if isinstance(field, Listing)}


def profiles() -> dict[str, Profiles]:
    return {name: f for name, f in declared_fields("instance") if isinstance(f, Profiles)}


def table_names() -> list[str]:
    return [*OWNERS, *listings(), *profiles(), "links", *matrices(), "orders", "settings"]


def fields_of(owner: str) -> dict[str, Declaration | None]:
    """A table's fields in order, each with its declaration if it is more than a plain value."""
    own = dict.fromkeys(name for name in RECORDS[owner].model_fields if name != "extra")
    demand = {"demand": Quantity("customers")} if "demand" in own else {}
    declared = list(declared_fields(owner))
    return (
        own
        | demand
        | {n: f for n, f in declared if not isinstance(f, Listing | Amounts | Intervals)}
        | {
            f"{n}.{key}": one
            for n, f in declared
            if isinstance(f, Details)
            for key, one in f.columns.items()
        }
    )


def several_windows(owner: str) -> str | None:
    """The field that takes a cell with several windows."""
    return next((name for name, f in declared_fields(owner) if isinstance(f, Intervals)), None)


def may_be_dated(owner: str, column: str) -> bool:
    """Whether rows for different periods may differ in it."""
    field = fields_of(owner).get(column) or dict(declared_fields(owner)).get(
        column.partition(".")[0]
    )
    return field.dated if field else (owner, column) == ("depots", "capacity")


def amounts_of(owner: str) -> list[str]:
    """The fields whose columns are named as in `amounts.volume`."""
    owner = "customers" if owner == "orders" else owner
    declared = declared_fields(owner) if owner in OWNERS else ()
    return [name for name, field in declared if type(field) is Amounts]


def spread(name: str, field: Declaration | None) -> tuple[str, ...]:
    """The columns that one field takes."""
    if isinstance(field, Quantity):
        return f"{name}_low", name, f"{name}_high"
    return (f"{name}_open", f"{name}_close") if isinstance(field, Window) else (name,)


def kind_of(name: str, field: Declaration | None) -> Kind | Literal["text"]:
    if field is None or name in ("lat", "lon"):
        return _KINDS.get(name, "number")
    if isinstance(field, Window) or getattr(field, "hours", False):
        return "hours"
    if isinstance(field, Number) and field.most <= 1:
        return "share"
    return "number" if isinstance(field, Number | Quantity | Matrix) else "text"


def quantity_of(column: str, kind: str) -> str:
    """What its unit measures."""
    if kind != "number" or column in _QUANTITIES:
        return _QUANTITIES.get(column, kind)
    if "." in column and not column.startswith("fuel."):
        return f"load {column.partition('.')[2]}"
    if re.match("demand|pickup|capacity$", column):
        return "load"
    return "money" if column.endswith("_cost") else "number"


def columns_of(table: str) -> Columns:
    if table in OWNERS:
        return {**_columns_for(fields_of(table)), "period": "number"}
    if listing := listings().get(table):
        owner: Columns = {} if listing.on == "instance" else {listing.on[:-1]: "text"}
        return {**owner, "id": "text", **_columns_for(listing.columns)}
    if table == "links":
        measures = {name.removesuffix("s"): kind_of(name, f) for name, f in matrices().items()}
        return {
            "from": "text",
            "to": "text",
            "period": "number",
            **measures,
            "reliability": "share",
        }
    return {"from": "hours"} if table in profiles() else _FIXED[table]


def _columns_for(fields: Mapping[str, Declaration | None]) -> Columns:
    own = {column: kind_of(*field) for field in fields.items() for column in spread(*field)}
    whole: Columns = {name: "text" for name, field in fields.items() if isinstance(field, Window)}
    return {**own, **whole}


def match_columns(table: str, titles: Sequence[object], known: Columns) -> dict[str, Match]:
    """Each known column that is among these titles: by its own name first, and then by another."""
    free = {
        place: [(words(name), unit) for name, unit in readings(title)]
        for place, title in enumerate(titles[:1000])
        if isinstance(title, str) and not re.match(r"\w+\.\w|[-\d., ]+$", title)
    }
    for place, ways in free.items():
        whole, split = (_meanings(table, tuple(known), ways[way][0]) for way in (0, -1))
        if whole:  # "Opening hours" is a window, and not "opening" in the unit hours
            free[place] = ways[-1:] if whole & split else ways[:1]
    found: dict[str, Match] = {}
    for stage in (slice(1), slice(1, None)):
        for column in (column for column in known if column not in found and free):
            candidates = (
                Match(place, _unit_of(name, unit))
                for pattern in column_patterns(table, column)[stage]
                for place, ways in free.items()
                for name, unit in ways
                if re.fullmatch(pattern, name)
            )
            if match := next(candidates, None):
                found[column] = match
                del free[match.place]
    return found


@lru_cache(1000)
def _meanings(table: str, known: tuple[str, ...], name: str) -> set[str]:
    return {c for c in known if any(re.fullmatch(p, name) for p in column_patterns(table, c))}


def _unit_of(name: str, stated: str | None) -> str | None:
    """A name may hold the unit itself, as `cost_per_mile` and `max_km` do."""
    if per := re.search(r"(?:^|_)(?:per|cost|rate)_(km|mile|hour)(?:_|$)|^(km)_cost", name):
        return f"{(stated or '').partition('/')[0]}/{per[1] or per[2]}"
    own = re.fullmatch(r"(?:\w+_)?(km|miles|metres|meters|minutes|seconds|(?<=max_)hours)", name)
    return stated or (own[1] if own else None)
