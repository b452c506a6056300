"""A sheet with its header found, and its columns named by the mapping or by their titles."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from lrp_deap.errors import notice, some, unknown
from lrp_deap.io.tables.cells import Cells
from lrp_deap.io.tables.columns import EXTRA_PREFIX, Match, amounts_of, columns_of, match_columns
from lrp_deap.io.tables.mapping import IGNORE, UNKNOWN, TableRules
from lrp_deap.io.tables.patterns import WEEKDAYS
from lrp_deap.io.tables.sheet import HEADER_SEARCH, Sheet, normal, title_of
from lrp_deap.io.tables.totals import adds_up, is_total_label
from lrp_deap.io.tables.units import Units, canonical, is_unit, readings
from lrp_deap.io.tables.vocabulary import names_table

UNIT_OF = "unit of "
_NO_UNIT = (None, "-", "–", "[-]", "(-)")


def header_score(table: str) -> Callable[[Sequence[Any]], int]:
    """Known titles count most. Without them, as in another language, the most words will do."""
    columns = columns_of(table) if table else {}

    def score(cells: Sequence[Any]) -> int:
        words = {c for c in cells if isinstance(c, str) and not re.match(r"[-+]?\d|.*[;\t]", c)}
        known, others = len(match_columns(table, cells, columns)), len({*cells} - words - {None})
        return 1000 * known * (known > max(1, others)) + 2 * len(words) + known

    return score


class Table(Cells):
    """Call `settle` before reading it.

    Attributes:
        others: By title, the place of each column that is no field.
        notes: The titles among them that are known to be of no concern.
        mapped: The fields whose column the mapping names.
    """

    def __init__(
        self, sheet: Sheet, name: str, units: Units | None = None, rules: TableRules | None = None
    ) -> None:
        score = header_score(name)
        scores = [score(cells) for _, cells in sheet.rows[:HEADER_SEARCH]]
        top = scores.index(max(scores)) if scores else 0
        sheet = _with_units_in_header(sheet, top)
        super().__init__(sheet, top, columns_of(name) if name else {}, {}, units or Units())
        self.name, self.rules, self.usable = name, rules or TableRules(), False
        self.weekdays: Sequence[str] = WEEKDAYS  # that the periods stand for
        self.rows = [row for row in self.rows if row[1] != self.titles]  # as when pages are joined
        self.others = {str(title): n for n, title in enumerate(self.titles) if title is not None}
        self.notes = {title for title in self.others if title.startswith(EXTRA_PREFIX)}
        self.mapped: set[str] = set()
        self.spellings = {normal(title): title for title in self.others}
        self._follow_mapping()
        self._follow_titles()

    def _follow_mapping(self) -> None:
        for written, rule in self.rules.columns.items():
            [*_, (column, unit)] = readings(rule.field)
            title = self.spellings.get(normal(written))
            if title not in self.others:
                if rule.model_dump(exclude_defaults=True):
                    self.fault(
                        None, None, f"the mapping has an {unknown('column', written, self.others)}"
                    )
            elif column == IGNORE or column.startswith(UNIT_OF):
                self.notes.add(title)
                if column != IGNORE:
                    self.unit_places[column.removeprefix(UNIT_OF)] = self.others[title]
            elif column in self.kinds or self._is_further(column):
                # A title's unit holds unless the mapping has another.
                [*_, (_, own)] = readings(title)
                self.adopt(title, column, unit or (own if is_unit(own) else None))
                self.mapped.add(column)
            else:
                self.notes.add(title)
                self.fault(
                    None, title, f"the mapping has an {unknown('field', column, self.kinds)}"
                )

    def _is_further(self, column: str) -> bool:
        """A further load, as `amounts.volume` is, or a customer's demand on a weekday."""
        field, _, goods = column.partition(".")
        weekday = self.name == "customers" and column.removeprefix("demand_") in WEEKDAYS
        return weekday or (bool(goods) and field in amounts_of(self.name))

    def _follow_titles(self) -> None:
        free = [title if title in self.unknown else None for title in self.titles]
        absent = {column: kind for column, kind in self.kinds.items() if column not in self.places}
        for column, match in match_columns(self.name, free, absent).items():
            self.adopt(str(self.titles[match.place]), column, match.unit)
        for title in list(self.unknown):
            [*_, (plain, unit)] = readings(title) if not title[-1].isalnum() else [(title, None)]
            field, _, goods = plain.partition(".")
            column = plain.casefold() if plain.casefold() in absent else f"{normal(field)}.{goods}"
            if goods and (column in absent or self._is_further(column)):
                self.adopt(title, column, unit)
        if self.name == "links":  # the name of its sheet may state a unit, as in "distances (m)"
            [*_, (title, unit)] = readings(title_of(self.sheet.label))
            for measure in ("distance", "duration") if is_unit(unit) else ():
                if names_table(f"{measure}s", title.removeprefix("sheet ")):
                    self.unit_of.setdefault(measure, unit or "")

    @property
    def unknown(self) -> dict[str, int]:
        """The other columns that nobody has vouched for."""
        return {title: place for title, place in self.others.items() if title not in self.notes}

    def adopt(self, title: str, column: str, unit: str | None) -> None:
        """Read one of the other columns as a field."""
        if column in self.places:
            self.fault(None, title, f"is {column}, as {self.title(column)} is already")
        if title in self.others:
            self.places[column] = self.others.pop(title)
            self.kinds.setdefault(column, "number")
            self.unit_of |= {column: unit} if unit else {}

    def disown(self, column: str) -> Match:
        """Make a field one of the other columns."""
        self.others[self.title(column)] = self.places[column]
        return Match(self.places.pop(column), self.unit_of.pop(column, None))

    def ask_about(self, title: str, guess: Any, text: str) -> None:
        self.ask((self.name, "columns", title), guess, title, text)

    def doubt_unit(self, column: str, text: str) -> None:
        if self.name in ("links", "stops"):
            return super().doubt_unit(column, text)
        return self.ask_about(self.title(column), UNKNOWN, f'{text}. Answer "{column} (UNIT)"')

    def settle(self, required: Iterable[str]) -> None:
        self._check_header([column for column in required if column not in self.rules.fill])
        self.usable = not self.faults
        self._drop_totals()
        if self.usable:
            self._check_rows()
        self.find_decimal_marks()

    def _check_header(self, required: Sequence[str]) -> None:
        titles = [str(title) for title in self.titles if title is not None]
        for place, title in enumerate(titles):
            if normal(title) in map(normal, titles[:place]):
                self.fault(None, title, "is there twice")
        for column in (column for column in required if column not in self.places):
            self.fault(None, column, f"is missing. The header has {some(titles, 30) or 'nothing'}")

    def _drop_totals(self) -> None:
        keys = self.places.keys() & {"id", "date", "customer"}
        if len(self.rows) < 2 or not keys or self.name == "stops":
            return
        *body, last = self.rows
        first = next(cell for cell in last[1] if cell is not None)
        if is_total_label(first) or any(self.cell(last, key) is None for key in keys):
            if adds_up(body, last):
                notice(f"{self.sheet.label}: row {last[0]} holds totals, and is passed over.")
                self.rows = body
            elif is_total_label(first):
                self.fault(last, None, "looks like a row of totals, but is not the rows' sum")

    def _check_rows(self) -> None:
        named = {*self.places.values(), *self.others.values()}
        width, gaps = len(self.titles), set(range(len(self.titles))) - named
        if 0 in gaps and [self.text(row, 0) or "" for row in self.rows] in (
            [str(n) for n in range(first, first + len(self.rows))] for first in (0, 1)
        ):
            gaps.remove(0)  # the rows' numbers, as pandas and R write them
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


def _with_units_in_header(sheet: Sheet, top: int) -> Sheet:
    """A row of units below the header becomes part of it."""
    if not sheet.rows[top + 2 :]:  # a lone row is data, even if an id in it reads as a unit
        return sheet
    below = [cell for cell in sheet.rows[top + 1][1] if cell not in _NO_UNIT]
    has_numbers = any(re.search(r"(?<![a-z^])\d", str(cell)) for cell in below)
    if below and (has_numbers or not any(map(is_unit, below))):
        return sheet
    titles = [
        f"{title} ({canonical(unit)})" if title and unit not in _NO_UNIT else title
        for title, unit in zip_longest(sheet.rows[top][1], sheet.rows[top + 1][1])
    ]
    return sheet._replace(
        rows=[*sheet.rows[:top], (sheet.rows[top][0], titles), *sheet.rows[top + 2 :]]
    )
