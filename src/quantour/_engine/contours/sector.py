"""A walk over the cells that one sector of K owns.

Arriving at a cell toggles its ridges in a set, so the set holds just the ridges with one known
side, and crossing one of those always finds a new cell. A cell of another sector is posted to
it, with the ridge that was crossed; the owner knows the cell already if it holds that ridge.

All the ridges of a cell are crossed from where it stands. Over half of the cells so found have no
open ridge left by their turn, and so their bases are never inverted.
"""

import math

from ..exact.kernel_rows import GRID
from ..exact.state import ABOVE, BASIC, BELOW, TOTAL, State, mark_side, scramble, set_side
from ..jit.compiling import inline, kernel, step
from ..jit.records import FloatTable, IntTable, Record
from ..jit.row_arithmetic import add_multiple, dot, set_multiple, set_on_grid, trailing_zeros
from ..simplex.basis import invert
from ..simplex.screen import Screen
from .crossing import list_tied_rows, look_across, stand_on
from .facets import Log, record
from .ridges import (
    SPARSENESS,
    RidgeSet,
    attainable_by_counting,
    attainable_by_simplex,
    expect,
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
    current: int  # The place on the stack of the cell whose ridges are being crossed, or -1.
    is_standing: int  # Whether the state stands on that cell.
    first_next: int  # Cells from this place on are next to the one on which the state last stood.
    lead: float  # By how much that cell's sector was nearer than any other.
    found: int  # Cells arrived at.
    inbox: IntTable
    read: int
    outbox: IntTable
    posted: int


@step
def _owner(sector: Sector) -> tuple[int, float]:
    """The sector nearest to a point in the cell, and its lead over the next.

    Sums on the grid make the point the same by any path.
    """
    state = sector.state
    table, basis, point = state.table, state.basis, state.plane
    if len(sector.directions) == 1:
        return 0, math.inf
    # Minus twice the gradient, with each fitted row counted half below.
    set_multiple(point, 1, 2.0, state.below, 0)
    for slot in range(basis.free):
        row = basis.slots[slot]
        set_multiple(sector.term, 0, table.scaled_weight[row], table.image, row)
        set_on_grid(sector.term, 0, GRID, sector.term, 0)
        add_multiple(point, 1, 1.0, sector.term, 0)
    add_multiple(point, 1, -2 * state.tau, state.artificial, table.width + TOTAL)
    best = 0
    nearest = second = math.inf
    for number in range(len(sector.directions)):
        product = dot(sector.directions, number, point, 1)
        best += (number - best) * (product < nearest)
        second = min(second, max(product, nearest))
        nearest = min(nearest, product)
    return best, second - nearest


@step
def _stand(sector: Sector, cells: IntTable, index: int, is_next: bool) -> int:
    """Stand on a cell, and return its owner."""
    stand_on(sector.state, sector.screen, cells, index, is_next)
    sector.first_next = sector.height
    owner, sector.lead = _owner(sector)
    return owner


@inline
def _ridge_name(sector: Sector, index: int, slot: int, side: int) -> tuple[int, int]:
    stack = sector.stack
    size = sector.state.basis.free
    row = stack[index, slot]
    second = stack[index, size + SECOND_HASH] - scramble(row + _APART)
    first = stack[index, size + FIRST_HASH] - scramble(row)
    return first | 1, second + (scramble(row) if side == BELOW else 0)


@step
def _log_cell(sector: Sector, axis: int, count: int) -> None:
    """Record the cell, with the weight below and on its hyperplane, and that hyperplane's key.

    The first `count` of `state.met` include every row on it that is not in the basis.
    """
    state, log = sector.state, sector.log
    table, basis = state.table, state.basis
    place = record(state, log, axis)
    below, below_hash = state.below_weight, state.below_hash
    on, on_hash = 0.0, 0
    is_tied = False
    for position in range(count):
        row = state.met[position]
        if state.side[row] != BASIC:
            is_tied = True
            on += table.weight[row]
            on_hash += scramble(row)
            below_hash += scramble(row + _APART)
        if state.side[row] == BELOW:
            below -= table.weight[row]
            below_hash -= scramble(row)
    for slot in range(basis.free):
        on += table.weight[basis.slots[slot]]
        if is_tied:
            on_hash += scramble(basis.slots[slot])
            below_hash += scramble(basis.slots[slot] + _APART)
    sector.plane_keys[place, 0] = is_tied * (on_hash | 1)
    sector.plane_keys[place, 1] = below_hash
    log.extra[place, 0] = below
    log.extra[place, 1] = on


@inline
def _toggle_ridges(sector: Sector, index: int, slots: int, side: int) -> int:
    """Toggle a cell's ridges on one side, and return the bits of the slots that are left open."""
    still_open = 0
    while slots:
        slot = trailing_zeros(slots)
        slots &= slots - 1
        first, second = _ridge_name(sector, index, slot, side)
        still_open |= int(toggle(sector.ridges, first, second)) << slot
    return still_open


@step
def _arrive(sector: Sector, axis: int) -> None:
    """Stack the cell that the state's slots and sides give, if it has any open ridge."""
    state, stack = sector.state, sector.stack
    top = sector.height
    size = state.basis.free
    first = 0
    second = state.below_hash
    for slot in range(size):
        stack[top, slot] = state.basis.slots[slot]
        first += scramble(stack[top, slot])
        second += scramble(stack[top, slot] + _APART)
    stack[top, size + AXIS] = axis
    stack[top, size + FIRST_HASH] = first
    stack[top, size + SECOND_HASH] = second
    if sector.level >= 0:
        above, below = attainable_by_counting(state, sector.level)
        for slot in range(size):
            first, second = _ridge_name(sector, top, slot, ABOVE)
            expect(sector.ridges, first, second)
            first, second = _ridge_name(sector, top, slot, BELOW)
            expect(sector.ridges, first, second)
    else:
        above = below = 0
        for slot in range(size):
            first, second = _ridge_name(sector, top, slot, ABOVE)
            above |= int(holds(sector.ridges, first, second)) << slot
            first, second = _ridge_name(sector, top, slot, BELOW)
            below |= int(holds(sector.ridges, first, second)) << slot
        above, below = attainable_by_simplex(state, above, below)
    above = stack[top, size + OPEN_ABOVE] = _toggle_ridges(sector, top, above, ABOVE)
    below = stack[top, size + OPEN_BELOW] = _toggle_ridges(sector, top, below, BELOW)
    sector.height += above | below != 0
    sector.found += 1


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
        owner = _stand(sector, inbox, place, False)
        if owner == sector.number:
            _log_cell(sector, axis, list_tied_rows(sector.state, sector.screen, axis))
            _arrive(sector, axis)
        else:  # Only the walk's first cell is posted without its owner being known.
            _post(sector, owner, axis, first, second)


@inline
def _swap(state: State, slot: int, entering: int, side: int, needs_gradient: bool) -> None:
    """Give a slot to a row, and send the row that held it to a side. The inverse stays as it is."""
    leaving = state.basis.slots[slot]
    state.basis.slots[slot] = entering
    if needs_gradient:
        set_side(state, leaving, side)
        set_side(state, entering, BASIC)
    else:
        mark_side(state, leaving, side)
        mark_side(state, entering, BASIC)


@step
def _cross(sector: Sector, slot: int, side: int) -> None:
    """Cross a ridge of the current cell and come back, unless its far side is known by now."""
    state, current = sector.state, sector.current
    first, second = _ridge_name(sector, current, slot, side)
    if not holds(sector.ridges, first, second):
        return
    if not sector.is_standing:
        _stand(sector, sector.stack, current, current >= sector.first_next)
        sector.is_standing = 1
    basis = state.basis
    entering, axis, on_plane = look_across(
        state, sector.screen, sector.stack[current, basis.free + AXIS], slot, side
    )
    leaving, former = basis.slots[slot], state.side[entering]
    # The two rows move the cell's point by at most their weights, and a lead by twice that.
    weight = state.table.scaled_weight
    reach = 2.01 * (weight[leaving] + weight[entering]) + 1e-14
    needs_gradient = sector.level < 0 or sector.lead < reach
    _swap(state, slot, entering, side, needs_gradient)
    owner = _owner(sector)[0] if sector.lead < reach else sector.number
    if owner == sector.number:
        if on_plane:  # Otherwise the hyperplane is the current cell's, which is in the log.
            _log_cell(sector, axis, on_plane)
            # The support came from the gradient, which may lack a row that has gone below.
            missed = (side == BELOW) * (not needs_gradient) * sector.log.unit * weight[leaving]
            height = dot(state.table.image, leaving, state.plane, 0)
            sector.log.support[sector.log.count - 1] -= missed * height
        _arrive(sector, axis)
    else:
        _post(sector, owner, axis, first, second)
    _swap(state, slot, leaving, former, needs_gradient)
    if sector.level < 0:  # Finding the ridges took other bases.
        invert(state)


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
        current = sector.current
        if current >= 0 and stack[current, size + OPEN_ABOVE] | stack[current, size + OPEN_BELOW]:
            column = size + (OPEN_ABOVE if stack[current, size + OPEN_ABOVE] else OPEN_BELOW)
            slot = trailing_zeros(stack[current, column])
            stack[current, column] -= 1 << slot
            _cross(sector, slot, ABOVE if column == size + OPEN_ABOVE else BELOW)
        elif sector.height:
            # Go on to the top of the stack. A finished cell leaves once it is that.
            sector.height -= current == sector.height - 1
            sector.current = sector.height - 1
            sector.is_standing = 0
        elif sector.read < len(sector.inbox):
            _read_post(sector)
        else:
            return
