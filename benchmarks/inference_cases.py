"""What a case of the simulation is, and the made-up data that several of them share."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats

import quantour as qt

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


def from_uniform(model, uniform):
    """(Y, X) from three uniform columns, so that Sobol points can stand for the population."""
    normal = stats.norm.ppf(uniform[:, :2])
    if model == "Gaussian":
        return normal, None
    if model in ("t3", "t5"):
        df = int(model[1])
        return normal / np.sqrt(stats.chi2.ppf(uniform[:, 2:], df) / df), None
    if model == "exponentials":
        return -np.log(uniform[:, :2]), None
    if model == "lognormal x":
        x = np.exp(0.7 * stats.norm.ppf(uniform[:, 2:]))
        return x * (1 + 0.2 * normal), x
    x = 4 * uniform[:, 2:]
    return x + np.sqrt(x) * normal * [1, 3], x


def free_params(quantile):
    return np.r_[quantile.intercept, quantile.slopes, -quantile.normal @ quantile.across]


@cache
def population(model, tau, u, size=2**19):
    """The true (a, b) form and multiplier, to about a hundredth of a standard error."""
    Y, X = from_uniform(model, stats.qmc.Sobol(3, seed=0).random(size) + 2.0**-31)
    quantile = qt.directional_quantile(Y, tau, u, X)
    return free_params(quantile), quantile.multiplier


def covers(limits, truth):
    low, high = np.transpose(limits)
    return (low <= truth) & (truth <= high)
