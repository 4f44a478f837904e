"""Set aside the many rows that stay on the hyperplane for step after step.

Rows that share their responses, as with zero-inflated data, span one flat, and the hyperplane can
turn about it for thousands of steps. Screening cannot skip them, as they are as near as can be.
But while the basis spans them they cannot be met, and either side is right for each. So they are
parked behind the screen, and a sweep's step lets only a few of them change sides to balance the row
that it passes. If the basis then still spans them all, it is optimal for all. If not, the step
takes in more of them, and in the end releases them.
"""

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.signs import coordinate
from ..exact.state import State, scramble
from ..jit.compiling import step
from ..jit.records import Flags, Record
from ..jit.row_arithmetic import swap_rows
from ..simplex.line_search import Turn
from ..simplex.pivots import NO_LIMIT, OPTIMAL, optimise
from ..simplex.screen import Screen, follow, rise_above

FEWEST = 16  # Unmoved rows that are worth parking.


class Parking(Record):
    """The parked rows follow the screen's level 0, in random order."""

    is_parked: Flags
    rank: int  # How many of them are in the basis; these span the rest. Zero if none is parked.
    cursor: int  # The place of the next one to be taken in.
    fewest: int
    spent: int  # Unmoved rows seen in the steps since one last had few.


def new_parking(rows: Rows) -> Parking:
    return Parking(is_parked=np.zeros(rows.count, np.int8), fewest=FEWEST)


@step
def _parked_in_basis(state: State, parking: Parking) -> int:
    count = 0
    for slot in range(state.basis.free):
        count += parking.is_parked[state.basis.slots[slot]]
    return count


@step
def park_unmoved(state: State, screen: Screen, parking: Parking, met: int) -> None:
    """Park the last search's unmoved rows, once they have cost as much as doing so will."""
    parking.spent = parking.spent + state.unmoved if state.unmoved >= parking.fewest else 0
    if 8 * parking.spent < state.table.count:
        return
    basis, is_parked = state.basis, parking.is_parked
    for position in range(met, met + state.unmoved):
        row = state.met[position]
        is_parked[row] = 1
        for slot in range(basis.free):  # The basis rows that span it go with it.
            if not is_parked[basis.slots[slot]] and coordinate(state, row, slot):
                is_parked[basis.slots[slot]] = 1
    rise_above(state, screen, 0)
    rows, end = screen.rows, screen.size[0]
    for position in range(end - 1, -1, -1):
        if is_parked[rows[position]]:
            end -= 1
            shuffled = end + (scramble(position) & 0x7FFFFFFF) % (len(rows) - end)
            for here, there in ((position, end), (end, shuffled)):
                rows[here], rows[there] = rows[there], rows[here]
                swap_rows(screen.images, here, there)
    screen.size[0] = end
    state.unmoved = parking.spent = 0
    parking.rank = _parked_in_basis(state, parking)


@step
def optimise_with_parked(
    state: State, screen: Screen, parking: Parking, count: int, turn: Turn
) -> None:
    """Find a facet's far corner. `state.tied` lists the basis, then its other unparked rows."""
    tied, free = state.tied, state.basis.free
    first = screen.size[0]
    parked = len(screen.rows) - first
    taken = 0
    while taken < parked:
        for _ in range(min(taken + 4 * parking.rank, parked - taken)):
            parking.cursor = (parking.cursor + 1) % parked
            tied_row = screen.rows[first + parking.cursor]
            taken += 1
            is_listed = False
            for slot in range(free):
                is_listed |= tied[slot] == tied_row
            if not is_listed:
                tied[count] = tied_row
                count += 1
        state.pivots = 0
        status = optimise(state, tied, count, turn.toward, turn.toward_sign, NO_LIMIT)
        if status == OPTIMAL and _parked_in_basis(state, parking) == parking.rank:
            return
    release(state, screen, parking)


@step
def release(state: State, screen: Screen, parking: Parking) -> None:
    """Give all the parked rows back to the screen."""
    for position in range(screen.size[0], len(screen.rows)):
        parking.is_parked[screen.rows[position]] = 0
    rise_above(state, screen, 0)
    screen.size[0] = len(screen.rows)
    parking.rank = 0
    follow(state, screen)
