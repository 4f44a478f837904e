"""Circular functions that give the same bits on every machine, in the manner of `elementary`.

An angle is a whole number of steps of π/128, whose sines are in a table, and a small rest.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache

import numpy as np

from .._wide import ONE, Wide, exact_product, exact_sum, polynomial
from .elementary import rounded, signed

_QUARTER = 64  # Steps in a right angle.
_TURN = 4 * _QUARTER
_LARGE_ANGLE = 2.0**40  # Beyond this, three floats hold too few digits of a step.
_SMALL = 2.0**-27  # Below this, a function that starts as x + O(x³) rounds to x.


def _is_angle(x: np.ndarray) -> np.ndarray:
    return (np.abs(x) > _SMALL) & np.isfinite(x)


def _small_or_undefined(x: np.ndarray) -> np.ndarray:
    return np.where(np.abs(x) <= _SMALL, x, np.nan)


@rounded(_small_or_undefined, _is_angle)
def sin(x: np.ndarray) -> Wide:
    return _sine(*_in_steps(x))


@rounded(_small_or_undefined, np.isfinite)
def cos(x: np.ndarray) -> Wide:
    steps, rest = _in_steps(x)
    return _sine(steps + _QUARTER, rest)


@rounded(_small_or_undefined, _is_angle)
def tan(x: np.ndarray) -> Wide:
    steps, rest = _in_steps(x)
    return _sine(steps, rest) / _sine(steps + _QUARTER, rest)


@rounded(_small_or_undefined, lambda x: np.abs(x) > _SMALL)
def arctan(x: np.ndarray) -> Wide:
    # Beyond 2¹⁰⁰ the result rounds to a right angle.
    return signed(_angle(ONE, Wide(np.minimum(np.abs(x), 2.0**100))), x)


@rounded(_small_or_undefined, lambda x: (np.abs(x) > _SMALL) & (np.abs(x) <= 1))
def arcsin(x: np.ndarray) -> Wide:
    cosine = (exact_sum(1.0, -x) * exact_sum(1.0, x)).sqrt()
    return signed(_angle(cosine, Wide(np.abs(x))), x)


def _in_steps(x: np.ndarray) -> tuple[np.ndarray, Wide]:
    """Split angles into whole steps, counted within one turn, and the rest."""
    large = np.abs(x) > _LARGE_ANGLE
    moderate = np.where(large, 0.0, x)
    first, second, third = _step_in_floats()
    steps = np.rint(moderate / first)
    most = exact_product(steps, first)
    rest = exact_sum(moderate - most.high, -most.low) - exact_product(steps, second)
    rest -= Wide(steps * third)
    for row in np.flatnonzero(large):
        angle = Fraction(x[row])
        count = round(angle / _step())
        exact_rest = Wide.nearest(angle - count * _step())
        steps[row] = count % _TURN
        rest.high[row], rest.low[row] = exact_rest.high, exact_rest.low
    return steps.astype(np.int64) % _TURN, rest


def _sine(steps: np.ndarray, rest: Wide) -> Wide:
    # sin(a + r) = sin a + cos a · sin r + sin a · (cos r − 1)
    sine, cosine = _sines()[steps % _TURN], _sines()[(steps + _QUARTER) % _TURN]
    square = rest.high * rest.high
    odd_terms = polynomial(square, -1 / 6, 1 / 120, -1 / 5040, 1 / 362880)
    even_terms = polynomial(square, -1 / 2, 1 / 24, -1 / 720, 1 / 40320)
    sine_of_rest = rest.plus_small(rest.high * square * odd_terms)
    return (sine + cosine * sine_of_rest).plus_small(sine.high * square * even_terms)


def _angle(x: Wide, y: Wide) -> Wide:
    """Give the angle of a point in the first quadrant."""
    # Turned back by whole steps, the point has a small slope t, and arctan t = t − t³/3 + …
    sines = _sines()
    slopes = sines.high[1:_QUARTER] / sines.high[_QUARTER - 1 : 0 : -1]
    steps = np.searchsorted(slopes, y.high / x.high)
    sine, cosine = sines[steps], sines[steps + _QUARTER]
    t = (y * cosine - x * sine) / (x * cosine + y * sine)
    square = t.high * t.high
    tail = t.high * square * polynomial(square, -1 / 3, 1 / 5, -1 / 7, 1 / 9, -1 / 11, 1 / 13)
    return Wide(*_step_in_floats()[:2]) * Wide(steps.astype(float)) + t.plus_small(tail)


@cache
def _step() -> Fraction:
    """π/128, with enough digits to reduce the largest float."""
    unit = 2**1200

    def arctan_of_inverse(n: int) -> int:
        return sum((-1) ** i * (unit // (n ** (2 * i + 1) * (2 * i + 1))) for i in range(270))

    # Machin's formula: π/4 = 4 arctan(1/5) − arctan(1/239).
    eighth_turn = 4 * arctan_of_inverse(5) - arctan_of_inverse(239)
    return Fraction(2 * eighth_turn, unit * _QUARTER)


@cache
def _step_in_floats() -> tuple[float, float, float]:
    step = Wide.nearest(_step())
    return step.high, step.low, float(_step() - Fraction(step.high) - Fraction(step.low))


@cache
def _sines() -> Wide:
    """The sine of each step of a turn, by Taylor's series."""
    unit = 2**160

    def sine(angle: int) -> Fraction:
        terms = (
            (-1) ** i * (angle ** (2 * i + 1) // (unit ** (2 * i) * math.factorial(2 * i + 1)))
            for i in range(20)
        )
        return Fraction(sum(terms), unit)

    rising = [sine(round(step * _step() * unit)) for step in range(_QUARTER)]
    half_turn = [*rising, Fraction(1), *rising[:0:-1]]
    return Wide.table([*half_turn, *(-value for value in half_turn)])
