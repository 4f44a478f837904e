"""Two responses: turn the normal once round the circle, and record each facet of K.

At a corner of K the basis holds one row for each regressor, with both response axes pinned. The
normal turns until the hyperplane meets a row, which makes a facet. The corner at its far end
solves a small problem on the rows that lie on it, so ties need no special case. Each quarter of
the circle starts afresh, and can have its own thread.
"""

import math
from fractions import Fraction

import numpy as np

from .compiling import kernel, step
from .facets import Facets, Log, drain, join, new_log, record
from .memory import paged
from .modular import exact_value
from .rows import Rows
from .screen import Screen, first_near_rows_met, follow, new_screen
from .search import Turn
from .simplex import NO_LIMIT, optimise
from .solving import SLICE, optimise_among, solve
from .state import GAP, State
from .threads import Progress, thread_map
from .vectors import dot


@step
def _gather_tied(state: State, met: int) -> int:
    """Put in `state.tied` every row on the hyperplane just reached, and return their number."""
    basis = state.basis
    for slot in range(basis.free):
        state.tied[slot] = basis.slots[slot]
    for position in range(met + state.still):
        state.tied[basis.free + position] = state.met[position]
    return basis.free + met + state.still


@step
def _record_corner(state: State, log: Log, place: int) -> None:
    table, basis = state.table, state.basis
    first = table.regressors
    log.extra[place, 0] = log.extra[place, 1] = 0.0
    for slot in range(first, first + 2):
        value = dot(state.artificial, table.width + GAP, basis.columns, slot)
        if basis.error[slot] > 2.0**24 * state.noise:
            gap = table.count + table.width + GAP
            sign, size = exact_value(state, gap, slot, -1, 0, math.inf)
            value = sign * math.exp2(size + basis.log_shrink[slot]) if sign else 0.0
        for column in range(2):
            log.extra[place, column] += log.unit * value * table.axes[slot, first + column]


@kernel
def _advance(state: State, screen: Screen, log: Log, slot: int, sign: int, work: int) -> bool:
    """Sweep on through the quarter that starts at a signed axis; return whether it is done."""
    basis, until = state.basis, state.work + work
    if slot == basis.free:
        turn = Turn(slot, sign, slot + 1, sign)
    else:
        turn = Turn(slot, sign, slot - 1, -sign)
    while log.count < len(log.error) and state.work < until:
        met = first_near_rows_met(state, screen, turn)
        if met == 0:
            return True
        place = record(state, log, sign * slot)
        log.basis[place, basis.free] = state.met[0]
        follow(state, screen)
        tied = _gather_tied(state, met)
        state.pivots = 0
        optimise(state, state.tied, tied, turn.toward, turn.toward_sign, NO_LIMIT)
        _record_corner(state, log, place)
    return False


class _Quarter:
    def __init__(self, rows: Rows, tau: Fraction, index: int) -> None:
        self.rows, self.tau = rows, tau
        self.slot, self.sign = rows.regressors + index % 2, 1 if index < 2 else -1
        self.parts: list[Facets] = []
        self.running: tuple[State, Screen, Log] | None = None
        self.done = False

    def _start(self) -> tuple[State, Screen, Log]:
        rows = self.rows
        state = solve(rows, self.tau, axis=self.sign * self.slot)
        # Step back to the corner before the axis, in case a facet faces exactly along it.
        tied = np.flatnonzero(state.residual == 0).astype(np.int32)
        if self.slot == rows.regressors:
            optimise_among(state, tied, self.slot + 1, -self.sign)
        else:
            optimise_among(state, tied, self.slot - 1, self.sign)
        # New room is not touched, so this gives back the pages that the start used.
        state.residual, state.keys, state.gains = (paged(rows.count) for _ in range(3))
        screen = new_screen(rows, leaf=6 * rows.width)
        return state, screen, new_log(rows, min(2 * rows.count, 1 << 16))

    def advance(self) -> int:
        if self.running is None:
            self.running = self._start()
            return 0
        self.done = _advance(*self.running, self.slot, self.sign, 4 * SLICE)
        self.parts.append(drain(self.running[2]))
        if self.done:
            self.running = None
        return len(self.parts[-1].error)


def sweep(rows: Rows, tau: Fraction, threads: int = 1, progress: Progress | None = None) -> Facets:
    """Every hyperplane for two responses, with normals counter-clockwise from the first axis."""
    quarters = [_Quarter(rows, tau, index) for index in range(4)]
    # Opposite quarters hold about as many facets as each other, so they run side by side.
    waiting = [quarters[index] for index in (0, 2, 1, 3)]
    with thread_map(threads) as run_all:
        while waiting:
            found = sum(run_all(_Quarter.advance, waiting[:threads]))
            waiting = [quarter for quarter in waiting if not quarter.done]
            if progress:
                progress(found)
    parts = [part for quarter in quarters for part in quarter.parts]
    for quarter in quarters:
        quarter.parts.clear()
    return join(parts)
