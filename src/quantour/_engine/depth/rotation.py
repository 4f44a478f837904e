"""The hyperplanes through a point and d - 2 rows, the hinge, in the order of their angle.

Looking along the hinge makes the problem planar. Each row gets a side, +1 in the upper half of
that plane and -1 in the lower, and a key that rises with the angle of its line. Keys come from
floats with a bound on their error; where that leaves doubt, `digits` decides.
"""

import math

import numpy as np

from ..exact.determinants import Exact, bit_count, determinant_sign
from ..exact.floats import EPSILON
from ..jit.compiling import inline, kernel, step
from ..jit.records import Floats, FloatTable, Ints, Record

_TINY = 1e-290  # Covers underflow.


class Pencil(Record):
    exact: Exact
    columns: FloatTable  # The rows in standard units, correctly rounded. Axes: column, row.
    size: Floats  # The largest entry of each row.
    points: FloatTable  # In the same units. Axes: point, column.
    spread: FloatTable  # Takes a normal to a vector whose length is the rows' spread along it.
    own: int  # The row that equals the point, or -1.
    shared: Ints  # For each row, the columns in which it equals the point, as bits.
    pivots: int  # Columns, as bits, on which the hinge has full rank,
    orientation: int  # the sign of that minor,
    across: Ints  # and those columns with each of the other two.
    minors: FloatTable  # Of the hinge, by set of columns: the value and its error.
    axes: FloatTable  # The two normals that give coordinates in the plane.
    x: Floats
    y: Floats
    doubt: Floats  # Bounds the error of x and y.
    key: Floats  # From -1 to 1.
    slack: Floats  # Bounds the error of the key.
    side: Ints  # Zero for the rows in the span of the hinge.
    order: Ints
    spare: Ints
    tally: Ints


def new_pencil(exact: Exact, columns: FloatTable, points: FloatTable, spread: FloatTable) -> Pencil:
    dimension, count = columns.shape
    return Pencil(
        exact=exact,
        columns=columns,
        size=np.abs(columns).max(axis=0),
        points=points,
        spread=spread,
        tally=np.empty(count + 1, np.int64),
        across=np.zeros(2, np.int64),
        minors=np.zeros((1 << dimension, 2)),
        axes=np.zeros((2, dimension)),
        **{name: np.empty(count) for name in ("x", "y", "doubt", "key", "slack")},
        **{name: np.empty(count, np.int64) for name in ("shared", "side", "order", "spare")},
    )


@step
def look_from(pencil: Pencil, point: int) -> None:
    exact = pencil.exact
    exact.point, pencil.own = point, -1
    shared = pencil.shared
    for row in range(len(shared)):
        shared[row] = 0
    for column in range(len(pencil.columns)):
        origin = pencil.points[point, column]
        for row in range(len(shared)):
            if pencil.columns[column, row] == origin:
                exact.chosen[0] = row
                shared[row] |= (determinant_sign(exact, 1 << column) == 0) << column
                if shared[row] == (1 << len(pencil.columns)) - 1:
                    pencil.own = row


@inline
def _exact_sign(pencil: Pencil, columns: int) -> int:
    """As `determinant_sign`, but quick for a column of zeros, which censored data are full of."""
    common = columns
    for slot in range(bit_count(columns)):
        common &= pencil.shared[pencil.exact.chosen[slot]]
    return 0 if common else determinant_sign(pencil.exact, columns)


@kernel
def own_row(pencil: Pencil, point: int) -> int:
    """The row that equals a point, or -1."""
    look_from(pencil, point)
    return pencil.own


@inline
def _point_size(pencil: Pencil) -> float:
    size = _TINY
    for column in range(len(pencil.columns)):
        size = max(size, abs(pencil.points[pencil.exact.point, column]))
    return size


@step
def _estimate_minors(pencil: Pencil) -> None:
    """The minors of the hinge, each of whose rows is scaled to a largest entry of at most 1."""
    minors, dimension, point = pencil.minors, len(pencil.columns), pencil.exact.point
    minors[0, 0], minors[0, 1] = 1.0, 0.0
    for size in range(1, dimension - 1):
        row = pencil.exact.chosen[size - 1]
        error = 6 * EPSILON * (pencil.size[row] + _point_size(pencil)) + _TINY
        largest = error
        for column in range(dimension):
            largest = max(largest, abs(pencil.columns[column, row] - pencil.points[point, column]))
        error /= largest
        for mask in range(1 << dimension):
            if bit_count(mask) == size:
                value, bound, sign = 0.0, _TINY, 1 / largest
                for column in range(dimension - 1, -1, -1):
                    if mask >> column & 1:
                        entry = sign * (pencil.columns[column, row] - pencil.points[point, column])
                        rest, sign = mask ^ 1 << column, -sign
                        value += entry * minors[rest, 0]
                        bound += (abs(entry) + error) * minors[rest, 1]
                        bound += (error + 8 * EPSILON) * abs(minors[rest, 0])
                minors[mask, 0], minors[mask, 1] = value, bound


@step
def _choose_pivots(pencil: Pencil) -> bool:
    """Choose columns on which the hinge has full rank, or say that there are none."""
    minors, dimension, best = pencil.minors, len(pencil.columns), 0.0
    pencil.orientation = 0
    for mask in range(1 << dimension):
        if bit_count(mask) == dimension - 2 and abs(minors[mask, 0]) - 2 * minors[mask, 1] > best:
            best = abs(minors[mask, 0]) - 2 * minors[mask, 1]
            pencil.pivots, pencil.orientation = mask, 1 if minors[mask, 0] > 0 else -1
    for mask in range(1 << dimension):
        if pencil.orientation == 0 and bit_count(mask) == dimension - 2:
            pencil.pivots, pencil.orientation = mask, determinant_sign(pencil.exact, mask)
    return pencil.orientation != 0


@step
def _set_axes(pencil: Pencil) -> float:
    """Set the axes, and return the error of a coordinate for each unit of a vector's size."""
    axes, dimension, axis, error = pencil.axes, len(pencil.columns), 0, 0.0
    for free in range(dimension):
        if not pencil.pivots >> free & 1:
            mask, sign = pencil.pivots | 1 << free, 1.0
            for column in range(dimension - 1, -1, -1):
                axes[axis, column] = 0.0
                if mask >> column & 1:
                    rest = mask ^ 1 << column
                    axes[axis, column], sign = sign * pencil.minors[rest, 0], -sign
                    error += pencil.minors[rest, 1] + 16 * EPSILON * abs(axes[axis, column])
            pencil.across[axis] = mask
            axis += 1
    # Any shear keeps sides and order. This one spreads the angles of correlated rows evenly.
    xx = xy = yy = _TINY
    for index in range(len(pencil.spread)):
        x = y = 0.0
        for column in range(dimension):
            x += pencil.spread[index, column] * axes[0, column]
            y += pencil.spread[index, column] * axes[1, column]
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
    shear = max(-1e6, min(xy / yy, 1e6))
    stretch = min(math.sqrt(yy / max(xx - shear * xy, 1e-12 * xx)), 1e6)
    for column in range(dimension):
        axes[0, column] = stretch * (axes[0, column] - shear * axes[1, column])
    return 1.01 * error * max(1.0, stretch * (1 + abs(shear)))


@step
def _settle_side(pencil: Pencil, row: int) -> int:
    exact, hinge = pencil.exact, len(pencil.columns) - 2
    for slot in range(hinge):
        if row == exact.chosen[slot]:
            return 0
    if row == pencil.own:
        return 0
    exact.chosen[hinge] = row
    side = _exact_sign(pencil, pencil.across[1])
    if side == 0 and abs(pencil.x[row]) > pencil.doubt[row]:
        return 1 if pencil.x[row] > 0 else -1
    return side if side else _exact_sign(pencil, pencil.across[0])


@step
def project(pencil: Pencil) -> bool:
    """Give each row its side and key, for the hinge in `exact.chosen`, if that has full rank."""
    _estimate_minors(pencil)
    if not _choose_pivots(pencil):
        return False
    error, reach, count = _set_axes(pencil), _point_size(pencil), len(pencil.size)
    x, y, doubt, key, slack = pencil.x, pencil.y, pencil.doubt, pencil.key, pencil.slack
    for row in range(count):
        x[row] = y[row] = 0.0
        doubt[row] = error * (pencil.size[row] + reach) + _TINY
    for column in range(len(pencil.columns)):
        origin = pencil.points[pencil.exact.point, column]
        first, second = pencil.axes[0, column], pencil.axes[1, column]
        for row in range(count):
            entry = pencil.columns[column, row] - origin
            x[row] += first * entry
            y[row] += second * entry
    unsure = 0
    for row in range(count):
        scale = 1 / (abs(x[row]) + abs(y[row]) + _TINY)
        key[row] = x[row] * (-scale if y[row] > 0 else scale)
        slack[row] = min(8 * doubt[row] * scale + 16 * EPSILON, 2.5)
    for row in range(count):
        pencil.side[row] = (y[row] > doubt[row]) - (y[row] < -doubt[row])
        unsure += pencil.side[row] == 0
    row = 0
    while unsure:
        if pencil.side[row] == 0:
            pencil.side[row] = _settle_side(pencil, row)
            key[row] *= pencil.side[row] if y[row] > 0 else -pencil.side[row]
            unsure -= 1
        row += 1
    return True


@inline
def compare(pencil: Pencil, row: int, other: int) -> int:
    """1 if the row's line comes before the other's, -1 if after, and 0 if they are one line."""
    gap = pencil.key[other] - pencil.key[row]
    if abs(gap) > pencil.slack[row] + pencil.slack[other]:
        return 1 if gap > 0 else -1
    exact, dimension = pencil.exact, len(pencil.columns)
    exact.chosen[dimension - 2], exact.chosen[dimension - 1] = row, other
    sign = _exact_sign(pencil, (1 << dimension) - 1)
    return int(sign * pencil.orientation * pencil.side[row] * pencil.side[other])


@step
def sort_lines(pencil: Pencil, count: int) -> None:
    """Sort the first rows of `order` by angle: roughly by their keys, then by a merge sort."""
    order, spare, tally = pencil.order, pencil.spare, pencil.tally
    for place in range(count + 1):
        tally[place] = 0
    for place in range(count):
        spare[place] = order[place]
        tally[int((pencil.key[order[place]] + 1) * (count / 2))] += 1
    for place in range(count):
        tally[place + 1] += tally[place]
    for place in range(count):
        index = int((pencil.key[spare[place]] + 1) * (count / 2))
        tally[index] -= 1
        order[tally[index]] = spare[place]
    width = 1
    while width < count:
        for start in range(0, count - width, 2 * width):
            right, stop = start + width, min(start + 2 * width, count)
            moved, place = 0, right  # Only the end of the left half is out of place.
            while place > start and compare(pencil, order[place - 1], order[right]) < 0:
                spare[moved] = order[place - 1]
                moved, place = moved + 1, place - 1
            while moved:
                take = right < stop and compare(pencil, spare[moved - 1], order[right]) < 0
                order[place] = order[right] if take else spare[moved - 1]
                moved, right, place = moved - 1 + take, right + take, place + 1
        width *= 2
