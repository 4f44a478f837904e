"""The lightest closed halfspace through a point, in two to five dimensions.

Some lightest halfspace can be tilted until its boundary holds a hinge of d - 2 rows. So the depth
is the least, over all hinges, of the planar depth seen along the hinge plus the depth among the
rows in its span (Dyckerhoff and Mozharovskyi's scheme, which R's ddalpha follows too).

A planar depth needs no full sort. Rows are binned by angle, which gives the weight at each bin's
edge and a lower bound within it, and only the bins that might beat the best so far are sorted.
"""

import numpy as np

from ..exact.determinants import determinant_sign
from ..jit.compiling import kernel, step
from ..jit.records import Floats, FloatTable, Ints, IntTable, Record
from .rotation import Pencil, compare, look_from, project, sort_lines

PAUSED, DONE, TIED = 0, 1, 2
_SLICE = 10_000_000
# Columns of `Search.bins`. Bins that a row's doubtful key straddles join in one run.
_UPPER, _LOWER, _REACH, _RUN, _BEFORE = range(5)
_OFFSET = 0.381966  # Keeps the edges of bins away from the simple angles of rounded data.


class Search(Record):
    pencil: Pencil
    weight: Ints
    total: int
    point: int
    started: int
    hinge: Ints
    hinges: int  # How many were tried.
    best: int  # The least weight so far, without the row that equals the point.
    planar: int  # The planar depth along the last hinge, if that is below `best`.
    normal: Floats  # Points into that halfspace, roughly.
    bins: IntTable
    bin_of: Ints
    depths: Ints
    normals: FloatTable


def new_search(pencil: Pencil, weight: Ints) -> Search:
    count, dimension = pencil.points.shape
    return Search(
        pencil=pencil,
        weight=weight,
        total=int(weight.sum()),
        hinge=np.zeros(dimension - 2, np.int64),
        normal=np.zeros(dimension),
        bins=np.zeros((min(len(weight) // 12 + 3, 1024), 5), np.int64),
        bin_of=np.zeros(len(weight), np.int64),
        depths=np.zeros(count, np.int64),
        normals=np.zeros((count, dimension)),
    )


@step
def _improve(search: Search, left: int, right: int, key: float) -> None:
    search.planar, axes = min(left, right), search.pencil.axes
    for column in range(len(search.normal)):
        value = -key * axes[1, column] - (1 - abs(key)) * axes[0, column]
        search.normal[column] = value if left < right else -value


@step
def _fill_bins(search: Search) -> tuple[int, int]:
    """Return the weights on the two sides before the line starts to turn."""
    pencil, bins, last = search.pencil, search.bins, len(search.bins) - 1
    for index in range(last + 1):
        bins[index, _UPPER] = bins[index, _LOWER] = bins[index, _REACH] = 0
    for row in range(len(search.weight)):
        place = (pencil.key[row] + 1) * (last / 2) + _OFFSET
        margin = pencil.slack[row] * (last / 2) + 1e-9
        first, side = np.uint64(max(int(place - margin), 0)), pencil.side[row]
        search.bin_of[row] = first
        bins[first, np.uint64(side < 0)] += search.weight[row] * (side & 1)
        if int(place + margin) > int(first) and side:
            bins[first, _REACH] = max(bins[first, _REACH], min(int(place + margin), last))
    upper = lower = 0
    for index in range(last + 1):
        upper, lower = upper + bins[index, _UPPER], lower + bins[index, _LOWER]
    return upper, lower


@step
def _mark_bins(search: Search, left: int, total: int) -> bool:
    """Try the edges of the runs, then mark the runs that may hold better; say if there are any."""
    bins, count, reach, marked = search.bins, len(search.bins), 0, False
    for index in range(count):
        bins[index, _BEFORE] = left
        left += bins[index, _LOWER] - bins[index, _UPPER]
        reach = max(reach, bins[index, _REACH])
        if reach <= index and min(left, total - left) < search.planar:
            _improve(
                search, left, total - left, min(2 * (index + 1 - _OFFSET) / (count - 1) - 1, 1)
            )
    start = reach = upper = lower = 0
    for index in range(count):
        upper, lower = upper + bins[index, _UPPER], lower + bins[index, _LOWER]
        reach = max(reach, bins[index, _REACH])
        if reach <= index:
            left = bins[start, _BEFORE]
            hopeful = min(left - upper, total - left - lower) < search.planar
            marked |= hopeful
            for member in range(start, index + 1):
                bins[member, _RUN] = start if hopeful else -1
            start, upper, lower = index + 1, 0, 0
    return marked


@step
def _turn_line(search: Search) -> int:
    """Set `planar`, and return the weight of the rows off the hinge's span."""
    pencil, bins, order = search.pencil, search.bins, search.pencil.order
    left, right = _fill_bins(search)
    total, count, run = left + right, 0, -1
    search.planar = search.best
    if not _mark_bins(search, left, total):
        return total
    for row in range(len(order)):
        if bins[search.bin_of[row], _RUN] >= 0 and pencil.side[row]:
            order[count] = row
            count += 1
    sort_lines(pencil, count)
    for place in range(count):
        row = order[place]
        if bins[search.bin_of[row], _RUN] != run:
            run = bins[search.bin_of[row], _RUN]
            left = bins[run, _BEFORE]
        left -= pencil.side[row] * search.weight[row]
        if min(left, total - left) < search.planar and (
            place + 1 == count or compare(pencil, row, order[place + 1])
        ):
            _improve(search, left, total - left, pencil.key[row])
    return total


@step
def _depth_on_line(search: Search) -> int:
    """The depth among the rows in the span of a hinge of one row."""
    pencil, ahead, behind = search.pencil, 0, 0
    for row in range(len(search.weight)):
        if pencil.side[row] == 0:
            pencil.exact.chosen[0] = row
            sign = determinant_sign(pencil.exact, pencil.pivots)
            ahead += search.weight[row] * (sign > 0)
            behind += search.weight[row] * (sign < 0)
    return min(ahead, behind)


@step
def _next_hinge(search: Search) -> bool:
    hinge, count = search.hinge, len(search.weight)
    for slot in range(len(hinge) - 1, -1, -1):
        if hinge[slot] < count - len(hinge) + slot:
            hinge[slot] += 1
            for later in range(slot + 1, len(hinge)):
                hinge[later] = hinge[later - 1] + 1
            return True
    return False


@kernel
def advance(search: Search) -> int:
    """Go on through the points. TIED asks the caller for the depth within the hinge's span."""
    pencil, hinge, exact = search.pencil, search.hinge, search.pencil.exact
    work = exact.calls = 0
    while search.point < len(search.depths):
        if work + 20 * exact.minors.shape[1] * exact.calls > _SLICE:
            return PAUSED
        if not search.started:
            look_from(pencil, search.point)
            search.started, search.best = 1, search.total + 1
            for slot in range(len(hinge)):
                hinge[slot] = slot
        elif search.best == 0 or not _next_hinge(search):
            own = search.weight[pencil.own] if pencil.own >= 0 else 0
            search.depths[search.point] = search.best + own
            search.point, search.started = search.point + 1, 0
            continue
        work, search.hinges = work + len(search.weight) + 100, search.hinges + 1
        plain = search.weight[pencil.own] if pencil.own >= 0 else 0
        for slot in range(len(hinge)):
            exact.chosen[slot] = hinge[slot]
            plain += search.weight[hinge[slot]]
        if not project(pencil):
            continue
        crowded = _turn_line(search) + plain < search.total
        if search.planar < search.best:
            if crowded and len(hinge) > 1:
                return TIED
            weight = search.planar + (_depth_on_line(search) if crowded else 0)
            if weight < search.best:
                search.best = weight
                for column in range(len(search.normal)):
                    search.normals[search.point, column] = search.normal[column]
    return DONE
