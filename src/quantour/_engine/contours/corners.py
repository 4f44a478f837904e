"""The corners of one facet of K, found as the furthest point of the facet in a direction."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.state import ABOVE, BASIC, GAP, new_state
from ..jit.records import Floats
from ..simplex.pivots import run_simplex
from ..simplex.solving import optimise_among


def furthest_corner(
    rows: Rows, tau: Fraction, basis: Sequence[int], axis: int
) -> Callable[[Floats], Floats]:
    """A function from a direction to the facet's furthest corner, both in whitened responses."""
    state, first, last = new_state(rows, tau), rows.regressors, rows.width - 1
    state.basis.free, state.basis.slots[:] = last, [*basis, rows.count + abs(axis)]
    state.side[list(basis)] = BASIC
    run_simplex(state, np.arange(rows.count, dtype=np.int32), last, 1 if axis > 0 else -1, 0)
    tied = np.flatnonzero(state.residual == 0).astype(np.int32)
    state.side[list(basis)] = ABOVE
    state.basis.free, state.basis.slots[:] = first, rows.count + np.arange(rows.width)
    state.nudge = np.zeros(rows.count)
    responses, axes = rows.table.image[tied, first : rows.width], rows.table.axes

    def corner(direction: Floats) -> Floats:
        state.nudge[tied] = responses @ direction
        optimise_among(state, tied, first, 0)
        along = state.basis.columns[first:] @ state.artificial[rows.width + GAP]
        return np.asarray(along @ axes[first:, first : rows.width])

    return corner
