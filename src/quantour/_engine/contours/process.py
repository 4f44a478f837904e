"""Every level of one direction, by parametric programming in tau.

The state stays at tau = 0, so its gradient is minus the sum of the rows below. At level tau, the
dual of a slot is `tau * total + gradient`, in that slot's coordinates, and the basis is optimal
while each dual lies between zero and its row's weight. So each dual drifts towards one bound. The
first to get there ends the basis: its row leaves, and the hyperplane turns until it meets another.

Duals that arrive together are ordered by the engine's tie rule, which perturbs the gradient along
the axes. The perturbed level rises at every pivot, so no basis can come back, whichever of
several rows met at once is chosen.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.floats import Exact
from ..exact.modular import exact_value
from ..exact.signs import coordinate, estimate, minor_sign, sharper_error
from ..exact.state import ABOVE, BASIC, BELOW, State, set_side
from ..jit.compiling import inline, kernel, step
from ..jit.records import Flags, Floats, FloatTable, IndexTable, Indices, Record
from ..simplex.line_search import Turn
from ..simplex.pivots import NO_ROW, NO_SLOT, exchange
from ..simplex.screen import Screen, first_near_rows_met, follow, new_screen
from ..simplex.solving import SLICE, solve
from .parking import Parking, new_parking, park_unmoved, release

ACCURACY = 1e-9  # A bound on the error of a level; the error itself is far smaller.
_PART = 64


class Path(NamedTuple):
    """One entry for each basis, in the order of the levels at which they are optimal."""

    end: Floats  # The level at which the basis ends,
    lasts: Flags  # and whether that is exactly above the level at which it began.
    is_new: Flags  # Whether its hyperplane differs from the one before.
    basis: IndexTable
    first_scores: FloatTable  # The rank scores of its rows where it begins,
    last_scores: FloatTable  # and where it ends.
    leaving: Indices  # The slot whose row then leaves.
    plane: FloatTable  # In the whitened frame, of length 1,
    error: Floats  # to within this distance.


class _Trail(Record):
    """Room to write a `Path` in, and what one pivot hands to the next."""

    count: int
    end: Floats
    lasts: Flags
    is_new: Flags
    basis: IndexTable
    first_scores: FloatTable
    last_scores: FloatTable
    leaving: Indices
    plane: FloatTable
    error: Floats
    drift: Flags  # By slot, the sign of its dual's rate of change.
    scores: Floats
    entered: int  # The slot that changed last, or `NO_SLOT`,
    entered_from: int  # and the side that its row came from.
    moved: int
    on_plane: Indices  # Rows known to lie on the hyperplane.
    on_plane_count: int
    part: int  # Counts the parts of lists searched, so that no part is used up before the others.


@step
def _aim(state: State, trail: _Trail) -> None:
    """Put below each basic row whose dual rises, so that every dual is heading for zero."""
    for slot in range(state.basis.free):
        rate = coordinate(state, state.total_row, slot)
        trail.drift[slot] = (rate > 0) - (rate < 0)
        if rate > 0:
            set_side(state, state.basis.slots[slot], BELOW)


@step
def _arrives_sooner(state: State, trail: _Trail, slot: int, other: int) -> bool:
    table = state.table
    sign = minor_sign(state, state.gradient_row, state.total_row, slot, other)
    axis = 1
    while sign == 0 and axis < table.width:  # The tie rule.
        sign = minor_sign(state, table.count + axis, state.total_row, slot, other)
        if axis < table.regressors:
            sign = -sign
        axis += 1
    return bool(sign * trail.drift[slot] * trail.drift[other] > 0)


@step
def _first_to_arrive(state: State, trail: _Trail) -> int:
    first = NO_SLOT
    for slot in range(state.basis.free):
        if trail.drift[slot] and (first == NO_SLOT or _arrives_sooner(state, trail, slot, first)):
            first = slot
    return first


@inline
def _dual_error(state: State, slot: int, enough: float) -> float:
    """Bounds the errors of the total's and the gradient's coordinates; sharply, unless `enough`."""
    error = state.basis.error[slot]
    if error < enough:
        return float(error)
    of_total = sharper_error(state, state.total_row, slot)
    return float(min(error, max(of_total, sharper_error(state, state.gradient_row, slot))))


@step
def _arrival(state: State, slot: int) -> float:
    """The level at which a slot's dual reaches its bound: tau = -gradient / total."""
    total, gradient = state.total_row, state.gradient_row
    rate = estimate(state, total, slot)
    if 4 * _dual_error(state, slot, ACCURACY * abs(rate) / 4) < ACCURACY * abs(rate):
        return -estimate(state, gradient, slot) / rate
    sign, size = exact_value(state, gradient, slot, -1, 0, math.inf)
    return math.exp2(size - exact_value(state, total, slot, -1, 0, math.inf)[1]) if sign else 0.0


@step
def _way_left(state: State, slot: int, leaving: int, level: float) -> float:
    """The share of its range that a slot's dual has yet to cross when another arrives."""
    basis = state.basis
    total, gradient = state.total_row, state.gradient_row
    weight = state.table.scaled_weight[basis.slots[slot]]
    rate = estimate(state, total, slot)
    allowed = 1e-5 * weight
    ratio = abs(rate / estimate(state, total, leaving))
    error = _dual_error(state, slot, allowed / 2)
    error += ratio * _dual_error(state, leaving, allowed / (2 * ratio))
    if error < allowed and not basis.log_shrink[slot]:
        return float(min(abs(level * rate + estimate(state, gradient, slot)) / weight, 1.0))
    # The dual at that level is the minor of gradient and total, over the leaving slot's rate.
    sign, size = exact_value(state, gradient, slot, total, leaving, math.inf)
    size += basis.log_shrink[slot] - exact_value(state, total, leaving, -1, 0, math.inf)[1]
    return math.exp2(min(size - math.log2(max(weight, 1e-320)), 0.0)) if sign else 0.0


@step
def _has_lasted(state: State, trail: _Trail, leaving: int) -> bool:
    """Whether the level has risen since the last pivot. This spoils what `_aim` set up."""
    if trail.entered == NO_SLOT:
        return coordinate(state, state.gradient_row, leaving) != 0
    if trail.entered == leaving:
        return True
    # The basis began at the level where the newest row's dual stood at the bound it came from.
    set_side(state, state.basis.slots[trail.entered], trail.entered_from)
    return minor_sign(state, state.gradient_row, state.total_row, trail.entered, leaving) != 0


@step
def _end_basis(state: State, trail: _Trail) -> int:
    """Find the slot that ends the basis, write the basis down, and return that slot."""
    basis = state.basis
    place = trail.count
    last = basis.free
    _aim(state, trail)
    leaving = _first_to_arrive(state, trail)
    level = _arrival(state, leaving)
    for slot in range(basis.free):
        left = 0.0 if slot == leaving else _way_left(state, slot, leaving, level)
        trail.basis[place, slot] = basis.slots[slot]
        trail.first_scores[place, slot] = trail.scores[slot]
        trail.scores[slot] = left if trail.drift[slot] > 0 else 1 - left
        trail.last_scores[place, slot] = trail.scores[slot]
    trail.end[place] = level
    trail.leaving[place] = leaving
    trail.is_new[place] = trail.moved
    trail.lasts[place] = _has_lasted(state, trail, leaving)
    for column in range(state.table.width):
        trail.plane[place, column] = basis.columns[last, column] / basis.length[last]
    trail.error[place] = basis.error[last] / basis.length[last] + 1e-15
    trail.count += 1
    for slot in range(basis.free):
        set_side(state, basis.slots[slot], BASIC)
    return leaving


@step
def _fast_row(state: State, trail: _Trail, rows: Indices, first: int, end: int, turn: Turn) -> int:
    """One of `rows[first:end]`, all on the hyperplane, that the turn surely runs into; or `NO_ROW`.

    The fastest saves pivots, but among many tied rows it is enough to take that of an even part.
    """
    best = NO_ROW
    best_speed = state.basis.error[turn.toward]
    parts = (end - first) // _PART + 1
    for _ in range(parts):
        trail.part += 1
        for position in range(first + trail.part % parts, end, parts):
            row = rows[position]
            speed = -state.side[row] * turn.toward_sign * estimate(state, row, turn.toward)
            if speed > best_speed:
                best = row
                best_speed = speed
            state.work += 1
        if best != NO_ROW:
            break
    return best


@step
def _next_row(state: State, screen: Screen, parking: Parking, trail: _Trail, turn: Turn) -> int:
    """A row that the turn meets first, or `NO_ROW`."""
    basis = state.basis
    trail.moved = 0
    if parking.is_parked[basis.slots[turn.toward]]:  # Another parked row must take its place.
        entering = _fast_row(state, trail, screen.rows, screen.size[0], len(screen.rows), turn)
        if entering != NO_ROW:
            return entering
        release(state, screen, parking)
    entering = _fast_row(state, trail, trail.on_plane, 0, trail.on_plane_count, turn)
    if entering != NO_ROW:
        return entering
    met = first_near_rows_met(state, screen, turn)
    if met == 0:
        return NO_ROW
    park_unmoved(state, screen, parking, met)
    follow(state, screen)
    entering = state.met[0]
    if coordinate(state, entering, turn.slot) != 0:
        trail.moved = 1
        count = met + state.unmoved
        for position in range(count):
            trail.on_plane[position] = state.met[position]
        for slot in range(basis.free):
            if slot != turn.toward:
                trail.on_plane[count] = basis.slots[slot]
                count += 1
        trail.on_plane_count = count
    return int(entering)


@kernel
def _advance(state: State, screen: Screen, parking: Parking, trail: _Trail, work: int) -> bool:
    """Pivot on until the trail is full or the work is spent; return whether tau has reached 1."""
    until = state.work + work
    while trail.count < len(trail.end) and state.work < until:
        leaving = _end_basis(state, trail)
        side = BELOW if trail.drift[leaving] > 0 else ABOVE
        turn = Turn(state.basis.free, 1, leaving, side)
        entering = _next_row(state, screen, parking, trail, turn)
        if entering == NO_ROW:
            return True
        trail.entered = leaving
        trail.entered_from = state.side[entering]
        trail.scores[leaving] = 1.0 if state.side[entering] == ABOVE else 0.0
        exchange(state, leaving, entering, side)
    return False


def _new_trail(state: State, rows: Rows) -> _Trail:
    free = rows.width - 1
    room = min(2 * rows.count, 1 << 15)
    on_plane = np.flatnonzero(state.residual == 0)
    return _Trail(
        end=np.empty(room),
        lasts=np.empty(room, np.int8),
        is_new=np.empty(room, np.int8),
        basis=np.empty((room, free), np.int32),
        first_scores=np.empty((room, free)),
        last_scores=np.empty((room, free)),
        leaving=np.empty(room, np.int32),
        plane=np.empty((room, rows.width)),
        error=np.empty(room),
        drift=np.empty(free, np.int8),
        scores=np.ones(free),
        entered=NO_SLOT,
        moved=1,
        on_plane=np.resize(on_plane.astype(np.int32), rows.count),
        on_plane_count=len(on_plane),
    )


def trace(rows: Rows, direction: Exact) -> Path:
    """Follow the optimal basis from tau = 0 to tau = 1."""
    state = solve(rows, Fraction(0), direction)
    trail = _new_trail(state, rows)
    screen = new_screen(rows, leaf=24 + 4 * rows.width)
    parking = new_parking(rows)
    parts = []
    done = False
    while not done:
        trail.count = 0
        done = _advance(state, screen, parking, trail, 4 * SLICE)
        parts.append([getattr(trail, name)[: trail.count].copy() for name in Path._fields])
    path = Path(*map(np.concatenate, zip(*parts, strict=True)))
    end = np.where(path.lasts, path.end, 0.0).clip(0, 1)
    end[np.flatnonzero(path.lasts)[-1]] = 1.0
    return path._replace(end=np.maximum.accumulate(end))
