"""Choose a shape's depth and shrinkage by the size of the regions that they give."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from .._engine.contours.sphere import spread_directions
from .._weighted import weighted_quantiles
from .fitting import blend, distances_along, least_distances, trial_normals

TAUS = (0.005, 0.02, 0.05, 0.1)
SHRINKAGES = (0.0, 0.4, 0.8)
# One quantile of the stretches is noisy, so sizes are averaged over the usual coverages.
COVERAGES = np.linspace(0.85, 0.96, 12)
_FOLDS = 5


def choose_shape(
    points: Array,
    weights: Array,
    units: np.ndarray,
    may_shrink: bool,
    taus: Sequence[float] | None = None,
) -> tuple[float, float]:
    """The level and the shrinkage whose regions are smallest at equal held-out coverage.

    Rows of one unit, numbered along the covariates, are held out together.
    """
    dimension = points.shape[1]
    normals = trial_normals(points, weights, 48 * (dimension - 1))
    taus = taus or _levels_to_try(normals, points, weights)
    candidates = [(tau, part) for tau in taus for part in SHRINKAGES[: None if may_shrink else 1]]
    rays = spread_directions(64 * (dimension - 1), dimension)
    stretches = np.empty((len(points), len(candidates)))
    log_volumes = np.zeros(len(candidates))
    for fold in range(_FOLDS):
        held = units % _FOLDS == fold
        probes = np.vstack([rays, points[held]])
        projections, lengths = probes @ normals.T, np.linalg.norm(probes, axis=1)
        levels = distances_along(normals, points[~held], weights[~held], taus)
        for tau, distances in zip(taus, levels, strict=True):
            reach = (projections / distances).max(axis=1)
            for index, (level, part) in enumerate(candidates):
                if level == tau:
                    found = (1 - part) * reach + blend(normals, distances, part)[1] * lengths
                    stretches[held, index] = found[len(rays) :]
                    log_volumes[index] += np.log(np.mean(found[: len(rays)] ** -dimension))
    quantiles = weighted_quantiles(stretches, weights, COVERAGES)
    sizes = log_volumes / _FOLDS + dimension * np.log(quantiles + 1e-12).mean(axis=0)
    return candidates[int(np.argmax(sizes <= sizes.min() + 1e-9))]


def _levels_to_try(normals: Array, points: Array, weights: Array) -> list[float]:
    """Those that cut off a few people, but do not cut down to a heap of tied ones."""
    taus = [tau for tau in TAUS if tau * round(weights.sum(), 6) >= 2] or [TAUS[-1]]
    room = distances_along(normals, points, weights, taus) > least_distances(
        normals, points, weights
    )
    return [tau for tau, own in zip(taus, room, strict=True) if own.all()] or taus[:1]
