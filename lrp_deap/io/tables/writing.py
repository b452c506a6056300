"""An instance as tables. They are read back before they are saved, so that nothing is lost."""

import json
import warnings
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from lrp_deap import limits
from lrp_deap.errors import InputError
from lrp_deap.io.output import write_atomically
from lrp_deap.io.tables.columns import (
    EXTRA_PREFIX,
    OWNERS,
    amounts_of,
    columns_of,
    fields_of,
    listings,
    matrices,
    profiles,
    several_windows,
    spread,
)
from lrp_deap.io.tables.csv_files import csv_bytes
from lrp_deap.io.tables.mapping import TableMapping, file_beside
from lrp_deap.io.tables.patterns import format_patterns
from lrp_deap.io.tables.profiles import profiles_grid, with_classes
from lrp_deap.io.tables.reading import from_sheets
from lrp_deap.io.tables.settings import TABLES_VERSION, setting_keys
from lrp_deap.io.tables.sheet import Grid, Sheet
from lrp_deap.io.tables.sources import sheet_of, sources_of, table_files
from lrp_deap.io.text import read_text
from lrp_deap.model.compound_fields import Ids, Listing, Patterns, Series
from lrp_deap.model.declarations import Declaration, Flag, Quantity, Window
from lrp_deap.model.distances import Floats
from lrp_deap.model.fields import in_period
from lrp_deap.model.instance import Instance, first_difference

_LEAST_ROW_BYTES = 12


def write_xlsx(instance: Instance, path: Path) -> None:
    from lrp_deap.io.tables.workbook import MOST_ROWS, format_workbook, read_workbook

    _require_no_mapping(path)
    content = format_workbook(_grids(instance, MOST_ROWS - 1, "a sheet"))
    _require_same(instance, lambda: read_workbook(content))
    write_atomically(path, content)


def write_folder(instance: Instance, folder: Path) -> None:
    """Tables that the folder holds already are replaced, or removed if the instance has none."""
    _require_no_mapping(folder)
    grids = _grids(instance, limits.FILE_BYTES // _LEAST_ROW_BYTES, "a CSV file that can be read")
    files = {table: csv_bytes(grid) for table, grid in grids.items()}
    if max(map(len, files.values())) > limits.FILE_BYTES:
        raise InputError(f"the links take more than the {limits.FILE_BYTES // 10**6} MB of a file")

    def read_back() -> dict[str, Sheet]:
        texts = {table: read_text(folder, content) for table, content in files.items()}
        return {table: sheet_of(text, table, table) for table, text in texts.items()}

    _require_same(instance, read_back)
    try:
        folder.mkdir(exist_ok=True)
        old = table_files(folder)
        for table, content in files.items():
            write_atomically(old.pop(table, folder / f"{table}.csv"), content)
        for path in old.values():
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}") from None


def _require_no_mapping(tables: Path) -> None:
    if (mapping := file_beside(tables)).exists():
        raise InputError(
            f"has the mapping {mapping.name}, which is for other tables; write elsewhere"
        )


def _require_same(instance: Instance, read_back: Callable[[], dict[str, Sheet]]) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):
            twin = from_sheets(sources_of(read_back()), "", {}, TableMapping())
            place = first_difference(instance, twin)
    except InputError as error:
        raise InputError(f"as tables, the instance could not be read again: {error}") from None
    if place is not None:
        raise InputError(
            f"tables cannot hold {place} unchanged: they keep only text under extra, and no text "
            "that is empty or has spaces around it. Write JSON instead"
        )


def _grids(instance: Instance, most_links: int, holder: str) -> dict[str, Grid]:
    grids: dict[str, Grid] = {owner: _records(instance, owner) for owner in OWNERS}
    for name, listing in listings().items():
        if rows := _listed(instance, listing):
            grids[name] = _grid(name, rows)
    for name, field in matrices().items():
        matrix = instance.given_distances if name == "distances" else instance.declared(field)
        if matrix is not None:
            grids[name] = _square(instance.place_ids, matrix, most_links, holder)
    if isinstance(instance.link_reliability, np.ndarray):
        grids["links"] = _links(instance.place_ids, instance.link_reliability, most_links, holder)
    for name, declaration in profiles().items():
        if given := instance.declared(declaration):
            grids[name] = profiles_grid(given)
            if "classes" in given:
                grids["links"] = with_classes(grids.get("links"), given, instance.place_ids)
    return grids | {"settings": [("key", "value"), *_settings(instance)]}


def _records(instance: Instance, owner: str) -> Grid:
    rows, declared = [], fields_of(owner)
    for record in getattr(instance, owner):
        values = {name: _field(record, name) for name in declared}
        amounts = {
            f"{name}.{goods}": amount
            for name in amounts_of(owner)
            for goods, amount in getattr(record, name, {}).items()
        }
        dated = any(
            type(v) is tuple and not isinstance(declared[n], Window | Ids)
            for n, v in values.items()
        ) or any(type(amount) is tuple for amount in amounts.values())
        windows = getattr(record, several_windows(owner) or "", ())
        for period in range(instance.periods if dated else 1):
            row: dict[str, Any] = {"period": period + 1 if dated else None}
            for name, field in declared.items():
                cells = _cells(name, field, values[name], period)
                row |= zip(spread(name, field), cells, strict=True)
            row["window"] = "; ".join(f"{opens!r}-{closes!r}" for opens, closes in windows) or None
            row |= {column: in_period(amount, period) for column, amount in amounts.items()}
            rows.append(row | _notes(record.extra))
    return _grid(owner, rows)


def _field(record: Any, column: str) -> Any:
    name, _, key = column.partition(".")
    return getattr(record, name, {}).get(key) if key else getattr(record, name, None)


def _listed(instance: Instance, listing: Listing) -> list[dict[str, Any]]:
    owners = [instance] if listing.on == "instance" else getattr(instance, listing.on)
    return [
        ({} if owner is instance else {listing.on[:-1]: owner.id})
        | {"id": record["id"]}
        | {
            column: cell
            for name, field in listing.columns.items()
            for column, cell in zip(
                spread(name, field), _cells(name, field, record.get(name), 0), strict=True
            )
        }
        | _notes(record.get("extra", {}))
        for owner in owners
        for record in owner.declared(listing) or ()
    ]


def _notes(extra: dict[str, Any]) -> dict[str, str | None]:
    return {EXTRA_PREFIX + key: None if text is None else str(text) for key, text in extra.items()}


def _grid(table: str, rows: list[dict[str, Any]]) -> Grid:
    known, always = columns_of(table), {"capacity", "count"}
    used = [c for c in known if c in always or any(row.get(c) is not None for row in rows)]
    others = list(dict.fromkeys(key for row in rows for key in row if key not in known))
    titles = ["name" if other == f"{EXTRA_PREFIX}name" else other for other in others]
    return [used + titles, *([row.get(column) for column in used + others] for row in rows)]


def _cells(name: str, field: Declaration | None, value: Any, period: int) -> tuple[Any, ...]:
    if isinstance(field, Window):
        return tuple(value or (None, None))
    if isinstance(field, Ids):
        return (value if value is None else "; ".join(value) or "none",)
    if isinstance(field, Flag | Patterns) and value is not None:
        return (
            format_patterns(value) if isinstance(field, Patterns) else "yes" if value else "no",
        )
    value = in_period(value, period)
    if not isinstance(field, Quantity):
        return (value,)
    if value is None:
        return None, "none" if name == "demand" else None, None
    return (None, value.mode, None) if value.low == value.high else tuple(value)


def _square(ids: list[str], matrix: Floats, most: int, holder: str) -> Grid:
    if matrix.size > min(limits.CELLS, 20 * most):
        raise InputError(f"the instance has {matrix.size:,} links, more than {holder} has room for")
    rows = ([n if n < np.inf else "none" for n in row.tolist()] for row in matrix)
    return chain(
        [["id", *ids[: len(matrix)]]], ([name, *row] for name, row in zip(ids, rows, strict=False))
    )


def _links(ids: list[str], shares: Floats, most: int, holder: str) -> Grid:
    needed = ~np.tri(shares.shape[1], dtype=bool) | (shares != shares.transpose(0, 2, 1))
    needed |= np.eye(shares.shape[1], dtype=bool) & (shares != 1)
    if (count := np.count_nonzero(needed)) > most:
        raise InputError(f"the instance has {count:,} links, but {holder} has room for {most:,}")
    dated, links = (
        len(shares) > 1,
        zip(np.argwhere(needed).tolist(), shares[needed].tolist(), strict=True),
    )
    rows = ([ids[i], ids[j], *[period + 1] * dated, share] for (period, i, j), share in links)
    return chain([["from", "to", *["period"] * dated, "reliability"]], rows)


def _settings(instance: Instance) -> Iterator[tuple[str, Any]]:
    data = instance.to_dict()
    data["variants"] = ", ".join(instance.variants) or None
    data["tables"] = TABLES_VERSION
    data["clock"] = {True: "yes", False: "no"}.get(data.get("clock", ""))
    for key, field in setting_keys().items():
        group, _, name = key.rpartition(".")
        value = (data.get(group, {}) if group else data).get(name)
        if value is not None and not isinstance(value, np.ndarray):
            yield key, json.dumps(value) if isinstance(field, Window | Quantity | Series) else value
