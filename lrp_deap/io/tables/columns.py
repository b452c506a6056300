"""The columns of each table, variants' included, and the other names that people give them."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Literal

from lrp_deap.io.tables.numbers import Kind
from lrp_deap.io.tables.sheet import normal
from lrp_deap.model.declarations import Declaration, Number, Quantity, Window
from lrp_deap.model.extensible import declared_fields
from lrp_deap.model.instance import RECORDS

Columns = Mapping[str, Kind | Literal["text"]]
OWNERS = ("customers", "depots", "vehicles")
TABLES = (*OWNERS, "links", "settings")
EXTRA_PREFIX = "extra."
LINKS: Columns = {
    "from": "text",
    "to": "text",
    "period": "number",
    "distance": "number",
    "reliability": "share",
}
SETTINGS: Columns = {"key": "text", "value": "number"}
_KINDS: Columns = {"id": "text", "lat": "degrees", "lon": "degrees", "reliability": "share"}
# The first of a column's synonyms that a table has is taken, unless it has the name itself.
_SYNONYMS = {
    "id": "customer_id depot_id vehicle_id code name customer depot vehicle site town city type",
    "lat": "latitude",
    "lon": "longitude lng long",
    "x": "x_coord xcoord x_coordinate",
    "y": "y_coord ycoord y_coordinate",
    "demand": "demand_mode quantity qty",
    "demand_low": "demand_min min_demand low",
    "demand_high": "demand_max max_demand high",
    "count": "number quantity available",
    "period": "day week",
    "window_open": "window_opens window_start opens ready_time earliest",
    "window_close": "window_closes window_end closes due_time due_date latest",
    "service": "service_time",
    "from": "origin source",
    "to": "destination target",
    "distance": "dist length",
    "key": "setting parameter name",
    "customer": "customer_id id name site",
    "depot": "depot_id",
    "vehicle": "vehicle_type vehicle_id",
    "route": "route_id tour trip",
    "stop": "sequence seq order position",
}


def fields_of(owner: str) -> dict[str, Declaration | None]:
    """A table's fields in order, each with its declaration if it is more than a plain value."""
    own = dict.fromkeys(name for name in RECORDS[owner].model_fields if name != "extra")
    demand = {"demand": Quantity("customers")} if "demand" in own else {}
    return own | demand | dict(declared_fields(owner))


def spread(name: str, field: Declaration | None) -> tuple[str, ...]:
    """The columns that one field takes."""
    if isinstance(field, Quantity):
        return f"{name}_low", name, f"{name}_high"
    return (f"{name}_open", f"{name}_close") if isinstance(field, Window) else (name,)


def kind_of(name: str, field: Declaration | None) -> Kind | Literal["text"]:
    if field is None:
        return _KINDS.get(name, "number")
    if isinstance(field, Window) or (isinstance(field, Number) and field.hours):
        return "hours"
    if isinstance(field, Number) and field.most <= 1:
        return "share"
    return "number" if isinstance(field, Number | Quantity) else "text"


def columns_of(table: str) -> Columns:
    if table not in OWNERS:
        return LINKS if table == "links" else SETTINGS
    fields = fields_of(table).items()
    own = {column: kind_of(*field) for field in fields for column in spread(*field)}
    return own | {"period": "number"}


def match_columns(titles: Collection[object], known: Collection[str]) -> Iterator[tuple[str, int]]:
    """Each known column that is among these titles, with its place."""
    places = {normal(title): place for place, title in enumerate(titles) if title is not None}
    own = {normal(column) for column in known}
    for column in known:
        synonyms = (name for name in _SYNONYMS.get(column, "").split() if name not in own)
        names = normal(column), normal(column).replace("_", ""), *synonyms
        if name := next((name for name in names if name in places), None):
            yield column, places.pop(name)


def resembles(title: str, absent: Collection[str]) -> str | None:
    """The absent column that a title may be meant for: misspelt, or with a word or unit added."""
    name = normal("".join(letter if letter.isalnum() else " " for letter in title))
    spellings = {s: c for c in absent for s in _SYNONYMS.get(c, "").split() if len(s) > 7}
    spellings |= {normal(column): column for column in absent}
    near = get_close_matches(name, spellings, 1, 0.8)
    near += [one for one in spellings if len(one) > 3 and f"_{one}_" in f"_{name}_"]
    near += [one for one in spellings if len(one) > 2 and sorted(one) == sorted(name)]
    return spellings[near[0]] if near else None
