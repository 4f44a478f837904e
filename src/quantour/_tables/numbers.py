"""Numbers from text cells, with either decimal mark and with thousands separators.

Every number goes from its typed digits to the nearest float in one step, so the engine can
recover the decimal that was typed.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .storage import as_floats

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
    return any(match(cell) for match in _MATCHERS.values())


def evident_mark(cells: Iterable[str | None]) -> str | None:
    """Give the decimal mark of most cells that can be read in only one way, if there are any."""
    lead = sum(bool(_MATCHERS["."](cell)) - bool(_MATCHERS[","](cell)) for cell in cells if cell)
    return None if lead == 0 else "." if lead > 0 else ","


def readable(cells: pa.Array, mark: str) -> pa.Array:
    """Mark the cells that are numbers under this decimal mark; null where a cell is missing."""
    return pc.match_substring_regex(cells, _PATTERNS[mark])


def column_mark(cells: pa.Array) -> str | None:
    """Give the decimal mark that a column shows by itself. Its top usually settles it."""
    mark = evident_mark(cells[:500].to_pylist())
    if mark or len(cells) <= 500 or first_marked(cells) is None:
        return mark
    lead = readable(cells, ".").true_count - readable(cells, ",").true_count
    return None if lead == 0 else "." if lead > 0 else ","


def first_marked(cells: pa.Array) -> int | None:
    """Find the first cell that holds a point or a comma."""
    marked = pc.indices_nonzero(pc.match_substring_regex(cells, "[.,]"))
    return marked[0].as_py() if len(marked) else None


def parse(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Give the cells' values, NaN where missing or text, and the positions of the text."""
    other = "," if mark == "." else "."
    if not pc.match_substring(cells, other).true_count:
        try:
            values = as_floats(pc.replace_substring(cells, ",", ".") if mark == "," else cells)
        except pa.ArrowInvalid:
            pass
        else:
            return values, np.empty(0, dtype=int)
    valid = readable(cells, mark)
    plain = pc.replace_substring_regex(cells, f"[{other}{_SPACERS}]", "")
    plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "−", "-")
    values = as_floats(pc.if_else(valid, plain, None))
    return values, pc.indices_nonzero(pc.invert(valid)).to_numpy().astype(int)
