"""A smooth location and a smooth log scale for one target, under Student errors.

Student's score is bounded, so a wild row moves neither curve far. Rows come sorted along the
covariates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ..._arrays import Array, Mask
from .basis import Prior
from .smoothing import Smooth, blocks, gram, smooth

_DEGREES = 7.0  # Of freedom, for the Student errors.
_MOST_ROUNDS, _REFIT_ROUNDS = 25, 3
_UPDATES, _START_UPDATES = 3, 2  # Of the smoothness, in a round.
_SETTLED = 0.004  # The root mean square change of the standardised residuals in a round.
_FAR = 7.0  # In scales.
_FIRST_AMOUNT = 0.05
_MANY_FOR_A_COLUMN = (
    200  # With so many rows for each, a row has no pull on its own fit to speak of.
)
_LEAST_SCALE = 1e-6


class Columns(NamedTuple):
    """The regressors of a curve, and its priors."""

    matrix: Array
    priors: Sequence[Prior]


class Problem(NamedTuple):
    target: Array  # With a spread near 1.
    rounding: Array | float  # The variance that rounding hides in each row.
    location: Columns
    scale: Columns


class Fit(NamedTuple):
    location: Smooth
    log_scale: Smooth
    residuals: Array  # In units of `scales`.
    scales: Array

    @property
    def freedom(self) -> float:
        return float(self.location.freedom.sum() + self.log_scale.freedom.sum())

    def losses(self) -> Array:
        """Minus each row's log likelihood, up to a constant."""
        return np.log(self.scales) + (_DEGREES + 1) / 2 * np.log1p(self.residuals**2 / _DEGREES)


def fit_location_scale(problem: Problem, weights: Array) -> Fit:
    """Fit both curves and their smoothness. `weights` add up to the number of people."""
    fit = _start(problem, weights)
    scale_squares = gram(problem.scale.matrix, weights)
    for _ in range(_MOST_ROUNDS):
        before, fit = fit, _improve(problem, weights, scale_squares, fit, _UPDATES)
        change = np.clip(fit.residuals, -3, 3) - np.clip(before.residuals, -3, 3)
        if np.average(change**2, weights=weights) < _SETTLED**2:
            break
    return fit


def refit_location_scale(problem: Problem, weights: Array, fit: Fit) -> Fit:
    """Fit to other weights, with the smoothness that `fit` chose."""
    scale_squares = gram(problem.scale.matrix, weights)
    # Each round forgets three quarters of what is left of `fit`, which is little among many rows.
    is_large = weights.sum() > _MANY_FOR_A_COLUMN * problem.location.matrix.shape[1]
    for _ in range(1 if is_large else _REFIT_ROUNDS):
        fit = _improve(problem, weights, scale_squares, fit, 0)
    return fit


def _is_stray(residuals: Array) -> Mask:
    """Rows that are far out while their neighbours are not, as after a typing error.

    Even a bounded pull can bend a curve at the end of a covariate, where rows are few, so these
    get none. A run of far rows is instead a sign that the curve has yet to reach them.
    """
    is_far = np.pad(np.abs(residuals) > _FAR, 1)
    return np.asarray(is_far[1:-1] & ~is_far[:-2] & ~is_far[2:])


def _start(problem: Problem, weights: Array) -> Fit:
    """Least squares with wild values pulled in, then on the logs of its residuals."""
    # A flexible curve would pass through a wild row at its end, so it is pulled to its neighbours.
    neighbours = median_filter(problem.target, 7, mode="mirror")
    tamed = _pulled_in(neighbours + _pulled_in(problem.target - neighbours, 0.05), 0.5)
    location, errors = _least_squares(problem.location, tamed, weights)
    # For a Gaussian, log |e| has the mean log σ − 0.635.
    least = 1e-4 * np.average(errors**2, weights=weights) + _LEAST_SCALE**2
    logs = np.log(errors**2 + problem.rounding + least) / 2 + 0.635
    return _fit_of(problem, location, _least_squares(problem.scale, logs, weights)[0])


def _pulled_in(values: Array, reach: float) -> Array:
    """Clip to the range of the middle 94%, widened at each end by the share `reach` of it."""
    low, high = np.quantile(values, [0.03, 0.97])
    room = reach * (high - low) or np.inf
    return np.asarray(np.clip(values, low - room, high + room))


def _least_squares(columns: Columns, target: Array, weights: Array) -> tuple[Smooth, Array]:
    """A smooth fit with one variance for all rows, and its residuals."""
    matrix, priors = columns
    squares, products = gram(matrix, weights), (weights * target) @ matrix
    amounts, variance = np.full(len(priors), _FIRST_AMOUNT), 0.1
    for _ in range(2):
        fit = smooth(squares / variance, products / variance, priors, amounts, _START_UPDATES)
        errors = target - matrix @ fit.coefficients
        variance = np.average(errors**2, weights=weights) + _LEAST_SCALE**2
        amounts = fit.amounts
    return fit, errors


def _improve(problem: Problem, weights: Array, scale_squares: Array, fit: Fit, updates: int) -> Fit:
    """One step of reweighted least squares for the location, and a Newton step for the scale."""
    matrix, priors = problem.location
    counts = ~_is_stray(fit.residuals)
    precision = counts * weights * _trust(fit.residuals**2) / fit.scales**2
    products = (precision * problem.target) @ matrix
    location = smooth(gram(matrix, precision), products, priors, fit.location.amounts, updates)

    # A row pulls the location towards itself, so the location's variance joins its residual.
    errors = problem.target - matrix @ location.coefficients
    hidden = problem.rounding + _variances(matrix, location.covariance)
    squares = (errors**2 + hidden) / fit.scales**2
    # In log σ, the score is trust · r² − 1, and its slope is −2 ν trust² r² / (ν + 1).
    trust, shares = _trust(squares), weights / weights.sum()
    scores = counts * (trust * squares - 1)
    slope = max(2 * _DEGREES / (_DEGREES + 1) * (shares @ (trust**2 * squares)), 1.0)
    information = slope**2 / max(shares @ scores**2, 1.0)
    working = np.log(fit.scales) + scores / slope
    matrix, priors = problem.scale
    products = information * (weights * working) @ matrix
    log_scale = smooth(
        information * scale_squares, products, priors, fit.log_scale.amounts, updates
    )
    return _fit_of(problem, location, log_scale)


def _trust(squares: Array) -> Array:
    """Student's weight for a squared residual: (ν + 1) / (ν + r²)."""
    return (_DEGREES + 1) / (_DEGREES + squares)


def _variances(matrix: Array, covariance: Array) -> Array | float:
    """The variance of a curve at each row, where there are few enough rows for it to matter."""
    if len(matrix) > _MANY_FOR_A_COLUMN * len(covariance):
        return 0.0
    parts = [((matrix[rows] @ covariance) * matrix[rows]).sum(1) for rows in blocks(len(matrix))]
    return np.maximum(np.concatenate(parts), 0)


def _fit_of(problem: Problem, location: Smooth, log_scale: Smooth) -> Fit:
    scales = np.exp(bounded_log_scale(problem.scale.matrix @ log_scale.coefficients))
    errors = problem.target - problem.location.matrix @ location.coefficients
    return Fit(location, log_scale, errors / scales, scales)


def bounded_log_scale(log_scale: Array) -> Array:
    """Keep a scale between about `_LEAST_SCALE` and its inverse."""
    return np.clip(log_scale, -14.0, 14.0)
