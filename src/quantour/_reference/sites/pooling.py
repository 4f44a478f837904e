"""Let the responses' estimates help each other: a normal prior, averaged over its possible sizes.

    estimates ~ N(truth, noise),    truth ~ N(0, s₀² I + Σ sₖ² Pₖ Pₖᵀ)

Each pattern Pₖ is a way in which responses may move together. All covariances are a diagonal and a
few columns, so the work grows in step with the responses.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array

_LEAST_WEIGHT = 1e-3  # Beside the likeliest prior's.


class Noise(NamedTuple):
    """The covariance diag(own) + shared sharedᵀ."""

    own: Array
    shared: Array

    @classmethod
    def of(cls, variances: Array, loadings: Array) -> "Noise":
        left = 1 - np.square(loadings).sum(axis=1)
        return cls(variances * left, np.sqrt(variances)[:, None] * loadings)

    def times(self, columns: Array) -> Array:
        return self.own[:, None] * columns + self.shared @ (self.shared.T @ columns)


class Beliefs(NamedTuple):
    """What is thought of the truth before any estimate."""

    sizes: Sequence[Sequence[float]]  # Those that s₀, s₁, … may each have, all as likely.
    patterns: Sequence[Array]
    freedom: Array  # A further variance for each response.
    # A response that lies further below or above what the others say, in its standard errors, is
    # an exception, and gets the freedom to be where it is.
    exception: tuple[float, float]


class Pooled(NamedTuple):
    means: Array
    variances: Array
    changes: Array  # Of the means, for each given change of the estimates.


class _Total:
    """The covariance C = D + U Uᵀ of the estimates under one prior, inverted as by Woodbury."""

    def __init__(self, noise: Noise, beliefs: Beliefs, sizes: Sequence[float]) -> None:
        self.noise = noise
        self.diagonal = noise.own + beliefs.freedom + sizes[0] ** 2
        scaled = (size * own for size, own in zip(sizes[1:], beliefs.patterns, strict=True))
        columns = np.hstack([noise.shared, *scaled])
        self.scaled = columns / self.diagonal[:, None]
        self.core = np.eye(columns.shape[1]) + columns.T @ self.scaled

    def solve(self, columns: Array) -> Array:
        shared = self.scaled @ np.linalg.solve(self.core, self.scaled.T @ columns)
        return np.asarray(columns / self.diagonal[:, None] - shared)

    def log_likelihood(self, estimates: Array) -> float:
        log_determinant = np.log(self.diagonal).sum() + np.linalg.slogdet(self.core)[1]
        return float(-(log_determinant + estimates @ self.solve(estimates[:, None])[:, 0]) / 2)

    def precisions(self) -> Array:
        """The diagonal of C⁻¹."""
        shared = np.linalg.solve(self.core, self.scaled.T).T * self.scaled
        return np.asarray(1 / self.diagonal - shared.sum(axis=1))

    def means(self, estimates: Array) -> Array:
        return estimates - self.noise.times(self.solve(estimates))

    def variances(self) -> Array:
        """The diagonal of N − N C⁻¹ N."""
        own, shared = self.noise
        solved = self.solve(shared)
        left = shared - 2 * own[:, None] * solved - shared @ (shared.T @ solved)
        return np.asarray(own - own**2 * self.precisions() + (left * shared).sum(axis=1))


def pool(estimates: Array, noise: Noise, beliefs: Beliefs, changes: Array) -> Pooled:
    """`changes` has a column for each small change of the estimates, whose effect is wanted."""
    _, likeliest = _weighed(estimates, noise, beliefs)[0]
    precisions = likeliest.precisions()
    surprises = likeliest.solve(estimates[:, None])[:, 0] / np.sqrt(precisions)
    allowed = np.where(surprises < 0, *beliefs.exception)
    # So much that a plain exception is hardly drawn back at all.
    more = np.maximum(surprises**2 - allowed**2, 0) ** 2 / precisions
    weighed = _weighed(estimates, noise, beliefs._replace(freedom=beliefs.freedom + more))

    weights = [weight for weight, _ in weighed]
    each = np.array([total.means(estimates[:, None])[:, 0] for _, total in weighed])
    means = np.average(each, axis=0, weights=weights)
    variances = [total.variances() for _, total in weighed] + (each - means) ** 2
    moved = sum(weight * total.means(changes) for weight, total in weighed) / sum(weights)
    return Pooled(means, np.average(variances, axis=0, weights=weights), np.asarray(moved))


def _weighed(estimates: Array, noise: Noise, beliefs: Beliefs) -> list[tuple[float, _Total]]:
    """The priors that the estimates bear out, the likeliest first, each after its weight."""
    choices = list(itertools.product(*beliefs.sizes))
    logs = np.array([_Total(noise, beliefs, own).log_likelihood(estimates) for own in choices])
    weights = np.exp(logs - logs.max())
    order = np.argsort(-weights, kind="stable")[: (weights > _LEAST_WEIGHT).sum()]
    return [(weights[k], _Total(noise, beliefs, choices[k])) for k in order]
