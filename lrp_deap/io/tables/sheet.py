"""A sheet of cells, from a CSV file or a workbook, and how names in it are matched."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from lrp_deap.errors import InputError, notice

Row = tuple[int, Sequence[Any]]  # its number, and its cells; an empty one is None
Grid = Iterable[Sequence[Any]]  # to be written: the header, then the rows
HEADER_SEARCH = 30  # rows


class Sheet(NamedTuple):
    label: str  # for messages
    rows: list[Row]  # those that are not empty
    separator: str = ""  # a workbook has none


class Unreadable(NamedTuple):
    """A workbook's cell that has no value."""

    reason: str


def normal(name: object) -> str:
    """Without letter case, and with one underscore between words."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\s_-]+", "_", text).strip("_")


def match_tables(names: Iterable[str], wanted: Collection[str], source: object) -> dict[str, str]:
    """For each wanted table that is there, its name as written."""
    found: dict[str, str] = {}
    others = []
    for name in names:
        stem = normal(re.sub(r"(?i)\.(csv|tsv|txt)\s*$", "", name))
        table = stem if stem in wanted else f"{stem}s"
        if table in found:
            raise InputError(f"{found[table]} and {name} are both the table {table}; keep one")
        if table in wanted:
            found[table] = name
        else:
            others.append((name, stem))
    absent = [table for table in wanted if table not in found]
    for name, stem in others:
        if near := get_close_matches(stem, absent, 1, 0.8) or [t for t in absent if t in stem]:
            raise InputError(f"{name}: is not a table's name; did you mean {near[0]!r}?")
    if others and found:
        notice(f"{source}: not read: {', '.join(name for name, _ in others)}.")
    return found
