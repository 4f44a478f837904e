"""A depth-first walk over the cells that one sector of K owns.

Arriving at a cell toggles its ridges in a set, so the set holds just the ridges with one known
side, and crossing one of those always finds a new cell. A cell of another sector is posted to
it, with the ridge that was crossed; the owner knows the cell already if it holds that ridge.
"""

import math

from ..exact.kernel_rows import GRID
from ..exact.state import ABOVE, BASIC, BELOW, TOTAL, State, scramble, set_side
from ..jit.compiling import inline, kernel, step
from ..jit.records import FloatTable, IntTable, Record
from ..jit.row_arithmetic import add_multiple, dot, set_multiple, set_on_grid, trailing_zeros
from ..simplex.screen import Screen, follow
from .crossing import look_across, place_near_rows, stand_on, take_basis
from .facets import Log, record
from .ridges import (
    SPARSENESS,
    RidgeSet,
    attainable_by_counting,
    attainable_by_simplex,
    holds,
    toggle,
)

# A cell is a row of integers: its k basis rows, then these.
AXIS, FIRST_HASH, SECOND_HASH = 0, 1, 2
OPEN_ABOVE, OPEN_BELOW = 3, 4  # On the stack: bits for the ridges still to try.
OWNER = 3  # In the post, where the two hashes name the ridge that was crossed.
CELL_EXTRAS = 5
# The first hash sums the fitted rows. The second sums the rows below, and the fitted rows again
# under other numbers, as near the hull many cells have the same rows below.
_APART = 1 << 32


class Sector(Record):
    state: State
    screen: Screen
    ridges: RidgeSet
    log: Log
    plane_keys: IntTable  # Beside the log: equal for cells on one hyperplane, zero if untied.
    number: int
    directions: FloatTable  # One for each sector, in the responses alone.
    term: FloatTable  # A row to work in.
    level: float  # The whole part of tau's weight if ridges can be counted, or else -1.
    stack: IntTable
    height: int
    on_top: int  # Whether the state stands on the top of the stack.
    inbox: IntTable
    read: int
    outbox: IntTable
    posted: int


@step
def _owner(sector: Sector) -> int:
    """The sector nearest to a point in the cell. Sums on the grid make it the same by any path."""
    state = sector.state
    table, basis, point = state.table, state.basis, state.plane
    if len(sector.directions) == 1:
        return 0
    # Minus twice the gradient, with each fitted row counted half below.
    set_multiple(point, 1, 2.0, state.below, 0)
    for slot in range(basis.free):
        row = basis.slots[slot]
        set_multiple(sector.term, 0, table.scaled_weight[row], table.image, row)
        set_on_grid(sector.term, 0, GRID, sector.term, 0)
        add_multiple(point, 1, 1.0, sector.term, 0)
    add_multiple(point, 1, -2 * state.tau, state.artificial, table.width + TOTAL)
    best = 0
    nearest = math.inf
    for number in range(len(sector.directions)):
        product = dot(sector.directions, number, point, 1)
        best += (number - best) * (product < nearest)
        nearest = product if product < nearest else nearest
    return best


@inline
def _ridge_name(sector: Sector, index: int, slot: int, side: int) -> tuple[int, int]:
    stack = sector.stack
    size = sector.state.basis.free
    row = stack[index, slot]
    second = stack[index, size + SECOND_HASH] - scramble(row + _APART)
    first = stack[index, size + FIRST_HASH] - scramble(row)
    return first | 1, second + (scramble(row) if side == BELOW else 0)


@step
def _log_cell(sector: Sector, axis: int, tied: bool) -> None:
    """Record the cell, with the weight below and on its hyperplane, and that hyperplane's key."""
    state, log = sector.state, sector.log
    table, basis = state.table, state.basis
    place = record(state, log, axis)
    below = state.below_weight
    below_hash = state.below_hash
    on = 0.0
    on_hash = 0
    sector.plane_keys[place, 0] = 0
    for slot in range(basis.free):
        on += table.weight[basis.slots[slot]]
    for position in range(place_near_rows(state, sector.screen, axis) if tied else 0):
        if state.residual[position] == 0:
            row = sector.screen.rows[position]
            on_hash += scramble(row)
            below_hash += scramble(row + _APART)
            if state.side[row] != BASIC:
                on += table.weight[row]
                sector.plane_keys[place, 0] = 1
            if state.side[row] == BELOW:
                below -= table.weight[row]
                below_hash -= scramble(row)
    sector.plane_keys[place, 0] *= on_hash | 1
    sector.plane_keys[place, 1] = below_hash
    log.extra[place, 0] = below
    log.extra[place, 1] = on


@step
def _arrive(sector: Sector, axis: int, tied: bool) -> None:
    """Log the cell on which the state stands, and stack it with its open ridges."""
    state, stack = sector.state, sector.stack
    top = sector.height
    size = state.basis.free
    first = 0
    second = state.below_hash
    _log_cell(sector, axis, tied)
    for slot in range(size):
        stack[top, slot] = state.basis.slots[slot]
        first += scramble(stack[top, slot])
        second += scramble(stack[top, slot] + _APART)
    stack[top, size + AXIS] = axis
    stack[top, size + FIRST_HASH] = first
    stack[top, size + SECOND_HASH] = second
    if sector.level >= 0:
        above, below = attainable_by_counting(state, sector.level)
    else:
        above = below = 0
        for slot in range(size):
            first, second = _ridge_name(sector, top, slot, ABOVE)
            above |= int(holds(sector.ridges, first, second)) << slot
            first, second = _ridge_name(sector, top, slot, BELOW)
            below |= int(holds(sector.ridges, first, second)) << slot
        above, below = attainable_by_simplex(state, above, below)
    stack[top, size + OPEN_ABOVE] = above
    stack[top, size + OPEN_BELOW] = below
    for trial in range(2 * size):
        slot = trial >> 1
        column = size + (OPEN_BELOW if trial & 1 else OPEN_ABOVE)
        if stack[top, column] >> slot & 1:
            first, second = _ridge_name(sector, top, slot, BELOW if trial & 1 else ABOVE)
            if not toggle(sector.ridges, first, second):
                stack[top, column] -= 1 << slot
    sector.height = top + 1
    sector.on_top = 1


@step
def _post(sector: Sector, owner: int, axis: int, first: int, second: int) -> None:
    basis = sector.state.basis
    outbox = sector.outbox
    place = sector.posted
    for slot in range(basis.free):
        outbox[place, slot] = basis.slots[slot]
    outbox[place, basis.free + AXIS] = axis
    outbox[place, basis.free + OWNER] = owner
    outbox[place, basis.free + FIRST_HASH] = first
    outbox[place, basis.free + SECOND_HASH] = second
    sector.posted += 1


@step
def _read_post(sector: Sector) -> None:
    inbox = sector.inbox
    place = sector.read
    size = sector.state.basis.free
    sector.read += 1
    axis = inbox[place, size + AXIS]
    first = inbox[place, size + FIRST_HASH]
    second = inbox[place, size + SECOND_HASH]
    if not holds(sector.ridges, first, second):
        stand_on(sector.state, sector.screen, inbox, place)
        owner = _owner(sector)
        if owner == sector.number:
            _arrive(sector, axis, True)
        else:  # Only the walk's first cell is posted without its owner being known.
            _post(sector, owner, axis, first, second)


@step
def _cross(sector: Sector, slot: int, side: int) -> None:
    """Cross a ridge of the cell on top of the stack, unless its far side is known by now."""
    state = sector.state
    top = sector.height - 1
    first, second = _ridge_name(sector, top, slot, side)
    if not holds(sector.ridges, first, second):
        return
    if not sector.on_top:
        stand_on(state, sector.screen, sector.stack, top)
        sector.on_top = 1
    basis = state.basis
    entering, axis, tied = look_across(
        state, sector.screen, sector.stack[top, basis.free + AXIS], slot, side
    )
    leaving = basis.slots[slot]
    former = state.side[entering]
    set_side(state, leaving, side)
    set_side(state, entering, BASIC)
    basis.slots[slot] = entering
    owner = _owner(sector)
    if owner == sector.number:
        take_basis(state, axis)
        follow(state, sector.screen)
        _arrive(sector, axis, tied)
    else:
        _post(sector, owner, axis, first, second)
        set_side(state, leaving, BASIC)
        set_side(state, entering, former)
        basis.slots[slot] = leaving


@kernel
def explore(sector: Sector, work: int) -> None:
    """Walk until nothing is left to do, a buffer is full, or about `work` is done."""
    state, stack = sector.state, sector.stack
    size = state.basis.free
    until = state.work + work
    while (
        state.work < until
        and sector.log.count < len(sector.log.error)
        and sector.height < len(stack)
        and sector.posted < len(sector.outbox)
        and SPARSENESS * sector.ridges.count < len(sector.ridges.names)
    ):
        top = sector.height - 1
        if top < 0:
            if sector.read == len(sector.inbox):
                return
            _read_post(sector)
            continue
        column = size + (OPEN_ABOVE if stack[top, size + OPEN_ABOVE] else OPEN_BELOW)
        if not stack[top, column]:
            sector.height = top
            sector.on_top = 0
            continue
        slot = trailing_zeros(stack[top, column])
        stack[top, column] -= 1 << slot
        _cross(sector, slot, ABOVE if column == size + OPEN_ABOVE else BELOW)
