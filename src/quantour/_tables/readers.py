"""Reading a table from a file. Its content tells the format, not its name."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Collection
from dataclasses import replace

from .._files import naming
from .files.delimited import read_delimited
from .files.layout import MAX_BYTES, check_size
from .files.statistical.formats import statistical_format
from .table import Table

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": (
        "is compressed, or is R's own .rds or .RData. Unpack it, pipe it (zcat FILE | quantour … "
        "-), or save it from R with write.csv"
    ),
    rb"RD[AX]\d\n|X\n\0\0": "is in R's own format. Save it as CSV, with write.csv",
    rb"\0{12}\xc2\xea\x81\x63": "holds only SAS's value labels. Name the .sas7bdat beside it",
    rb"\*\*COMPRESSED\*\* ": "is from SAS's PROC CPORT. Save it as .sas7bdat or with XPORT",
    rb"(?s).{0,200}SPSS PORT FILE": "is in SPSS's portable format. Save it as .sav",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype html|html|table)[\s>]": (
        "is a web page or XML, whatever its name. Open it in a spreadsheet, and save it as xlsx"
    ),
}


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    date_order: str | None = None,
    wanted: Collection[str] = (),
) -> Table:
    """Read a table of any format from a file, or from standard input for "-".

    The names that are `wanted` tell the header from a title that looks like one.
    """
    content = _content(path)
    if content.startswith(_WORKBOOK_STARTS):
        from .files.workbooks import read_workbook

        table = read_workbook(content, sheet=sheet, header_row=header_row, wanted=wanted)
    elif sheet is not None:
        raise ValueError("--sheet is for workbooks, and this file is not one.")
    elif content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:200]):
        from .files.parquet import read_parquet

        table = read_parquet(content)
    elif form := statistical_format(content):
        from .files.statistical.reading import read_statistical

        table = read_statistical(content, form, path, encoding)
    else:
        for start, advice in _OTHER_FORMATS.items():
            if re.match(start, content):
                raise ValueError(f"The file {advice}.")
        table = read_delimited(
            content, encoding=encoding, delimiter=delimiter, header_row=header_row, wanted=wanted
        )
    return replace(table, decimal=decimal, date_order=date_order)


def _content(path: str | os.PathLike[str]) -> bytes:
    if path == "-":
        if sys.stdin is None:
            raise ValueError("Standard input is closed. Name a file, or pipe one in.")
        content = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        size = os.path.getsize(path)
        check_size(n_bytes=size)
        with naming(path), open(path, "rb") as stream:
            # A pipe has no size. For a file, asking for the limit would reserve that much memory.
            content = stream.read(-1 if size else MAX_BYTES + 1)
    check_size(n_bytes=len(content))
    return content
