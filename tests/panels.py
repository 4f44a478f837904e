"""Made-up panels with a known truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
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


def table_of(z, rng):
    """Responses y0, y1, … with these normal scores, and skewed margins that change with age."""
    age = rng.uniform(20, 80, (len(z), 1))
    sex = rng.integers(2, size=(len(z), 1))
    columns = np.arange(z.shape[1])
    location = np.sin(age / 30 + columns) / 2 + 0.3 * sex
    spread = 0.8 + 0.005 * age
    skew = np.array([0.1, 0.3, 0.5])[columns % 3]
    values = pd.DataFrame(10 * np.exp(skew * (location + spread * z))).add_prefix("y")
    return pd.concat(
        [pd.DataFrame({"age": age[:, 0], "sex": np.array(["f", "m"])[sex[:, 0]]}), values], axis=1
    )
