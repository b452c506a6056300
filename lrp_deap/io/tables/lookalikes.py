"""Columns and rows whose content shows that they do not mean what their names suggest."""

import re
from collections import Counter

from lrp_deap.errors import notice
from lrp_deap.io.tables.cells import as_text
from lrp_deap.io.tables.guesses import RANGE
from lrp_deap.io.tables.mapping import IGNORE
from lrp_deap.io.tables.sheet import normal
from lrp_deap.io.tables.table import Table
from lrp_deap.io.tables.vocabulary import words

_NUMBERED = re.compile(r"(.*?)[\W_]*(\d+|(?<=[\W_])[^\W\d_])")  # Truck 1, V02, Van B
_ONE_VEHICLE = re.compile(r"(?i)(truck|van|lorry|vehicle|car|driver)[\W_]+\d{1,3}")
_PLATE = re.compile(
    r"(?=.*\d.*\d)(?=.*[A-Z].*[A-Z])[A-Z\d]{1,4}([ -][A-Z\d]{1,4}){2}|[A-Z]{2}\d\d ?[A-Z]{3}"
)
_OF_ONE_VEHICLE = re.compile(r"(^|_)(plate|registration|licen[cs]e|driver|vin|kennzeichen)(_|$)")


def settle_lookalikes(table: Table, *, chooses_groups: bool) -> None:
    if "due" in table.places.keys() - table.mapped and "late_cost" not in table.places:
        table.adopt(table.title("due"), "window_close", table.disown("due").unit)  # a deadline
    _settle_windows(table)
    if table.name.endswith("vehicles") and table.usable:
        _require_plain_count(table)
    if (
        "group" in table.places.keys() - table.mapped
        and table.filled("group")
        and not chooses_groups
    ):
        text = 'may sort customers into kinds. If only one of each is to be visited, answer "group"'
        table.ask_about(table.title("group"), IGNORE, text)
    if "existing" in map(normal, table.filled("status")):
        notice("The plan may close an existing depot. To rule that out, give it the status kept.")


def _settle_windows(table: Table) -> None:
    for column in sorted(table.places.keys() & {"window_open", "window_close"} - table.mapped):
        cells = set(map(as_text, table.filled(column)))
        ranges = cells and all(RANGE.fullmatch(cell or "") for cell in cells)
        if ranges and not table.places.keys() & {"window", "window_close"}:  # "Opening times"
            table.adopt(table.title(column), "window", table.disown(column).unit)
        elif "1" in cells and cells <= {"0", "1"} and "_" not in _title(table, column):
            text = f'holds only 0 and 1, which may mean no and yes. For a time, answer "{column}"'
            table.ask_about(table.title(column), IGNORE, text)


def _require_plain_count(table: Table) -> None:
    """A row is a type, of which there are `count`. Without that column, it may be one vehicle."""
    if "count" in table.places:
        numbers = [as_text(cell) for cell in table.filled("count")]
        running = len(numbers) > 1 and numbers == [str(n + 1) for n in range(len(numbers))]
        spelt_out, stated = normal(table.title("count")) == "number", "count" in table.mapped
        if _title(table, "count").endswith("number") and (running or not spelt_out) and not stated:
            text = 'may say which vehicle it is. If it says how many there are, answer "count"'
            table.ask_about(table.title("count"), IGNORE, text)
    elif sign := _sign_of_single_vehicles(table):
        text = (
            f'is missing, and each row may be one vehicle, since {sign}. Answer 1, or "unlimited"'
        )
        table.ask((table.name, "fill", "count"), 1, "count", text)


def _sign_of_single_vehicles(table: Table) -> str | None:
    ids = [as_text(cell) or "" for cell in table.filled("id")]
    stems = Counter(match[1] for name in ids if (match := _NUMBERED.fullmatch(name)))
    values = Counter(
        tuple(as_text(table.cell(row, column)) for column in table.places if column != "id")
        for row in table.rows
    )
    titles = [words(str(title)) for title in (*table.others, table.title("id"))]
    if len(set(ids)) < len(ids):
        return None  # which is a fault of its own
    if max(stems.values(), default=0) > 1 or any(map(_ONE_VEHICLE.fullmatch, ids)):
        return "the ids are numbered"
    if any(map(_PLATE.fullmatch, ids)) or any(map(_OF_ONE_VEHICLE.search, titles)):
        return "it names number plates or drivers"
    return "two rows differ only in their ids" if max(values.values(), default=0) > 1 else None


def _title(table: Table, column: str) -> str:
    return words(table.title(column))
