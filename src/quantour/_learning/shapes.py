"""The contour of the held-out z: a reference's one shape, unless a changing one is smaller."""

import math
from functools import partial

import numpy as np

from .._arrays import Array
from .._engine.contours.sphere import spread_directions
from .._prediction.centre import Centre
from .._prediction.tube import Tube, take_rows
from .._prediction.tuning import fit_tube, log_stretch, spread_rays
from .._sample.sample import Sample, make_sample
from .._shapes.choosing import choose_shape
from .._shapes.fitting import can_be_exact, fit_shape
from .._weighted import weighted_quantiles
from .carried import CarriedTube, covariates_of, round_points
from .learner import HeldOut

_MOST_FOR_CHOICES = 20_000
_LEAST_FOR_CHANGE = 2000  # Fewer rows could not show that the shape changes.
_LEAST_GAIN = 0.015  # In log volume. A changing shape must earn its place.
_SIDES_OF_CHANGING = {2: 64, 3: 200}  # By the number of responses. With more it is not tried.
_SIDES_IN_PLANE = 128  # Of a rounded shape.
_SIDES_IN_SPACE = 1000
_NEAREST_END = 0.25  # Of an interval. Ties could put it on the centre.


def fit_contour(
    held_out: HeldOut,
    coverage: float,
    tau: float | None,
    directions: int | None,
    rng: np.random.Generator,
    n_jobs: int | None,
    may_change: bool,
) -> CarriedTube:
    responses, parameters, weights = held_out
    points = round_points(responses, parameters)
    sample = make_sample(points, covariates_of(parameters), weights, full_rank=False)
    count, dimension = points.shape
    fixed = partial(_fit_fixed, coverage=coverage, tau=tau, directions=directions)
    # A changing shape would move the centre off a value that most rows share.
    has_atom = not np.ptp(parameters.location, axis=0).all()
    is_feasible = count >= _LEAST_FOR_CHANGE and dimension in _SIDES_OF_CHANGING
    if has_atom or not (may_change and is_feasible):
        return CarriedTube(fixed(sample))

    sides = directions or _SIDES_OF_CHANGING[dimension]
    changing = partial(fit_tube, coverage=coverage, rng=rng, n_jobs=n_jobs, directions=sides)
    halves = np.array_split(rng.permutation(count)[:_MOST_FOR_CHOICES], 2)
    fitted, unseen = (take_rows(sample, rows) for rows in halves)
    try:
        trial = changing(fitted, tau=tau)
    except ValueError:  # The covariates give some of z exactly.
        return CarriedTube(fixed(sample))
    gain = _log_size(fixed(fitted), unseen, coverage) - _log_size(trial, unseen, coverage)
    return CarriedTube(changing(sample, tau=trial.tau) if gain > _LEAST_GAIN else fixed(sample))


def _log_size(tube: Tube, unseen: Sample, coverage: float) -> float:
    dimension = len(unseen.response_names)
    sections = tube.locate(unseen.covariates)
    stretch = log_stretch(tube.scores(unseen.responses, sections), unseen.weights, coverage)
    volume = tube.mean_log_volume(sections, unseen.weights, spread_rays(dimension, 64))
    return volume + dimension * stretch


def _fit_fixed(sample: Sample, coverage: float, tau: float | None, directions: int | None) -> Tube:
    """The shape that a reference would have, as a tube on which no covariate acts."""
    points, weights = sample.responses, sample.weights
    dimension = points.shape[1]
    if dimension == 1:  # An interval with equal tails.
        tau = tau or (1 - coverage) / 2
        ends = spread_directions(2, 1)
        distances = weighted_quantiles(points @ ends.T, weights, [1 - tau])
        faces = ends / np.maximum(distances, _NEAREST_END).T
        is_exact = True
    else:
        faces, tau, is_exact = _faces(points, weights, tau, directions)
    covariates = len(sample.covariate_names)
    centre = Centre(
        origin=np.zeros(covariates),
        basis=np.zeros((covariates, 0)),
        intercept=np.zeros(dimension),
        slopes=np.zeros((0, dimension)),
        scale=np.ones(dimension),
        whitening=np.eye(dimension),
    )
    slopes = np.zeros((len(faces), 0))
    return Tube(centre, np.ascontiguousarray(faces), slopes, tau, 1.0, is_exact, np.zeros((1, 2)))


def _faces(
    points: Array, weights: Array, tau: float | None, directions: int | None
) -> tuple[Array, float, bool]:
    """The faces of the chosen shape, its level, and whether its contour is exact."""
    count, dimension = points.shape
    rows = np.arange(0, count, math.ceil(count / _MOST_FOR_CHOICES))
    taus = None if tau is None else [tau]
    tau, shrinkage = choose_shape(points[rows], weights[rows], np.arange(len(rows)), True, taus)
    is_exact = directions is None and can_be_exact(points, weights, tau)
    shape = fit_shape(points, weights, np.zeros(dimension), tau, shrinkage, is_exact, directions)
    if not shrinkage:
        return shape.faces, tau, shape.is_exact
    # A `Region` has flat sides, so a rounded shape gives way to its tangents.
    rays = spread_directions(_SIDES_IN_PLANE if dimension == 2 else _SIDES_IN_SPACE, dimension)
    return shape.normals(rays), tau, shape.is_exact
