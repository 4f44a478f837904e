"""Fit a standardiser: a regression for each response alone, then one on those before it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .basis import CurveBasis, Prior
from .location_scale import Columns, Fit, Problem, fit_location_scale, refit_location_scale
from .powers import Power
from .standardiser import Standardiser

_HEAP = 0.1
_FAR = 5.0  # A row further out than this in an earlier coordinate counts for less.


class Regressors(NamedTuple):
    """The bases of the curves and of the slopes, and their columns in the fitted rows."""

    basis: CurveBasis
    columns: Columns
    scale_priors: Sequence[Prior]
    slope_basis: CurveBasis
    slope_columns: Columns

    @property
    def scale_columns(self) -> Columns:
        return self.columns._replace(priors=self.scale_priors)

    def take(self, rows: np.ndarray) -> "Regressors":
        return self._replace(
            columns=self.columns._replace(matrix=self.columns.matrix[rows]),
            slope_columns=self.slope_columns._replace(matrix=self.slope_columns.matrix[rows]),
        )


class Response(NamedTuple):
    """A response's transform, and the regression that it poses."""

    power: Power
    problem: Problem

    @classmethod
    def of(cls, values: Array, power: float, regressors: Regressors) -> "Response":
        transform = Power.fitted(power, values)
        target = transform.apply(values)
        # Rounding to a step h hides a variance of h² / 12. Without it, ties could have no scale.
        distinct, counts = np.unique(values, return_counts=True)
        steps = transform.apply(values + np.median(np.diff(distinct))) - target
        rounding = steps**2 / 12 * (1 - len(distinct) / len(values))
        # A heap, as at a detection limit, hides more: the larger it is, the more.
        if (heap := counts.max() / len(values)) >= _HEAP:
            rounding += (values == distinct[counts.argmax()]) * heap**2 / 4
        return cls(
            transform, Problem(target, rounding, regressors.columns, regressors.scale_columns)
        )


class Regressions(NamedTuple):
    """The fits of each response alone, and of some on the earlier ones, by position."""

    alone: list[Fit]
    given_earlier: dict[int, Fit]

    @property
    def residuals(self) -> Array:
        """Each row's e."""
        return np.column_stack([fit.residuals for fit in self.alone])

    @property
    def points(self) -> Array:
        """Each row's z."""
        fits = [self.given_earlier.get(j, fit) for j, fit in enumerate(self.alone)]
        return np.column_stack([fit.residuals for fit in fits])


def regress(
    responses: Sequence[Response],
    regressors: Regressors,
    weights: Array,
    two_sided: int,
    start: Regressions | None = None,
) -> Regressions:
    """Fit all the curves, with the smoothness of `start` if there is one.

    Only the first `two_sided` responses are regressed on each other. A one-sided response stays
    an axis of z, so that its harmless side is the same direction at all covariates.
    """
    if start is None:
        alone = [fit_location_scale(response.problem, weights) for response in responses]
    else:
        pairs = zip(responses, start.alone, strict=True)
        alone = [refit_location_scale(response.problem, weights, fit) for response, fit in pairs]
    found = Regressions(alone, {})
    for later in range(1, two_sided):
        earlier = found.points[:, :later]
        rounding = responses[later].problem.rounding / alone[later].scales ** 2
        location = _with_slopes(regressors, earlier)
        problem = Problem(alone[later].residuals, rounding, location, regressors.scale_columns)
        # Student's weights do not guard against a row that is wild in a regressor.
        trusted = weights / (1 + (np.abs(earlier).max(axis=1) / _FAR) ** 4)
        if start is None:
            fit = fit_location_scale(problem, trusted)
        else:
            fit = refit_location_scale(problem, trusted, start.given_earlier[later])
        found.given_earlier[later] = fit
    return found


def _with_slopes(regressors: Regressors, earlier: Array) -> Columns:
    """The columns for the shift, then those for a slope on each earlier coordinate."""
    (matrix, priors), (slope_matrix, slope_priors) = regressors.columns, regressors.slope_columns
    priors = list(priors)
    for column in range(earlier.shape[1]):
        first = matrix.shape[1] + column * slope_matrix.shape[1]
        priors += [
            Prior(slice(first + span.start, first + span.stop), kind) for span, kind in slope_priors
        ]
    products = [slope_matrix * column[:, None] for column in earlier.T]
    return Columns(np.hstack([matrix, *products]), priors)


def standardiser_of(
    regressions: Regressions, powers: Sequence[Power], regressors: Regressors, log_size: Array
) -> Standardiser:
    count, size = len(powers), regressors.basis.size
    curves = np.zeros((size, 4, count))
    slopes = np.zeros((regressors.slope_basis.size, count, count))
    for column, fit in enumerate(regressions.alone):
        curves[:, 0, column] = fit.location.coefficients
        curves[:, 1, column] = fit.log_scale.coefficients
    for column, fit in regressions.given_earlier.items():
        curves[:, 2, column] = fit.location.coefficients[:size]
        curves[:, 3, column] = fit.log_scale.coefficients
        slopes[:, column, :column] = fit.location.coefficients[size:].reshape(column, -1).T
    curves[:, 3, 0] = log_size
    below = slopes[:, *np.tril_indices(count, -1)]
    return Standardiser(tuple(powers), regressors.basis, curves, regressors.slope_basis, below)
