"""Reading a table from a file. Its content tells the format, not its name."""

from __future__ import annotations

import io
import os
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from .._names import find_name, listing
from .delimited import read_delimited
from .layout import MAX_BYTES, TOP_ROWS, body_table, check_size, find_header
from .numbers import is_number
from .table import Table, frame_table

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    date_order: str | None = None,
) -> Table:
    """Read delimited text, a workbook or Parquet from a file, or from standard input for "-"."""
    table = _read(path, sheet, encoding, delimiter, decimal, header_row)
    return replace(table, date_order=date_order)


def _read(
    path: Any, sheet: Any, encoding: Any, delimiter: Any, decimal: Any, header_row: Any
) -> Table:
    if path == "-":
        content = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        check_size(n_bytes=os.path.getsize(path))
        with open(path, "rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    check_size(n_bytes=len(content))
    if content.startswith(_WORKBOOK_STARTS):
        return _read_workbook(content, sheet, decimal, header_row)
    if sheet is not None:
        raise ValueError("--sheet is for workbooks, and this file is not one.")
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:200]):
        return _read_parquet(content)
    if content.startswith(b"\x1f\x8b"):
        raise ValueError("The file is compressed. Unpack it, or pipe it: zcat FILE | quantour … -")
    return read_delimited(
        content, encoding=encoding, delimiter=delimiter, decimal=decimal, header_row=header_row
    )


def _read_parquet(content: bytes) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        table = frame_table(file.read())
    except (pa.ArrowException, OSError):
        raise ValueError("The Parquet file is damaged or cut off. Save it again.") from None
    return replace(table, rows=table.rows + 1)


def _read_workbook(
    content: bytes, sheet: str | None, decimal: str | None, header_row: int | None
) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_workbook_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = _sheets_to_try(book.sheet_names, sheet)
        name = next(
            (name for name in names if len(names) > 1 and _holds_table(book, name)), names[0]
        )
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise ValueError(
            "The file is not a workbook that can be read: it may be damaged, locked by a "
            "password, or another kind of archive. Save it again as xlsx or CSV."
        ) from None
    if sheet is None and len(book.sheet_names) > 1:
        others = listing([other for other in book.sheet_names if other != name], "or")
        warnings.warn(f"Read the sheet {name!r}. Choose {others} with --sheet.", stacklevel=2)
    top = [[_cell_text(cell) for cell in row] for row in rows[: TOP_ROWS + (header_row or 0)]]
    header = find_header(top, header_row)
    body = rows[header + 1 :]
    columns = [_sheet_column([row[i] for row in body]) for i in range(len(top[header]))]
    return body_table(top[header], columns, header + 2, decimal=decimal)


def _sheets_to_try(names: Sequence[str], sheet: str | None) -> Sequence[str]:
    if sheet is None:
        return names
    if sheet not in names and sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return [names[int(sheet) - 1]]
    return [names[find_name(sheet, names, "sheet")]]


def _holds_table(book: Any, name: str) -> bool:
    """Tell a sheet of data from a cover sheet, which has few rows with numbers."""
    top = book.get_sheet_by_name(name).to_python(nrows=TOP_ROWS)
    return sum(any(is_number(_cell_text(cell)) for cell in row) for row in top) >= 3


def _check_workbook_size(content: bytes) -> None:
    """Refuse by what an xlsx file declares, since a small one can unpack to a vast sheet."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(member.header_offset < 0 for member in archive.infolist()):
            raise zipfile.BadZipFile
        check_size(n_bytes=sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as member:
                    corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
                if corner:
                    width = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
                    check_size(int(corner[2]), width)


def _cell_text(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    # A fourth decimal keeps a true number from being taken for one with a thousands separator.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _sheet_column(cells: list[Any]) -> pa.Array:
    if all(type(cell) is float or cell == "" for cell in cells):
        return pa.array([None if cell == "" else cell for cell in cells], pa.float64())
    return pa.array([_cell_text(cell) for cell in cells], pa.string())
