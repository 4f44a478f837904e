"""The moves of the walk: stand on a facet of K, and cross one of its ridges.

On a facet the basis holds the rows that the hyperplane fits, and one response axis, on which
the hyperplane is not zero. A signed `axis` gives that column and the sign. Rows tied on the
hyperplane take sides by `signs.tied_side`, which splits a tied facet into cells that fit
together, each with a basis of its own.
"""

from ..exact.signs import coordinate
from ..exact.state import ABOVE, BASIC, State, set_side
from ..jit.compiling import inline, step
from ..jit.records import IntTable
from ..jit.row_arithmetic import dot
from ..simplex.basis import invert
from ..simplex.line_search import Turn, first_among_tied, first_rows_met, locate, locate_at_row
from ..simplex.pivots import place
from ..simplex.screen import Screen, first_near_rows_met, follow, room


@inline
def _sign(axis: int) -> int:
    return 1 if axis > 0 else -1


@step
def _place_near_rows(state: State, screen: Screen, axis: int) -> int:
    """Place every row that can have changed side. They are the first so many of the screen's."""
    level = screen.depth
    while level and not room(state, screen, level) > 0:
        level -= 1
    place(state, screen.rows, screen.size[level], state.basis.free, _sign(axis), True)
    return int(screen.size[level])


@step
def stand_on(state: State, screen: Screen, cells: IntTable, index: int, is_next: bool) -> None:
    """Jump to the cell whose rows and axis start a row of `cells`.

    If it `is_next` to this one, no row changes side but the one that leaves the basis.
    """
    basis = state.basis
    for slot in range(basis.free):
        state.tied[slot] = basis.slots[slot]
        if basis.slots[slot] < state.table.count:
            set_side(state, basis.slots[slot], ABOVE)
    for slot in range(basis.free):
        basis.slots[slot] = cells[index, slot]
        set_side(state, basis.slots[slot], BASIC)
    axis = cells[index, basis.free]
    basis.slots[basis.free] = state.table.count + abs(axis)
    invert(state)
    locate(state, Turn(basis.free, _sign(axis), basis.free, 1), 1.0, 0.0)
    if is_next:
        place(state, state.tied, basis.free, basis.free, _sign(axis), True)
    else:
        _place_near_rows(state, screen, axis)
    follow(state, screen)


@step
def list_tied_rows(state: State, screen: Screen, axis: int) -> int:
    """Put in `state.met` the rows on the cell where the state stands, and return their number."""
    count = 0
    for position in range(_place_near_rows(state, screen, axis)):
        if state.residual[position] == 0:
            state.met[count] = screen.rows[position]
            count += 1
    return count


@step
def _choose_axis(state: State, turn: Turn, entering: int) -> int:
    """The response axis on which `state.plane` is largest, with its sign."""
    table, basis = state.table, state.basis
    axis = 0
    largest = 0.0
    for column in range(table.regressors, table.width):
        value = dot(table.axes, column, state.plane, 0)
        if abs(value) > largest:
            axis = column if value > 0 else -column
            largest = abs(value)
    if largest > 2 * (state.plane_error + state.noise):
        return axis
    # Floats leave the sign open, so the entering row takes its slot for a moment.
    displaced = basis.slots[turn.toward]
    basis.slots[turn.toward] = entering
    invert(state)
    largest = 0.0
    for column in range(table.regressors, table.width):
        value = turn.sign * coordinate(state, table.count + column, turn.slot)
        if abs(value) > largest:
            axis = column if value > 0 else -column
            largest = abs(value)
    basis.slots[turn.toward] = displaced
    invert(state)
    return axis


@step
def look_across(
    state: State, screen: Screen, axis: int, slot: int, side: int
) -> tuple[int, int, int]:
    """Release a slot's row to a side, in thought, and turn until the hyperplane meets a row.

    Returns that row, the new cell's axis, and how many rows on its hyperplane `state.met` lists:
    all that are not in the basis, or none if the hyperplane has not moved.
    """
    last = state.basis.free
    turn = Turn(last, _sign(axis), slot, side)
    met = first_near_rows_met(state, screen, turn)
    if met == 0:  # The turn goes on past the hyperplane that is parallel to the axis.
        turn = Turn(slot, side, last, -_sign(axis))
        met = first_rows_met(state, screen.rows, state.table.count, turn)
        locate_at_row(state, turn, state.met[0])
    entering = first_among_tied(state, met, turn) if met > 1 else state.met[0]
    on_plane = met + state.unmoved if coordinate(state, entering, last) else 0
    return entering, _choose_axis(state, turn, entering), on_plane
