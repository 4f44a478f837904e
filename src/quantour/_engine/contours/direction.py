"""One hyperplane: the quantile for one direction, with its residuals and duals."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.floats import EPSILON, Exact, as_integers, as_whole_direction
from ..exact.integers import divide, inner
from ..exact.modular import exact_value
from ..exact.signs import estimate, sharper_error
from ..exact.state import ABOVE, GRADIENT, State, artificial_direction, new_state, set_side
from ..jit.compiling import kernel
from ..jit.records import Flags, Floats, Ints
from ..simplex.basis import invert
from ..simplex.solving import optimise_all, solve
from .facets import Facets


@dataclass(frozen=True, eq=False)
class Solution:
    rows: Rows
    tau: Fraction
    direction: Exact
    basis: Ints
    sides: Flags  # By distinct row, as are the heights.
    heights: Floats  # Coordinates on the direction's slot, with exact signs,
    error: float  # and a bound on their error.

    @cached_property
    def rank_scores(self) -> Floats:
        """By distinct row: 1 above the hyperplane, 0 below, and between for the basis."""
        state = new_state(self.rows, self.tau, self.direction)
        state.basis.slots[:-1] = self.basis
        scores = np.empty(self.rows.count)
        _fill_rank_scores(state, self.sides, scores)
        return scores


@kernel
def _fill_rank_scores(state: State, sides: Flags, scores: Floats) -> None:
    table, basis = state.table, state.basis
    for row in range(table.count):
        set_side(state, row, sides[row])
        scores[row] = sides[row] == ABOVE
    invert(state)
    # The bound has all the rows' errors adding up, where they grow as the root of their number.
    tolerance = 1e-8 * math.sqrt(table.count)
    for slot in range(basis.free):  # score = 1 - dual / weight
        row = basis.slots[slot]
        weight = max(table.scaled_weight[row], 1e-320)
        share = estimate(state, state.gradient_row, slot) / weight
        if not sharper_error(state, state.gradient_row, slot) < tolerance * weight:
            sign, size = exact_value(state, state.gradient_row, slot, -1, 0, math.inf)
            share = sign * math.exp2(min(size + basis.log_shrink[slot] - math.log2(weight), 0.0))
        scores[row] = min(max(1 - share, 0.0), 1.0)


def solve_direction(
    rows: Rows, tau: Fraction, direction: Exact, start: Sequence[int] | None = None
) -> Solution:
    state = solve(rows, tau, direction, start=start)
    basis = state.basis
    error = math.inf if basis.log_shrink[-1] else basis.error[-1]
    return Solution(rows, tau, direction, basis.slots[:-1], state.side, state.residual, error)


def residuals(rows: Rows, tau: float, direction: Exact, solution: Solution) -> Floats:
    """The distinct rows' residuals in the user's units, for the direction scaled to length 1."""
    table = rows.table
    heights = solution.heights
    loss = table.scaled_weight @ (heights * (tau - (heights < 0)))
    if solution.error < 1e-9 * loss:
        values = heights * np.exp2(table.log_length) / artificial_direction(rows, direction).stretch
    else:  # Far outliers or nearly flat rows leave floats too coarse for the loss.
        first = rows.regressors
        whole, largest, length = as_whole_direction(direction)
        plane = rows.integer_plane(solution.basis.tolist())
        units = [column.unit for column in rows.columns[first - 1 :]]
        along = sum(t * u / unit for t, u, unit in zip(plane[first:], whole, units, strict=True))
        above, below = (largest / Fraction(along)).as_integer_ratio()
        integers = np.column_stack([column.integers() for column in rows.columns])
        exact = plane[0] + integers @ np.array(plane[1:], object)
        values = np.array([divide(height * above, below) for height in exact]) * length
    return np.asarray(np.sign(heights) * np.maximum(np.abs(values), 5e-324))


def is_unique(rows: Rows, tau: Fraction, direction: Exact, basis: Sequence[int]) -> bool:
    """Whether the tie rule and its opposite choose the same hyperplane."""
    state = solve(rows, tau, direction, start=basis)
    on_plane = state.residual == 0
    state.approach = -1
    optimise_all(state, rows.width - 1, 1)
    return bool(on_plane[state.basis.slots[:-1]].all())


def facing(rows: Rows, basis: Sequence[int], direction: Exact) -> list[int]:
    """The exact hyperplane through a basis, with the direction pointing above it."""
    plane = rows.exact_plane(basis)
    upward = inner(plane[rows.regressors :], as_integers(direction)) > 0
    return plane if upward else [-value for value in plane]


def facet_for_direction(
    rows: Rows, tau: Fraction, direction: Exact, start: Sequence[int] | None = None
) -> tuple[Facets, bytes]:
    """The facet that a direction leaves K through, and a key that no other facet has."""
    state = solve(rows, tau, direction, start=start)
    basis = state.basis
    first = rows.regressors
    plane = basis.columns[-1:, : rows.width] / basis.length[-1]
    error = basis.error[-1:] / basis.length[-1] + 4 * EPSILON
    along = rows.table.axes[first:, : rows.width] @ plane[0]
    column = int(np.abs(along).argmax())
    upward = along[column] > 0
    if abs(along[column]) <= 2 * error[0]:
        normal = facing(rows, basis.slots[:-1].tolist(), direction)[first:]
        column = next(index for index, value in enumerate(normal) if value)
        upward = normal[column] > 0
    support = rows.mean_length * plane @ state.artificial[rows.width + GRADIENT, : rows.width]
    axis = np.array([(first + column) * (1 if upward else -1)], np.int16)
    fitted = basis.slots[None, :-1].astype(np.int32)
    key = hashlib.blake2b(np.sign(state.residual).astype(np.int8).tobytes()).digest()
    return Facets(plane, error, support, fitted, axis, np.zeros((1, 2))), key
