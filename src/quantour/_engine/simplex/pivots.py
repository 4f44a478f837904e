"""The dual simplex method, on any set of candidate rows.

The hyperplane is `sign * columns[slot]` for a pinned slot, and the rows that are no candidates
keep their sides. Any basis is a valid start, as each row simply takes the side of its residual.
The basis is optimal once no dual is in excess, and that test is exact. So floats are free to
choose long steps, which pass many rows at once. Should those stall, exact short steps take
over, under a perturbation that cannot cycle.
"""

import math

from ..exact.signs import coordinate, excess, tied_side
from ..exact.state import ABOVE, BASIC, BELOW, GRADIENT, State, scramble, set_side
from ..jit.compiling import inline, kernel, step
from ..jit.lanes import bits_at_most, dots, gather, store, where_above
from ..jit.records import Indices, Ints
from ..jit.row_arithmetic import add_multiple, dot, trailing_zeros
from .basis import invert
from .line_search import Turn, first_among_tied, first_rows_met, four_rows

OPTIMAL, INFEASIBLE, PAUSED = 0, 1, 2
NO_SLOT = NO_ROW = -1
NO_LIMIT = 1 << 62
SHORT_STEPS = 1 << 40  # Set `state.pivots` to this to take short steps from the start.


@inline
def _tie_cost(state: State, row: int) -> float:
    return float(state.tie_cost[row]) if len(state.tie_cost) else scramble(row) * 2.0**-63


@inline
def _tie_residual(state: State, row: int) -> float:
    return _tie_cost(state, row) - dot(state.table.image, row, state.plane, 1)


@inline
def _measure_heights(
    state: State, rows: Indices, first: int, end: int, slot: int, sign: int
) -> int:
    """Estimate up to 32 residuals, and return bits for the rows that may be on the wrong side."""
    basis = state.basis
    doubtful = 0
    for start in range(first, end, 4):
        four = four_rows(rows, start, end)
        side = gather(state.side, four)
        height = dots(state.table.image, four, basis.columns, slot) * sign
        store(state.residual, start, where_above(side * side, 0.0, height, 0.0))
        clearance = where_above(side * side, 0.0, height * side, math.nan)  # Not the basis.
        doubtful |= bits_at_most(clearance, basis.error[slot]) << (start - first)
    return doubtful & ((1 << (end - first)) - 1)


@step
def place(state: State, rows: Indices, count: int, slot: int, sign: int, short: bool) -> None:
    """Put each candidate on the side of its residual."""
    basis = state.basis
    costs_are_fitted = False
    for first in range(0, count, 32):
        doubtful = _measure_heights(state, rows, first, min(first + 32, count), slot, sign)
        while doubtful:
            position = first + trailing_zeros(doubtful)
            doubtful &= doubtful - 1
            row = rows[position]
            value = state.residual[position]
            if sign and abs(value) <= basis.error[slot]:
                value = state.residual[position] = sign * coordinate(state, row, slot)
            side = ABOVE if value > 0 else BELOW
            if value == 0 and short:
                side = tied_side(state, row)
            elif value == 0:
                if not costs_are_fitted:
                    _fit_tie_costs(state)
                    costs_are_fitted = True
                side = ABOVE if _tie_residual(state, row) > 0 else BELOW
            set_side(state, row, side)
    state.work += count


@step
def _fit_tie_costs(state: State) -> None:
    """Put in `state.plane[1]` the linear function that matches the basis rows' tie costs."""
    basis = state.basis
    for column in range(state.table.width):
        state.plane[1, column] = 0.0
    for slot in range(basis.free):
        if basis.slots[slot] < state.table.count:
            add_multiple(state.plane, 1, _tie_cost(state, basis.slots[slot]), basis.columns, slot)


@step
def _choose_leaving(state: State, rows: Indices, count: int) -> tuple[int, float]:
    """The slot whose dual is furthest out, and its excess; `NO_SLOT` if the basis is optimal."""
    basis = state.basis
    only = NO_ROW
    if count == basis.free + 1:  # With one row outside the basis, this is the ratio test.
        for position in range(count):
            if state.side[rows[position]] != BASIC:
                only = rows[position]
    leaving = NO_SLOT
    leaving_excess = 0.0
    best_score = -1.0
    for slot in range(basis.free):
        amount = excess(state, slot)
        if amount:
            rate = basis.length[slot]
            if only != NO_ROW:
                rate = abs(dot(state.table.image, only, basis.columns, slot)) + basis.error[slot]
            score = abs(amount) / rate if basis.slots[slot] < state.table.count else math.inf
            if score > best_score:
                leaving = slot
                leaving_excess = amount
                best_score = score
    return leaving, leaving_excess


@step
def _weighted_select(state: State, count: int, need: float) -> int:
    """The pick at which the gains, summed in the order of the keys, reach `need`; or the last."""
    keys, gains, picks = state.keys, state.gains, state.picks
    low, high = 0, count - 1
    while low < high:
        pivot = keys[low + (scramble(high) >> 1 & 0x7FFFFFFF) % (high - low)]
        left, right = low - 1, high + 1
        while True:  # Hoare's partition.
            left += 1
            right -= 1
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left >= right:
                break
            keys[left], keys[right] = keys[right], keys[left]
            gains[left], gains[right] = gains[right], gains[left]
            picks[left], picks[right] = picks[right], picks[left]
        gained = 0.0
        for position in range(low, right + 1):
            gained += gains[position]
        if gained >= need:
            high = right
        else:
            low = right + 1
            need -= gained
    return int(picks[low])


@step
def _long_step(state: State, rows: Indices, count: int, slot: int, amount: float) -> int:
    """The row at which the loss stops falling when a slot is released, or `NO_ROW`."""
    table, basis = state.table, state.basis
    sign = 1 if amount > 0 else -1
    for careful in range(2):  # Rows that barely move matter only if no other row does.
        found = 0
        for position in range(count):
            row = rows[position]
            side = state.side[row]
            speed = side * sign * dot(table.image, row, basis.columns, slot)
            if careful and side != BASIC:
                speed = side * sign * coordinate(state, row, slot)
            if speed > (0.0 if careful else basis.error[slot]):
                height = abs(state.residual[position])
                if height:
                    state.keys[found] = height / speed
                else:  # Rows on the hyperplane come first, in the order that tie costs give.
                    state.keys[found] = -speed / abs(_tie_residual(state, row))
                state.gains[found] = table.scaled_weight[row] * speed
                state.picks[found] = row
                found += 1
        if found:
            return _weighted_select(state, found, abs(amount))
    return NO_ROW


@step
def exchange(state: State, slot: int, entering: int, side: int) -> None:
    """Give a slot to a row, and send the row that held it to a side."""
    leaving = state.basis.slots[slot]
    if leaving < state.table.count:
        set_side(state, leaving, side)
    set_side(state, entering, BASIC)
    state.basis.slots[slot] = entering
    invert(state)


@step
def optimise(state: State, rows: Indices, count: int, slot: int, sign: int, until: int) -> int:
    """Pivot until optimal, or until `state.work` reaches `until`; with 0, only place the rows.

    The candidates `rows[:count]` include the rows in the basis. Set `state.pivots` to zero
    before a new problem. With `sign` zero, only the tie costs are minimised.
    """
    pivots_before = state.pivots
    while True:
        short = state.pivots > 100 + 40 * state.basis.free
        place(state, rows, count, slot, sign, short)
        leaving, amount = _choose_leaving(state, rows, count)
        if leaving == NO_SLOT:
            return OPTIMAL
        if until == 0 or (state.work >= until and state.pivots > pivots_before):
            return PAUSED
        side = BELOW if amount > 0 else ABOVE
        if short:
            turn = Turn(slot, sign, leaving, side)
            met = first_rows_met(state, rows, count, turn)
            entering = first_among_tied(state, met, turn) if met else NO_ROW
        else:
            entering = _long_step(state, rows, count, leaving, amount)
        if entering == NO_ROW:
            return INFEASIBLE
        exchange(state, leaving, entering, side)
        state.pivots += 1


@step
def pass_row(state: State, row: int) -> bool:
    """Send the only row on the hyperplane, beside the basis, to its other side; or into the basis.

    That solves a sweep's usual step, in which the duals move along a line until one of them meets
    its bound. If floats leave any doubt of which, this returns False and changes nothing.
    """
    table, basis = state.table, state.basis
    side = state.side[row]
    # Shares of the way. The first bound is met between two of them, and no other before the third.
    earliest, latest, next_earliest = math.inf, math.inf, 1.0
    leaving, leaving_side = NO_SLOT, ABOVE
    for slot in range(basis.free):
        error = 2 * basis.error[slot]
        dual = dot(state.artificial, table.width + GRADIENT, basis.columns, slot)
        move = -side * table.scaled_weight[row] * dot(table.image, row, basis.columns, slot)
        room = table.scaled_weight[basis.slots[slot]] - dual if move > 0 else dual
        if basis.log_shrink[slot] or not (room > error and abs(move) > error):
            return False
        least = (room - error) / (abs(move) + error)
        next_earliest = min(next_earliest, max(least, earliest))
        if least < earliest:
            earliest, latest = least, (room + error) / (abs(move) - error)
            leaving, leaving_side = slot, BELOW if move > 0 else ABOVE
    if earliest > 1:
        set_side(state, row, -side)
    elif latest < next_earliest:
        exchange(state, leaving, row, leaving_side)
    else:
        return False
    return True


@kernel
def replace_basis(state: State, rows: Ints) -> None:
    """Give the free slots to other rows. `run_simplex` takes them in."""
    slots = state.basis.slots
    for slot in range(len(rows)):
        if slots[slot] < state.table.count:
            set_side(state, slots[slot], ABOVE)
    for slot in range(len(rows)):
        slots[slot] = rows[slot]
        set_side(state, rows[slot], BASIC)


@kernel
def run_simplex(state: State, rows: Indices, slot: int, sign: int, work: int) -> int:
    """Take in `basis.slots`, whose rows must be marked basic, and do about `work` of pivoting."""
    invert(state)
    return optimise(state, rows, len(rows), slot, sign, state.work + work if work else 0)
