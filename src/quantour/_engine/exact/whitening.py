"""Coordinates in which the rows are well spread, so that floats decide most signs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit.records import Floats, FloatTable
from .floats import EPSILON


class Frame(NamedTuple):
    """The map from a point z to its image `(1, (z - centre) / scale) @ whitening`.

    `whitening` is upper triangular with a positive diagonal, so covariates map among
    themselves and orientation is kept. `decimal` says which columns are read as decimals; the
    centre is read in the same way.
    """

    centre: Floats
    scale: Floats
    whitening: FloatTable
    decimal: NDArray[np.bool_]

    def standardise(self, points: FloatTable) -> FloatTable:
        standard = np.ones((len(points), len(self.centre) + 1))
        standard[:, 1:] = (points - self.centre) / self.scale
        return standard

    def reading_error(self, columns: NDArray[np.bool_]) -> Floats:
        """How far standardising floats can miss the decimals that they stand for."""
        return np.append(0.0, 2 * EPSILON * columns * np.abs(self.centre) / self.scale)


def lengths(table: FloatTable) -> Floats:
    """The Euclidean length of each row."""
    squares: Floats = np.einsum("ij,ij->i", table, table)
    return np.sqrt(squares, out=squares)


def unit_images(
    standard: FloatTable, whitening: FloatTable, misread: Floats
) -> tuple[FloatTable, Floats, Floats]:
    """Whitened rows of length 1, their former lengths, and a bound on each one's error."""
    image = standard @ whitening
    length = lengths(image)
    image /= length[:, None]
    gain = lengths(whitening)
    # Each column's error, from rounding and from reading, grows by the length of its row.
    error = (len(gain) + 6) * EPSILON * (np.abs(standard) @ gain) + misread @ gain
    return image, length, error / length
