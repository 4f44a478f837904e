"""CSV that a spreadsheet opens without running any of it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .numbers import is_number

# A spreadsheet may split at another delimiter than ours, and then ignores our quotation marks.
# So a formula could start after any of them, as well as at the start of a cell.
_FORMULA = re.compile(r'(?<![^,;\t|\n])(?=[ "]*[-=+@＝＋－＠])')
# An apostrophe would make text of a column that has one of these, and they can run nothing.
_SIGNED_VALUE = re.compile(r"[-+](inf(inity)?|(\d+ days? )?\d+:[\d:.]+|\d+ days?)", re.IGNORECASE)
_NEEDS_QUOTES = re.compile(r'[,;\t|\n"]')


def csv_text(header: Sequence[str], columns: Sequence[Sequence[str]], delimiter: str = ",") -> str:
    """Write columns of text. An apostrophe goes before whatever could start a formula."""
    rows = [header, *zip(*columns, strict=True)]
    return "".join(delimiter.join(_field(cell, delimiter) for cell in row) + "\n" for row in rows)


def _field(cell: str, delimiter: str) -> str:
    if is_number(cell) or _SIGNED_VALUE.fullmatch(cell):
        return f'"{cell}"' if delimiter in cell else cell
    cell = _FORMULA.sub("'", cell.replace("\r\n", "\n").replace("\r", "\n"))
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
