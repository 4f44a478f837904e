"""Numbers of about 106 bits, each the sum of two floats ("double-double" arithmetic).

Every step is one NumPy call of +, -, *, / or sqrt. IEEE 754 fixes the result of those to the
last bit, and separate calls cannot be fused, so all processors agree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

_SPLITTER = 2.0**27 + 1
_BLOCK_ROWS = 8192  # So that a long chain of NumPy calls stays in the processor's cache.


@dataclass(frozen=True)
class Wide:
    """The number ``high + low``, where `high` is the float nearest to it."""

    high: Any
    low: Any = 0.0

    @classmethod
    def nearest(cls, value: Fraction | Decimal) -> Wide:
        high = float(value)
        return cls(high, float(Fraction(value) - Fraction(high)))

    @classmethod
    def table(cls, values: Iterable[Fraction | Decimal]) -> Wide:
        entries = [cls.nearest(value) for value in values]
        return cls(np.array([e.high for e in entries]), np.array([e.low for e in entries]))

    def __getitem__(self, index: np.ndarray) -> Wide:
        return Wide(self.high[index], self.low[index])

    def __neg__(self) -> Wide:
        return Wide(-self.high, -self.low)

    def __add__(self, other: Wide) -> Wide:
        total = exact_sum(self.high, other.high)
        return _normalised(total.high, total.low + (self.low + other.low))

    def __sub__(self, other: Wide) -> Wide:
        return self + -other

    def __mul__(self, other: Wide) -> Wide:
        product = exact_product(self.high, other.high)
        cross_terms = self.high * other.low + self.low * other.high
        return _normalised(product.high, product.low + cross_terms)

    def __truediv__(self, other: Wide) -> Wide:
        quotient = self.high / other.high
        back = exact_product(quotient, other.high)
        remainder = (self.high - back.high) - back.low + (self.low - quotient * other.low)
        return _normalised(quotient, remainder / other.high)

    def plus_small(self, correction: Any) -> Wide:
        """Add a float that is much smaller than this number."""
        return _normalised(self.high, self.low + correction)

    def shifted(self, exponent: Any) -> Wide:
        """Multiply by ``2**exponent``."""
        return Wide(np.ldexp(self.high, exponent), np.ldexp(self.low, exponent))

    def sqrt(self) -> Wide:
        # One step of Newton's method: √a ≈ r + (a − r²) / 2r.
        root = np.sqrt(self.high)
        remainder = (self - exact_product(root, root)).high
        return _normalised(root, np.where(root > 0, remainder / (2 * root), 0.0))


ONE = Wide(1.0)


def exact_sum(a: Any, b: Any) -> Wide:
    """Give a + b with no error (Knuth)."""
    total = a + b
    part_of_b = total - a
    return Wide(total, (a - (total - part_of_b)) + (b - part_of_b))


def exact_product(a: Any, b: Any) -> Wide:
    """Give a * b with no error, short of overflow and underflow (Dekker)."""
    product = a * b
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    error = (a_high * b_high - product) + a_high * b_low + a_low * b_high + a_low * b_low
    return Wide(product, error)


def polynomial(x: np.ndarray, *coefficients: float) -> np.ndarray:
    """Give c₀ + c₁x + c₂x² + … by Horner's rule, in plain floats."""
    total: Any = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def by_blocks(function: Callable[..., np.ndarray], *arguments: Any) -> np.ndarray:
    """Apply a function of flat arrays, which gives a value or a row for each of their entries."""
    arrays = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))
    flat = [array.ravel() for array in arrays]
    with np.errstate(all="ignore"):
        blocks = [
            function(*(array[start : start + _BLOCK_ROWS] for array in flat))
            for start in range(0, max(arrays[0].size, 1), _BLOCK_ROWS)
        ]
    return np.concatenate(blocks).reshape(arrays[0].shape + blocks[0].shape[1:])


def _normalised(large: Any, small: Any) -> Wide:
    total = large + small
    return Wide(total, small - (total - large))


def _halves(value: Any) -> tuple[Any, Any]:
    """Split a float into two of 26 bits, whose products are exact."""
    spread = _SPLITTER * value
    high = spread - (spread - value)
    return high, value - high
