"""The hyperplanes of a chosen number of directions, which bound the exact region from outside."""

from fractions import Fraction

import numpy as np

from ..exact.distinct_rows import Rows
from ..jit.records import FloatTable
from ..jit.threads import Progress, thread_map
from .direction import facet_for_direction
from .facets import Facets, join
from .sphere import spread_directions

_BATCH = 64


def _neighbourhoods(directions: FloatTable) -> list[FloatTable]:
    """Batches of directions that are near one another."""
    if len(directions) <= _BATCH:
        return [directions]
    ordered = directions[np.argsort(directions[:, directions.var(axis=0).argmax()], kind="stable")]
    half = len(ordered) // 2
    return _neighbourhoods(ordered[:half]) + _neighbourhoods(ordered[half:])


def solve_directions(
    rows: Rows, tau: Fraction, count: int, threads: int, progress: Progress
) -> Facets:
    """The distinct hyperplanes of `count` directions, spread evenly after whitening."""
    first = rows.regressors
    to_user = np.linalg.inv(rows.frame.whitening[first:, first:]) * rows.frame.scale[first - 1 :]

    def solve_batch(directions: FloatTable) -> list[tuple[Facets, bytes]]:
        found: list[tuple[Facets, bytes]] = []
        for index, direction in enumerate(directions):
            start = None
            if index:
                nearest = found[int((directions[:index] @ direction).argmax())][0]
                # A start is a basis only if the direction is not parallel to its hyperplane.
                if nearest.plane[0, first:] @ direction > 1e-3 + nearest.error[0]:
                    start = nearest.basis[0].tolist()
            exact = list(map(Fraction, (direction @ to_user).tolist()))
            found.append(facet_for_direction(rows, tau, exact, start))
            progress(1)
        return found

    with thread_map(threads) as run_all:
        batches = run_all(solve_batch, _neighbourhoods(spread_directions(count, rows.responses)))
    return join(list({key: facet for batch in batches for facet, key in batch}.values()))
