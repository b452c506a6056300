"""The table of factors by the time of day, with a column for each class that links name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lrp_deap.errors import unknown
from lrp_deap.io.tables import links
from lrp_deap.io.tables.sheet import Grid, normal
from lrp_deap.io.tables.table import Table
from lrp_deap.model.declarations import Number

_FACTOR, _PREFIX = Number("instance", positive=True), "factor of "


def adopt_classes(table: Table, of_links: Table | None) -> None:
    """Every column besides the times is a class, unless the mapping says to ignore it."""
    for title in table.unknown:
        table.adopt(title, _PREFIX + title, None)
    if of_links and (title := of_links.spellings.get(links.CLASS, "")) in of_links.others:
        of_links.kinds[links.CLASS] = "text"
        of_links.adopt(title, links.CLASS, None)


def read_profiles(table: Table, of_links: Table | None, ids: list[str]) -> dict[str, Any]:
    """A leg that no link gives a class is of the first."""
    columns = [column for column in table.places if column.startswith(_PREFIX)]
    if not (columns and table.rows):
        table.fault(None, "factor", "is missing")
    rows: dict[float | None, list[Any]] = {}
    for row in table.rows:
        if (time := table.number(row, "from")) in rows:
            table.fault(row, "from", "is in an earlier row too")
        rows[time] = [table.checked(row, c, _FACTOR.check, table.number(row, c)) for c in columns]
        for column in (one for one in ("from", *columns) if table.cell(row, one) is None):
            table.fault(row, column, "is empty")
    times = sorted(time for time in rows if time is not None)
    data: dict[str, Any] = {
        "times": times,
        "factors": list(zip(*map(rows.get, times), strict=True)),
    }
    if of_links and links.CLASS in of_links.places:
        names = [column.removeprefix(_PREFIX) for column in columns]
        data["classes"] = _classes(of_links, names, ids)
    elif len(columns) > 1:
        table.fault(None, columns[1], f"is a second class, so links need a column {links.CLASS}")
    return data


def _classes(table: Table, names: list[str], ids: list[str]) -> Any:
    numbers, given = {normal(name): n for n, name in enumerate(names)}, links.Given()
    sites = {name: number for number, name in enumerate(dict.fromkeys(ids))}
    for row in table.rows:
        ends, name = [table.text(row, end) for end in ("from", "to")], table.text(row, links.CLASS)
        if name is not None and normal(name) not in numbers:
            table.fault(row, links.CLASS, unknown("class", name, names))
        elif name is not None and {*ends} <= sites.keys():
            leg, number = (0, sites[ends[0] or ""], sites[ends[1] or ""]), numbers[normal(name)]
            if (known := given.setdefault(leg, (number, row[0])))[0] != number:
                table.fault(row, links.CLASS, f"differs from row {known[1]}, for the same link")
    order = [sites[name] for name in ids]
    return np.nan_to_num(links.matrix_of(given, len(sites)))[np.ix_(order, order)]


def profiles_grid(value: Mapping[str, Any]) -> Grid:
    count = len(value["factors"])
    titles = [f"class {number}" for number in range(count)] if "classes" in value else ["factor"]
    return [["from", *titles], *zip(value["times"], *value["factors"], strict=True)]


def with_classes(grid: Grid | None, value: Mapping[str, Any], ids: list[str]) -> Grid:
    """The links of a grid, if any, and then a row for the class of each leg."""
    header, *rows = grid or [["from", "to"]]
    blanks = [None] * (len(header) - 2)
    legs = (
        [ids[origin], ids[target], *blanks, f"class {number}"]
        for (origin, target), number in np.ndenumerate(value["classes"])
    )
    return [[*header, links.CLASS], *([*row, None] for row in rows), *legs]
