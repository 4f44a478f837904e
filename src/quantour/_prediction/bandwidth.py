"""Choose a bandwidth by the check loss of rows that the local fits have not seen."""

import math
from functools import partial

import numpy as np

from .._arrays import Array
from .._engine.exact.whitening import lengths
from .._parallel import run_many
from .._quantiles.contour import Contour
from .._quantiles.fitting import fit_contours
from .._sample.sample import Sample
from .centre import fit_centre
from .tube import take_rows
from .tuning import spread_rays, trial_directions
from .window import least_stretch, wide_enough_window

_WIDTHS = 1.5 ** np.arange(-5, 5)  # In standard deviations of each covariate.
_PLACES = 32
_MOST_ROWS = 4000


def check_loss(contour: Contour, unseen: Sample, directions: Array) -> float:
    """The paper's objective on other rows, summed over them and averaged over the directions."""
    # The ray along u leaves the polytope K through the facet that it meets first.
    along = contour.normals @ directions.T
    chosen = (along / contour._supports[:, None]).argmax(axis=0)
    residuals = unseen.responses @ contour.normals[chosen].T - contour.intercepts[chosen]
    if contour.slopes.size:
        residuals -= unseen.covariates @ contour.slopes[chosen].T
    residuals /= along[chosen, np.arange(len(directions))]
    losses = residuals * (contour.tau - (residuals < 0))
    return float((unseen.weights @ losses).mean())


def _losses_at(
    sample: Sample, tau: float, degree: int, scale: Array, directions: Array, row: int
) -> Array:
    """Hold out the rows nearest to one row, and predict them with each bandwidth."""
    at = sample.covariates[row]
    losses = np.zeros(len(_WIDTHS))
    # Among rows that are equally near, as with a few doses, each place holds out its own.
    turn = np.roll(np.arange(len(sample)), -row)
    order = turn[np.argsort(lengths((sample.covariates[turn] - at) / scale), kind="stable")]
    near, far = np.split(order, [math.ceil(len(sample) / (2 * _PLACES))])
    unseen = take_rows(sample, near)
    training = take_rows(sample, far)
    widths = np.maximum(_WIDTHS, least_stretch(training, at, scale, tau))
    count = trial_directions(len(sample.response_names))
    for width in np.unique(widths):
        try:
            local, _ = wide_enough_window(training, at, width * scale, degree)
        except ValueError:  # Only the held-out rows kept the others from being flat.
            return 0 * losses
        (contour,) = fit_contours(local, [tau], n_jobs=1, directions=count)
        losses[widths == width] = check_loss(contour, unseen, directions)
    return losses


def choose_bandwidth(
    sample: Sample, tau: float, degree: int, n_jobs: int | None, progress: bool
) -> Array:
    """One multiple of the covariates' standard deviations. The order of rows plays no part."""
    order = np.lexsort((sample.weights, *sample.values.T))
    order = np.random.default_rng(0).permutation(order[sample.weights[order] > 0])
    whole = take_rows(sample, order)
    trial = take_rows(sample, order[:_MOST_ROWS])
    mean = np.average(whole.covariates, 0, whole.weights)
    scale = np.sqrt(np.average(np.square(whole.covariates - mean), 0, whole.weights))
    centre = fit_centre(trial.responses, trial.covariates, trial.weights)
    rays = spread_rays(len(sample.response_names), 32)
    directions = rays @ np.linalg.inv(centre.whitening) * centre.scale
    ranked = np.argsort(trial.covariates[:, 0], kind="stable")
    places = np.unique(ranked[((np.arange(_PLACES) + 0.5) / _PLACES * len(trial)).astype(int)])
    task = partial(_losses_at, trial, tau, degree, scale, directions)
    losses = np.sum(run_many(task, places.tolist(), n_jobs, progress=progress, unit="trials"), 0)
    best = _WIDTHS[::-1][np.argmin(losses[::-1])]  # The widest, where losses tie.
    # Bias and variance balance at a bandwidth that falls as this power of the number of rows.
    return np.asarray(best * scale * (len(trial) / len(whole)) ** (1 / (4 + len(scale))))
