"""Exact signs of determinants of rows seen from a point, in long arithmetic within a kernel.

A number is a list of signed digits in base 2**24, the least first. Products of digits leave room
for 2**14 of them to be summed before a carry.
"""

import numpy as np

from ..jit.compiling import inline, step
from ..jit.records import IntCube, Ints, IntTable, Record

_BITS = 24
_HALF = 1 << (_BITS - 1)


class Exact(Record):
    """Whole rows, and rational points, in the same units. Axes: row, column, digit."""

    rows: IntCube
    numerators: IntCube
    denominators: IntCube
    point: int  # The point from which rows are seen.
    chosen: Ints  # The rows of the determinant.
    entries: IntTable  # One row minus the point, times the point's denominators.
    entry_length: Ints
    minors: IntTable  # One for each set of columns, numbered by its bits.
    minor_length: Ints
    calls: int


def to_digits(numbers: np.ndarray) -> IntCube:
    """The digits of a table of Python integers."""
    rest = np.abs(numbers)
    signs = np.where(numbers < 0, -1, 1)
    digits = np.empty((*numbers.shape, int(rest.max()).bit_length() // _BITS + 1), np.int64)
    for place in range(digits.shape[-1]):
        digits[..., place] = (rest & (2 * _HALF - 1)).astype(np.int64) * signs
        rest = rest >> _BITS
    return digits


def new_exact(rows: IntCube, numerators: IntCube, denominators: IntCube) -> Exact:
    columns = rows.shape[1]
    length = max(rows.shape[2] + denominators.shape[2], numerators.shape[2]) + 2
    return Exact(
        rows=rows,
        numerators=numerators,
        denominators=denominators,
        chosen=np.zeros(columns, np.int64),
        entries=np.zeros((columns, length), np.int64),
        entry_length=np.zeros(columns, np.int64),
        minors=np.zeros((1 << columns, columns * (length + 2) + 2), np.int64),
        minor_length=np.zeros(1 << columns, np.int64),
    )


@inline
def bit_count(mask: int) -> int:
    """For masks below 32. Digit i of the constant, from the right, is the number of bits in i."""
    return (0x4332322132212110 >> 4 * (mask & 15) & 15) + (mask >> 4)


@inline
def _carry(numbers: IntTable, index: int, length: int) -> int:
    """Balance the digits about zero, so that the last one has the sign; return their number."""
    carried = 0
    used = 0
    for place in range(length):
        value = numbers[index, place] + carried
        carried = (value + _HALF) >> _BITS
        numbers[index, place] = value - (carried << _BITS)
        if numbers[index, place]:
            used = place + 1
    return used


@inline
def _subtract_point(exact: Exact, row: int, column: int) -> None:
    """entry = row * denominator - numerator, in one column."""
    entries = exact.entries
    point = exact.point
    for place in range(entries.shape[1]):
        known = place < exact.numerators.shape[2]
        entries[column, place] = -exact.numerators[point, column, place] if known else 0
    for place in range(exact.denominators.shape[2]):
        factor = exact.denominators[point, column, place]
        for other in range(exact.rows.shape[2] if factor else 0):
            entries[column, place + other] += factor * exact.rows[row, column, other]
    exact.entry_length[column] = _carry(entries, column, entries.shape[1])


@inline
def _expand(exact: Exact, mask: int) -> None:
    """A minor, from the entries of its last row and the minors of the rows before."""
    minors = exact.minors
    length = 0
    sign = 1
    for column in range(len(exact.chosen) - 1, -1, -1):
        if mask >> column & 1:
            rest = mask ^ 1 << column
            while length < exact.entry_length[column] + exact.minor_length[rest] + 2:
                minors[mask, length] = 0
                length += 1
            for place in range(exact.entry_length[column]):
                factor = sign * exact.entries[column, place]
                for other in range(exact.minor_length[rest] if factor else 0):
                    minors[mask, place + other] += factor * minors[rest, other]
            sign = -sign
    exact.minor_length[mask] = _carry(minors, mask, length)


@step
def determinant_sign(exact: Exact, columns: int) -> int:
    """The sign of the determinant of the first chosen rows, on the columns whose bits are set."""
    exact.calls += 1
    exact.minors[0, 0] = 1
    exact.minor_length[0] = 1
    for size in range(1, bit_count(columns) + 1):
        for column in range(len(exact.chosen)):
            if columns >> column & 1:
                _subtract_point(exact, exact.chosen[size - 1], column)
        mask = columns
        while mask:  # Every subset of the columns.
            if bit_count(mask) == size:
                _expand(exact, mask)
            mask = (mask - 1) & columns
    length = exact.minor_length[columns]
    if length == 0:
        return 0
    return 1 if exact.minors[columns, length - 1] > 0 else -1
