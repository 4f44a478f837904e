"""Made-up panels with a known truth."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr


class Population(NamedTuple):
    """Normal scores with common factors. With `freedom`, they have the joint tails of a t."""

    loadings: np.ndarray
    freedom: float | None = None

    @classmethod
    def of(cls, responses, rng, freedom=None):
        loadings = rng.normal(0, 0.25, (responses, 4))
        loadings[:, 0] = rng.uniform(0.5, 0.8, responses)
        lengths = np.linalg.norm(loadings, axis=1, keepdims=True)
        return cls(loadings * np.minimum(0.95 / lengths, 1), freedom)

    @property
    def correlation(self):
        matrix = self.loadings @ self.loadings.T
        np.fill_diagonal(matrix, 1)
        return matrix

    def draw(self, people, rng):
        own = np.sqrt(1 - (self.loadings**2).sum(axis=1))
        z = rng.normal(size=(people, self.loadings.shape[1])) @ self.loadings.T
        z += own * rng.normal(size=z.shape)
        if self.freedom is None:
            return z
        scales = np.sqrt(rng.chisquare(self.freedom, (people, 1)) / self.freedom)
        return ndtri(stdtr(self.freedom, z / scales))


def thinned(values, count, rng):
    """Keep `count` cells of each row, at random."""
    return np.where(rng.random(values.shape).argsort(axis=1) < count, values, np.nan)
