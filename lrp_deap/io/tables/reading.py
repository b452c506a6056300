"""An instance from a folder of CSV files or a workbook, with all its faults reported at once."""

from pathlib import Path
from typing import Any

import numpy as np

from lrp_deap import limits
from lrp_deap.errors import InputError, blaming, notice
from lrp_deap.io.tables import links
from lrp_deap.io.tables.columns import OWNERS, TABLES, columns_of
from lrp_deap.io.tables.csv_files import parse_csv
from lrp_deap.io.tables.positions import check_positions
from lrp_deap.io.tables.records import Entry, read_period, read_records
from lrp_deap.io.tables.settings import read_settings
from lrp_deap.io.tables.sheet import Row, Sheet, match_tables
from lrp_deap.io.tables.table import Table, header_score, raise_faults
from lrp_deap.io.text import read_text
from lrp_deap.model.instance import Instance, require_size

_REQUIRED = {
    "customers": ("id", "demand"),
    "depots": ("id",),
    "vehicles": ("id", "capacity"),
    "links": ("from", "to"),
    "settings": ("key", "value"),
}


def table_files(folder: Path) -> dict[str, Path]:
    try:
        names = sorted(path.name for path in folder.iterdir() if path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    names = [name for name in names if name.strip().lower().endswith((".csv", ".tsv", ".txt"))]
    return {table: folder / name for table, name in match_tables(names, TABLES, folder).items()}


def read_folder(folder: Path) -> Instance:
    sheets = {}
    for table, path in table_files(folder).items():
        with blaming(path.name):
            sheets[table] = parse_csv(read_text(path), path.name, header_score(columns_of(table)))
    return from_sheets(sheets, folder.resolve().name)


def read_xlsx(raw: bytes, path: Path) -> Instance:
    from lrp_deap.io.tables.workbook import read_workbook

    return from_sheets(
        read_workbook(raw, lambda names: match_tables(names, TABLES, path)), path.stem
    )


def from_sheets(sheets: dict[str, Sheet], name: str) -> Instance:
    if missing := [table for table in OWNERS if table not in sheets]:
        raise InputError(f"has no table named {' or '.join(missing)}")
    every = {t: Table(sheets[t], columns_of(t), _REQUIRED[t]) for t in TABLES if t in sheets}
    tables = {title: table for title, table in every.items() if table.usable}
    _share_decimal_marks(list(tables.values()))
    data, setting_rows = read_settings(tables["settings"]) if "settings" in tables else ({}, {})
    periods = int(data.get("periods") or _last_period(tables))
    _require_size(tables, periods)
    entries = {o: read_records(tables[o], o, periods) for o in OWNERS if o in tables}
    data = {"name": name} | data | {"periods": periods}
    data |= {owner: [entry.record for entry in of_owner] for owner, of_owner in entries.items()}
    linked = (
        _read_sites_together(every, entries, data)
        if {"depots", "customers"} <= entries.keys()
        else {}
    )
    raise_faults(every.values())
    _mention_other_columns(tables)
    try:
        if "distances" in linked and np.isnan(linked["distances"]).any():
            links.fill_distances(
                linked["distances"], Instance.from_dict(data), sheets["links"].label
            )
        return Instance.from_dict(data | linked)
    except InputError as error:
        _place_fault(str(error), tables, entries, setting_rows)
        raise


def _share_decimal_marks(tables: list[Table]) -> None:
    """A table that shows no decimal mark follows those that were saved like it."""
    for table in [table for table in tables if not table.marks]:
        alike = (other for other in tables if other.sheet.separator == table.sheet.separator)
        table.marks = set().union(*(other.marks for other in alike))


def _last_period(tables: dict[str, Table]) -> int:
    dated = (tables[owner] for owner in OWNERS if owner in tables)
    return max((read_period(t, row) or 1 for t in dated for row in t.rows), default=1)


def _require_size(tables: dict[str, Table], periods: int) -> None:
    depots, customers, vehicles = (
        len({tables[owner].cell(row, "id") for row in tables[owner].rows}) if owner in tables else 0
        for owner in ("depots", "customers", "vehicles")
    )
    require_size(depots, customers, periods)
    if vehicles > limits.SITES:
        raise InputError(f"has more than the limit of {limits.SITES:,} types of vehicle")


def _read_sites_together(
    tables: dict[str, Table], entries: dict[str, list[Entry]], data: dict[str, Any]
) -> dict[str, Any]:
    """Check what concerns depots and customers at once, and return the links' matrices."""
    depots = {entry.record["id"] for entry in entries["depots"]}
    for entry in entries["customers"]:
        if entry.record["id"] in depots:
            tables["customers"].fault(entry.row, "id", "is a depot's id too; each needs its own")
    sites, table, linked = data["depots"] + data["customers"], tables.get("links"), {}
    if table and table.usable:
        distances, shares = links.read_links(table, [site["id"] for site in sites], data["periods"])
        if distances and not table.faults:
            linked["distances"] = links.distances_of(table, distances, sites, len(depots))
        if shares:
            sizes, otherwise = (len(sites), data["periods"]), data.get("link_reliability", 1.0)
            linked["link_reliability"] = links.reliabilities_of(shares, *sizes, otherwise)
    placed = [
        (tables[owner], entry) for owner in ("depots", "customers") for entry in entries[owner]
    ]
    check_positions(placed, needed=not (table and ("distances" in linked or table.faults)))
    return linked


def _mention_other_columns(tables: dict[str, Table]) -> None:
    fates = [
        f"{', '.join(table.others)} of {table.sheet.label} "
        + ("(kept as text)" if title in OWNERS else "(not read)")
        for title, table in tables.items()
        if table.others
    ]
    if fates:
        notice(f"Columns that the model does not use: {'; '.join(fates)}.")


def _place_fault(
    message: str,
    tables: dict[str, Table],
    entries: dict[str, list[Entry]],
    settings: dict[str, Row],
) -> None:
    """Raise a fault of the whole instance with its row and column, where it has them."""
    place, _, text = message.partition(": ")
    if place in settings:
        tables["settings"].fault(settings[place], "value", text)
    record, _, column = place.rpartition(".")
    for owner, of_owner in entries.items():
        for entry in (entry for entry in of_owner if record == f"{owner}.{entry.record['id']}"):
            tables[owner].fault(entry.row, column, text)
    raise_faults(tables.values())
