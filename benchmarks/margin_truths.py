"""Known distributions of one response, each as its value at a normal score z and at x in 0 to 1."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import gamma, ndtr


def _box_cox(median, spread, power, errors):
    return median * np.maximum(1 + power * spread * errors, 1e-3) ** (1 / power)


def _power_exponential(z, shape):
    return stats.gennorm.ppf(ndtr(z), shape) * np.sqrt(gamma(1 / shape) / gamma(3 / shape))


@cache
def _skew_normal_table():
    grid, shapes = np.linspace(-6, 6, 4001), np.linspace(-5, 5, 401)
    return grid, np.cumsum(stats.skewnorm.pdf(grid, shapes[:, None]), axis=1)


def _skew_normal(z, x):
    """Its quantiles are slow to find, so they are interpolated in a table of its density."""
    grid, shares = _skew_normal_table()
    nearest = np.rint(400 * x).astype(int)
    errors = np.empty(len(z))
    for row in np.unique(nearest):
        own = nearest == row
        errors[own] = np.interp(ndtr(z[own]), shares[row] / shares[row, -1], grid)
    return 50 + 10 * np.sin(2 * x) + 4 * errors


TRUTHS = {
    "straight and Gaussian": lambda z, x: 100 + 30 * x + 6 * z,
    "skew-normal, whose skew changes sign": _skew_normal,
    "gamma, whose skew fades": lambda z, x: (
        stats.gamma.ppf(ndtr(z), 2 + 25 * x**2) * (5 + 5 * x) / (2 + 25 * x**2)
    ),
    "Student, whose tails grow": lambda z, x: (
        80 + 20 * np.sqrt(x) + (2 + x) * stats.t.ppf(ndtr(z), 1 / (0.02 + 0.28 * x))
    ),
    "Box-Cox, like body mass index": lambda z, x: _box_cox(
        15 + 3 * np.exp(-8 * x) + 7 * x**2, 0.08 + 0.05 * x, 0.51 - 2.2 * np.sin(1.9 * x), z
    ),
    "sinh-arcsinh, with both changing": lambda z, x: (
        40 + 8 * x + np.sinh((np.arcsinh(z) + 0.7 * x - 0.2) / (1.3 - 0.55 * x))
    ),
    "lognormal, whose spread grows": lambda z, x: np.exp(2 + x + (0.2 + 0.6 * x) * z),
    "Weibull, from right skew to left": lambda z, x: (
        (20 + 10 * x) * stats.weibull_min.ppf(ndtr(z), 1.6 + 7 * x**2)
    ),
    "power exponential, from light tails to heavy": lambda z, x: _box_cox(
        30 + 10 * np.sin(3 * x), 0.12, 0.3, _power_exponential(z, 3.2 - 2 * x)
    ),
}


def sample(truth, rows, seed):
    rng = np.random.default_rng(seed)
    x, z = rng.random(rows), rng.normal(size=rows)
    return pd.DataFrame({"x": x, "y": TRUTHS[truth](z, x), "z": z})


def tail_rows(truth):
    """New people whose true z is beyond ±2."""
    rng = np.random.default_rng(2**20)
    x, z = rng.random(4000), rng.choice([-1, 1], 4000) * stats.norm.isf(ndtr(-2) * rng.random(4000))
    return pd.DataFrame({"x": x, "y": TRUTHS[truth](z, x), "z": z})
