"""Advice on cells such as ``<0.3``, which a laboratory writes for what it could not measure."""

from __future__ import annotations

import math
import re

import numpy as np
import pyarrow as pa

from . import numbers

_BOUND = re.compile(r"(?P<sign>[<>≤≥])=? ?(?P<limit>.+)")
_WORDS = re.compile(
    r"(<|b|below )? ?(l?lo[dq]|m?dl|lq|ql)|n\.?d\.?|not detected|undetect(ed|able)", re.IGNORECASE
)


def is_limit(cell: str) -> bool:
    """Tell whether a cell says that its value lies beyond a limit of detection."""
    bound = _BOUND.fullmatch(cell)
    return bool(_WORDS.fullmatch(cell) or (bound and numbers.is_number(bound["limit"])))


def limit_advice(cells: list[str], values: np.ndarray) -> str:
    """Say what to put in place of the first cell, and which results do not depend on the choice.

    `cells` are those of a column that `is_limit` accepts, and `values` are its other numbers.
    A regression quantile stays where it is while rows move without crossing it.
    """
    keep = "Do not empty such cells, as leaving out the extreme rows would shift the result."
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
    bound = _BOUND.fullmatch(cell)
    if not bound or not numbers.is_number(bound["limit"]):
        return 1, math.nan
    mark = numbers.evident_mark([bound["limit"]]) or "."
    limit = numbers.parse(pa.array([bound["limit"]]), mark)[0][0]
    return (1 if bound["sign"] in "<≤" else -1), float(limit)
