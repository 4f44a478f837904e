"""Two responses: turn the normal once round the circle, and record each facet of K.

At a corner of K the basis holds one row for each regressor, with both response axes pinned. The
normal turns until the hyperplane meets a row, which makes a facet. The corner at its far end
solves a small problem on the rows that lie on it, so ties need no special case. The normal is
followed one quarter of the circle at a time; a quarter can start afresh, on a thread of its own.
"""

import math
import threading
from fractions import Fraction

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.modular import exact_value
from ..exact.signs import coordinate, sharper_error
from ..exact.state import GRADIENT, State
from ..jit.compiling import kernel, step
from ..jit.memory import with_spare
from ..jit.row_arithmetic import dot
from ..jit.threads import Progress, thread_map
from ..simplex.line_search import Turn
from ..simplex.pivots import NO_LIMIT, optimise, pass_row
from ..simplex.screen import Screen, first_near_rows_met, follow, new_screen
from ..simplex.solving import SLICE, optimise_among, solve
from .facets import Facets, Log, join, new_log, record, written
from .parking import Parking, new_parking, optimise_with_parked, park_unmoved


@step
def _gather_tied(state: State, met: int) -> int:
    """Put in `state.tied` every row on the hyperplane just reached, and return their number."""
    basis = state.basis
    for slot in range(basis.free):
        state.tied[slot] = basis.slots[slot]
    for position in range(met + state.unmoved):
        state.tied[basis.free + position] = state.met[position]
    return basis.free + met + state.unmoved


@step
def _record_corner(state: State, log: Log, place: int) -> None:
    """Write the corner of K: the gradient's coordinates on the two pinned rows."""
    table, basis = state.table, state.basis
    first = table.regressors
    gradient = state.gradient_row
    tolerance = 2.0**24 * state.noise
    log.extra[place, 0] = log.extra[place, 1] = 0.0
    for slot in range(first, first + 2):
        value = dot(state.artificial, table.width + GRADIENT, basis.columns, slot)
        if basis.error[slot] > tolerance and sharper_error(state, gradient, slot) > tolerance:
            sign, size = exact_value(state, gradient, slot, -1, 0, math.inf)
            value = sign * math.exp2(size + basis.log_shrink[slot]) if sign else 0.0
        for column in range(2):
            log.extra[place, column] += log.unit * value * basis.matrix[slot, first + column]


@kernel
def _advance(
    state: State, screen: Screen, parking: Parking, log: Log, turn: Turn, work: int
) -> bool:
    """Sweep on through a quarter turn; return whether it is done."""
    basis = state.basis
    until = state.work + work
    while log.count < len(log.error) and state.work < until:
        met = first_near_rows_met(state, screen, turn)
        if met == 0:
            return True
        # Whichever row stands for the first axis, the second entry of the normal has the sign
        # that the turn gives it, unless the normal is still where the quarter began.
        axis = turn.sign * turn.slot
        if turn.toward > turn.slot and coordinate(state, state.met[0], turn.slot):
            axis = turn.toward_sign * turn.toward
        place = record(state, log, axis)
        log.basis[place, basis.free] = state.met[0]
        park_unmoved(state, screen, parking, met)
        follow(state, screen)
        if parking.rank:
            optimise_with_parked(state, screen, parking, _gather_tied(state, met), turn)
        elif met + state.unmoved > 1 or not pass_row(state, state.met[0]):
            state.pivots = 0
            tied = _gather_tied(state, met)
            optimise(state, state.tied, tied, turn.toward, turn.toward_sign, NO_LIMIT)
        _record_corner(state, log, place)
    return False


def _quarter_turn(rows: Rows, quarter: int) -> Turn:
    """From one signed response axis to the next, counter-clockwise. Quarter 0 starts at +y1."""
    first = rows.regressors
    axes = [(first, 1), (first + 1, 1), (first, -1), (first + 1, -1)]
    return Turn(*axes[quarter], *axes[(quarter + 1) % 4])


def _first_axis(rows: Rows) -> list[Fraction] | None:
    """A direction to pin in place of the first response axis, if that is needed.

    Whitening makes the axes of nearly dependent responses nearly parallel, and floats decide
    little in a basis that holds both. This direction's image is at right angles to the second.
    """
    first = rows.regressors
    (along, across), (_, second) = rows.table.whitening[first:, first : first + 2].tolist()
    if abs(across) < 100 * along:
        return None
    scale = list(map(Fraction, rows.table.scale[first:].tolist()))
    return [scale[0], scale[1] * Fraction(-across / second)]


class _Arc:
    """Some quarters of the circle in a row, swept from one start."""

    def __init__(self, rows: Rows, tau: Fraction, quarters: range) -> None:
        self.rows = rows
        self.tau = tau
        self.turns = [_quarter_turn(rows, quarter) for quarter in quarters]  # Those still to do.
        self.parts: list[Facets] = []
        self.running: tuple[State, Screen, Parking, Log] | None = None

    def _start(self) -> tuple[State, Screen, Parking, Log]:
        rows = self.rows
        turn = self.turns[0]
        state = solve(rows, self.tau, _first_axis(rows), axis=turn.sign * turn.slot)
        # Step back to the corner before the axis, in case a facet faces exactly along it.
        tied = np.flatnonzero(state.residual == 0).astype(np.int32)
        optimise_among(state, tied, turn.toward, -turn.toward_sign)
        # New room is not touched, so this gives back the pages that the start used.
        state.residual, state.keys, state.gains = (with_spare(rows.count) for _ in range(3))
        screen = new_screen(rows, leaf=10 * rows.width)
        return state, screen, new_parking(rows), self._new_log()

    def _new_log(self) -> Log:
        return new_log(self.rows, min(len(self.turns) * self.rows.count, 1 << 19))

    def advance(self) -> int:
        if self.running is None:
            self.running = self._start()
            return 0
        state, screen, parking, log = self.running
        before = log.count
        if _advance(state, screen, parking, log, self.turns[0], 4 * SLICE):
            del self.turns[0]
        if not self.turns or log.count == len(log.error):
            self.parts.append(written(log))
            self.running = (state, screen, parking, self._new_log()) if self.turns else None
        return log.count - before


def sweep(rows: Rows, tau: Fraction, threads: int = 1, progress: Progress | None = None) -> Facets:
    """Every hyperplane for two responses, with normals counter-clockwise from the first axis."""
    # The split depends on the rows alone, so that threads change no rounding.
    span = 4 if rows.count < 20_000 else 2 if rows.count < 300_000 else 1
    arcs = [_Arc(rows, tau, range(first, first + span)) for first in range(0, 4, span)]
    is_stopped = threading.Event()

    def finish(arc: _Arc) -> None:
        while arc.turns and not is_stopped.is_set():
            found = arc.advance()
            if progress:
                progress(found)

    with thread_map(min(threads, len(arcs))) as run_all:
        try:
            run_all(finish, arcs)
        finally:  # After Ctrl-C, the other threads must not go on.
            is_stopped.set()
        parts = [part for arc in arcs for part in arc.parts]
        for arc in arcs:
            arc.parts.clear()
        return join(parts, run_all)
