"""Logarithms, exponentials and powers that give the same bits on every machine.

NumPy's own differ in the last bit between processors and versions, and that bit decides the
verdict of a row on a boundary. These work to about 65 bits and round once, so nearly all results
are the nearest float, and whole results such as ``log10(1000)`` are exact.

Saved models rely on these bits: a change to any step needs a new version of the file format.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Context
from functools import cache, partial
from typing import Any

import numpy as np

from .._wide import ONE, Wide, by_blocks, exact_product, exact_sum, polynomial

_DIGITS = Context(prec=40)
_STEPS = 128  # The tables' entries for each doubling.
_LN2 = Wide.nearest(_DIGITS.ln(2))
_LN10 = Wide.nearest(_DIGITS.ln(10))
_BEYOND_FLOATS = 1100.0  # Both exp and exp2 of this overflow.
_TINY = 2.0**-60  # Below this, a function that starts as x + O(x²) rounds to x.

Function = Callable[[np.ndarray], np.ndarray]


def rounded(
    special: Function, is_ordinary: Function
) -> Callable[[Callable[[np.ndarray], Wide]], Callable[[Any], np.ndarray]]:
    """Make a function of any array from one that gives wide results for ordinary numbers.

    `special` answers for the rest: infinities, zeros and the like, whose results are exact.
    """

    def on_block(function: Callable[[np.ndarray], Wide], x: np.ndarray) -> np.ndarray:
        ordinary = is_ordinary(x)
        if ordinary.all():
            return function(x).high
        values = special(x)
        values[ordinary] = function(x[ordinary]).high
        return values

    return lambda function: partial(by_blocks, partial(on_block, function))


def _is_positive(x: np.ndarray) -> np.ndarray:
    return (x > 0) & (x < np.inf)


def _is_sizeable(x: np.ndarray) -> np.ndarray:
    return (np.abs(x) > _TINY) & np.isfinite(x)


@rounded(np.log, _is_positive)
def log(x: np.ndarray) -> Wide:
    return _log(Wide(x))


@rounded(np.log, _is_positive)
def log2(x: np.ndarray) -> Wide:
    return _log(Wide(x)) / _LN2


@rounded(np.log, _is_positive)
def log10(x: np.ndarray) -> Wide:
    return _log(Wide(x)) / _LN10


@rounded(lambda x: np.where(x <= -1, np.log(1 + x), x), lambda x: _is_sizeable(x) & (x > -1))
def log1p(x: np.ndarray) -> Wide:
    return _log(exact_sum(1.0, x))


@rounded(np.exp, lambda x: np.abs(x) < _BEYOND_FLOATS)
def exp(x: np.ndarray) -> Wide:
    return _exp(Wide(x))


@rounded(np.exp, lambda x: np.abs(x) < _BEYOND_FLOATS)
def exp2(x: np.ndarray) -> Wide:
    return _exp(Wide(x) * _LN2)


@rounded(
    lambda x: np.where(np.abs(x) > 1, exp(x) - 1, x), lambda x: _is_sizeable(x) & (np.abs(x) < 99)
)
def expm1(x: np.ndarray) -> Wide:
    return _expm1(x)


@rounded(lambda x: np.clip(x, -1, 1), lambda x: _is_sizeable(x) & (np.abs(x) < 40))
def tanh(x: np.ndarray) -> Wide:
    # tanh x = (e²ˣ − 1) / (e²ˣ + 1)
    growth = _expm1(2 * np.abs(x))
    return signed(growth / (growth + Wide(2.0)), x)


@rounded(np.copy, lambda x: (np.abs(x) > 2.0**-27) & np.isfinite(x))
def arcsinh(x: np.ndarray) -> Wide:
    # arcsinh x = log(x + √(x² + 1)). Once x² swamps the 1, halving x takes off just log 2.
    halvings = np.maximum(np.frexp(x)[1] - 100, 0)
    size = np.ldexp(np.abs(x), -halvings)
    value = _log(Wide(size) + (exact_product(size, size) + ONE).sqrt())
    return signed(value + _LN2 * Wide(halvings.astype(float)), x)


@rounded(np.copy, lambda x: _is_positive(np.abs(x)))
def cbrt(x: np.ndarray) -> Wide:
    return signed(_exp(_log(Wide(np.abs(x))) / Wide(3.0)), x)


def power(base: Any, exponent: Any) -> np.ndarray:
    """Give ``base ** exponent``: NaN for a negative base, unless the exponent is whole."""
    if np.ndim(exponent) == 0 and exponent in (2, 0.5):
        return by_blocks(np.square if exponent == 2 else np.sqrt, base)
    return by_blocks(_power, base, exponent)


def signed(size: Wide, sign: np.ndarray) -> Wide:
    """Give a positive number the sign of `sign`."""
    factor = np.copysign(1.0, sign)
    return Wide(size.high * factor, size.low * factor)


def _power(base: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    ordinary = _is_positive(np.abs(base)) & (np.abs(exponent) < 2.0**100)
    logarithm = _log(Wide(np.where(ordinary, np.abs(base), 1.0)))
    ordinary &= np.abs(logarithm.high * exponent) < _BEYOND_FLOATS
    values = _exp(logarithm * Wide(np.where(ordinary, exponent, 0.0))).high
    negative = np.flatnonzero(base < 0)
    parity = exponent[negative] % 2
    values[negative] *= np.select([parity == 0, parity == 1], [1.0, -1.0], np.nan)
    # What is left is 0, 1, infinite or undefined.
    values[~ordinary] = np.float_power(base[~ordinary], exponent[~ordinary])
    return values


def _log(x: Wide) -> Wide:
    # x = 2ᵉ m, with m between 3/4 and 3/2, and c is the table's nearest step to m. Then
    # log x = e log 2 + log c + 2 (s + s³/3 + s⁵/5 + …), where s = (m − c) / (m + c).
    fraction, exponent = np.frexp(x.high)
    exponent -= fraction < 0.75
    m = x.shifted(-exponent)
    step = np.rint(m.high * _STEPS)
    c = step / _STEPS
    s = exact_sum(m.high - c, m.low) / exact_sum(m.high, c).plus_small(m.low)
    square = s.high * s.high
    series = s.plus_small(s.high * square * polynomial(square, 1 / 3, 1 / 5, 1 / 7, 1 / 9))
    tabled = _LN2 * Wide(exponent.astype(float)) + _logarithms()[step.astype(int) - _STEPS // 2]
    return tabled + Wide(2 * series.high, 2 * series.low)


def _exp(x: Wide) -> Wide:
    exponent, tabled, growth = _exp_parts(x)
    return (tabled + tabled * growth).shifted(exponent)


def _expm1(x: np.ndarray) -> Wide:
    exponent, tabled, growth = _exp_parts(Wide(x))
    tabled = tabled.shifted(exponent)
    return (tabled - ONE) + tabled * growth


def _exp_parts(x: Wide) -> tuple[np.ndarray, Wide, Wide]:
    """Give e, t and a small g such that exp x = 2ᵉ t (1 + g)."""
    step_size = Wide(_LN2.high / _STEPS, _LN2.low / _STEPS)
    steps = np.rint(x.high / step_size.high)
    rest = x - step_size * Wide(steps)
    # g = exp r − 1 = r + r²/2 + r³/6 + …
    r = rest.high
    tail = r * r * polynomial(r, 1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720, 1 / 5040)
    exponent, step = np.divmod(steps.astype(np.int32), _STEPS)
    return exponent, _powers_of_two()[step], rest.plus_small(tail + r * rest.low)


@cache
def _logarithms() -> Wide:
    """log(i / 128), from i = 64."""
    steps = range(_STEPS // 2, 2 * _STEPS)
    return Wide.table(_DIGITS.ln(_DIGITS.divide(step, _STEPS)) for step in steps)


@cache
def _powers_of_two() -> Wide:
    """2 ** (i / 128)."""
    return Wide.table(_DIGITS.power(2, _DIGITS.divide(step, _STEPS)) for step in range(_STEPS))
