"""The largest of very many ratios, by branch and bound over balls of neighbouring hyperplanes."""

import numpy as np

from .._arrays import Array
from .._engine.exact.whitening import lengths
from .._engine.jit.compiling import inline, kernel
from .._engine.jit.records import Floats, FloatTable, Record
from .balltree import BRANCHES, BallTree, build_tree

NARROWEST = 0.2  # No side comes nearer the centre than this share of its usual distance.


class _Search(Record):
    normals: BallTree
    slopes: BallTree
    residual: FloatTable
    residual_length: Floats
    position: FloatTable
    position_length: Floats
    best: Floats
    done: int


@inline
def _ratio(search: _Search, place: int, slack: float) -> float:
    """The ratio at a ball's centre or, with a slack of 1, a bound on all those in the ball."""
    row = search.done
    normals = search.normals
    slopes = search.slopes
    # Within a ball, v . z differs from centre . z by at most radius * |z|.
    reach = slack * normals.radius[place] * search.residual_length[row]
    for column in range(search.residual.shape[1]):
        reach += search.residual[row, column] * normals.centre[place, column]
    width = 1.0 - slack * slopes.radius[place] * search.position_length[row]
    for column in range(search.position.shape[1]):
        width += search.position[row, column] * slopes.centre[place, column]
    return reach / max(width, NARROWEST)


@inline
def _first_guess(search: _Search) -> float:
    """Descend into the most promising ball at each level."""
    start = search.normals.start
    node = 0
    for level in range(len(start) - 3, -1, -1):
        first = node * BRANCHES
        most = -np.inf
        node = first
        for child in range(first, min(first + BRANCHES, start[level + 1] - start[level])):
            value = _ratio(search, start[level] + child, 0.0)
            if value > most:
                node = child
                most = value
    return _ratio(search, node, 0.0)


@kernel
def _advance(search: _Search) -> None:
    """Go on through the rows until the time slice is used up."""
    start = search.normals.start
    work = 0
    top = len(start) - 2
    while search.done < len(search.best) and work < 10_000_000:
        best = max(search.best[search.done], _first_guess(search))
        level = top
        node = 0
        while level <= top:
            work += 1
            if level == 0:
                best = max(best, _ratio(search, node, 0.0))
            elif _ratio(search, start[level] + node, 1.0) > best:
                level = level - 1
                node = node * BRANCHES
                continue
            # Climb while this is the last child of its parent, then step to the next ball.
            while level <= top and (
                (node + 1) % BRANCHES == 0 or start[level] + node + 1 == start[level + 1]
            ):
                level = level + 1
                node = node // BRANCHES
            node += 1
        search.best[search.done] = best
        search.done += 1


def build_trees(normals: Array, slopes: Array) -> tuple[BallTree, BallTree]:
    exact = np.zeros(len(normals))
    return build_tree(normals, exact), build_tree(slopes, exact)


def largest_ratios(
    trees: tuple[BallTree, BallTree], residuals: Array, positions: Array, least: float = 0.0
) -> Array:
    """For each row, the largest `normal @ residual / max(1 + slopes @ position, NARROWEST)`.

    Values below `least` are raised to it, which saves most of the search.
    """
    search = _Search(
        normals=trees[0],
        slopes=trees[1],
        residual=residuals,
        residual_length=lengths(residuals),
        position=positions,
        position_length=lengths(positions),
        best=np.full(len(residuals), least, float),
    )
    while search.done < len(residuals):
        _advance(search)
    return search.best
