"""Workbooks: choosing the sheet, and reading it through calamine."""

from __future__ import annotations

import datetime as dt
import gc
import io
import itertools
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from xml.etree.ElementTree import ParseError

import pyarrow as pa
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from ..._names import counted, find_name, listing, warn
from ..numbers import is_number
from ..storage import from_objects
from ..table import Table
from .header import TOP_ROWS, read_header
from .layout import body_table, check_size
from .xlsx import screened

_TIMES = {dt.date, dt.datetime, dt.time}
_UNREADABLE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ParseError)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Spare Python's collector from going over each row's list again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read_workbook(
    content: bytes, *, sheet: str | None, header_row: int | None, wanted: Collection[str]
) -> Table:
    """Read the chosen sheet, or else the first visible one that holds a table."""
    try:
        rows, merged = _read_sheet(content, sheet)
    except _UNREADABLE as error:
        if "Cell limit" in str(error):
            raise ValueError(
                "The sheet spans too many cells. Delete any stray value far from the table, or "
                "copy the table to a new sheet."
            ) from None
        raise ValueError(
            "The file is not a workbook that can be read: it may be damaged, locked by a "
            "password, or another kind of archive. Save it again as xlsx or CSV."
        ) from None
    except BaseException as error:
        # A panic in calamine arrives as a class that cannot be imported.
        if type(error).__name__ not in ("PanicException", "OverflowError"):
            raise
        raise ValueError(
            "The workbook has a cell that cannot be read, such as a vast number that is formatted "
            "as a date. Save it again as xlsx or CSV."
        ) from None
    columns = _columns(rows)
    used = [i for i, cells in enumerate(columns) if any(cell != "" for cell in cells)]
    top = [[_shown(row[i]) for i in used] for row in rows[: TOP_ROWS + (header_row or 0)]]
    header = read_header(top, header_row, wanted)
    _fill_merged(columns, merged, header.n_rows)
    return body_table(header, [_as_arrow(columns[i][header.n_rows :]) for i in used])


def _columns(rows: list[list[Any]]) -> list[list[Any]]:
    cells = list(itertools.chain.from_iterable(rows))
    width = len(rows[0]) if rows else 0
    return [cells[i::width] for i in range(width)]


def _as_arrow(cells: list[Any]) -> pa.Array:
    """Give what `from_objects` does, without a step for each cell where a column is of one kind."""
    kinds = set(map(type, cells))
    if kinds == {str} and any(cells):
        return pa.array(cells, pa.string())
    if kinds - {str} in ({float}, {dt.date}):
        filled = [None if cell == "" else cell for cell in cells] if str in kinds else cells
        with suppress(pa.ArrowException):  # Some cells hold text.
            if float in kinds:
                return pa.array(filled, pa.float64())
            return pa.array(filled, pa.date32()).cast(pa.string())
    if kinds & _TIMES and kinds <= {str, *_TIMES}:
        return pa.array(list(map(str, cells)), pa.string())
    return from_objects(cells)


def _read_sheet(content: bytes, wanted: str | None) -> tuple[list[list[Any]], Sequence[Any]]:
    """Give a sheet's rows, and the corners of its merged cells."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(screened(content, None)))

    def read(name: str) -> CalamineSheet:
        safe = screened(content, name)
        own = book if safe is content else CalamineWorkbook.from_filelike(io.BytesIO(safe))
        return own.get_sheet_by_name(name)

    names = _sheets_to_try(book, wanted)
    sheets = map(read, names)
    sheet = next(sheets)
    if len(names) > 1 and not _holds_table(sheet):
        sheet = next(filter(_holds_table, sheets), sheet)
    if wanted is None and len(book.sheet_names) > 1:
        others = listing([other for other in book.sheet_names if other != sheet.name], "or")
        warn(f"Read the sheet {sheet.name!r}. Choose {others} with --sheet.")
    check_size(sheet.height, sheet.width)
    return sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or ()


def _sheets_to_try(book: CalamineWorkbook, wanted: str | None) -> list[str]:
    names = book.sheet_names
    tabs = [tab for tab in book.sheets_metadata if tab.visible == SheetVisibleEnum.Visible]
    if not names:
        raise ValueError("The workbook has no sheets.")
    if wanted is None:
        return [tab.name for tab in tabs if tab.typ == SheetTypeEnum.WorkSheet] or names
    if wanted not in names and wanted.isdecimal() and 1 <= int(wanted) <= len(tabs):
        return [tabs[int(wanted) - 1].name]
    return [names[find_name(wanted, names, "sheet")]]


def _holds_table(sheet: CalamineSheet) -> bool:
    """Tell a sheet of data from a cover sheet, which has few rows with numbers."""
    top = sheet.to_python(nrows=TOP_ROWS)
    return sum(any(cell != "" and is_number(str(cell)) for cell in row) for row in top) >= 3


def _fill_merged(columns: list[list[Any]], merged: Sequence[Any], first_row: int) -> None:
    """Give each row the value of a cell that is merged down across it, as the sheet shows it."""
    n_filled = 0
    for (top, left), (bottom, right) in merged:
        # What is merged across columns too is a heading or a remark, and no column's value.
        if left == right < len(columns) and first_row <= top < len(columns[left]):
            cells = columns[left]
            if cells[top] != "":
                count = len(cells[top + 1 : bottom + 1])
                cells[top + 1 : bottom + 1] = [cells[top]] * count
                n_filled += count
    if n_filled:
        warn(f"Filled {counted(n_filled, 'cell')} with the value of the merged cell above.")


def _shown(cell: Any) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
