"""What the weights of a sample say about its size, and how to draw a resample of it."""

import sys
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array
from .._sample.sample import Sample


class Observations(NamedTuple):
    """The rows of positive weight, in an order that does not depend on the input's."""

    row: NDArray[np.intp]  # Positions in the sample.
    share: Array  # Weights that sum to 1.
    copies: Array  # How many independent observations each row stands for.
    weighting: str

    @property
    def size(self) -> float:
        """The number of equally weighted observations whose mean would be as precise."""
        return float(1 / (self.error_weight @ self.error_weight))

    @property
    def error_weight(self) -> Array:
        """The variance of a weighted mean of terms t is the sum of (error_weight * t)**2."""
        return self.share / np.sqrt(self.copies)

    def describe(self, sample: Sample) -> str:
        """Say how many observations there are, and how the weights were read."""
        if self.weighting == "sampling":
            return f"{len(self.row):,} rows with sampling weights, worth {self.size:,.0f}"
        text = f"{self.copies.sum():,.0f} observations"
        return f"{text} (weights read as counts)" if (sample.weights > 1).any() else text

    def resample(self, sample: Sample, rng: np.random.Generator) -> Sample:
        """Draw as many observations with replacement. The draws become weights on the rows."""
        total = int(self.copies.sum())
        if total == len(self.row):
            draws = np.bincount(rng.integers(total, size=total), minlength=total)
        else:
            draws = rng.multinomial(total, self.copies / total)
        weights = np.zeros(len(sample))
        weights[self.row] = draws
        if self.weighting == "sampling":
            weights *= sample.weights
        return replace(sample, weights=weights, design=None)


def observe(sample: Sample, weighting: str | None = None) -> Observations:
    """Read the weights as `weighting` says; by default, as counts if they are whole numbers."""
    weights = sample.weights
    rows = sample.rows
    if weighting not in (None, "counts", "sampling"):
        raise ValueError(f"weighting must be 'counts' or 'sampling'; got {weighting!r}.")
    are_whole = bool((weights == np.rint(weights)).all() and weights.sum() < 2**53)
    if weighting == "counts" and not are_whole:
        raise ValueError(
            "Weights that count rows must be whole numbers that sum to less than 2**53. "
            "Use weighting='sampling'."
        )
    used = np.flatnonzero(weights > 0)
    if are_whole and weighting != "sampling":
        count = np.bincount(rows.position[used], weights[used]).astype(float)
        return Observations(rows.source, count / count.sum(), count, "counts")
    row = used[np.lexsort((weights[used], rows.position[used]))]
    share = weights[row] / weights.max()
    return Observations(row, share / share.sum(), np.ones(len(row)), "sampling")


def rows_in_tail(observations: Observations, tau: float) -> float:
    """The number of observations on the emptier side of a hyperplane."""
    return round(observations.size * min(tau, 1 - tau), 6)


def check_scatter(sample: Sample) -> None:
    """Refuse one response that the covariates give exactly. Several are refused when read."""
    rows = sample.rows
    if rows.responses > 1 or rows.is_well_spread:
        return
    response = rows.values[:, -1]
    centred = rows.values - rows.values.mean(axis=0)
    span = np.linalg.qr(centred[:, :-1])[0]
    residuals = centred[:, -1] - span @ (span.T @ centred[:, -1])
    if np.abs(residuals).max() <= 1e-14 * np.abs(response).max():
        raise ValueError(
            f"The covariates give {sample.response_names[0]!r} exactly, so there is no sampling "
            "error to estimate. Check that no covariate was computed from it."
        )


def check_enough_rows(sample: Sample, observations: Observations, tau: float) -> None:
    """Refuse a level whose tail could consist of the rows that the hyperplane is fitted to."""
    check_scatter(sample)
    free = sample.rows.width - 1
    tail = rows_in_tail(observations, tau)
    if tail < free + 1:
        raise ValueError(
            f"Too few rows for inference at tau = {tau:.4g}: it leaves {tail:.3g} of "
            f"{observations.size:,.0f} observations in the tail, and {free} free coefficient(s) "
            f"need at least {free + 1}. Add rows, drop columns, or take a tau nearer to 0.5."
        )


def warn(message: str) -> None:
    """Warn, and point at the first caller outside the library."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("quantour."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
