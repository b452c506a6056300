"""Tables of text, as Markdown, LaTeX and CSV. Users' text stays text in each."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lrp_deap.io.tables.csv_files import format_csv

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # or after a row's end it would start an optional argument
    "*": "{*}",
    **{character: f"\\{character}" for character in "&%$#_{}"},
}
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
        header, *rows = (
            [re.sub(r"([\\`*_|<>\[\]$&~])", r"\\\1", cell) for cell in row]
            for row in (self.header, *self.rows)
        )
        rule = ["---" if side == "<" else "---:" for side in self.alignment]
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))

    def latex(self) -> str:
        """A `tabular` for the booktabs package."""
        escapes = str.maketrans(_LATEX | {"–": "--"})
        header, *rows = (
            " & ".join(cell.translate(escapes) for cell in row) + r" \\"
            for row in (self.header, *self.rows)
        )
        sides = self.alignment.replace("<", "l").replace(">", "r")
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", header, r"\midrule", *rows]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def format_rows(rows: Sequence[Mapping[str, Any]]) -> str:
    """As CSV. Unknown values are left empty."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    return format_csv([header, *([row.get(key) for key in header] for row in rows)])
