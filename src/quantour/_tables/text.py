"""Text cells in one spelling, with null for every way of writing that a value is missing."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import bulk
from .numbers import is_number
from .times import date_fields

MISSING = (
    *("", "NA", "na", "N/A", "n/a", "N/a", "NaN", "nan", "NAN", "NULL", "null", "<NA>", "NaT"),
    ".",  # SAS, Stata and SPSS.
    *("#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"),
)
_MISSING_CELLS = pa.array(MISSING)
_CODED_MISSING = r"^\.[A-Za-z_]$"  # Stata's .a to .z, and SAS's .A to .Z and ._
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_EDGES = re.compile(rf"^[\s{_INVISIBLE}]+|[\s{_INVISIBLE}]+$")
# Spaces between thousands and a true minus are understood as they are, and can fill a column.
_NEEDS_RESPELLING = r"[^\x00-\x7f\x{a0}\x{202f}\x{2212}]"
_NARROW = str.maketrans("．，＋－／：＜＞ｅＥ٫٬", ".,+-/:<>eE.,")


def cleaned(cells: pa.Array) -> pa.Array:
    """Trim and respell a column of text, and put null for what is missing."""
    cells = bulk.trimmed(cells)
    if bulk.has_no_letters(cells):  # Of all that is missing, that leaves "" and ".".
        short = np.flatnonzero(bulk.lengths(cells) < 2)
        return _without_missing(cells) if _is_missing(cells.take(short)).true_count else cells
    if not bulk.is_ascii(cells):
        unusual = pc.unique(cells.filter(pc.match_substring_regex(cells, _NEEDS_RESPELLING)))
        spelled = pa.array(map(respelled, unusual.to_pylist()), pa.string())
        cells = pc.coalesce(spelled.take(pc.index_in(cells, unusual)), cells)
    cells = _without_missing(cells)
    if not bulk.may_hold(cells, "."):
        return cells
    dotted = pc.unique(cells.filter(pc.starts_with(cells, ".")))
    codes = dotted.filter(pc.match_substring_regex(dotted, _CODED_MISSING))
    if len(codes):
        rest = pc.if_else(pc.is_in(cells, codes), None, cells)
        # Among other text, they could be something else, such as the endings of file names.
        if all(map(is_value, rest.drop_null()[:20].to_pylist())):
            return rest
    return cells


def _is_missing(cells: pa.Array) -> pa.Array:
    return pc.is_in(cells, _MISSING_CELLS)


def _without_missing(cells: pa.Array) -> pa.Array:
    is_missing = _is_missing(cells)
    return pc.if_else(is_missing, None, cells) if is_missing.true_count else cells


def respelled(cell: str) -> str:
    """Compose accents, and write a number's or a date's digits in ASCII."""
    if cell.isascii():
        return cell.strip()
    # Not Arrow's NFC, which gives decomposed text before pyarrow 26. Not NFKC: 10² is not 102.
    cell = unicodedata.normalize("NFC", _EDGES.sub("", cell))
    narrow = re.sub(r"\d", lambda digit: str(int(digit[0])), cell.translate(_NARROW))
    return narrow if is_value(narrow.lstrip("<>≤≥≦≧= ")) else cell


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or a date, as a column's name or unit seldom is."""
    return is_number(cell) or date_fields(cell) is not None
