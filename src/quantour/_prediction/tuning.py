"""Fit a tube, with the level and shrinkage that give the smallest regions on unseen rows."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._arrays import Array
from .._engine.contours.sphere import spread_axes
from .._engine.contours.walk import expected_facets
from .._parallel import run_many
from .._quantiles.arguments import read_tau
from .._quantiles.fitting import fit_contours
from .._quantiles.limits import check_directions, check_work, read_limit
from .._sample.sample import Sample
from .._weighted import weighted_quantiles
from .atoms import centre_on_atoms
from .centre import Centre, fit_centre
from .tube import LEAST_SCORE, Tube, take_rows

LEVELS = (0.005, 0.02, 0.05, 0.1, 0.2)
SHRINKAGES = (0.0, 0.3, 0.6, 1.0)
_FOLDS = 4
_MOST_FITTED = 8000  # Rows for a trial fit, and to judge trials on.
_MOST_JUDGED = 3000
_AFFORDABLE = 500_000  # Hyperplanes, with three or more responses.
_ROWS_FOR_A_KNOT = 300
_MOST_KNOTS = 12


def trial_directions(responses: int) -> int | None:
    """Fits that only guide a choice need not have every hyperplane of three or more responses."""
    return 20 * responses if responses > 2 else None


def spread_rays(dimension: int, count: int) -> Array:
    """Fixed unit vectors in opposite pairs: `count` in the plane, and more in more dimensions."""
    axes = spread_axes(count * dimension**2 // 8, dimension)
    return np.vstack([axes, -axes])


def log_stretch(scores: Array, weights: Array, coverage: float) -> float:
    """The log of the score that holds the coverage. One quantile is noisy, so it is a mean."""
    shares = 1 - (1 - coverage) ** np.linspace(0.75, 1.25, 21)
    return float(np.log(weighted_quantiles(scores, weights, shares)).mean())


def prepare(sample: Sample) -> tuple[Sample, Centre]:
    """The centre, and the sample without the covariates that add nothing in these rows."""
    centre = fit_centre(sample.responses, sample.covariates, sample.weights)
    reduced = take_rows(sample, np.arange(len(sample)), centre.used)
    reduced.check_rank()
    return reduced, centre_on_atoms(centre, reduced)


def _try_fold(
    levels: Sequence[float], shrinkages: Sequence[float], parts: tuple[Sample, Sample]
) -> tuple[Array, Array] | None:
    """For each candidate, the unseen rows' scores and the mean log volume of their cuts."""
    fitted, unseen = parts
    try:
        reduced, centre = prepare(fitted)
    except ValueError:  # The fold took away the few rows that kept the others from being flat.
        return None
    dimension = unseen.responses.shape[1]
    directions = trial_directions(dimension)
    # The rays turn with the data, so that no affine map of the responses changes the choice.
    residuals = centre.whiten(fitted.responses - centre.at(centre.position(fitted.covariates)))
    mixing = np.random.default_rng(0).normal(size=(len(fitted), dimension))
    rotation, triangle = np.linalg.qr(residuals.T @ mixing)
    rays = spread_rays(dimension, 24) @ (rotation * np.copysign(1, triangle.diagonal())).T
    scores = []
    volumes = []
    for contour in fit_contours(reduced, levels, n_jobs=1, directions=directions):
        whole = Tube.from_contour(contour, centre)
        for tube in (whole.adjusted(shrinkage=shrinkage) for shrinkage in shrinkages):
            sections = tube.locate(unseen.covariates)
            scores.append(tube.scores(unseen.responses, sections))
            volumes.append(tube.mean_log_volume(sections, unseen.weights, rays, 24))
    return np.array(scores), np.array(volumes)


def fit_profile(tube: Tube, sample: Sample, rng: np.random.Generator) -> Array:
    """The factors that give rows of like width the same upper quantile of their scores.

    They are drawn towards 1 by twice the share of their variance that chance explains.
    """
    rows = rng.permutation(len(sample))[: _MOST_KNOTS * 2000]
    scores = tube.scores(sample.responses[rows], tube.locate(sample.covariates[rows]))
    is_off_centre = scores > LEAST_SCORE  # The rows of an atom say nothing of the spread.
    rows = rows[is_off_centre]
    if len(rows) < 2 * _ROWS_FOR_A_KNOT:
        return tube.profile
    index = tube.width_index(tube.centre.position(sample.covariates[rows]))
    count = min(len(rows) // _ROWS_FOR_A_KNOT, _MOST_KNOTS)
    edges = np.quantile(index, np.linspace(0, 1, count + 1)[1:-1], method="lower")
    groups = np.searchsorted(edges, index)
    members = [np.flatnonzero(groups == group) for group in range(count)]
    members = [group for group in members if 2 * len(group) >= _ROWS_FOR_A_KNOT]
    if len(members) < 2:
        return tube.profile
    logs = np.log(np.maximum(scores[is_off_centre], 0.01))
    weights = sample.weights[rows] / sample.weights.max()
    low, upper, high = np.transpose(
        [weighted_quantiles(logs[group], weights[group], (0.7, 0.8, 0.9)) for group in members]
    )
    # Kish's effective size is (sum of weights)**2 / sum of squared weights.
    sizes = np.array([weights[group].sum() ** 2 / (weights[group] ** 2).sum() for group in members])
    # The variance of the p quantile is p (1 - p) / (size * density**2).
    chance = np.mean(0.8 * 0.2 / sizes * ((high - low) / 0.2) ** 2)
    kept = max(0.0, 1 - 2 * chance / (upper.var(ddof=1) or 1.0))
    knots = [np.median(index[group]) for group in members]
    return np.column_stack([knots, kept * (upper - upper.mean())])


def levels_to_try(sample: Sample, is_exact: bool) -> list[float]:
    """Those that cut off some rows. With three or more responses, deep ones cost far more."""
    levels = [level for level in LEVELS if level * len(sample) >= 2] or [LEVELS[-1]]
    if len(sample.response_names) <= 2:
        return levels
    if not is_exact:
        return levels[::-2][::-1]  # Every other one, the deepest among them.
    costs = [expected_facets(sample.rows, read_tau(level)) for level in levels]
    return levels[: max(1, sum(cost <= _AFFORDABLE for cost in costs))][-3:]


def choose(
    sample: Sample, coverage: float, levels: list[Any], rng: np.random.Generator, n_jobs: int | None
) -> tuple[Any, float]:
    """The level and the shrinkage with the least mean log volume.

    Where only the scale varies with x, the log makes the best regions those that cover equally
    at every x; the volume itself would favour giving up the wide end of a tube.
    """
    shrinkages = SHRINKAGES if sample.covariate_names else SHRINKAGES[:1]
    candidates = [(level, shrinkage) for level in levels for shrinkage in shrinkages]
    if len(candidates) == 1 or len(sample) < 2 * _FOLDS:
        return candidates[-1]
    order = rng.permutation(len(sample))
    folds = []
    dimension = len(sample.response_names)
    enough = math.ceil(_FOLDS * _MOST_JUDGED / len(sample))
    count = min(enough, _FOLDS if dimension <= 2 else 2)
    for unseen in np.array_split(order, _FOLDS)[:count]:
        fitted = order[~np.isin(order, unseen)][:_MOST_FITTED]
        folds.append((take_rows(sample, fitted), take_rows(sample, unseen[:_MOST_JUDGED])))
    trials = run_many(partial(_try_fold, levels, shrinkages), folds, n_jobs)
    done = [(*trial, fold[1].weights) for trial, fold in zip(trials, folds, strict=True) if trial]
    if not done:
        return candidates[-1]
    scores, volumes, weights = zip(*done, strict=True)
    stretches = [log_stretch(row, np.hstack(weights), coverage) for row in np.hstack(scores)]
    # A stretch multiplies a volume by stretch**dimension.
    sizes = np.mean(volumes, axis=0) + dimension * np.array(stretches)
    return candidates[int(np.argmax(sizes <= sizes.min() + 1e-9))]


def fit_tube(
    sample: Sample,
    coverage: float,
    rng: np.random.Generator,
    *,
    tau: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    directions: int | None = None,
    max_hyperplanes: float | None = None,
) -> Tube:
    """Fit rows of positive weight, at the level `tau` if one is given."""
    reduced, centre = prepare(sample)
    # What the last fit would refuse is refused before the trials.
    check_directions(reduced.rows, directions)
    levels: list[Any] = levels_to_try(reduced, directions is None) if tau is None else [tau]
    cheapest = read_tau(levels[0])
    limit = read_limit(max_hyperplanes)
    if directions is None and len(sample.response_names) > 2:
        check_work(reduced.rows, [cheapest], limit)
    level, shrinkage = choose(reduced, coverage, levels, rng, n_jobs)
    (contour,) = fit_contours(
        reduced,
        [level],
        n_jobs=n_jobs,
        progress=progress,
        directions=directions,
        max_hyperplanes=limit,
    )
    tube = Tube.from_contour(contour, centre).adjusted(shrinkage=shrinkage)
    return tube.adjusted(profile=fit_profile(tube, sample, rng))
