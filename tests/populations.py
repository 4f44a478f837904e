"""Simulated people whose true regions are known, for the tests and the study of references."""

import numpy as np
import pandas as pd


def errors(kind, count, rng):
    """Pairs of errors with mean 0."""
    if kind == "skewed":
        return (rng.gamma(2, size=(count, 2)) - 2) / np.sqrt(2)
    normal = rng.normal(size=(count, 2))
    if kind == "heavy":
        return normal / np.sqrt(rng.chisquare(3, (count, 1)) / 3)
    if kind == "wild":
        return normal * np.where(rng.random((count, 1)) < 0.02, 30, 1)
    return normal


def curved(count, rng, kind="gaussian"):
    """Curved means, scales that change tenfold, and a correlation that changes sign.

    `unit_area` times the chi-squared quantile is the area of the true Gaussian region.
    """
    x = rng.uniform(0, 1, count)
    first, second = errors(kind, count, rng).T
    scale_a, scale_b, correlation = 0.3 * 10**x, 3 * 10**-x, 0.8 * np.cos(np.pi * x)
    rest = np.sqrt(1 - correlation**2)
    a = 10 * np.sin(5 * x) + scale_a * first
    b = 20 * x**2 + scale_b * (correlation * first + rest * second)
    if kind == "rounded":
        a, b = np.round(2 * a) / 2, np.round(2 * b) / 2
    return pd.DataFrame({"a": a, "b": b, "x": x, "unit_area": np.pi * scale_a * scale_b * rest})


def straight(count, rng):
    """A straight Gaussian model, with a correlation of 0.6."""
    x, first, second = rng.normal(size=(3, count))
    a, b = 50 + 2 * x + first, 30 - x + 0.6 * first + 0.8 * second
    return pd.DataFrame({"a": a, "b": b, "x": x, "unit_area": np.pi * 0.8})
