"""The lightest closed halfspace through a point, in two to five dimensions.

Some lightest halfspace can be tilted until its boundary holds an axis of d - 2 rows. So the depth
is the least, over all axes, of the planar depth seen along the axis plus the depth among the
rows in its span (Dyckerhoff and Mozharovskyi's scheme, which R's ddalpha follows too).

A planar depth needs no full sort. Rows are binned by angle, which gives the weight at each bin's
edge and a lower bound within it, and only the bins that might beat the best so far are sorted.
"""

import numpy as np

from ..exact.determinants import determinant_sign
from ..jit.compiling import kernel, step
from ..jit.records import Floats, FloatTable, Ints, IntTable, Record
from .rotation import Rotation, compare, look_from, project, sort_lines

PAUSED = 0
DONE = 1
TIED = 2
_SLICE = 10_000_000
# Columns of `Search.bins`. Bins that a row's doubtful key straddles join in one run.
_UPPER, _LOWER, _REACH, _RUN, _BEFORE = range(5)
_OFFSET = 0.381966  # Keeps the edges of bins away from the simple angles of rounded data.


class Search(Record):
    rotation: Rotation
    weight: Ints
    total: int
    point: int
    started: int
    axis: Ints  # The rows that it passes through, besides the point.
    passes: int  # How many axes were tried.
    best: int  # The least weight so far, without the row that equals the point.
    planar: int  # The planar depth along the last axis, if that is below `best`.
    normal: Floats  # Points into that halfspace, roughly.
    bins: IntTable
    bin_of: Ints
    depths: Ints
    normals: FloatTable


def new_search(rotation: Rotation, weight: Ints) -> Search:
    count, dimension = rotation.points.shape
    return Search(
        rotation=rotation,
        weight=weight,
        total=int(weight.sum()),
        axis=np.zeros(dimension - 2, np.int64),
        normal=np.zeros(dimension),
        bins=np.zeros((min(len(weight) // 12 + 3, 1024), 5), np.int64),
        bin_of=np.zeros(len(weight), np.int64),
        depths=np.zeros(count, np.int64),
        normals=np.zeros((count, dimension)),
    )


@step
def _improve(search: Search, left: int, right: int, key: float) -> None:
    """Keep the lighter side of the line that has this key."""
    search.planar = min(left, right)
    normals = search.rotation.normals
    for column in range(len(search.normal)):
        # The line runs along (-key, 1 - |key|) in the plane.
        value = -key * normals[1, column] - (1 - abs(key)) * normals[0, column]
        search.normal[column] = value if left < right else -value


@step
def _fill_bins(search: Search) -> tuple[int, int]:
    """Return the weights on the two sides before the line starts to turn."""
    rotation = search.rotation
    bins = search.bins
    last = len(search.bins) - 1
    for index in range(last + 1):
        bins[index, _UPPER] = bins[index, _LOWER] = bins[index, _REACH] = 0
    for row in range(len(search.weight)):
        place = (rotation.key[row] + 1) * (last / 2) + _OFFSET
        margin = rotation.slack[row] * (last / 2) + 1e-9
        first = np.uint64(max(int(place - margin), 0))
        side = rotation.side[row]
        search.bin_of[row] = first
        bins[first, np.uint64(side < 0)] += search.weight[row] * (side & 1)
        if int(place + margin) > int(first) and side:
            bins[first, _REACH] = max(bins[first, _REACH], min(int(place + margin), last))
    upper = lower = 0
    for index in range(last + 1):
        upper = upper + bins[index, _UPPER]
        lower = lower + bins[index, _LOWER]
    return upper, lower


@step
def _mark_bins(search: Search, left: int, total: int) -> bool:
    """Try the edges of the runs, then mark the runs that may hold better; say if there are any."""
    bins = search.bins
    count = len(search.bins)
    reach = 0
    marked = False
    for index in range(count):
        bins[index, _BEFORE] = left
        left += bins[index, _LOWER] - bins[index, _UPPER]
        reach = max(reach, bins[index, _REACH])
        if reach <= index and min(left, total - left) < search.planar:
            key_at_edge = min(2 * (index + 1 - _OFFSET) / (count - 1) - 1, 1)
            _improve(search, left, total - left, key_at_edge)
    start = reach = upper = lower = 0
    for index in range(count):
        upper = upper + bins[index, _UPPER]
        lower = lower + bins[index, _LOWER]
        reach = max(reach, bins[index, _REACH])
        if reach <= index:
            left = bins[start, _BEFORE]
            # At best, a side loses all its rows in the run before it gains any.
            hopeful = min(left - upper, total - left - lower) < search.planar
            marked |= hopeful
            for member in range(start, index + 1):
                bins[member, _RUN] = start if hopeful else -1
            start = index + 1
            upper = 0
            lower = 0
    return marked


@step
def _turn_line(search: Search) -> int:
    """Set `planar`, and return the weight of the rows off the axis's span."""
    rotation = search.rotation
    bins = search.bins
    order = search.rotation.order
    left, right = _fill_bins(search)
    total = left + right
    count = 0
    run = -1
    search.planar = search.best
    if not _mark_bins(search, left, total):
        return total
    for row in range(len(order)):
        if bins[search.bin_of[row], _RUN] >= 0 and rotation.side[row]:
            order[count] = row
            count += 1
    sort_lines(rotation, count)
    for place in range(count):
        row = order[place]
        if bins[search.bin_of[row], _RUN] != run:
            run = bins[search.bin_of[row], _RUN]
            left = bins[run, _BEFORE]
        left -= rotation.side[row] * search.weight[row]
        if min(left, total - left) < search.planar and (
            place + 1 == count or compare(rotation, row, order[place + 1])
        ):
            _improve(search, left, total - left, rotation.key[row])
    return total


@step
def _depth_on_line(search: Search) -> int:
    """The depth among the rows in the span of an axis of one row."""
    rotation = search.rotation
    ahead = 0
    behind = 0
    for row in range(len(search.weight)):
        if rotation.side[row] == 0:
            rotation.exact.chosen[0] = row
            sign = determinant_sign(rotation.exact, rotation.pivots)
            ahead += search.weight[row] * (sign > 0)
            behind += search.weight[row] * (sign < 0)
    return min(ahead, behind)


@step
def _next_axis(search: Search) -> bool:
    """Step to the next set of rows in lexicographic order, if there is one."""
    axis = search.axis
    count = len(search.weight)
    for slot in range(len(axis) - 1, -1, -1):
        if axis[slot] < count - len(axis) + slot:
            axis[slot] += 1
            for later in range(slot + 1, len(axis)):
                axis[later] = axis[later - 1] + 1
            return True
    return False


@kernel
def advance(search: Search) -> int:
    """Go on through the points. TIED asks the caller for the depth within the axis's span."""
    rotation = search.rotation
    axis = search.axis
    exact = search.rotation.exact
    work = exact.calls = 0
    while search.point < len(search.depths):
        if work + 20 * exact.minors.shape[1] * exact.calls > _SLICE:
            return PAUSED
        if not search.started:
            look_from(rotation, search.point)
            search.started = 1
            search.best = search.total + 1
            for slot in range(len(axis)):
                axis[slot] = slot
        elif search.best == 0 or not _next_axis(search):
            own = search.weight[rotation.own] if rotation.own >= 0 else 0
            search.depths[search.point] = search.best + own
            search.point = search.point + 1
            search.started = 0
            continue
        work = work + len(search.weight) + 100
        search.passes = search.passes + 1
        plain = search.weight[rotation.own] if rotation.own >= 0 else 0
        for slot in range(len(axis)):
            exact.chosen[slot] = axis[slot]
            plain += search.weight[axis[slot]]
        if not project(rotation):
            continue
        # Are other rows in the axis's span, besides its own and the point's?
        crowded = _turn_line(search) + plain < search.total
        if search.planar < search.best:
            if crowded and len(axis) > 1:
                return TIED
            weight = search.planar + (_depth_on_line(search) if crowded else 0)
            if weight < search.best:
                search.best = weight
                for column in range(len(search.normal)):
                    search.normals[search.point, column] = search.normal[column]
    return DONE
