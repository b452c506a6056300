"""The table of links: distances, durations and reliabilities, pair by pair."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from lrp_deap import limits
from lrp_deap.errors import InputError, unknown
from lrp_deap.io.tables.cells import as_text
from lrp_deap.io.tables.columns import match_columns
from lrp_deap.io.tables.records import read_period
from lrp_deap.io.tables.sheet import HEADER_SEARCH, Row, Sheet, title_of
from lrp_deap.io.tables.squares import ids_in, is_no_road, require_room, unit_in
from lrp_deap.io.tables.table import Table
from lrp_deap.io.tables.units import Units
from lrp_deap.model import fields
from lrp_deap.model.distances import Floats

Given = dict[tuple[int, int, int], tuple[float, int]]  # by period (0: all) and pair: value and row

CLASS = "class"  # a column only beside a table of factors for the classes
_MOST_HINTS = 20  # looking for the nearest id is slow


def as_list_of_pairs(sheet: Sheet, name: str, ids: Mapping[str, int], units: Units) -> Table | None:
    """The sheet of a matrix as links, if each row is two ids and a value, under any titles."""
    rows = sheet.rows[:HEADER_SEARCH]
    paired = [all(as_text(cell) in ids for cell in (*cells, None)[:2]) for _, cells in rows]
    if not any(paired) or any(len(cells) != 3 for _, cells in rows[paired.index(True) :]):
        return None
    first = paired.index(True)
    number, header = rows[first - 1] if first else (1, [None] * 3)
    if len(ids) == 2 and ids_in(header[1:], ids) == 2:  # a square with numbers as ids
        return None
    title = str(header[-1] or "")
    ends = match_columns("links", header[:2], dict.fromkeys(("from", "to"), "text"))
    backwards = "to" in ends and ends["to"].place == 0
    unit = unit_in(title_of(sheet.label), title)
    titles = [*("from", "to")[:: -1 if backwards else 1], name[:-1] + f" ({unit})" * bool(unit)]
    table = Table(sheet._replace(rows=[(number, titles), *sheet.rows[first:]]), "links", units)
    table.settle(())
    return table


def read_links(table: Table, ids: Sequence[str], periods: int) -> dict[str, Given]:
    """By column."""
    keys = "from", "to", "period", CLASS
    measures: dict[str, Given] = {column: {} for column in table.places if column not in keys}
    if not (values := [*measures, *table.places.keys() & {CLASS}]):
        table.fault(None, "distance", "is missing, and so are duration and reliability")
    numbers = {name: number for number, name in enumerate(ids)}
    for row in table.rows if values else ():
        origin, target = _site(table, row, "from", numbers), _site(table, row, "to", numbers)
        period = read_period(table, row, periods) or 0
        if all(table.cell(row, column) is None for column in values):
            table.fault(row, values[0], "is empty")
        for column, given in measures.items():
            when, value = period * (column == "reliability"), _value(table, row, column)
            if value is not None and origin is not None and target is not None:
                known, where = given.setdefault((when, origin, target), (value, row[0]))
                if known != value:
                    table.fault(row, column, f"differs from row {where}, for the same link")
    return {column: given for column, given in measures.items() if given}


def matrix_of(given: Given, size: int) -> Floats:
    """NaN where nothing is given."""
    require_room(size)
    return _filled(given, 0, np.full((size, size), np.nan))


def reliabilities_of(given: Given, sites: int, periods: int, otherwise: float) -> Floats:
    sites = max(sites, *(1 + max(pair) for _, *pair in given))
    if periods * sites**2 > limits.LINKS:
        raise InputError(
            f"links: periods × sites × sites is more than the limit of {limits.LINKS:,}"
        )
    for_all = np.full((sites, sites), otherwise)
    np.fill_diagonal(for_all, 1)
    matrices = np.tile(_filled(given, 0, for_all), (periods, 1, 1))
    by_period: dict[int, Given] = {}
    for key, value in given.items():
        by_period.setdefault(key[0], {})[key] = value
    for period in by_period.keys() - {0}:
        _filled(by_period[period], period, matrices[period - 1])
    return matrices


def _value(table: Table, row: Row, column: str) -> float | None:
    if column != "reliability" and is_no_road(table.cell(row, column)):
        return math.inf
    check = fields.probability if column == "reliability" else fields.number
    value: float | None = table.checked(row, column, check, table.number(row, column))
    return value


def _filled(given: Given, period: int, matrix: Floats) -> Floats:
    """A link serves both directions, unless the reverse has its own."""
    if links := [(*key[1:], value) for key, (value, _) in given.items() if key[0] == period]:
        origins, targets, values = zip(*links, strict=True)
        matrix[targets, origins] = values
        matrix[origins, targets] = values
    return matrix


def _site(table: Table, row: Row, column: str, numbers: dict[str, int]) -> int | None:
    if (name := table.text(row, column)) in numbers:
        return numbers[name or ""]
    if name is None:
        table.fault(row, column, "is empty")
    else:
        hinted = len(table.faults) < _MOST_HINTS
        table.fault(row, column, unknown("id", name, numbers) if hinted else f"unknown id {name!r}")
    return None
