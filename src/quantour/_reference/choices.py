"""Choose the powers by the size of the regions that they give.

Nothing here is random, so a seed changes the calibration alone.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._engine.contours.sphere import spread_directions
from .._shapes.choosing import COVERAGES
from .._shapes.location_scatter import LocationScatter
from .._shapes.shape import blend, covariance_root, distances_along
from .._weighted import weighted_quantiles
from .curves.location_scale import Fit, fit_location_scale
from .curves.regressions import Regressors, Response
from .outlines import volumes

_PLACES = 24
# Size alone would leave a skewed response as it is, with a region that no low value can leave.
# So the likelihood has a say too.
_LIKELIHOOD_SHARE = 0.15
# A transform must earn its place: by this much log size, and as if it cost so many parameters.
_LEAST_GAIN, _POWER_FREEDOM = 0.004, 2


class _Trial(NamedTuple):
    response: Response
    fit: Fit
    loss: float  # Minus the mean log likelihood, in the data's units.
    optimism: float  # How much lower that is than for new rows.


def choose_powers(
    values: Array, options: Sequence[Sequence[float]], regressors: Regressors, weights: Array
) -> list[float]:
    """One of its `options` for each response. The rows come sorted along the covariates."""
    if all(len(own) == 1 for own in options):
        return [own[0] for own in options]

    @cache
    def trial(column: int, power: float) -> _Trial:
        response = Response.of(values[:, column], power, regressors)
        fit = fit_location_scale(response.problem, weights)
        # A root has no finite slope at 0, so take each row's slope over its own rounding.
        lifted = response.problem.target + np.sqrt(response.problem.rounding) + 1e-6
        losses = fit.losses() + np.log(response.power.inverse_slope(lifted))
        optimism = fit.freedom / weights.sum()
        if power != 1:
            optimism += _LEAST_GAIN + _POWER_FREEDOM / weights.sum()
        return _Trial(response, fit, float(np.average(losses, weights=weights)), optimism)

    @cache
    def cost(powers: tuple[float, ...]) -> float:
        trials = [trial(column, power) for column, power in enumerate(powers)]
        loss = sum(trial.loss for trial in trials)
        size = _log_size(trials, weights) if len(trials) > 1 else loss
        return size + _LIKELIHOOD_SHARE * loss + sum(trial.optimism for trial in trials)

    def improved(best: tuple[float, ...]) -> tuple[float, ...]:
        for column, own in 2 * list(enumerate(options)):
            best = min(((*best[:column], power, *best[column + 1 :]) for power in own), key=cost)
        return best

    # Responses that go together may gain only if all are transformed, so start from both ends.
    starts = [tuple(own[end] for own in options) for end in (0, -1)]
    found = [improved(start) for start in starts]
    return list(found[int(np.argmin([cost(powers) for powers in found]))])


def _log_size(trials: Sequence[_Trial], weights: Array) -> float:
    """The mean log volume of regions with one correlation and one shape at all covariates."""
    residuals = np.column_stack([trial.fit.residuals for trial in trials])
    dimension = len(trials)
    root = covariance_root(residuals, weights)
    points = residuals @ np.linalg.inv(root).T
    rays = spread_directions(32 * (dimension - 1), dimension)
    faces, _ = blend(rays, distances_along(rays, points, weights, [0.03])[0], 0)
    stretches = weighted_quantiles((points @ faces.T).max(axis=1), weights, COVERAGES)
    boundary = stretches.mean() * rays / (rays @ faces.T).max(axis=1)[:, None]

    below = np.cumsum(weights)
    rows = np.searchsorted(below, (np.arange(_PLACES) + 0.5) / _PLACES * below[-1])
    scale = np.column_stack([trial.fit.scales for trial in trials])
    targets = np.column_stack([trial.response.problem.target for trial in trials])
    location = (targets - scale * residuals)[rows]
    parameters = LocationScatter(
        location, scale[rows], 0 * location, np.tile(root, (_PLACES, 1, 1))
    )
    sizes = volumes([trial.response.power for trial in trials], parameters, boundary, 4)
    # The scales are known at every row, so only the transforms' part is taken from a few.
    log_scales = np.log(scale).sum(axis=1)
    return float(np.mean(np.log(sizes) - log_scales[rows]) + np.average(log_scales, None, weights))
