"""A sheet with its header found, whose cells are read by column and whose faults are collected."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from lrp_deap.errors import InputError, some
from lrp_deap.io.tables.columns import EXTRA_PREFIX, Columns, match_columns, resembles
from lrp_deap.io.tables.numbers import Kind, decimal_marks, read_number
from lrp_deap.io.tables.sheet import HEADER_SEARCH, Row, Sheet, Unreadable, normal

_MOST_FAULTS_SHOWN = 100
_TOTAL = re.compile(r"(grand_)?(totals?|sum|summe|gesamt|合计|总计):?")


def header_score(columns: Columns) -> Callable[[Sequence[Any]], int]:
    return lambda cells: len(list(match_columns(cells, columns)))


class Table:
    def __init__(self, sheet: Sheet, columns: Columns, required: Iterable[str]) -> None:
        self.sheet, self._kinds = sheet, columns
        self.faults: dict[tuple[int, str | None], str] = {}  # the first of each cell
        scores = [header_score(columns)(cells) for _, cells in sheet.rows[:HEADER_SEARCH]]
        top = scores.index(max(scores)) if scores else 0
        self._header, self._titles = sheet.rows[top] if scores else (1, [])
        self.rows = sheet.rows[top + 1 :]
        self.places = dict(match_columns(self._titles, columns))
        self.others: dict[str, int] = {}  # the columns that nobody declares
        self._check_header(required)
        self.usable = not self.faults
        if self.usable:
            self._check_rows()
        self._marks = {
            column: decimal_marks(self.cell(row, column) for row in self.rows)
            for column in self.places
            if columns[column] != "text"
        }
        self.marks: set[str] = set().union(*self._marks.values())

    def cell(self, row: Row, column: str | int) -> Any:
        place = column if isinstance(column, int) else self.places.get(column)
        return row[1][place] if place is not None and place < len(row[1]) else None

    def text(self, row: Row, column: str | int) -> str | None:
        cell = self.cell(row, column)
        if isinstance(column, str) and not isinstance(cell, str | int | float | None):
            what = cell.reason if isinstance(cell, Unreadable) else f"the date or time {cell}"
            self.fault(row, column, f"must be text, not {what}")
            return None
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        if cell is None or isinstance(cell, Unreadable):
            return None
        return unicodedata.normalize("NFC", str(cell)) if isinstance(column, str) else str(cell)

    def number(self, row: Row, column: str, kind: Kind | None = None) -> float | None:
        """None for an empty cell, and for a faulty one."""
        if (cell := self.cell(row, column)) is None:
            return None
        marks, own_kind = self._marks[column] or self.marks, self._kinds[column]
        mark = next(iter(marks)) if len(marks) == 1 else None
        usual = "." if self.sheet.separator == "," and "," not in marks else None
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(f"holds {cell.reason}")
            return read_number(
                cell, kind or ("number" if own_kind == "text" else own_kind), mark, usual
            )
        except ValueError as error:
            self.fault(row, column, str(error))
            return None

    def checked(self, row: Row, column: str, check: Callable[[Any], Any], value: Any) -> Any:
        """The value as `check` returns it, or None if that raises."""
        try:
            return None if value is None else check(value)
        except ValueError as error:
            self.fault(row, column, str(error))
            return None

    def fault(self, row: Row | None, column: str | None, text: str) -> None:
        """Without a row, it is the header's."""
        self.faults.setdefault((row[0] if row else self._header, column), text)

    def describe_faults(self) -> list[str]:
        lines = []
        for (row, column), text in sorted(self.faults.items(), key=lambda fault: fault[0][0]):
            title = self._titles[self.places[column]] if column in self.places else column
            lines.append(
                f"{self.sheet.label}, row {row}{f', column {title}' if column else ''}: {text}"
            )
        return lines

    def _check_header(self, required: Iterable[str]) -> None:
        absent, seen, meant = [c for c in self._kinds if c not in self.places], set(), set()
        if not self.places:
            self.fault(None, None, f"no header was found; it needs {', '.join(required)}")
            return
        for place, title in enumerate(self._titles):
            if title is None:
                continue
            if (name := normal(title := str(title))) in seen:
                self.fault(None, title, "is there twice")
            seen.add(name)
            if place in self.places.values():
                continue
            if not title.startswith(EXTRA_PREFIX) and (near := resembles(title, absent)):
                advice = f"Rename it so; or, to keep it as a note, {EXTRA_PREFIX}{title}"
                self.fault(None, title, f"looks like {near!r}. {advice}")
                meant.add(near)
            self.others[title.removeprefix(EXTRA_PREFIX)] = place
        for column in required:
            if column in absent and column not in meant:
                self.fault(None, column, "is missing")

    def _check_rows(self) -> None:
        named = {*self.places.values(), *self.others.values()}
        width, gaps = len(self._titles), set(range(len(self._titles))) - named
        for row in self.rows:
            for place in (*gaps, *range(width, len(row[1]))):
                if (cell := self.cell(row, place)) is not None:
                    self.fault(
                        row, f"number {place + 1}", f"has {cell!r:.30}, but no name in the header"
                    )
        if not self.rows:
            return
        last, lengths = self.rows[-1], {len(cells) for _, cells in self.rows[:-1]}
        if self.sheet.separator and len(last[1]) <= max(named) < min(lengths, default=0):
            self.fault(last, None, "has fewer cells than the others; is the file cut off?")
        first = next(cell for cell in last[1] if cell is not None)
        if len(self.rows) > 1 and _TOTAL.fullmatch(normal(first)):
            self.fault(last, None, "looks like a row of totals; remove it")


def raise_faults(tables: Iterable[Table]) -> None:
    if lines := [line for table in tables for line in table.describe_faults()]:
        heading = f"{len(lines)} faults\n  " if len(lines) > 1 else ""
        raise InputError(heading + some(lines, _MOST_FAULTS_SHOWN, "\n  "))
