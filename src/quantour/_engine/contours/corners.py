"""The corners of one facet of K, found as the furthest point of the facet in a direction."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.state import ABOVE, BASIC, GRADIENT, new_state
from ..jit.records import Floats
from ..simplex.pivots import run_simplex
from ..simplex.solving import optimise_among


def furthest_corner(
    rows: Rows, tau: Fraction, basis: Sequence[int], axis: int
) -> Callable[[Floats], Floats]:
    """A function from a direction to the facet's furthest corner, both in whitened responses."""
    first = rows.regressors
    last = rows.width - 1
    # Stand on the facet, which gives every row its side.
    state = new_state(rows, tau)
    state.basis.free = last
    state.basis.slots[:] = [*basis, rows.count + abs(axis)]
    state.side[list(basis)] = BASIC
    run_simplex(state, np.arange(rows.count, dtype=np.int32), last, 1 if axis > 0 else -1, 0)
    # A corner is then a basis among the rows on it, with all the response axes pinned.
    tied = np.flatnonzero(state.residual == 0).astype(np.int32)
    state.side[list(basis)] = ABOVE
    state.basis.free = first
    state.basis.slots[:] = rows.count + np.arange(rows.width)
    state.tie_cost = np.zeros(rows.count)
    responses = rows.table.image[tied, first : rows.width]

    def corner(direction: Floats) -> Floats:
        state.tie_cost[tied] = responses @ direction
        optimise_among(state, tied, first, 0)
        along = state.basis.columns[first:] @ state.artificial[rows.width + GRADIENT]
        return np.asarray(along @ rows.table.axes[first:, first : rows.width])

    return corner
