"""Turn the hyperplane until it meets a row."""

import math
from typing import NamedTuple

from ..exact.floats import EPSILON
from ..exact.signs import coordinate, minor_sign
from ..exact.state import State
from ..jit.compiling import inline, step
from ..jit.lanes import bits_at_most, dots, gather, lanes_of, least, prefetch, store, where_above
from ..jit.records import Indices
from ..jit.row_arithmetic import add_multiple, dot, set_multiple, set_quotient, trailing_zeros
from .basis import invert


class Turn(NamedTuple):
    """The hyperplanes `sign * columns[slot] + t * toward_sign * columns[toward]`, for t >= 0."""

    slot: int
    sign: int
    toward: int
    toward_sign: int


@inline
def four_rows(rows: Indices, start: int, end: int) -> tuple[int, int, int, int]:
    """The next four rows of a list, with its last standing in for any beyond the end."""
    last = end - 1
    second, third, fourth = min(start + 1, last), min(start + 2, last), min(start + 3, last)
    return int(rows[start]), int(rows[second]), int(rows[third]), int(rows[fourth])


@inline
def _expect(state: State, row: int) -> None:
    """Send for what a pivot reads of a row. In a large table, it would wait for each in turn."""
    table = state.table
    prefetch(table.scaled_weight, row)
    prefetch(table.weight, row)
    prefetch(table.log_length, row)
    prefetch(state.residues.stale, row)


@step
def _shortlist(state: State, rows: Indices, count: int, turn: Turn) -> int:
    """Put in `picks` every row that floats cannot rule out as the first to be met."""
    image, basis = state.table.image, state.basis
    height_error = 2 * basis.error[turn.slot]
    speed_error = 2 * basis.error[turn.toward]
    # A row is met at t = height / speed. Its key bounds that from below, and `soonest` bounds the
    # least of them from above.
    soonest = lanes_of(1e200)
    for start in range(0, count, 4):
        four = four_rows(rows, start, count)
        side = gather(state.side, four)
        height = side * turn.sign * dots(image, four, basis.columns, turn.slot)
        speed = side * -turn.toward_sign * dots(image, four, basis.columns, turn.toward)
        earliest = (height - height_error) / (speed + speed_error)
        earliest = where_above(side * side, 0.0, earliest, math.inf)  # Not the basis.
        store(state.keys, start, where_above(speed, -speed_error, earliest, math.inf))
        latest = (height + height_error) / (speed - speed_error)
        latest = where_above(speed, speed_error, latest, math.inf)
        soonest = where_above(soonest, latest, latest, soonest)
    bound = least(soonest)
    kept = 0
    for first in range(0, count, 32):
        found = 0
        size = min(32, count - first)
        for start in range(first, first + size, 4):
            keys = gather(state.keys, (start, start + 1, start + 2, start + 3))
            found |= bits_at_most(keys, bound) << (start - first)
        found &= (1 << size) - 1
        while found:
            row = state.picks[kept] = rows[first + trailing_zeros(found)]
            _expect(state, row)
            found &= found - 1
            kept += 1
    state.work += count
    return kept


@step
def first_rows_met(state: State, rows: Indices, count: int, turn: Turn) -> int:
    """Put in `met` all the rows that the turn reaches first, and return their number.

    They are followed by `state.unmoved` rows that lie on every hyperplane of the turn.
    """
    met = unmoved = 0
    for position in range(_shortlist(state, rows, count, turn)):
        row = state.picks[position]
        speed = -state.side[row] * turn.toward_sign * coordinate(state, row, turn.toward)
        if speed > 0:
            later = 0
            if met and turn.sign:
                first = state.met[0]
                later = minor_sign(state, first, row, turn.slot, turn.toward)
                later *= state.side[row] * state.side[first] * turn.sign * turn.toward_sign
            if later <= 0:
                met = met if later == 0 else 0
                state.met[met] = row
                met += 1
        elif speed == 0 and coordinate(state, row, turn.slot) == 0:
            state.picks[unmoved] = row
            unmoved += 1
    for position in range(unmoved):
        state.met[met + position] = state.picks[position]
    state.unmoved = unmoved
    return met


@step
def first_among_tied(state: State, met: int, turn: Turn) -> int:
    """Of the rows met at once, the one met first under the lifting of `signs.tied_side`."""
    basis, sides = state.basis, state.side
    best = state.met[0]
    for position in range(1, met):
        row = state.met[position]
        first = min(row, best)
        later = sides[row] if row < best else -sides[best]
        for slot in range(basis.free):
            if basis.slots[slot] < first and slot != turn.toward and slot != turn.slot:
                sign = minor_sign(state, row, best, slot, turn.toward)
                if sign:
                    first = basis.slots[slot]
                    later = sign * turn.toward_sign * sides[row] * sides[best]
        if later < 0:
            best = row
    return int(best)


@step
def locate(state: State, turn: Turn, along: float, toward: float) -> float:
    """Set `state.plane` to a mix of the turn's two ends, and return its former length."""
    basis, plane = state.basis, state.plane
    set_multiple(plane, 0, along * turn.sign, basis.columns, turn.slot)
    add_multiple(plane, 0, toward * turn.toward_sign, basis.columns, turn.toward)
    length = math.sqrt(dot(plane, 0, plane, 0))
    set_quotient(plane, 0, length, plane, 0)
    error = along * basis.error[turn.slot] + toward * basis.error[turn.toward]
    state.plane_error = error / length + 8 * EPSILON
    return length


@step
def locate_at_row(state: State, turn: Turn, row: int) -> None:
    """Set `state.plane` to the hyperplane of the turn that passes through a row."""
    basis, image = state.basis, state.table.image
    height = abs(dot(image, row, basis.columns, turn.slot))
    speed = abs(dot(image, row, basis.columns, turn.toward))
    length = locate(state, turn, speed, height)
    # Each of the two factors is off by its slot's error, and multiplies the other slot's column.
    error = basis.error[turn.toward] * (basis.length[turn.slot] + basis.error[turn.slot])
    error += basis.error[turn.slot] * (basis.length[turn.toward] + basis.error[turn.toward])
    state.plane_error += error / length
    if state.plane_error < basis.tolerance / 16 * state.noise:
        return
    # The row is too close to the others for that formula, so it takes a slot for a moment.
    displaced = basis.slots[turn.toward]
    basis.slots[turn.toward] = row
    invert(state)
    locate(state, turn, 1.0, 0.0)
    basis.slots[turn.toward] = displaced
    invert(state)
