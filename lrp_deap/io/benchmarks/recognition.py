"""Telling a benchmark format by its words, or by how many numbers its first lines have."""

import re
from collections.abc import Callable

from lrp_deap.errors import InputError
from lrp_deap.io.benchmarks.akca import read_akca
from lrp_deap.io.benchmarks.contardo import read_contardo
from lrp_deap.io.benchmarks.cordeau import read_cordeau
from lrp_deap.io.benchmarks.dimacs import read_inventory, read_split
from lrp_deap.io.benchmarks.electric import read_electric
from lrp_deap.io.benchmarks.li_lim import read_li_lim
from lrp_deap.io.benchmarks.nguyen import read_nguyen, read_two_echelon_prins
from lrp_deap.io.benchmarks.periodic_prodhon import read_periodic_prodhon
from lrp_deap.io.benchmarks.prodhon import read_prodhon
from lrp_deap.io.benchmarks.smio import read_smio
from lrp_deap.io.benchmarks.vrp import read_solomon, read_vrplib
from lrp_deap.model.instance import Instance

Reader = Callable[[str, str], Instance]
_BY_WORDS: dict[str, Reader] = {
    r"^\s*(ROUTE_FIXED_COST|DISTANCE_FORMAT)\s*:": read_smio,
    r"_SECTION|^\s*DIMENSION\s*:": read_vrplib,
    r"^\s*VEHICLE\s+NUMBER": read_solomon,
    r"\A\s*StringID": read_electric,
}
_BY_WIDTHS: dict[tuple[int, ...], Reader] = {
    (1, 1, 2, 4, 4): read_periodic_prodhon,
    (1,): read_prodhon,
    (2, 2, 2, 2, 4): read_nguyen,
    (2,): read_split,
    (3, 9): read_li_lim,
    (4, 6): read_inventory,
    (4,): read_cordeau,
    (5, 2): read_cordeau,
    (5,): read_akca,
    (8,): read_contardo,
}


def reader_of(text: str) -> Reader:
    for pattern, reader in _BY_WORDS.items():
        if re.search(pattern, text, re.MULTILINE):
            return reader
    rows = [words for line in text.split("\n") if (words := line.split())]
    _refuse_barreto(rows)
    widths = tuple(map(len, rows))
    for start, reader in _BY_WIDTHS.items() if text.lstrip()[:1].isdigit() else ():
        if widths[: len(start)] == start:
            return _relative_of_prodhon(rows) if reader is read_prodhon else reader
    raise InputError(
        "not a known instance format: JSON starts with {, VRPLIB's files have sections, Solomon's "
        "a VEHICLE table, and the other benchmark sets' a line of 1 to 5 or of 8 numbers. "
        "For CSV files, give their folder"
    )


def _relative_of_prodhon(rows: list[list[str]]) -> Reader:
    """These sets all start with the numbers of customers and of depots."""
    if len(rows) < 5 or not all(re.fullmatch(r"\d{1,8}", " ".join(row)) for row in rows[:2]):
        return read_prodhon
    depots, widths = int(rows[1][0]), list(map(len, rows))
    sites = int(rows[0][0]) + depots
    if widths[2 : 3 + sites].count(2) > sites and sum(widths) > 7 + 3 * sites + depots:
        return read_two_echelon_prins
    if sum(widths) > max(sites**2, 5 + 6 * sites):
        raise InputError("has a matrix, as in Duhamel's set, which is not read; give it as a table")
    return read_prodhon


def _refuse_barreto(rows: list[list[str]]) -> None:
    """Such a file has only numbered rows of one width."""
    numbered = all(row[0] == str(number) for number, row in enumerate(rows, 1))
    if len(rows) < 2 or not numbered or len(set(map(len, rows))) > 1:
        return
    if listed := {4: "customers", 6: "depots"}.get(len(rows[0])):
        raise InputError(
            f"is a list of {listed} in Barreto's own format, which takes two files and lacks the "
            "vehicles' capacity. Use Prodhon's copy of the set, or give the lists as tables"
        )
