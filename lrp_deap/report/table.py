"""Tables of text, as Markdown and CSV. Users' text stays text in each."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from lrp_deap.io.tables.csv_files import csv_bytes

_NEGATIVE_ZERO = re.compile(r"^-(?=0\.?0*%?$)")


class Column(NamedTuple):
    keys: str | tuple[str, ...]
    title: str
    form: str = "{}"
    left: bool = False

    def text(self, row: Mapping[str, Any]) -> str:
        values = [
            row.get(key) for key in ([self.keys] if isinstance(self.keys, str) else self.keys)
        ]
        if None in values:
            return ""
        return _NEGATIVE_ZERO.sub("", " ".join(self.form.format(*values).split()))


class Table(NamedTuple):
    name: str
    title: str
    header: list[str]
    alignment: str  # < or > for each column
    rows: list[list[str]]
    groups: Sequence[tuple[str, int]] = ()  # titles above the header, each over so many columns
    bold: frozenset[tuple[int, int]] = frozenset()  # rows and columns
    foot: Sequence[Sequence[str]] = ()  # rows with a cell for each group
    note: str = ""

    @classmethod
    def of(
        cls, name: str, title: str, columns: Sequence[Column], rows: Sequence[Mapping[str, Any]]
    ) -> "Table":
        """Columns that would be empty are left out."""
        shown = [column for column in columns if any(column.text(row) for row in rows)]
        alignment = "".join("<" if column.left or column.form == "{}" else ">" for column in shown)
        cells = [[column.text(row) or "–" for column in shown] for row in rows]
        return cls(name, title, [column.title for column in shown], alignment, cells)

    def markdown(self) -> str:
        def escaped(text: str) -> str:
            return re.sub(r"([\\`*_|<>\[\]$&~])", r"\\\1", text)

        titles = [title for title, span in self.groups for _ in range(span)] or [""] * len(
            self.header
        )
        header = [escaped(f"{a} {b}".strip()) for a, b in zip(titles, self.header, strict=True)]
        rule = ["---" if side == "<" else "---:" for side in self.alignment]
        foot = (
            [escaped(text) * (not n) for text, span in self.spans(row) for n in range(span)]
            for row in self.foot
        )
        rows = (header, rule, *self.cells(escaped, "**{}**"), *foot)
        note = f"\n{escaped(self.note)}\n" if self.note else ""
        return "".join(f"| {' | '.join(row)} |\n" for row in rows) + note

    def spans(self, row: Sequence[str]) -> list[tuple[str, int]]:
        """A row of the foot, each cell with the number of columns that it takes."""
        return [(text, span) for text, (_, span) in zip(row, self.groups, strict=True)]

    def cells(self, escaped: Callable[[str], str], bold: str) -> list[list[str]]:
        return [
            [
                (bold if (i, j) in self.bold else "{}").format(escaped(text))
                for j, text in enumerate(row)
            ]
            for i, row in enumerate(self.rows)
        ]


def format_rows(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """As CSV. Unknown values are left empty."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    return csv_bytes([header, *([row.get(key) for key in header] for row in rows)])
