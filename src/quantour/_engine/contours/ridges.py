"""The ridges of a facet of K, and the set of those that are still to be crossed.

A facet's hyperplane fits k rows, and the facet is the set of their duals that keep within
bounds. A ridge is one of those duals at a bound that it can attain. It is named by two 64-bit
fingerprints of the other k - 1 rows and the rows below. Both its facets give the same name.
"""

import numpy as np

from ..exact.signs import coordinate
from ..exact.state import ABOVE, BASIC, BELOW, State, set_side
from ..jit.compiling import inline, kernel, step
from ..jit.lanes import prefetch
from ..jit.records import IntTable, Record
from ..simplex.basis import invert
from ..simplex.pivots import NO_LIMIT, OPTIMAL, exchange, optimise

SPARSENESS = 4  # A set has at least so many places for each name.


class RidgeSet(Record):
    """A hash set with linear probing. A name's first word is odd, so zero marks a free place."""

    names: IntTable
    count: int


@inline
def _home(ridges: RidgeSet, first: int, second: int) -> int:
    return ((first ^ second) >> 8) & (len(ridges.names) - 1)


@inline
def _difference(ridges: RidgeSet, place: int, first: int, second: int) -> int:
    return int((ridges.names[place, 0] ^ first) | (ridges.names[place, 1] ^ second))


@inline
def _find(ridges: RidgeSet, first: int, second: int) -> int:
    names = ridges.names
    place = _home(ridges, first, second)
    # One test for both ends of the search, as the processor cannot guess which it will be.
    while min(np.uint64(names[place, 0]), np.uint64(_difference(ridges, place, first, second))):
        place = (place + 1) & (len(names) - 1)
    return place


@inline
def expect(ridges: RidgeSet, first: int, second: int) -> None:
    """Send for the place of a name that will soon be looked up."""
    prefetch(ridges.names[_home(ridges, first, second)], 0)


@inline
def holds(ridges: RidgeSet, first: int, second: int) -> bool:
    return bool(ridges.names[_find(ridges, first, second), 0])


@inline
def toggle(ridges: RidgeSet, first: int, second: int) -> bool:
    """Add a ridge seen from its first facet, or drop it at its second; say if it is now held."""
    names = ridges.names
    mask = len(names) - 1
    hole = place = _find(ridges, first, second)
    was_held = names[hole, 0] & 1  # A number, as a branch on it would be guessed wrong.
    # Move later names back, so that no search stops early at a hole.
    while names[(place + 1) & mask, 0] & was_held:
        place = (place + 1) & mask
        home = _home(ridges, names[place, 0], names[place, 1])
        if (place - home) & mask >= (place - hole) & mask:
            names[hole, 0], names[hole, 1] = names[place, 0], names[place, 1]
            hole = place
    names[hole, 0], names[hole, 1] = first * (1 - was_held), second
    ridges.count += 1 - 2 * was_held
    return not was_held


@kernel
def _refill(ridges: RidgeSet, old: IntTable) -> None:
    for place in range(len(old)):
        if old[place, 0]:
            toggle(ridges, old[place, 0], old[place, 1])


def grow(ridges: RidgeSet) -> None:
    old = ridges.names
    ridges.names = np.zeros((2 * len(old), 2), np.int64)
    ridges.count = 0
    _refill(ridges, old)


@step
def attainable_by_counting(state: State, level: float) -> tuple[int, int]:
    """Bits for the slots whose rows can go above, and below: location with whole weights.

    The basis rows share what the rows below leave of `level`, the whole part of tau's weight.
    """
    basis = state.basis
    weight = state.table.weight
    rest = level - state.below_weight
    total = 0.0
    for slot in range(basis.free):
        total += weight[basis.slots[slot]]
    above = below = 0
    for slot in range(basis.free):
        above |= int(rest < total - weight[basis.slots[slot]]) << slot
        below |= int(rest >= weight[basis.slots[slot]]) << slot
    return above, below


@step
def _is_attainable(state: State, count: int, position: int, side: int) -> bool:
    """Whether the other rows of `state.tied` can balance one of them held on a side."""
    rows, basis = state.tied, state.basis
    row = rows[position]
    for slot in range(basis.free):
        for other in range(count):
            if basis.slots[slot] == row and state.side[rows[other]] != BASIC:  # noqa: SIM102
                if coordinate(state, rows[other], slot):
                    exchange(state, slot, rows[other], side)
    if state.side[row] == BASIC:  # No row can take its place, so its dual is fixed.
        return False
    set_side(state, row, side)
    rows[position], rows[count - 1] = rows[count - 1], row
    state.pivots = 0
    status = optimise(state, rows, count - 1, basis.free, 0, NO_LIMIT)
    rows[count - 1], rows[position] = rows[position], row
    return status == OPTIMAL


@step
def attainable_by_simplex(state: State, above: int, below: int) -> tuple[int, int]:
    """The same bits in general, given those already known. It spoils only the inverse."""
    table, basis, rows = state.table, state.basis, state.tied
    count = basis.free
    axis = basis.slots[count]
    for slot in range(table.width):
        if slot < count:
            rows[slot] = basis.slots[slot]
            set_side(state, rows[slot], ABOVE)
        basis.slots[slot] = table.count + slot
    basis.free = table.regressors
    state.pivots = 0
    invert(state)
    feasible = optimise(state, rows, count, basis.free, 0, NO_LIMIT) == OPTIMAL
    for trial in range(2 * count + 1):
        for position in range(count if feasible else 0):  # A vertex lies on several ridges.
            above |= int(state.side[rows[position]] == ABOVE) << position
            below |= int(state.side[rows[position]] == BELOW) << position
        position = trial >> 1
        side = BELOW if trial & 1 else ABOVE
        known = below if trial & 1 else above
        feasible = position < count and not known >> position & 1
        feasible = feasible and _is_attainable(state, count, position, side)
    for slot in range(count):
        basis.slots[slot] = rows[slot]
        set_side(state, rows[slot], BASIC)
    basis.free = count
    basis.slots[count] = axis
    return above, below
