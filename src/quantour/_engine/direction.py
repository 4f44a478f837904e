"""One hyperplane: the quantile for one direction, with its residuals and duals."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .compiling import kernel
from .facets import Facets
from .integers import inner
from .modular import exact_value
from .numbers import EPSILON, as_integers
from .records import Floats, Ints
from .rows import Rows
from .solving import optimise_all, solve
from .state import ABOVE, GAP, State


class Solution(NamedTuple):
    """By distinct row. Residuals have exact signs, and the scale that `whiten_directions` sets."""

    basis: Ints
    residuals: Floats
    rank_scores: Floats


def whiten_directions(rows: Rows, directions: Floats) -> Floats:
    """Directions in the whitened response coordinates of the rows' frame."""
    first = rows.regressors
    return directions / rows.frame.scale[first - 1 :] @ rows.frame.whitening[first:, first:]


@kernel
def _log_dual(state: State, slot: int) -> float:
    gap = state.table.count + state.table.width + GAP
    sign, size = exact_value(state, gap, slot, -1, 0, math.inf)
    return size + state.basis.log_shrink[slot] if sign else -math.inf


def solve_direction(
    rows: Rows, tau: Fraction, direction: Sequence[Fraction], start: Sequence[int] | None = None
) -> Solution:
    state = solve(rows, tau, direction, start=start)
    basis, table = state.basis, rows.table
    fitted = basis.slots[:-1]
    load = table.load[fitted]
    with np.errstate(all="ignore"):
        share = basis.columns[:-1] @ state.artificial[rows.width + GAP] / load
    for slot in np.flatnonzero(~(basis.error[:-1] < 1e-7 * load)).tolist():
        # Floats leave the dual of a light row vague, relative to its weight.
        size = _log_dual(state, slot) - math.log2(max(load[slot], 1e-320))
        share[slot] = 2.0 ** min(size, 0.0)
    scores = (state.side == ABOVE).astype(float)
    scores[fitted] = 1 - share.clip(0, 1)
    residuals = state.residual * np.exp2(table.log_length + basis.log_shrink[-1])
    return Solution(fitted, residuals, scores)


def is_unique(
    rows: Rows, tau: Fraction, direction: Sequence[Fraction], basis: Sequence[int]
) -> bool:
    """Whether the tie rule and its opposite choose the same hyperplane."""
    state = solve(rows, tau, direction, start=basis)
    on_plane = state.residual == 0
    state.lean = -1
    optimise_all(state, rows.width - 1, 1)
    return bool(on_plane[state.basis.slots[:-1]].all())


def facing(rows: Rows, basis: Sequence[int], direction: Sequence[Fraction]) -> list[int]:
    """The exact hyperplane through a basis, with the direction pointing above it."""
    plane = rows.exact_plane(basis)
    upward = inner(plane[rows.regressors :], as_integers(direction)) > 0
    return plane if upward else [-value for value in plane]


def facet_for_direction(
    rows: Rows, tau: Fraction, direction: Sequence[Fraction], start: Sequence[int] | None = None
) -> Facets:
    """The facet that a direction leaves K through."""
    state = solve(rows, tau, direction, start=start)
    basis, first = state.basis, rows.regressors
    plane = basis.columns[-1:, : rows.width] / basis.length[-1]
    error = basis.error[-1:] / basis.length[-1] + 4 * EPSILON
    along = rows.table.axes[first:, : rows.width] @ plane[0]
    column = int(np.abs(along).argmax())
    upward = along[column] > 0
    if abs(along[column]) <= 2 * error[0]:
        normal = facing(rows, basis.slots[:-1].tolist(), direction)[first:]
        column = next(index for index, value in enumerate(normal) if value)
        upward = normal[column] > 0
    support = rows.mean_length * plane @ state.artificial[rows.width + GAP, : rows.width]
    axis = np.array([(first + column) * (1 if upward else -1)], np.int16)
    fitted = basis.slots[None, :-1].astype(np.int32)
    return Facets(plane, error, support, fitted, axis, np.zeros((1, 2)))
