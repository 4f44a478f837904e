"""Responses that most rows share exactly: a cost that is mostly 0, a price mostly as listed.

Such an atom must lie in the regions as a whole. A centre that misses it by rounding, or by a
chance slope, would rank its equal rows by that error and leave some of them outside. So the
centre is put on the atom itself.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from .._arrays import Array, Mask
from .._engine.contours.direction import solve_direction
from .._engine.exact.distinct_rows import Rows
from .._engine.exact.floats import EPSILON
from .._sample.sample import Sample
from .centre import Centre, fit_student

_PROBES = 400


def _plane_through(regressors: Array, response: Array, rows: np.ndarray) -> Array:
    """Least squares on some rows. If their responses are equal, the slopes are exactly 0."""
    level = response[rows][0]
    params = np.linalg.lstsq(regressors[rows], response[rows] - level, rcond=None)[0]
    params[0] += level
    return np.asarray(params)


def _rows_of_atom(sample: Sample, regressors: Array, column: int) -> Mask | None:
    """The rows on a response's median regression, if they hold over half the weight."""
    response = sample.responses[:, column]
    single = replace(sample, responses=response[:, None], response_names=("response",))
    if len(sample) > 4 * _PROBES:
        # Most responses have no atom, and a few rows show that at far less cost.
        shares = sample.weights / sample.weights.sum()
        counts = np.random.default_rng(0).multinomial(_PROBES, shares).astype(float)
        few = replace(single, weights=counts).rows
        if len(few.spanning_columns) == regressors.shape[1]:
            is_on, _ = _on_median_regression(few, regressors, response)
            if counts[is_on].sum() < _PROBES / 4:
                return None
    is_on, basis = _on_median_regression(single.rows, regressors, response)
    is_extra = is_on.copy()  # The rows of the basis are on it by construction, so tell nothing.
    is_extra[basis] = False
    return is_on if 2 * sample.weights[is_extra].sum() > sample.weights.sum() else None


def _on_median_regression(
    rows: Rows, regressors: Array, response: Array
) -> tuple[Mask, np.ndarray]:
    """Which input rows are on it, to within rounding; and the few that determine it."""
    basis = rows.source[solve_direction(rows, Fraction(1, 2), [1]).basis]
    fitted = regressors @ _plane_through(regressors, response, basis)
    rounding = 1e-10 * np.ptp(fitted) + 8 * EPSILON * np.abs(fitted)
    return np.abs(response - fitted) <= rounding, basis


def _scale_about(fitted: Array, response: Array, is_on: Mask, weights: Array) -> float:
    """A robust mean absolute residual. It stays far above the rounding of a centre with slopes."""
    if is_on.all():
        return 1.0
    typical = np.median(np.abs(response - fitted)[~is_on])
    least = 1e-7 * np.abs(fitted).max() if np.ptp(fitted) else 0.0
    return float(max(typical * np.average(~is_on, weights=weights), least))


def centre_on_atoms(centre: Centre, sample: Sample) -> Centre:
    """Move a centre onto the atoms of a sample, which has just the covariates that it uses."""
    position = (sample.covariates - centre.origin[centre.used]) @ centre.basis[centre.used]
    regressors = np.column_stack([np.ones(len(sample)), position])
    count = len(sample.response_names)
    found = {column: _rows_of_atom(sample, regressors, column) for column in range(count)}
    atoms = {column: is_on for column, is_on in found.items() if is_on is not None}
    if not atoms:
        return centre
    params = np.empty((regressors.shape[1], count))
    scale = np.ones(count)
    whitening = np.eye(count)
    for column, is_on in atoms.items():
        response = sample.responses[:, column]
        params[:, column] = _plane_through(regressors, response, is_on)
        fitted = regressors @ params[:, column]
        scale[column] = _scale_about(fitted, response, is_on, sample.weights)
    if others := [column for column in range(count) if column not in atoms]:
        # Among the atoms' rows the other responses may lie elsewhere than among the rest.
        weights = sample.weights * sum(atoms.values())
        fit = fit_student(regressors, sample.responses[:, others], weights)
        params[:, others], scale[others], whitening[np.ix_(others, others)] = fit
    return centre._replace(intercept=params[0], slopes=params[1:], scale=scale, whitening=whitening)


def is_mostly_one_value(response: Array, weights: Array, share: float) -> bool:
    """Whether one value has at least a share of the weight, and over half."""
    _, position = np.unique(response, return_inverse=True)
    heaviest = np.bincount(position, weights).max() / weights.sum()
    return bool(heaviest >= share and heaviest > 0.5)
