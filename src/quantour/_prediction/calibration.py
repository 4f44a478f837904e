"""Split conformal prediction: which rows to hold out, and how far their scores say to stretch."""

import math
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._quantiles.arguments import read_tau

CALIBRATION_SIZE = 0.25


class TooFewRows(ValueError):
    """No finite region can promise the coverage with so few calibration rows."""


def read_coverage(coverage: Any) -> Fraction:
    if not isinstance(coverage, Real) or not 0 < float(coverage) < 1:
        raise ValueError(
            f"coverage must be a share strictly between 0 and 1, such as 0.95; got {coverage!r}."
        )
    return read_tau(coverage)


def rows_needed(coverage: Any) -> int:
    """The least n for which the largest of n scores has the coverage: n / (n + 1) reaches it."""
    share = read_coverage(coverage)
    return math.ceil(share / (1 - share))


def check_enough(weights: Array, coverage: Any, cure: str = "") -> None:
    """Raise `TooFewRows` unless calibration rows of these positive weights suffice."""
    share = read_coverage(coverage)
    needed = rows_needed(coverage)
    worth = (weights / weights.max()).sum() if len(weights) else 0.0
    if worth < share / (1 - share):
        have = f"there are {len(weights):,}"
        if worth < len(weights):
            have += f", worth {worth:.1f} of the heaviest by their weights"
        raise TooFewRows(
            f"A coverage of {float(share):.10g} needs at least {needed:,} calibration rows, and "
            f"{have}. {cure or 'Add rows, or ask for a lower coverage.'}"
        )


def split_rows(
    weights: Array, coverage: Any, size: Any, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Random training and calibration rows, all of positive weight. `size` is the latter share."""
    order = rng.permutation(np.flatnonzero(weights > 0))
    share = read_tau(size)
    held, training = np.split(order, [math.floor(share * len(order))])
    total = math.ceil(rows_needed(coverage) / share)
    if total > len(order):
        cure = f"Give at least {total:,} rows, as {100 * float(share):.3g}% are held out"
    else:
        cure = "Give more rows, or cap the largest weights"
    check_enough(weights[held], coverage, f"{cure}, or ask for a lower coverage.")
    return np.sort(training), np.sort(held)


class Calibration(NamedTuple):
    """The scores of held-out rows, rising, and their weights as shares of the largest.

    A new row is counted with the largest weight, which errs towards more coverage.
    """

    scores: Array
    weights: Array

    @classmethod
    def of(cls, scores: Array, weights: Array) -> "Calibration":
        order = np.argsort(scores, kind="stable")
        return cls(scores[order], weights[order] / weights.max())

    def threshold(self, coverage: Any) -> float:
        """With equal weights, the score of rank ceil((n + 1) * coverage)."""
        check_enough(self.weights, coverage)
        below = np.cumsum(self.weights)
        needed = read_coverage(coverage) * Fraction(below[-1] + 1)
        rank = np.searchsorted(below, float(needed))
        return float(self.scores[min(int(rank), len(below) - 1)])

    def p_values(self, scores: Array) -> Array:
        """The share of rows that score at least as much, the new row among them."""
        above = np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)
        # p = (weight at or above the score + 1) / (all the weight + 1)
        return np.asarray((above[np.searchsorted(self.scores, scores)] + 1) / (above[0] + 1))

    def share_within(self, threshold: float) -> float:
        return float(self.weights[self.scores <= threshold].sum() / self.weights.sum())
