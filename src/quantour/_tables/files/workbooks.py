"""Workbooks: choosing the sheet, and reading it through calamine."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..._names import counted, find_name, listing, warn
from ..numbers import is_number
from ..storage import from_objects
from ..table import Table
from .header import TOP_ROWS, read_header
from .layout import body_table, check_size
from .xlsx import screened

_UNREADABLE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ParseError)


def read_workbook(content: bytes, *, sheet: str | None, header_row: int | None) -> Table:
    """Read the chosen sheet, or else the first visible one that holds a table."""
    try:
        rows, merged = _read_sheet(content, sheet)
    except _UNREADABLE:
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
    used = [i for i, cells in enumerate(zip(*rows, strict=True)) if cells.count("") < len(cells)]
    top = [[_shown(row[i]) for i in used] for row in rows[: TOP_ROWS + (header_row or 0)]]
    header = read_header(top, header_row)
    _fill_merged(rows, merged, header.n_rows)
    body = rows[header.n_rows :]
    columns = [from_objects(row[i] for row in body) for i in used]
    return body_table(header, columns)


def _read_sheet(content: bytes, wanted: str | None) -> tuple[list[list[Any]], Sequence[Any]]:
    """Give a sheet's rows, and the corners of its merged cells."""
    content, refusals = screened(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = _sheets_to_try(book, wanted)
    name = names[0]
    if len(names) > 1:
        name = next((name for name in names if name in refusals or _holds_table(book, name)), name)
    if name in refusals:
        raise ValueError(f"The sheet {name!r} {refusals[name]}")
    if wanted is None and len(book.sheet_names) > 1:
        others = listing([other for other in book.sheet_names if other != name], "or")
        warn(f"Read the sheet {name!r}. Choose {others} with --sheet.")
    sheet = book.get_sheet_by_name(name)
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


def _holds_table(book: CalamineWorkbook, name: str) -> bool:
    """Tell a sheet of data from a cover sheet, which has few rows with numbers."""
    top = book.get_sheet_by_name(name).to_python(nrows=TOP_ROWS)
    return sum(any(cell != "" and is_number(str(cell)) for cell in row) for row in top) >= 3


def _fill_merged(rows: list[list[Any]], merged: Sequence[Any], first_row: int) -> None:
    """Give each row the value of a cell that is merged down across it, as the sheet shows it."""
    n_filled = 0
    for (top, left), (bottom, right) in merged:
        # What is merged across columns too is a heading or a remark, and no column's value.
        if left == right < len(rows[0]) and first_row <= top < len(rows) and rows[top][left] != "":
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
                n_filled += 1
    if n_filled:
        warn(f"Filled {counted(n_filled, 'cell')} with the value of the merged cell above.")


def _shown(cell: Any) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
