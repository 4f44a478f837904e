"""Comparisons and logic with three values, as in R: true is 1, false is 0, undefined is NaN.

NumPy would call ``log(-1) > 0`` false, and so hide that the row has no value.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

UNDEFINED_TEXT = "\uffff"
"""What NaN is among numbers. Unicode keeps this code free of any character."""


def is_text(value: Any) -> bool:
    return np.asarray(value).dtype.kind == "U"


def is_undefined(value: Any) -> Any:
    if is_text(value):
        return np.asarray(value) == UNDEFINED_TEXT
    return np.isnan(np.asarray(value, dtype=float))


def compare(test: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    return np.where(is_undefined(left) | is_undefined(right), np.nan, test(left, right))


def negate(operand: Any) -> Any:
    return compare(np.equal, operand, 0)


def both(left: Any, right: Any) -> Any:
    """One false side settles it, so that ``(x > 0) & (log(x) > 1)`` is defined for every x."""
    return np.where((left == 0) | (right == 0), 0.0, compare(np.logical_and, left, right))


def either(left: Any, right: Any) -> Any:
    return negate(both(negate(left), negate(right)))


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """Choose row by row. What is not chosen may be undefined."""
    chosen = np.where(condition, if_true, if_false)
    return np.where(is_undefined(condition), UNDEFINED_TEXT if is_text(chosen) else np.nan, chosen)
