"""What a case of the simulation is, and the made-up data that several of them share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

ALPHA = 0.05


def rates(outcomes):
    return [", ".join(f"{rate:.1%}" for rate in outcomes.mean(axis=0))]


class Case(NamedTuple):
    table: str
    cells: tuple
    trial: Callable  # From a generator to some numbers or truth values.
    replicates: int = 1000
    summary: Callable = rates  # From the trials' results, a row for each, to more cells.

    @property
    def name(self):
        return " ".join(map(str, (self.table, *self.cells)))


def rejects(test, n, rng):
    return [test(n, rng).pvalue <= ALPHA]


def gaussian(n, m, rng):
    return rng.normal(size=(n, m))


def student(df, n, m, rng):
    return gaussian(n, m, rng) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def exponentials(n, m, rng):
    return rng.exponential(size=(n, m))


def ratings(n, m, rng):
    return np.rint(3 + gaussian(n, 1, rng) + gaussian(n, m, rng)).clip(1, 5)


def visits(n, m, rng):
    """Standard Gaussian rows, ten for each subject, whose own mean is half of their variance."""
    subjects = np.arange(n) // 10
    return (gaussian(n // 10, m, rng)[subjects] + gaussian(n, m, rng)) / np.sqrt(2), subjects


def growing_spread(deviation, n, m, rng):
    """y = x (1 + 0.2 e), where log x has the given standard deviation."""
    x = np.exp(deviation * gaussian(n, 1, rng))
    return x * (1 + 0.2 * gaussian(n, m, rng)), x
