"""Drive the simplex from Python: warm starts, working sets, and pauses for Ctrl-C."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.floats import Exact
from ..exact.state import BASIC, State, new_state
from .interior import guess_basis
from .pivots import INFEASIBLE, OPTIMAL, PAUSED, replace_basis, run_simplex

SLICE = 5_000_000  # Work between two returns to Python: some tens of milliseconds.
_LARGE = 4000  # From this many rows on, a working set pays.
# An interior point pays from this many free slots on, once the rows times their square reach this.
_WIDE = 16
_MANY_PRODUCTS = 1_500_000


def solve(
    rows: Rows,
    tau: Fraction,
    direction: Exact | None = None,
    axis: int = 0,
    start: Sequence[int] | None = None,
) -> State:
    """The optimal state for a direction u, or else for the normal along a signed response axis.

    Given both, the direction stands in for the first response axis.

    `start` gives rows for the free slots; with the pinned ones they must be independent.
    """
    state, status = _solve(rows, tau, direction, axis, start)
    if status == INFEASIBLE:
        raise ArithmeticError("The rows do not span their space.")
    return state


def _solve(
    rows: Rows,
    tau: Fraction,
    direction: Exact | None,
    axis: int,
    start: Sequence[int] | None,
) -> tuple[State, int]:
    state = new_state(rows, tau, direction, as_axis=axis != 0)
    slot = abs(axis) or rows.width - 1
    sign = -1 if axis < 0 else 1
    size = int(12 * math.sqrt(rows.width * rows.count))
    if start is None and rows.count > max(_LARGE, 2 * size):
        coarse, status = _solve(rows.every_eighth, tau, direction, axis, None)
        if status == OPTIMAL:
            start = (8 * coarse.basis.slots[: coarse.basis.free]).tolist()
    else:
        size = rows.count
    everything = np.arange(rows.count, dtype=np.int32)
    if start is None:
        _jump_ahead(state, everything, slot, sign)
        return state, optimise_among(state, everything, slot, sign)
    state.basis.slots[: len(start)] = start
    state.side[list(start)] = BASIC
    # Rows far from a good start stay on their sides; a pass over all of them verifies that.
    while 2 * size < rows.count:
        if run_simplex(state, everything, slot, sign, 0) == OPTIMAL:
            return state, OPTIMAL
        distance = np.abs(state.residual, out=state.keys)
        near = everything[distance <= np.partition(distance[::7], size // 7)[size // 7]]
        _jump_ahead(state, near, slot, sign)
        state.pivots = 0
        run_simplex(state, near, slot, sign, min(4 * SLICE, 20 * rows.width * len(near)))
        size *= 3
    return state, optimise_among(state, everything, slot, sign)


def _jump_ahead(state: State, rows: np.ndarray, slot: int, sign: int) -> None:
    """In a wide table, move to a basis that is optimal among some rows, or nearly so."""
    free = state.basis.free
    if free >= _WIDE and len(rows) * free**2 >= _MANY_PRODUCTS:
        guess = guess_basis(state, rows, slot, sign)
        if guess is not None:
            replace_basis(state, guess)


def optimise_all(state: State, slot: int, sign: int, pivots: int = 0) -> int:
    """Optimise over all rows, which leaves their residuals in `state.residual`."""
    return optimise_among(state, np.arange(state.table.count, dtype=np.int32), slot, sign, pivots)


def optimise_among(state: State, rows: np.ndarray, slot: int, sign: int, pivots: int = 0) -> int:
    """Optimise over some rows, while the others keep their sides."""
    state.pivots = pivots
    status = PAUSED
    while status == PAUSED:
        status = run_simplex(state, rows, slot, sign, SLICE)
    return status
