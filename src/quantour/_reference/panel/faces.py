"""How far out a row lies in each of four families of faces.

For a row with censored cells, each family gives no more than it would for any values that those
cells could have.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from .factors import Factors, Multiply, Precision, Rows, total

ALONE, GIVEN_OTHERS, COMMON, DISTANCE = range(4)

# A cell counts in full only alone. Beside the others it counts up to these scores: the first where
# it is a concern, so that one slip does not accuse them all, and the second on a harmless side.
REACH, HARMLESS_REACH = 4.0, 2.0
FARTHEST = 1e6  # It stands for an infinite score.
_HARMLESS_REST = 1.5  # In the distance, a harmless value beyond this counts only as it must.
_SWEEPS = 6
_ONE_SIDED_FREEDOM = 0.9  # What a one-sided cell adds to the distance, if a two-sided one adds 1.

# A one-sided score z is as rare as the two-sided size Φ⁻¹((1 + Φ(z)) / 2).
_ONE_SIDED = (-4.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, FARTHEST)
_TWO_SIDED = (
    0.0,
    0.029,
    0.2,
    0.397,
    0.674,
    1.018,
    1.41,
    1.833,
    2.278,
    3.205,
    5.132,
    10.068,
    FARTHEST,
)


class Departures(NamedTuple):
    """What the faces found in some rows."""

    sizes: Array  # Families by rows. −∞ where a row has too few cells for a family.
    alone: Array  # Each cell's size, signed by its direction.
    given_others: Array  # The same, given the row's other cells.
    common: Array  # The size along the common direction, signed.
    distance: Array  # Mahalanobis's.
    precision: Precision


@dataclass(frozen=True)
class Faces:
    kind: ClassVar[str] = "faces"

    factors: Factors
    common: Array  # The leading eigenvector of the correlations.
    sides: np.ndarray
    linked: np.ndarray  # 0 for a response that is judged only alone, and else 1.

    def measure(
        self, low: Array, high: Array, multiply: Multiply, apart: Mask | None = None
    ) -> Departures:
        """Measure rows whose cells lie between `low` and `high`, which are NaN in a gap."""
        present = ~np.isnan(low)
        linked = present & (self.linked[:, None] == 1)
        if apart is not None:
            linked &= ~apart
        alone = self._sizes(low, high, present)

        low, high = self._within_reach(low, linked), self._within_reach(high, linked)
        precision = Precision(self.factors, linked, multiply)
        given_others = self._sizes(*_given_others(precision, low, high), linked)
        common = self._along_common(precision, low, high)
        distance = self._distance(precision, low, high)

        # A distance is near the root of its degrees of freedom. The shift makes it comparable
        # among all rows with as many cells.
        one_sided = (linked & (self.sides[:, None] != 0)).sum(axis=0)
        freedom = (linked.sum(axis=0) - one_sided) + _ONE_SIDED_FREEDOM * one_sided
        shift = np.sqrt(present.sum(axis=0)) - np.sqrt(freedom)
        largest = [np.abs(sizes).max(axis=0) for sizes in (alone, given_others)]
        sizes = np.array([*largest, np.abs(common), distance + shift])
        sizes[GIVEN_OTHERS:, linked.sum(axis=0) < 2] = -np.inf
        return Departures(sizes, alone, given_others, common, distance, precision)

    def _sizes(self, low: Array, high: Array, present: Mask) -> Array:
        """The least size of each score, which is half-normal whatever its side, with a sign."""
        sizes = np.clip(np.clip(0.0, low, high), -FARTHEST, FARTHEST)
        for side, mildest in ((1, low), (-1, high)):
            columns = self.sides == side
            sizes[columns] = side * np.interp(side * mildest[columns], _ONE_SIDED, _TWO_SIDED)
        return np.where(present, sizes, 0.0)

    def _within_reach(self, z: Array, linked: Mask) -> Array:
        floor = np.where(self.sides == 1, -HARMLESS_REACH, -REACH)[:, None]
        ceiling = np.where(self.sides == -1, HARMLESS_REACH, REACH)[:, None]
        return np.where(linked, np.clip(z, floor, ceiling), 0.0)

    def _along_common(self, precision: Precision, low: Array, high: Array) -> Array:
        """A harmless value may hold a row back along the common direction, but not push it."""
        weights = self.common[:, None] * precision.present
        shared = precision.multiply(self.factors.loadings.T, weights)
        own = weights * weights * self.factors.uniqueness[:, None]
        deviation = np.sqrt(total(shared * shared) + total(own))
        sums = []
        for sign in (1, -1):
            terms = np.minimum(sign * weights * low, sign * weights * high)
            is_harmless = sign * self.common * self.sides < 0
            terms[is_harmless] = np.minimum(terms[is_harmless], 0.0)
            sums.append(np.maximum(total(terms), 0.0))
        return (sums[0] - sums[1]) / np.where(deviation > 0, deviation, 1.0)

    def _distance(self, precision: Precision, low: Array, high: Array) -> Array:
        """The least distance, if each harmless value far out may also move inwards."""
        is_censored = (low < high).any(axis=0)
        low = np.where(self.sides[:, None] == -1, np.minimum(low, _HARMLESS_REST), low)
        high = np.where(self.sides[:, None] == 1, np.maximum(high, -_HARMLESS_REST), high)
        z = _nearest(precision, low, high)
        slopes = precision.times(z)
        square = total(slopes * z)
        # The square is convex, so it is nowhere below its tangent, even if z is not yet the least.
        descent = total(slopes * (z - np.where(slopes > 0, low, high)))
        return np.sqrt(np.maximum(square - 2 * descent * is_censored, 0.0))


def _given_others(precision: Precision, low: Array, high: Array) -> tuple[Array, Array]:
    """The least and the greatest score of each cell given the others."""
    middle = precision.times((low + high) / 2)
    radius = np.zeros(middle.shape)
    for column, rows in _open_cells(low, high):
        half = (high[column, rows] - low[column, rows]) / 2
        radius[:, rows] += np.abs(precision.column(column, rows)) * half
    deviation = np.sqrt(precision.diagonal)
    return (middle - radius) / deviation, (middle + radius) / deviation


def _nearest(precision: Precision, low: Array, high: Array) -> Array:
    """Approach the point of least distance in each box, by coordinate descent."""
    z = np.clip(0.0, low, high)
    cells = _open_cells(low, high)
    if not cells:
        return z
    scores = precision.factor_scores(z)
    gains = [precision.gain(column, rows) for column, rows in cells]
    for _ in range(_SWEEPS):
        for (column, rows), gain in zip(cells, gains, strict=True):
            old = z[column, rows]
            own_scores = scores[:, rows]
            expected = total(precision.scaled[column, :, None] * own_scores)
            slope = old / precision.uniqueness[column] - expected
            best = old - slope / precision.diagonal[column, rows]
            new = np.minimum(np.maximum(best, low[column, rows]), high[column, rows])
            scores[:, rows] = own_scores + gain * (new - old)
            z[column, rows] = new
    return z


def _open_cells(low: Array, high: Array) -> list[tuple[int, Rows]]:
    """Each response with cells that are intervals, and the rows of those cells.

    Where they are many it is quicker to take all the rows, which changes no result.
    """
    is_open = low < high
    return [
        (column, slice(None) if is_open[column].mean() > 0.2 else np.flatnonzero(is_open[column]))
        for column in np.flatnonzero(is_open.any(axis=1)).tolist()
    ]
