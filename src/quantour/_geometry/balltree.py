"""Which points satisfy all of very many halfspaces, in floats with proven margins.

Neighbours in the list of hyperplanes are close to one another. So a ball around eight of them,
around eight such balls, and so on, settles most of them at once.
"""

import numpy as np

from .._engine.exact.floats import EPSILON
from .._engine.exact.whitening import lengths
from .._engine.jit.compiling import kernel
from .._engine.jit.records import Flags, Floats, FloatTable, Ints, IntTable, Record
from .._engine.jit.row_arithmetic import dot, padded

OUTSIDE, INSIDE, UNSURE = 0, 1, 2
BRANCHES = 8


class BallTree(Record):
    centre: FloatTable  # The hyperplanes themselves, then each coarser level; padded.
    radius: Floats
    start: Ints  # Where each level starts.


class _Query(Record):
    points: FloatTable
    error: Floats
    verdict: Flags
    done: int
    doubts: IntTable  # Pairs of a point and a hyperplane that floats cannot decide.
    doubt_count: int


def _stack_padded(tables: list[FloatTable]) -> FloatTable:
    width = tables[0].shape[1]
    stacked = np.zeros((sum(map(len, tables)), padded(width)))
    np.concatenate(tables, out=stacked[:, :width])
    return stacked


def build_tree(planes: FloatTable, error: Floats) -> BallTree:
    rounding = 4 * planes.shape[1] * EPSILON
    centres = [planes]
    radii = [error + rounding]
    while len(centres[-1]) > 1:
        starts = np.arange(0, len(centres[-1]), BRANCHES)
        sizes = np.diff(starts, append=len(centres[-1]))
        centre = np.add.reduceat(centres[-1], starts) / sizes[:, None]
        reach = lengths(centres[-1] - np.repeat(centre, sizes, axis=0)) + radii[-1]
        centres.append(centre)
        radii.append(np.maximum.reduceat(reach, starts) + rounding)
    start = np.cumsum([0, *map(len, radii)])
    return BallTree(centre=_stack_padded(centres), radius=np.concatenate(radii), start=start)


@kernel
def _classify(tree: BallTree, query: _Query) -> None:
    """Go on through the points until the time slice, or the room for doubts, is used up."""
    top = len(tree.start) - 2
    work = 0
    while query.done < len(query.points) and work < 10_000_000:
        point = query.done
        doubts = query.doubt_count
        verdict = INSIDE
        level = top
        node = 0
        while level <= top:
            place = tree.start[level] + node
            value = dot(query.points, point, tree.centre, place)
            # No exact hyperplane in the ball gives the exact point a value further off than this.
            margin = (tree.radius[place] + query.error[point]) * (1.01 + query.error[point])
            work += 1
            if value < -margin:
                verdict = OUTSIDE
                doubts = query.doubt_count
                break
            if not value > margin:
                if level:  # Open the ball.
                    level -= 1
                    node *= BRANCHES
                    continue
                verdict = UNSURE
                if len(query.doubts) == 0:
                    break
                if doubts == len(query.doubts):
                    return
                query.doubts[doubts, 0] = point
                query.doubts[doubts, 1] = node
                doubts += 1
            while level <= top and (  # Climb out of every ball whose last child this is.
                (node + 1) % BRANCHES == 0 or tree.start[level] + node + 1 == tree.start[level + 1]
            ):
                level += 1
                node //= BRANCHES
            node += 1
        query.verdict[point] = verdict
        query.doubt_count = doubts
        query.done += 1


def classify(
    tree: BallTree, points: FloatTable, error: Floats, list_doubts: bool = False
) -> tuple[Flags, IntTable]:
    """A verdict for each point of length 1 and, if asked, the pairs that remain in doubt.

    If not asked, a point is `UNSURE` at its first doubt, though it may be clearly outside.
    """
    doubts = np.empty(((tree.start[1] + 4096) * list_doubts, 2), np.int64)
    query = _Query(
        points=_stack_padded([points]),
        error=error,
        verdict=np.empty(len(points), np.int8),
        doubts=doubts,
    )
    found = [doubts[:0]]
    while query.done < len(points):
        query.doubt_count = 0
        _classify(tree, query)
        found.append(doubts[: query.doubt_count].copy())
    return query.verdict, np.concatenate(found)
