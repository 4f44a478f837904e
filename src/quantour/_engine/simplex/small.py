"""One direction in a small, unweighted table, in one call.

Preparing such a table for exact signs takes far longer than solving it. So a plain simplex runs in
floats, and its basis is taken only if the error bounds prove that it is the one optimum and that no
other row is on it. Ties and near-ties are left to `solving`.
"""

import math
import threading
from operator import mul
from typing import NamedTuple

import numpy as np

from ..exact.floats import EPSILON
from ..exact.integer_columns import denominator, quick_base
from ..exact.integers import Vector, orthogonal_to
from ..exact.state import Basis, new_basis
from ..jit.compiling import kernel, step
from ..jit.records import Floats, FloatTable, Indices, Record
from ..jit.row_arithmetic import add_multiple, dot, padded
from .basis import certify, eliminate

_MOST_ROWS, _MOST_WIDTH = 1000, 8
# Far more than the rounding of a value, and its distance from the decimal that it may stand for.
# So it also covers sums of `_MOST_ROWS` terms, and turns away columns that are nearly dependent.
_NOISE = 2**14 * EPSILON
_AXIS = -1  # In a slot that no row has taken yet.

_threads = threading.local()


class _Room(Record):
    """Work space, which a thread keeps for each width."""

    basis: Basis
    image: FloatTable  # The rows (1, z), centred, and scaled to lengths of at most 1.
    gradient: FloatTable  # One row: Σ (τ − [below]) image, over the rows outside the basis.
    residual: Floats  # Zero for the basis.
    keys: Floats
    gains: Floats
    picks: Indices
    fractions: FloatTable  # As in `Answer`.


def _room(width: int) -> _Room:
    rooms = vars(_threads).setdefault("rooms", {})
    if width not in rooms:
        rooms[width] = _Room(
            basis=new_basis(width, width - 1, 0),
            image=np.zeros((_MOST_ROWS, padded(width))),
            gradient=np.zeros((1, padded(width))),
            residual=np.empty(_MOST_ROWS),
            keys=np.empty(_MOST_ROWS),
            gains=np.empty(_MOST_ROWS),
            picks=np.empty(_MOST_ROWS, np.int32),
            fractions=np.empty((width - 1, 2 * width - 2)),
        )
    return rooms[width]


class Answer(NamedTuple):
    basis: list[int]  # The rows on the optimal hyperplane.
    fractions: list[list[float]]  # For each of them, its values' numerators, then denominators.

    def exact_plane(self) -> Vector:
        """As `Rows.exact_plane`, of any sign."""
        size = len(self.basis)
        points = []
        for row in self.fractions:
            terms = list(map(int, row))
            common = math.lcm(*terms[size:])
            points.append([common, *map(mul, terms, map(common.__floordiv__, terms[size:]))])
        return orthogonal_to(points)


def certain_answer(
    covariates: FloatTable, responses: FloatTable, tau: float, direction: Floats
) -> Answer | None:
    """The optimum, if floats can prove it. The rows then also span their space."""
    count, width = len(responses), covariates.shape[1] + responses.shape[1] + 1
    if not width <= count <= _MOST_ROWS or width > _MOST_WIDTH:
        return None
    room = _room(width)
    if not _solve(room, np.concatenate((covariates, responses), axis=1), tau, direction):
        return None
    return Answer(room.basis.slots.tolist()[:-1], room.fractions.tolist())


@step
def _read(room: _Room, values: FloatTable, direction: Floats) -> float:
    """Fill in the images, pin the last slot to the direction, and return their error bound."""
    image, basis = room.image, room.basis
    count, last = values.shape
    shrink = 1 / math.sqrt(last + 1.0)
    first_response = last + 1 - len(direction)
    noise = _NOISE
    pinned, largest, longest = last, 0.0, 0.0
    for row in range(count):
        image[row, 0] = shrink
    for column in range(1, last + 1):
        low = high = values[0, column - 1]
        for row in range(count):
            low, high = min(low, values[row, column - 1]), max(high, values[row, column - 1])
        centre, scale = (high + low) / 2, (high - low) / 2
        if scale < 1e-100:
            return math.inf
        noise = max(noise, _NOISE * max(-low, high) / scale)
        for row in range(count):
            image[row, column] = (values[row, column - 1] - centre) * (shrink / scale)
        entry = direction[column - first_response] if column >= first_response else 0.0
        basis.matrix[last, column] = entry / scale
        longest = max(longest, abs(entry))
        if abs(entry / scale) > largest:
            pinned, largest = column, abs(entry / scale)
    for column in range(last + 1):
        basis.matrix[last, column] *= shrink / largest
    for slot in range(last):  # The other axes hold the free slots, until rows take them.
        basis.slots[slot] = _AXIS
        for column in range(last + 1):
            basis.matrix[slot, column] = column == (last if slot == pinned else slot)
    return noise if longest > 1e-100 else math.inf


@step
def _take_sides(room: _Room, count: int, tau: float) -> None:
    basis, last = room.basis, room.basis.free
    for row in range(count):
        # A row that is on the hyperplane by chance counts as above it.
        room.residual[row] = dot(room.image, row, basis.columns, last) or 1e-300
    for slot in range(last):
        if basis.slots[slot] != _AXIS:
            room.residual[basis.slots[slot]] = 0.0
    for column in range(last + 1):
        room.gradient[0, column] = 0.0
    for row in range(count):
        residual = room.residual[row]
        add_multiple(room.gradient, 0, (residual != 0) * tau - (residual < 0), room.image, row)


@step
def _descent(room: _Room, slot: int, tau: float) -> tuple[float, int]:
    """The least slope of the loss as the hyperplane leaves a slot's row, and that way's sign."""
    dual = dot(room.gradient, 0, room.basis.columns, slot)
    up, down = dual, -dual
    if room.basis.slots[slot] != _AXIS:
        up, down = up + tau, down + (1 - tau)
    return (up, 1) if up < down else (down, -1)


@step
def _entering_row(room: _Room, count: int, slot: int, sign: int, slope: float) -> int:
    """The row at which the loss stops falling, or -1. Each row passed adds its speed to `slope`."""
    found = 0
    for row in range(count):
        speed = sign * dot(room.image, row, room.basis.columns, slot)
        room.keys[found] = -room.residual[row] / speed
        room.gains[found] = abs(speed)
        room.picks[found] = row
        found += (room.keys[found] > 0) & (abs(speed) > 1e-12)
    for _ in range(found):
        first, least = 0, math.inf
        for position in range(found):
            if room.keys[position] < least:
                first, least = position, room.keys[position]
        slope += room.gains[first]
        if slope >= 0:
            return int(room.picks[first])
        room.keys[first] = math.inf
    return -1


@step
def _is_proven(room: _Room, count: int, tau: float, noise: float) -> bool:
    """Whether only the basis is on the hyperplane, and every way off it raises the loss."""
    basis, last = room.basis, room.basis.free
    is_proven = certify(basis, last + 1, noise, 1.0)
    unclear = 0
    for row in range(count):
        unclear += not abs(room.residual[row]) > basis.error[last]
    for slot in range(last):
        is_proven &= _descent(room, slot, tau)[0] > 2 * count * basis.error[slot]
    return is_proven and unclear == last


@step
def _write_fractions(room: _Room, values: FloatTable) -> bool:
    """Write the basis rows' exact values, if floats can hold their terms."""
    basis = room.basis
    for column in range(basis.free):
        base = quick_base(values, column)
        for slot in range(basis.free):
            value = values[basis.slots[slot], column]
            below = denominator(value, base)
            if base == 0 or below == math.inf:
                return False
            room.fractions[slot, column] = np.rint(value * below)
            room.fractions[slot, basis.free + column] = below
    return True


@kernel
def _solve(room: _Room, values: FloatTable, tau: float, direction: Floats) -> bool:
    basis, count, width = room.basis, len(values), room.basis.free + 1
    noise = _read(room, values, direction)
    if not noise < 1e-4:
        return False
    for pivot in range(12 * width):
        eliminate(basis, width)
        _take_sides(room, count, tau)
        leaving = min(pivot, basis.free - 1)  # Each axis leaves first, and then the steepest row.
        slope, sign = _descent(room, leaving, tau)
        if pivot >= basis.free:
            for slot in range(leaving):
                other_slope, other_sign = _descent(room, slot, tau)
                if other_slope < slope:
                    leaving, slope, sign = slot, other_slope, other_sign
            if slope >= 0:
                return _is_proven(room, count, tau, noise) and _write_fractions(room, values)
        row = _entering_row(room, count, leaving, sign, slope)
        if row < 0:
            return False
        basis.slots[leaving] = row
        for column in range(width):
            basis.matrix[leaving, column] = room.image[row, column]
    return False
