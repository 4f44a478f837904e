"""What a float means: the decimal that was typed, or its exact binary value."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit.records import Ints

DIGITS = 15  # Every decimal of this many significant digits survives a trip through a float.
EPSILON = 2.0**-53  # The relative error of one rounding.

Exact = Sequence[Fraction | int]


class ExactColumn(NamedTuple):
    """Exact values, each `mantissa * base**exponent * unit`, with no negative exponent."""

    mantissa: Ints
    exponent: NDArray[np.int16]
    base: int
    unit: Fraction

    def integer(self, row: int) -> int:
        """The value of one row, in units of `unit`."""
        return int(self.mantissa.item(row) * self.base ** self.exponent.item(row))

    def integers(self) -> np.ndarray:
        """The same for all rows, as Python integers."""
        whole = self.mantissa.astype(object)
        return whole * self.base ** self.exponent.astype(object) if self.exponent.any() else whole


def is_short(value: float) -> bool:
    """Whether a float is the nearest to some decimal of at most `DIGITS` digits."""
    return float(f"{value:.{DIGITS}g}") == value


def read_number(value: float, decimal: bool = True) -> Fraction:
    """The meaning of one float; `decimal` says whether its column is read as decimals."""
    value = float(value)
    return Fraction(Decimal(repr(value))) if decimal and is_short(value) else Fraction(value)


@lru_cache(maxsize=1024)
def simple_fraction(value: float) -> Fraction:
    """The fraction of least denominator within a few roundings of a number in (0, 1)."""
    exact = Fraction(value)
    # Sums such as 1 - 0.9 carry the rounding of numbers near 1, however small the result is.
    slack = min(Fraction(1, 2**51), min(exact, 1 - exact) / 2**30)
    low = exact - slack
    high = exact + slack
    before, last = (0, 1), (1, 0)  # The last two convergents.
    while True:  # Both ends share a continued fraction until a whole number lies between them.
        whole = math.ceil(low)
        term = whole if whole <= high else whole - 1
        before, last = last, (term * last[0] + before[0], term * last[1] + before[1])
        if whole <= high:
            return Fraction(*last)
        low, high = 1 / (high - term), 1 / (low - term)


def as_integers(values: Iterable[Fraction | int]) -> list[int]:
    """The smallest integers in the same positive proportion."""
    values = list(values)
    scale = math.lcm(*(value.denominator for value in values))
    integers = [value.numerator * (scale // value.denominator) for value in values]
    common = math.gcd(*integers) or 1
    return [value // common for value in integers]


class WholeDirection(NamedTuple):
    """A direction in the smallest integers. Its length is `largest * length`."""

    entries: tuple[int, ...]
    largest: int  # Kept apart, so that no integer overflows a float.
    length: float


def as_whole_direction(direction: Exact) -> WholeDirection:
    whole = as_integers(direction)
    largest = max(map(abs, whole))
    return WholeDirection(tuple(whole), largest, math.hypot(*[value / largest for value in whole]))


def log2(value: Fraction) -> float:
    """The logarithm of a positive fraction that may be too large for a float."""
    return math.log2(value.numerator) - math.log2(value.denominator)
