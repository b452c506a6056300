"""The table of settings: the instance's own fields, by dotted key."""

import re
from typing import Any

from pydantic import ValidationError

from lrp_deap import limits
from lrp_deap.errors import unknown
from lrp_deap.io.tables.columns import kind_of
from lrp_deap.io.tables.sheet import Row, normal
from lrp_deap.io.tables.table import Table
from lrp_deap.io.text import parse_json
from lrp_deap.model.compound_fields import Listing, Matrix, Series
from lrp_deap.model.declarations import Choice, Declaration, Number, Quantity, Window
from lrp_deap.model.extensible import declared_fields
from lrp_deap.model.instance import Fuel, Instance, Levels
from lrp_deap.model.profiles import Profiles
from lrp_deap.model.record import wording

TABLES_VERSION = 3  # which `convert` states as the setting `tables`; version 1 had no such setting
_TEXTS = ("name", "rounding", "variants")
_DATE_ORDER = Choice("instance", ["dmy", "mdy"])
_DAYS = Number("instance", least=1, most=limits.PERIODS, whole=True)
_SITES = {
    "vehicles": [{"id": "V", "capacity": 1}],
    "depots": [{"id": "D", "x": 0, "y": 0}],
    "customers": [{"id": "C", "x": 0, "y": 0, "demand": 0}],
}


def setting_keys() -> dict[str, Declaration | None]:
    own = [
        *_TEXTS,
        "tables",
        "periods",
        "clock",
        "detour",
        "link_reliability",
        "orders.days",
        "orders.date_order",
    ]
    own += [f"levels.{key}" for key in Levels.model_fields]
    own += [f"fuel.{key}" for key in Fuel.model_fields]
    tabled = Listing | Matrix | Profiles
    declared = ((n, f) for n, f in declared_fields("instance") if not isinstance(f, tabled))
    return dict.fromkeys(own) | {f"{f.group}.{n}" if f.group else n: f for n, f in declared}


def read_settings(table: Table) -> tuple[dict[str, Any], dict[str, Row]]:
    """The valid ones, nested as in JSON; and the row of each key."""
    keys = setting_keys()
    spellings = {normal(key.removeprefix("levels.")): key for key in keys}
    spellings |= {normal(key).replace(".", "_"): key for key in keys}
    data: dict[str, Any] = {}
    rows: dict[str, Row] = {}
    for row in table.rows:
        written = table.text(row, "key") or ""
        if not (key := spellings.get(normal(written.replace(".", "_")))):
            table.fault(row, "key", unknown("key", written, keys))
        elif rows.setdefault(key, row) is not row:
            table.fault(row, "key", f"{key} is in row {rows[key][0]} already")
        elif (value := _value(table, row, key, keys[key])) is not None:
            group, _, name = key.rpartition(".")
            (data.setdefault(group, {}) if group else data)[name] = value
        elif key not in _TEXTS:
            table.fault(row, "value", "is empty")
    try:
        Instance.model_validate(
            {key: data[key] for key in data if key not in ("orders", "tables")} | _SITES
        )
    except ValidationError as error:
        # A fault without a place concerns the sites, and waits for the real ones.
        for fault in (fault for fault in error.errors() if fault["loc"]):
            key = ".".join(map(str, fault["loc"]))
            table.fault(rows.get(key), "value" if key in rows else key, wording(fault))
            data.pop(str(fault["loc"][0]), None)
    return data, rows


def _value(table: Table, row: Row, key: str, field: Declaration | None) -> Any:
    if isinstance(field, Window | Quantity):  # several numbers, which are written as JSON
        return table.checked(row, "value", parse_json, table.text(row, "value"))
    if isinstance(field, Series):
        numbers = re.split(
            r"\s*;\s*|,?\s+|,"
            if ";" not in (text := table.text(row, "value") or "")
            else r"\s*;\s*",
            text.strip("[] "),
        )
        return [table.read(row, "value", number or None) for number in numbers]
    if key == "orders.date_order":
        return table.checked(row, "value", _DATE_ORDER.check, normal(table.text(row, "value")))
    if key == "orders.days" and normal(table.text(row, "value")) == "all":
        return "all"
    if key == "orders.days":
        return table.checked(row, "value", _DAYS.check, table.number(row, "value"))
    if key == "clock":
        word = table.text(row, "value")
        return {"true": True, "yes": True, "false": False, "no": False}.get(normal(word), word)
    kind = "share" if key.startswith(("levels.", "link_rel")) else kind_of(key, field)
    if kind != "text" and key not in _TEXTS:
        return table.number(row, "value", kind)
    words = table.text(row, "value")
    return re.split(r"\s*[,;]\s*", words) if words and key == "variants" else words
