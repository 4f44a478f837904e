"""Numbers from text cells, with either decimal mark and with thousands separators.

Every number goes from its typed digits to the nearest float in one step, so the engine can
recover the decimal that was typed.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import bulk
from .storage import as_floats

_TOP = 500
_SPACERS = " \u00a0\u202f\u2009'’"


def _pattern(mark: str, separators: str) -> str:
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}([{separators}][0-9]{{3}})+"
    if mark == ".":
        whole += "|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"  # The Indian grouping, 12,34,567.
    return f"^[-+−]?(({whole})([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][-+]?[0-9]+)?$"


_PATTERNS = {".": _pattern(".", "," + _SPACERS), ",": _pattern(",", "." + _SPACERS)}
_MATCHERS = {mark: re.compile(pattern).match for mark, pattern in _PATTERNS.items()}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return bool(_MATCHERS["."](cell) or _MATCHERS[","](cell))


def evident_mark(cells: Iterable[str | None]) -> str | None:
    """Give the decimal mark of most cells that can be read in only one way, if there are any."""
    lead = sum(bool(_MATCHERS["."](cell)) - bool(_MATCHERS[","](cell)) for cell in cells if cell)
    return None if lead == 0 else "." if lead > 0 else ","


def readable(cells: pa.Array, mark: str) -> pa.Array:
    """Mark the cells that are numbers under this decimal mark; null where a cell is missing."""
    return pc.match_substring_regex(cells, _PATTERNS[mark])


def top_mark(cells: pa.Array) -> str | None:
    """Give the decimal mark that the top of a column shows."""
    top = cells[:_TOP]
    marks = [mark for mark in ".," if bulk.may_hold(top, mark)]
    # Only a cell that has a mark twice, as 1.234.567 has, can speak for a mark that no cell has.
    if len(marks) == 1 and evident_mark(top[:8].to_pylist()) == marks[0]:
        most_in_a_cell = pc.max(pc.count_substring(top, marks[0])).as_py()
        if most_in_a_cell == 1:
            return marks[0]
    return evident_mark(top.to_pylist()) if marks else None


def column_mark(cells: pa.Array) -> str | None:
    """Give the decimal mark that a column shows by itself. Its top usually settles it."""
    mark = top_mark(cells)
    if mark or len(cells) <= _TOP or first_marked(cells) is None:
        return mark
    lead = readable(cells, ".").true_count - readable(cells, ",").true_count
    return None if lead == 0 else "." if lead > 0 else ","


def first_marked(cells: pa.Array) -> int | None:
    """Find the first cell that holds a point or a comma."""
    if not bulk.may_hold(cells, ".") and not bulk.may_hold(cells, ","):
        return None
    marked = pc.indices_nonzero(pc.match_substring_regex(cells, "[.,]"))
    return marked[0].as_py() if len(marked) else None


def _plain_values(cells: pa.Array, mark: str) -> np.ndarray:
    """Convert numbers without separators, or raise `ArrowInvalid`."""
    if mark == "," and bulk.may_hold(cells, "."):
        raise pa.ArrowInvalid("a point separates thousands")
    return as_floats(bulk.commas_as_points(cells) if mark == "," else cells)


def parse(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Give the cells' values, NaN where missing or text, and the positions of the text."""
    with suppress(pa.ArrowInvalid):
        values = bulk.floats_by_pieces(partial(_plain_values, mark=mark), cells)
        return values, np.empty(0, dtype=int)
    other = "," if mark == "." else "."
    valid = readable(cells, mark)
    plain = pc.replace_substring_regex(cells, f"[{other}{_SPACERS}]", "")
    plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "−", "-")
    values = as_floats(pc.if_else(valid, plain, None))
    return values, pc.indices_nonzero(pc.invert(valid)).to_numpy().astype(int)
