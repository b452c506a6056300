"""Workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from itertools import repeat
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.utils.exceptions import IllegalCharacterError

from lrp_deap import limits
from lrp_deap.errors import InputError
from lrp_deap.io.tables.sheet import Grid, Row, Sheet, Unreadable

MOST_ROWS = 1_048_576
_LONGEST_TEXT = 32_767
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def read_workbook(raw: bytes, choose: Callable[[list[str]], dict[str, str]]) -> dict[str, Sheet]:
    """`choose` gets the sheets' names, and returns those to read, by table."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            # The reader of a member stops at the size that the archive states for it.
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
                most = limits.UNPACKED_BYTES // 10**6
                raise InputError(f"unpacks to more than the limit of {most} MB")
            parts = (name for name in archive.namelist() if "worksheets/" in name)
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and such
            values = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            formulas = has_formulas and openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
            return {
                table: Sheet(
                    f"sheet {name}", list(_rows(values[name], formulas and formulas[name]))
                )
                for table, name in choose(values.sheetnames).items()
            }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have several kinds
        raise InputError(f"is not a readable .xlsx workbook: {error!r:.150}") from None


def format_workbook(grids: Mapping[str, Grid]) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, grid in grids.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(grid, 1):
            if number > MOST_ROWS:
                raise InputError(f"{name}: has more than the {MOST_ROWS:,} rows of a sheet")
            sheet.append([None if value is None else _cell(sheet, value) for value in row])
        sheet.freeze_panes = "A2"
        for number, title in enumerate(sheet[1], 1):
            title.font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(number)].width = 20 if number == 1 else 17
    book.save(content := io.BytesIO())
    return content.getvalue()


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some programs state them wrongly
    cells = 0
    pairs = zip(values.iter_rows(), formulas.iter_rows() if formulas else repeat(()), strict=False)
    for number, (row, written) in enumerate(pairs, 1):
        if (cells := cells + len(row)) > limits.CELLS or number > MOST_ROWS:
            raise InputError(
                f"sheet {values.title}: has more than the limit of {limits.CELLS:,} cells"
            )
        read = [None if cell.value is None else _value(cell) for cell in row]
        for place, cell in enumerate(written):
            # A formula that gives empty text has that type; one never worked out has none.
            if cell.data_type == "f" and row[place].value is None and row[place].data_type == "n":
                read[place] = Unreadable("a formula without a result; open and save the workbook")
        if any(value is not None for value in read):
            yield number, read


def _value(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"the error {value}")
    if isinstance(value, str):
        return value.strip() or None
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # 7, shown as 007
    return value


def _cell(sheet: Any, value: Any) -> Any:
    is_text = isinstance(value, str)
    if is_text and (len(value) > _LONGEST_TEXT or re.search("[\ud800-\udfff\ufffe\uffff]", value)):
        raise InputError(f"a cell cannot hold the text {value!r:.40}")
    try:
        # A number goes in as its digits, since openpyxl would drop the 17th.
        cell = WriteOnlyCell(sheet, value if is_text else repr(value))
    except IllegalCharacterError:
        raise InputError(f"a cell cannot hold the control character in {value!r:.40}") from None
    cell.data_type = "s" if is_text else "n"  # so that =1+1 is no formula
    if is_text:
        cell.number_format = "@"
    return cell
