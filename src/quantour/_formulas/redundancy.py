"""Columns that a formula made in vain, as the others already give them on the fitted rows.

An empty combination of categories makes one, and so do tied knots. Leaving it out changes no
fitted hyperplane, but the data say nothing about a row at which the others no longer give it.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

_ROUNDING = 2.0**-45  # Four times what `_sample/rank.py` would refuse as dependent.
_TOLERANCE = 1e-9
_CANCELLING = 1000  # Up to this ratio of the terms to their sum, the tolerance is ample as it is.


class Redundancy(NamedTuple):
    """On the fitted rows, the column `name` is ``intercept + Σ slopes[other] * other``."""

    name: str
    intercept: float
    slopes: dict[str, float]
    size: float
    """The column's typical size where it is not zero; more, if far larger terms cancel in it."""

    def fails(self, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """Mark the rows at which the relation does not hold."""
        residual = columns[self.name] - self.intercept
        magnitude = np.abs(columns[self.name]) + (abs(self.intercept) + self.size)
        for other, slope in self.slopes.items():
            part = slope * columns[other]
            residual = residual - part
            magnitude = magnitude + np.abs(part)
        return np.abs(residual) > _TOLERANCE * magnitude


def find_redundancies(
    columns: Mapping[str, np.ndarray], typed: Collection[str]
) -> tuple[Redundancy, ...]:
    """Find the columns that the intercept and earlier ones give, to within rounding.

    The `typed` columns count as the earliest and are never reported: each is a whole term, so
    the user can be asked to drop it.
    """
    names = sorted(columns, key=lambda name: name not in typed)
    sizes = [_typical_size(columns[name]) for name in names]
    units = np.array([1.0, *(size or 1.0 for size in sizes)])
    matrix = np.array([np.ones(len(columns[names[0]])), *(columns[name] for name in names)])
    # Neither a column's unit nor an outlying row may rule the fit.
    matrix /= units[:, None]
    matrix /= np.abs(matrix).max(axis=0)
    if _is_plainly_independent(matrix):
        return ()
    triangle = np.asarray(np.linalg.qr(matrix.T, mode="r"))
    lengths = np.linalg.norm(triangle, axis=0)
    kept, found = [0], []
    for index, name in enumerate(names, start=1):
        slopes, distance = _projection(triangle[:, kept], triangle[:, index])
        parts = np.abs(slopes) * lengths[kept]
        rounding = _ROUNDING * (parts.sum() + lengths[index])
        if distance > rounding:
            kept.append(index)
        elif name not in typed:
            # Large terms that cancel leave their rounding in every row, also where they are 0.
            size = max(sizes[index - 1], float(units[index] * np.abs(slopes).sum()) / _CANCELLING)
            slopes = np.where(parts > rounding, slopes * units[index] / units[kept], 0.0).tolist()
            others = {names[i - 1]: s for i, s in zip(kept[1:], slopes[1:], strict=True) if s}
            found.append(Redundancy(name, slopes[0], others, size))
    return tuple(found)


def _typical_size(column: np.ndarray) -> float:
    sizes = np.abs(column[column != 0])
    return float(np.median(sizes[:: 1 + len(sizes) // 10_000])) if len(sizes) else 0.0


def _is_plainly_independent(matrix: np.ndarray) -> bool:
    """A quick test by the angles between the rows, which settles most designs."""
    products = matrix @ matrix.T
    lengths = np.sqrt(np.diag(products))
    if not lengths.all():
        return False
    return bool(np.linalg.eigvalsh(products / np.outer(lengths, lengths))[0] > 1e-9)


def _projection(basis: np.ndarray, vector: np.ndarray) -> tuple[np.ndarray, float]:
    """Give a vector's least-squares coefficients on independent columns, and its distance."""
    count = basis.shape[1]
    triangle = np.asarray(np.linalg.qr(np.column_stack([basis, vector]), mode="r"))
    slopes = np.linalg.solve(triangle[:count, :count], triangle[:count, count])
    return slopes, float(np.abs(triangle[count:, count]).sum())
