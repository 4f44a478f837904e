"""A linear centre for the responses, and round coordinates about it.

The centre is the regression under Student errors: it is affine equivariant, nearly as precise as
least squares on Gaussian errors, and a wild response hardly moves it.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._weighted import student_weights

_DEGREES = 6  # Of freedom, for the Student errors.
_ROUNDS = 30
# Where nearly all rows lie on one plane, each round shrinks the spread across it. That must stop
# while the spread, as a share of the responses' own, is still far above their rounding.
_LEAST_SPREAD = 1e-8


def product(table: Array, matrix: Array) -> Array:
    """`table @ matrix`, rounded in a way that does not depend on the other rows of the table."""
    result = np.zeros((len(table), matrix.shape[1]))
    for start in range(0, len(table), 2048):
        block = result[start : start + 2048]
        for column, row in zip(table[start : start + 2048].T, matrix, strict=True):
            block += column[:, None] * row
    return result


class Centre(NamedTuple):
    """The centre at x is `intercept + position(x) @ slopes`."""

    origin: Array  # The mean of the covariates.
    basis: Array  # Whitens the covariates. Its row is zero for one that others give.
    intercept: Array
    slopes: Array
    scale: Array  # A residual divided by `scale`, times the triangular `whitening`, is round.
    whitening: Array

    @property
    def used(self) -> np.ndarray:
        """The covariates that are not linear functions of earlier ones in the fitted rows."""
        return np.flatnonzero(self.basis.any(axis=1))

    def position(self, covariates: Array) -> Array:
        return product(covariates - self.origin, self.basis)

    def at(self, position: Array) -> Array:
        return self.intercept + product(position, self.slopes)

    def whiten(self, residuals: Array) -> Array:
        return product(residuals / self.scale, self.whitening)


def whiten_covariates(covariates: Array, shares: Array) -> tuple[Array, Array]:
    """Their mean, and a matrix that makes them uncorrelated and leaves out dependent ones."""
    origin = covariates[0] + shares @ (covariates - covariates[0])
    centred = (covariates - origin) * np.sqrt(shares)[:, None]
    rounding = 1e-13 * np.sqrt(shares @ covariates**2)
    triangle = np.asarray(np.linalg.qr(centred, mode="r"))
    axes = np.empty((len(triangle), 0))
    basis = np.empty((len(origin), 0))
    for index, column in enumerate(triangle.T):
        # Throughout, remainder = triangle @ recipe and axes = triangle @ basis.
        remainder = column
        recipe = np.eye(len(origin))[index]
        for _ in range(2):  # A second pass of Gram and Schmidt removes the first one's rounding.
            along = remainder @ axes
            remainder = remainder - axes @ along
            recipe = recipe - basis @ along
        length = np.linalg.norm(remainder)
        if length > 1e-7 * np.linalg.norm(column) + np.abs(recipe) @ rounding:
            axes = np.column_stack([axes, remainder / length])
            basis = np.column_stack([basis, recipe / length])
    return origin, basis


def fit_student(regressors: Array, responses: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The coefficients, `scale` and `whitening`, by iteratively reweighted least squares.

    The first regressor is the constant. If the rows fit exactly, the last two are arbitrary.
    """
    count = responses.shape[1]
    middle = np.median(responses, axis=0)
    shifted = responses - middle
    robustness = np.ones(len(weights))
    scale = np.ones(count)
    whitening = np.eye(count)
    for _ in range(_ROUNDS):
        shares = weights * robustness / (weights @ robustness)
        weighted = regressors.T * shares
        params = np.linalg.lstsq(weighted @ regressors, weighted @ shifted, rcond=None)[0]
        residuals = shifted - regressors @ params
        triangle = np.asarray(np.linalg.qr(residuals * np.sqrt(shares)[:, None], mode="r"))
        spread = np.abs(triangle.diagonal())
        size = np.sqrt(shares @ shifted**2)
        if len(triangle) < count or not (spread > 1e-14 * size).all():
            break
        scale = np.linalg.norm(triangle, axis=0)
        whitening = np.triu(np.linalg.inv(triangle * np.sign(triangle.diagonal())[:, None] / scale))
        before = robustness
        robustness = student_weights(residuals / scale @ whitening, _DEGREES)
        if np.abs(robustness / before - 1).max() < 1e-3 or (spread < _LEAST_SPREAD * size).any():
            break
    params[0] += middle
    return np.asarray(params, float), scale, whitening


def fit_centre(responses: Array, covariates: Array, weights: Array) -> Centre:
    """Fit rows of positive weight."""
    shares = weights / weights.sum()
    origin, basis = whiten_covariates(covariates, shares)
    regressors = np.column_stack([np.ones(len(shares)), (covariates - origin) @ basis])
    params, scale, whitening = fit_student(regressors, responses, shares)
    return Centre(origin, basis, params[0], params[1:], scale, whitening)
