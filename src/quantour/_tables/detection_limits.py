"""Cells such as ``<0.3``, which a laboratory writes for what it could not measure."""

from __future__ import annotations

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import bulk, numbers

BELOW, ABOVE = -1, 1

BELOW_SIGNS, ABOVE_SIGNS = "<≤≦⩽", ">≥≧⩾"
_SIGN = f"(=?[{BELOW_SIGNS}{ABOVE_SIGNS}]=?)[ \u00a0\u202f\u2009]*"
WORDS_BELOW = (
    "(?i)((<=?|≤|b|below ) ?)?(l?lo[dq]|m?dl|lq|ql)|n\\.?d\\.?|not detected|undetect(ed|able)"
)
WORDS_ABOVE = "(?i)(>=?|≥|above ) ?(u?loq|ql)|uloq|alq"
_MAY_BE_LIMIT = "^[^-+.,0-9]"


def read_limit(cell: str) -> tuple[int, str | None]:
    """Give the side on which a cell says its value lies, or 0, and the limit if it is written."""
    if sign := re.match(_SIGN, cell):
        limit = cell[sign.end() :]
        if numbers.is_number(limit):
            return (BELOW if sign[1].strip("=") in BELOW_SIGNS else ABOVE), limit
    if re.fullmatch(WORDS_BELOW, cell):
        return BELOW, None
    return (ABOVE if re.fullmatch(WORDS_ABOVE, cell) else 0), None


def is_limit(cell: str) -> bool:
    """Tell whether a cell says that its value lies beyond a limit of detection."""
    return read_limit(cell)[0] != 0


def split_limits(cells: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """Give each cell's side, and the cells with only the number left of each limit."""
    if bulk.has_no_letters(cells):
        return np.zeros(len(cells), np.int8), cells
    distinct = pc.unique(cells.filter(pc.match_substring_regex(cells, _MAY_BE_LIMIT)))
    found = {cell: limit for cell in distinct.to_pylist() if (limit := read_limit(cell))[0]}
    if not found:
        return np.zeros(len(cells), np.int8), cells
    sides, limits = zip(*found.values(), strict=True)
    which = pc.index_in(cells, pa.array(list(found)))
    bare = pc.if_else(which.is_valid(), pa.array(limits, pa.string()).take(which), cells)
    return pa.array(sides, pa.int8()).take(which).fill_null(0).to_numpy(), bare


def split_other_marks(
    bare: pa.Array, is_censored: np.ndarray, decimal: str | None
) -> tuple[pa.Array, np.ndarray]:
    """Take out the limits that plainly have another decimal mark than their column, as numbers.

    A limit is often typed by other hands than the values beside it.
    """
    measured = bare.filter(pa.array(~is_censored))
    mark = decimal or numbers.column_mark(measured) or numbers.column_mark(bare) or "."
    other = "," if mark == "." else "."
    rows = np.flatnonzero(is_censored)
    limits = bare.take(rows)
    is_other = pc.and_not(numbers.readable(limits, other), numbers.readable(limits, mark))
    rows = rows[is_other.fill_null(False).to_numpy(zero_copy_only=False)]
    values = np.full(len(bare), np.nan)
    values[rows] = numbers.parse(bare.take(rows), other)[0]
    return pc.if_else(pa.array(np.isnan(values)), bare, None), values


def limit_advice(cells: list[str], values: np.ndarray) -> str:
    """Say what to put in place of the first cell, and which results do not depend on the choice.

    `cells` are those of a column that `is_limit` accepts, and `values` are its other numbers.
    A regression quantile stays where it is while rows move without crossing it.
    """
    keep = (
        "A reference takes such responses as they are; here they need values. Do not empty them, "
        "as leaving out the extreme rows would shift the result."
    )
    side, limit = _bound(cells[0])
    if math.isnan(limit):
        return (
            f"{keep} Put a value in their place, such as half the limit. If this is the only "
            "response, a fitted limit above the detection limit does not depend on that value."
        )
    # With `side` as a factor, an upper limit is worked like a lower one.
    bounds = [side * bound for other, bound in map(_bound, cells) if other == side]
    innermost = max(bound for bound in bounds if not math.isnan(bound))
    values = values[~np.isnan(values)]
    n_beyond = len(bounds) + int((side * values < innermost).sum())
    share = math.ceil(1000 * n_beyond / (len(cells) + len(values))) / 1000
    example = f"half the limit, {limit / 2:g}" if side > 0 < limit else f"the limit, {limit:g}"
    advice = (
        f"{keep} Put a value in their place, such as {example}. If this is the only response, a "
        f"fitted limit that lies {'above' if side > 0 else 'below'} {side * innermost:g} in "
        "those rows does not depend on that value"
    )
    if share < 0.5:
        end = "lower" if side > 0 else "upper"
        advice += f": without covariates, the {end} limit does not for tau above {share:g}"
    return f"{advice}. Otherwise, fit with two values and compare."


def _bound(cell: str) -> tuple[int, float]:
    """Give 1 for a cell below its limit or -1 for one above, and the limit if it is written."""
    side, limit = read_limit(cell)
    if limit is None:
        return -side, math.nan
    mark = numbers.evident_mark([limit]) or "."
    return -side, float(numbers.parse(pa.array([limit]), mark)[0][0])
