"""Zeros that equal values prove, with no arithmetic.

The rows that agree in c columns fill a space of `width - c` dimensions, here called a flat. If the
basis holds that many of them, it spans them all. Zero-inflated responses, detection limits and
categories make their ties this way, by the thousand.
"""

from ..jit.compiling import inline, step
from ..jit.row_arithmetic import count_ones
from .kernel_rows import ImageTable
from .state import State

_MOST_COLUMNS = 62  # Only the last so many are compared, as each takes a bit of a word.


@step
def _agreement(table: ImageTable, row: int, other: int) -> int:
    """A bit for each column in which two rows agree, the lowest for the last column."""
    bits = 0
    if max(row, other) < table.count:
        for column in range(max(1, table.width - _MOST_COLUMNS), table.width):
            is_equal = table.mantissa[column, row] == table.mantissa[column, other]
            is_equal &= table.exponent[column, row] == table.exponent[column, other]
            bits = 2 * bits + is_equal
    return bits


@inline
def _holds(state: State, row: int) -> bool:
    """Whether a row is in the flat. The same flat comes back for step after step."""
    flat = state.flat
    if row >= state.table.count:
        return False
    if abs(flat.marks[row]) != flat.number:
        agrees = _agreement(state.table, row, flat.row) & flat.columns == flat.columns
        flat.marks[row] = flat.number if agrees else -flat.number
    return bool(flat.marks[row] > 0)


@step
def _keep_flat(state: State, row: int, columns: int) -> None:
    flat = state.flat
    if columns != flat.columns or not _holds(state, row):
        flat.row, flat.columns = row, columns
        flat.number += 1
    state.basis.spans_flat = 1


@step
def is_zero_by_equal_values(state: State, row: int, slot: int, other: int, other_slot: int) -> bool:
    """Whether equal values show a coordinate to be zero, or a minor if `other` is not -1.

    They do if the basis spans the row without `slot`, once `other` has taken `other_slot`.
    """
    table, basis = state.table, state.basis
    width = table.width
    agreeing = state.residues.scratch[0]
    for place in range(width):
        fitted = other if other >= 0 and place == other_slot else basis.slots[place]
        agreeing[place] = 0 if place == slot else _agreement(table, row, fitted)
    responses = (1 << min(width - table.regressors, _MOST_COLUMNS)) - 1
    for trial in range(2 * width):  # Try each slot's responses alone, then all its columns.
        columns = agreeing[trial >> 1] & (-1 if trial & 1 else responses)
        if columns:
            missing = width - count_ones(columns)
            for place in range(width):
                missing -= agreeing[place] & columns == columns
            if missing <= 0:
                if other < 0:
                    _keep_flat(state, row, columns)
                return True
    return False


@inline
def is_zero_by_last_flat(state: State, row: int, slot: int) -> bool:
    """Whether the flat last found holds a row, but not the slot's, so its coordinate is zero."""
    basis = state.basis
    return bool(basis.spans_flat) and _holds(state, row) and not _holds(state, basis.slots[slot])
