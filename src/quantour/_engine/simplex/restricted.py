"""Refit hyperplanes under linear restrictions, or with a linear term added to their loss.

Rank-score tests and intervals need many such refits, each near a known fit, and need no exact
signs. So this is a plain simplex in floats. Its unknown is the move from the fit, and it minimises

    sum of weight * check(height - design @ move)  +  linear @ move.

Several hyperplanes may be refitted as one. Each has a block of the rows, and a row of `move`.
The simplex runs in rounds, each within a ball, and looks only at the rows that the ball can reach.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit.compiling import inline, kernel, step
from ..jit.records import Flags, FloatCube, Floats, FloatTable, Indices, Record
from ..jit.row_arithmetic import add_multiple, dot, padded, set_quotient

_EMPTY = -1  # In a slot that holds no row.
_GOING, _OPTIMAL, _AT_BORDER, _UNBOUNDED = range(4)
_FLAT = 1e-12  # A slope that rounding could have made, where the weights sum to 1.
_TIE_BREAK = 1e-11  # Relative to the move. Heights differ by this while the basis is chosen.
_MOST_ROUNDS = 10_000


class Optimum(NamedTuple):
    move: Floats  # The blocks, one after another.
    score: Floats  # The sum of weight * dual * design, with duals from tau - 1 to tau.


class _Refit(Record):
    design: FloatTable
    length: Floats  # Of each row of the design.
    block: Indices
    height: Floats
    weight: Floats
    tau: Floats  # By block.
    tie_break: float

    move: FloatTable
    gradient: FloatTable  # The score of the rows outside the basis, less the linear term.
    slots: Indices  # The rows of the basis.
    edges: FloatCube  # For each slot, the move that keeps the other slots' rows on the hyperplane.
    side: Flags  # 1 above, -1 below, and 0 in the basis.

    centre: FloatTable  # Of the ball.
    radius: float
    near: Indices
    near_count: int
    residual: Floats  # These two are by position in `near`.
    speed: Floats
    heap: Indices  # Positions in `near`, with the times at which they are met.
    times: Floats


class Refitter:
    """The rows of some fitted hyperplanes, ready for any number of refits.

    The designs are about orthonormal in the weighted sum, the heights are the fits' residuals, and
    the weights sum to 1.
    """

    def __init__(
        self,
        designs: Sequence[FloatTable],
        heights: Sequence[Floats],
        weights: Floats,
        taus: Sequence[float],
    ) -> None:
        blocks = len(designs)
        count = blocks * len(weights)
        self._width = designs[0].shape[1]
        design = self._padded(np.concatenate(designs))
        self._state = _Refit(
            design=design,
            length=np.sqrt(np.einsum("ij,ij->i", design, design)),
            block=np.arange(blocks, dtype=np.int32).repeat(len(weights)),
            height=np.concatenate(heights),
            weight=np.tile(weights, blocks),
            tau=np.array(taus, float),
            move=np.zeros((blocks, design.shape[1])),
            gradient=np.zeros((blocks, design.shape[1])),
            centre=np.zeros((blocks, design.shape[1])),
            side=np.empty(count, np.int8),
            near=np.empty(count, np.int32),
            residual=np.empty(count),
            speed=np.empty(count),
            heap=np.empty(count, np.int32),
            times=np.empty(count),
        )

    def _padded(self, table: Floats) -> Floats:
        wider = np.zeros((*table.shape[:-1], padded(self._width)))
        wider[..., : self._width] = table
        return wider

    def solve(
        self, start: Floats, free: FloatTable, linear: Floats, reach: float
    ) -> Optimum | None:
        """The best move of the form ``start + mix @ free``, or None if the loss has no least value.

        `reach` is a guess at its distance from `start`.
        """
        state = self._state
        width = self._width
        state.move[:, :width] = start.reshape(-1, width)
        state.gradient[:, :width] = -linear.reshape(-1, width)
        state.edges = self._padded(free.reshape(len(free), len(state.tau), width))
        state.slots = np.full(len(free), _EMPTY, np.int32)
        state.radius = reach
        state.tie_break = _TIE_BREAK * (reach + math.hypot(*start))
        _take_sides(state)
        for _ in range(_MOST_ROUNDS):
            outcome = _run_round(state)
            if outcome == _UNBOUNDED:
                return None
            if outcome == _OPTIMAL:
                move = state.move[:, :width].flatten()
                return Optimum(move, state.gradient[:, :width].ravel() + linear)
        raise RuntimeError("A refit for a rank-score test did not settle. Use method='bootstrap'.")


@inline
def _height_above(state: _Refit, row: int) -> float:
    # Multiples of the golden ratio give every row its own offset, so that the simplex cannot cycle.
    turns = 0.6180339887498949 * (row + 1)
    offset = state.tie_break * (turns - math.floor(turns) - 0.5)
    return float(state.height[row] + offset - dot(state.design, row, state.move, state.block[row]))


@inline
def _dual(state: _Refit, row: int, side: int) -> float:
    """Weighted, and zero for the basis."""
    return float(state.weight[row] * ((side != 0) * state.tau[state.block[row]] - (side < 0)))


@inline
def _set_side(state: _Refit, row: int, side: int) -> None:
    change = _dual(state, row, side) - _dual(state, row, int(state.side[row]))
    add_multiple(state.gradient, state.block[row], change, state.design, row)
    state.side[row] = side


@kernel
def _take_sides(state: _Refit) -> None:
    for row in range(len(state.side)):
        state.side[row] = 0
        _set_side(state, row, 1 if _height_above(state, row) >= 0 else -1)


@step
def _inner(left: FloatTable, right: FloatTable) -> float:
    total = 0.0
    for block in range(len(left)):
        total += dot(left, block, right, block)
    return total


@step
def _add(target: FloatTable, factor: float, source: FloatTable) -> None:
    for block in range(len(target)):
        add_multiple(target, block, factor, source, block)


@step
def _screen(state: _Refit) -> None:
    """Centre the ball on the present move, and list the rows that could change sides within it."""
    _add(state.centre, -1.0, state.centre)
    _add(state.centre, 1.0, state.move)
    found = 0
    for row in range(len(state.side)):
        state.near[found] = row
        state.residual[found] = residual = _height_above(state, row)
        found += (abs(residual) <= state.radius * state.length[row]) | (state.side[row] == 0)
    state.near_count = found


@step
def _distance_from_centre(state: _Refit) -> float:
    square = 0.0
    for block in range(len(state.move)):
        for column in range(state.move.shape[1]):
            square += (state.move[block, column] - state.centre[block, column]) ** 2
    return math.sqrt(square)


@step
def _steepest_edge(state: _Refit) -> tuple[int, int, float]:
    """The slot, the sign and the slope of the quickest descent. Empty slots go first."""
    chosen = _EMPTY, 0, 0.0
    best = 0.0
    for slot in range(len(state.slots)):
        edge = state.edges[slot]
        row = state.slots[slot]
        pull = _inner(state.gradient, edge)
        sign = 1 if pull > 0 else -1
        slope = -abs(pull)
        if row != _EMPTY:
            slope += abs(_dual(state, row, -sign))
        steepness = -slope / math.sqrt(_inner(edge, edge))
        merit = steepness * (1e3 if row == _EMPTY else 1.0)
        if steepness > _FLAT and merit > best:
            best = merit
            chosen = slot, sign, slope
    return chosen


@step
def _sift_down(state: _Refit, place: int, size: int) -> None:
    heap = state.heap
    times = state.times
    child = 2 * place + 1
    while child < size:
        child += child + 1 < size and times[child + 1] < times[child]
        if times[place] <= times[child]:
            return
        times[place], times[child] = times[child], times[place]
        heap[place], heap[child] = heap[child], heap[place]
        place = child
        child = 2 * place + 1


@step
def _line_search(
    state: _Refit, edge: FloatTable, sign: int, slope: float, latest: float
) -> tuple[int, float]:
    """Pass rows until the loss stops falling. Return that row, or none, and the time taken."""
    size = 0
    for position in range(state.near_count):
        row = state.near[position]
        state.speed[position] = speed = sign * dot(state.design, row, edge, state.block[row])
        state.heap[size] = position
        state.times[size] = time = state.residual[position] / speed
        size += (state.side[row] * speed > 0) & (time < latest)
    for place in range(size // 2 - 1, -1, -1):
        _sift_down(state, place, size)
    tolerance = _FLAT * math.sqrt(_inner(edge, edge))
    for last in range(size - 1, -1, -1):
        position = state.heap[0]
        row = state.near[position]
        slope += state.weight[row] * abs(state.speed[position])
        if slope >= -tolerance / 2:
            return int(row), state.times[0]
        _set_side(state, row, -state.side[row])
        state.heap[0] = state.heap[last]
        state.times[0] = state.times[last]
        _sift_down(state, 0, last)
    return _EMPTY, latest


@step
def _enter(state: _Refit, slot: int, row: int) -> None:
    """Put a row in a slot. The slot's edge then lifts it by 1, and the others leave it alone."""
    edge = state.edges[slot]
    block = state.block[row]
    lift = dot(state.design, row, edge, block)
    for each in range(len(edge)):
        set_quotient(edge, each, lift, edge, each)
    for other in range(len(state.slots)):
        if other != slot:
            _add(state.edges[other], -dot(state.design, row, state.edges[other], block), edge)
    state.slots[slot] = row
    _set_side(state, row, 0)


@step
def _finish(state: _Refit) -> None:
    """Pass through the basis rows' true heights, and add their duals to the gradient."""
    for slot in range(len(state.slots)):
        row = state.slots[slot]
        if row != _EMPTY:
            block = state.block[row]
            miss = state.height[row] - dot(state.design, row, state.move, block)
            _add(state.move, miss, state.edges[slot])
            dual = -_inner(state.gradient, state.edges[slot])
            add_multiple(state.gradient, block, dual, state.design, row)


@step
def _pivot(state: _Refit) -> int:
    slot, sign, slope = _steepest_edge(state)
    if slot == _EMPTY:
        _finish(state)
        return _OPTIMAL
    edge = state.edges[slot]
    latest = math.inf
    if state.near_count < len(state.side):
        latest = (state.radius - _distance_from_centre(state)) / math.sqrt(_inner(edge, edge))
    entering, time = _line_search(state, edge, sign, slope, latest)
    if time == math.inf:
        return _UNBOUNDED
    _add(state.move, sign * time, edge)
    for position in range(state.near_count):
        state.residual[position] -= time * state.speed[position]
    if state.slots[slot] != _EMPTY:
        _set_side(state, state.slots[slot], -sign)
        state.slots[slot] = _EMPTY
    if entering == _EMPTY:
        return _AT_BORDER
    _enter(state, slot, entering)
    return _GOING


@kernel
def _run_round(state: _Refit) -> int:
    """Pivot within one ball, and size the next by how far that led."""
    _screen(state)
    for _ in range(len(state.slots) + 4):
        outcome = _pivot(state)
        if outcome == _AT_BORDER:
            state.radius *= 3
        if outcome != _GOING:
            return outcome
    state.radius = max(_distance_from_centre(state), state.radius / 4)
    return _GOING
