"""Read a column of floats as exact integers: decimals if all are short, and otherwise binary."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..jit.compiling import inline, kernel, step
from ..jit.records import Floats, FloatTable, Ints, Shorts
from ..jit.row_arithmetic import trailing_zeros
from .floats import DIGITS, ExactColumn, is_short

_POWERS = np.array([float(10**power) for power in range(23)])  # All that floats hold exactly.
_NO_EXPONENT = 2000  # Above that of any float.


@inline
def _most_places(size: float) -> int:
    """How many decimal places leave a number within `DIGITS` digits, up to 22."""
    places = 0
    while places < 22 and size * _POWERS[places + 1] <= _POWERS[DIGITS]:
        places += 1
    return places


@step
def quick_base(values: FloatTable, column: int) -> int:
    """The base in which `read_column` reads a column, or 0 if floats cannot tell."""
    base = 10
    for row in range(len(values)):
        size = abs(values[row, column])
        power = _POWERS[_most_places(size)]
        if size > _POWERS[DIGITS]:
            base = 0
        elif np.rint(size * power) / power != size:
            if size > 1e-7:  # Then `power` keeps all of `DIGITS` digits, and they are too few.
                return 2
            base = 0
    return base


@step
def denominator(value: float, base: int) -> float:
    """One for a value whose column has a `quick_base`, or infinity if floats have none.

    The numerator is the value times it, rounded to a whole number.
    """
    if base == 10:
        return float(_POWERS[_most_places(abs(value))])
    return math.ldexp(1.0, max(53 - math.frexp(value)[1], 0))


@kernel
def _on_one_decimal_scale(values: Floats, mantissa: Ints) -> tuple[int, int]:
    """Write each value as `mantissa * common / 10**places`; `common` is 0 if that fails."""
    largest = 0.0
    for row in range(len(values)):
        largest = max(largest, abs(values[row]))
    places = _most_places(largest)
    common = 0
    for row in range(len(values)):
        scaled = np.rint(values[row] * _POWERS[places])
        if scaled / _POWERS[places] != values[row] or largest > _POWERS[DIGITS]:
            return 0, 0
        mantissa[row] = rest = int(scaled)
        while rest:  # Euclid's algorithm.
            common, rest = abs(rest), common % abs(rest)
    common = max(common, 1)
    for row in range(len(values)):
        mantissa[row] //= common
    return common, places


@kernel
def _in_binary(bits: Ints, mantissa: Ints, exponent: Shorts) -> int:
    """Write each value as `mantissa * 2**(exponent + least)`, and return `least`."""
    least = _NO_EXPONENT
    for row in range(len(bits)):
        # IEEE 754: 11 bits of exponent, then 52 of fraction, after a 1 that subnormals lack.
        biased = bits[row] >> 52 & 0x7FF
        whole = bits[row] & ((1 << 52) - 1)
        whole += (biased > 0) << 52
        # Small integers make zeros quick to prove, so trailing zero bits move to the exponent.
        spare = trailing_zeros(whole) if whole else 0
        mantissa[row] = (whole >> spare) * (-1 if bits[row] < 0 else 1)
        exponent[row] = max(biased, 1) - 1075 + spare
        if whole:
            least = min(least, exponent[row])
    for row in range(len(bits)):
        exponent[row] = exponent[row] - least if mantissa[row] else 0
    return least if least < _NO_EXPONENT else 0


def _on_many_decimal_scales(values: Floats, mantissa: Ints, exponent: Shorts) -> int | None:
    """Write each value as `mantissa * 10**(exponent + least)`, and return `least` if that works."""
    magnitude = np.ceil(np.log10(np.where(values == 0, 1, np.abs(values)))).astype(np.int64)
    places = np.clip(DIGITS - magnitude, 0, 22)
    scaled = np.rint(values * _POWERS[places])
    done = (scaled / _POWERS[places] == values) & (np.abs(scaled) <= _POWERS[DIGITS])
    mantissa[:] = np.where(done, scaled, 0)
    for row in np.flatnonzero(~done):
        value = float(values[row])
        if not is_short(value):
            return None
        typed = Decimal(repr(value))
        places[row] = -int(typed.as_tuple().exponent)
        mantissa[row] = int(Fraction(typed) * Fraction(10) ** int(places[row]))
    most = int(places[mantissa != 0].max())
    exponent[:] = (most - places) * (mantissa != 0)
    return -most


def _power(base: int, exponent: int) -> Fraction:
    return Fraction(base**exponent) if exponent >= 0 else Fraction(1, base**-exponent)


def read_column(
    values: Floats, decimal: bool = True, out: tuple[Ints, Shorts] | None = None
) -> ExactColumn:
    """The exact values. `out` is zeroed room for the mantissas and exponents."""
    values = np.array(values)
    mantissa, exponent = out or (np.zeros(len(values), np.int64), np.zeros(len(values), np.int16))
    if decimal and all(map(is_short, values[:3].tolist())):
        common, places = _on_one_decimal_scale(values, mantissa)
        if common:
            return ExactColumn(mantissa, exponent, 10, Fraction(common, 10**places))
        least = _on_many_decimal_scales(values, mantissa, exponent)
        if least is not None:
            return ExactColumn(mantissa, exponent, 10, _power(10, least))
    least = _in_binary(values.view(np.int64), mantissa, exponent)
    return ExactColumn(mantissa, exponent, 2, _power(2, least))
