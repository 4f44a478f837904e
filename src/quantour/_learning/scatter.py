"""The scales and correlations of held-out residuals, as forests of the features.

A forest's noise makes regions larger. So each is drawn towards a constant, as far as gives the
smallest regions on rows that its trees have not seen.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._weighted import student_weights, weighted_quantiles
from .trees import Forest, fit_forest

_TRUSTS = np.linspace(0, 1, 11)
_COVERAGES = np.linspace(0.75, 0.97, 23)  # One quantile would be too noisy to choose by.
_LEAST_SCALE = 1e-3  # As a share of the mean scale.
_LEAST_VARIANCE = 1e-6  # Of a standardised response, given the others.
_MOST_RESPONSES = 6  # With more, the correlations are too many for a forest.
_DEGREES = 5  # Of freedom, for Student weights.
_ROUNDS = 24
_MOST_LEAVES = 2500  # Roughly, in one tree.


class Scale(NamedTuple):
    """One response's scale is `unit * ratio**trust`, where the forest predicts the ratio."""

    unit: float
    forest: Forest
    trust: float

    def at(self, X: Array) -> Array:
        return self.of(self.forest.vote(X).mean[:, 0])

    def of(self, ratios: Array) -> Array:
        return np.asarray(self.unit * (ratios + _LEAST_SCALE) ** self.trust)


def fit_scale(
    X: Array, residuals: Array, weights: Array, least: float, rng: np.random.Generator
) -> tuple[Scale, Array]:
    """The model, and each row's held-out scale. Their `unit` is no smaller than `least`."""
    sizes = np.abs(residuals)
    sizes = np.minimum(sizes, np.quantile(sizes, 0.995, method="lower"))
    unit = max(float(np.average(sizes, weights=weights)), least)
    forest, ratios = _fit_means(X, sizes[:, None] / unit, weights, 6, rng)

    def log_size(model: Scale) -> float:
        scales = model.of(ratios[:, 0])
        return _log_size(sizes / scales, np.log(scales), weights, 1)

    best = min((Scale(unit, forest, trust) for trust in _TRUSTS), key=log_size)
    return best, best.of(ratios[:, 0])


class Correlation(NamedTuple):
    """A row's triangle is `root` times the Cholesky factor of what the forest predicts there.

    That is the covariance of residuals which `root` has made round on the whole.
    """

    root: Array
    forest: Forest | None = None
    trust: float = 0.0

    def at(self, X: Array) -> Array:
        if self.forest is None:
            return np.tile(self.root, (len(X), 1, 1))
        return self.of(self.forest.vote(X).mean)

    def of(self, moments: Array) -> Array:
        """The triangles, from the lower halves of the covariances."""
        count = len(self.root)
        covariances = np.zeros((len(moments), count, count))
        covariances[:, *np.tril_indices(count)] = self.trust * moments
        covariances += (1 - self.trust + _LEAST_SCALE) * np.eye(count)
        return np.asarray(self.root @ np.linalg.cholesky(covariances))


def fit_correlation(
    X: Array, residuals: Array, weights: Array, rng: np.random.Generator
) -> tuple[Correlation, Array]:
    """The model, and each row's held-out triangle. The residuals are divided by their scales."""
    count = residuals.shape[1]
    root = _robust_root(residuals, weights)
    if not 1 < count <= _MOST_RESPONSES:
        return Correlation(root), Correlation(root).at(X)
    points = _divided(residuals, root)
    later, earlier = np.tril_indices(count)
    moments = points[:, later] * points[:, earlier] * student_weights(points, _DEGREES)[:, None]
    forest, means = _fit_means(X, moments, weights, 12, rng)

    def log_size(model: Correlation) -> float:
        triangles = model.of(means)
        lengths = np.linalg.norm(np.linalg.solve(triangles, residuals[..., None]), axis=(1, 2))
        log_volumes = np.log(triangles.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return _log_size(lengths, log_volumes, weights, count)

    best = min((Correlation(root, forest, trust) for trust in _TRUSTS), key=log_size)
    return best, best.of(means)


def _divided(residuals: Array, root: Array) -> Array:
    return np.asarray(np.linalg.solve(root, residuals.T).T, float)


def _robust_root(residuals: Array, weights: Array) -> Array:
    """The Cholesky factor of the covariance about 0, under Student errors."""
    identity = np.eye(residuals.shape[1])
    root = identity
    for _ in range(20):
        shares = weights * student_weights(_divided(residuals, root), _DEGREES) / weights.sum()
        root = np.linalg.cholesky((residuals.T * shares) @ residuals + _LEAST_VARIANCE * identity)
    return root


def _fit_means(
    X: Array, targets: Array, weights: Array, leaf: int, rng: np.random.Generator
) -> tuple[Forest, Array]:
    leaf = max(leaf, len(X) // (2 * _MOST_LEAVES))
    forest, votes = fit_forest(
        X, targets, weights, rng, rounds=_ROUNDS, folds=2, max_features=0.5, min_samples_leaf=leaf
    )
    return forest, votes.mean


def _log_size(lengths: Array, log_volumes: Array, weights: Array, dimension: int) -> float:
    """The mean log volume of ellipsoids that are stretched to hold the usual shares of rows."""
    stretches = weighted_quantiles(lengths, weights, _COVERAGES) + 1e-12
    return float(np.average(log_volumes, weights=weights) + dimension * np.log(stretches).mean())
