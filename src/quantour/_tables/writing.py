"""CSV that a spreadsheet opens without running any of it."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence

from .numbers import is_number

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def csv_text(header: Sequence[str], columns: Sequence[Sequence[str]], delimiter: str = ",") -> str:
    """Write columns of text. An apostrophe goes before whatever could start a formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(zip(*(map(_inert, cells) for cells in columns), strict=True))
    return text.getvalue()


def _inert(cell: str) -> str:
    if "\r" in cell:
        # The writer would not quote it, and a spreadsheet would start a new row there.
        cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) and not is_number(cell) else cell
