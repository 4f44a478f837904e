"""Ridge regressions, linear and with a kernel, whose held-out predictions cost no refit.

They predict without BLAS, which may round a row otherwise in the company of others.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from .._arrays import Array
from .._prediction.centre import product

_PENALTIES = 10.0 ** np.arange(-6, 5, 0.5)
_CENTRES = (400, 1000)  # The fewest and the most. Between them, memory decides:
_MOST_CELLS = 16_000_000  # the rows times the centres.
_BLOCK = 4096


class Linear(NamedTuple):
    intercept: float
    slopes: Array

    def predict(self, X: Array) -> Array:
        return self.intercept + product(X, self.slopes[:, None])[:, 0]


def fit_linear(X: Array, y: Array, weights: Array) -> tuple[Linear, Array]:
    """The ridge regression that predicts best with each row left out, and those predictions."""
    origin = np.average(X, axis=0, weights=weights)
    level = np.average(y, weights=weights)
    roots = np.sqrt(weights)
    design = (X - origin) * roots[:, None]
    target = (y - level) * roots
    variances, axes = np.linalg.eigh(design.T @ design)
    design = design @ axes
    inverses = 1 / (np.maximum(variances, 0)[:, None] + _PENALTIES)
    slopes = (target @ design)[:, None] * inverses
    residuals = target[:, None] - design @ slopes
    leverages = np.square(design, out=design) @ inverses + (weights / weights.sum())[:, None]
    # Without row i, its residual is residual / (1 - leverage).
    residuals /= np.maximum(1 - leverages, 1e-9)
    best = np.square(residuals).sum(axis=0).argmin()
    chosen = axes @ slopes[:, best]
    return Linear(float(level - origin @ chosen), chosen), y - residuals[:, best] / roots


class Kernel(NamedTuple):
    """A sum of Matérn bumps about some rows."""

    stretch: Array  # Of each feature, so that those which matter count for more in a distance.
    centres: Array
    intercept: float
    heights: Array

    def predict(self, X: Array) -> Array:
        blocks = np.split(X * self.stretch, range(_BLOCK, len(X), _BLOCK))
        sums = [(_matern(block, self.centres) * self.heights).sum(axis=1) for block in blocks]
        return self.intercept + np.concatenate(sums)


def _matern(points: Array, centres: Array) -> Array:
    distances = cdist(points, centres)
    return np.asarray((1 + distances) * np.exp(-distances))


def fit_kernel(
    X: Array, y: Array, weights: Array, importances: Array, rng: np.random.Generator
) -> tuple[Kernel, Array]:
    """Kernel ridge regression by Nyström's method, and its predictions with each row left out.

    The features have a variance near 1, and their `importances` add up to 1.
    """
    stretch = np.sqrt(importances)
    points = X * stretch
    centres = points[rng.permutation(len(X))[: np.clip(_MOST_CELLS // len(X), *_CENTRES)]]
    # In this basis, the kernel's own norm is the plain sum of squared coefficients.
    variances, axes = np.linalg.eigh(_matern(centres, centres))
    is_kept = variances > 1e-9 * variances[-1]
    basis = axes[:, is_kept] / np.sqrt(variances[is_kept])
    blocks = np.split(points, range(_BLOCK, len(X), _BLOCK))
    design = np.vstack([_matern(block, centres) @ basis for block in blocks])
    linear, held_out = fit_linear(design, y, weights)
    return Kernel(stretch, centres, linear.intercept, basis @ linear.slopes), held_out
