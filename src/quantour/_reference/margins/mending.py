"""The last step of a margin, which mends what the family gets wrong in the body of the people.

It maps the quantiles of the family's held-out scores to those of a standard normal, as far as they
differ by more than chance. Beyond the fitted people, the family's tails go on.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from ..._arrays import Array
from ..quantiles import order_statistics
from .monotone import MonotoneMap

_LEVELS = np.arange(-14, 15) / 4
_FEWEST_BEYOND = 4  # People beyond a quantile, for it to be trusted.
_CLIP, _CLIPPED_SQUARE = 2.5, 0.97756  # The mean of min(z², 2.5²) for a standard normal.
_LENGTHS = (1.2, 0.4)  # In z: over which a misfit may change.
_SIZES = np.geomspace(0.01, 1, 9)
_LEAST_EVIDENCE = 2.0  # The logarithm of a Bayes factor.
_LEAST_GAP = 1e-3
_USUAL_SHARES = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5)
# What the curves' own errors leave out, as a share of the variance of an order statistic. A family
# that had to be skewed or mended is further from the truth, and few people hide changes of shape.
_FOR_SKEW, _FOR_MENDING, _UNSEEN, _PEOPLE_WHO_SHOW = 0.45, 0.5, 0.7, 900


class Mending(NamedTuple):
    map: MonotoneMap
    is_mended: bool
    unexplained: float  # The share of an order statistic's variance that a limit has besides.


def mend(scores: Array, weights: Array, skew_freedom: float = 0.0) -> Mending:
    """From held-out scores, of a family whose skew took so many degrees of freedom."""
    people = round(float(weights.sum()), 6)
    # Their spread is itself uncertain, so new people lie as under Student's distribution. Half the
    # degrees of freedom allow for a fit that has also chosen its transform and its shape.
    square = np.average(np.minimum(scores**2, _CLIP**2), weights=weights) / _CLIPPED_SQUARE
    quantiles = stdtrit(max(people / 2, 5), ndtr(_LEVELS)) * np.sqrt(square)
    seen = ndtr(-np.abs(_LEVELS)) * people >= _FEWEST_BEYOND
    misfit = _misfit(
        order_statistics(scores, weights, _LEVELS[seen]) - quantiles[seen], seen, people
    )
    if misfit is not None:
        # Rising by at least the least gap.
        floor = _LEAST_GAP * np.arange(len(_LEVELS))
        quantiles = np.maximum.accumulate(quantiles + misfit - floor) + floor
    share = _FOR_SKEW * min(skew_freedom / 2, 1) if misfit is None else _FOR_MENDING
    share += _UNSEEN / (1 + people / _PEOPLE_WHO_SHOW)
    return Mending(MonotoneMap.through(quantiles, _LEVELS), misfit is not None, share)


def _misfit(errors: Array, seen: np.ndarray, people: float) -> Array | None:
    """The smooth part of the quantiles' errors at all the levels, if there is one.

    It is the posterior mean of a Gaussian process, under the noise of order statistics.
    """
    if seen.sum() < 3:
        return None
    levels = _LEVELS[seen]
    shares, density = ndtr(levels), np.exp(-(levels**2) / 2) / np.sqrt(2 * np.pi)
    noise = np.minimum.outer(shares, shares) - np.outer(shares, shares)
    noise /= np.outer(density, density) * people
    kernels = [
        np.exp(-((np.subtract.outer(levels, levels) / length) ** 2) / 2) for length in _LENGTHS
    ]
    priors = np.array([0 * noise, *(size**2 * kernel for kernel in kernels for size in _SIZES)])
    duals = np.linalg.solve(priors + noise, errors[:, None])[..., 0]
    evidence = -(duals @ errors + np.linalg.slogdet(priors + noise)[1]) / 2
    best = int(evidence.argmax())
    if evidence[best] < evidence[0] + _LEAST_EVIDENCE:
        return None
    return np.asarray(np.interp(_LEVELS, levels, priors[best] @ duals[best]))


def pin(scores: Array, weights: Array, tails: Sequence[float]) -> Mending:
    """For a margin without covariates: make its limits the usual order statistics.

    Those hold their share whatever the distribution. `tails` are the shares beyond the limits that
    were asked for.
    """
    people = round(float(weights.sum()), 6)
    usual = [share for share in _USUAL_SHARES if share * (people + 1) > _FEWEST_BEYOND]
    usual = [share for share in usual if all(abs(np.log(share / tail)) > 0.3 for tail in tails)]
    lower = ndtri([0.5, *usual, *(tail for tail in tails if tail * (people + 1) > 1 - 1e-9)])
    levels = np.unique(np.round(np.append(lower, -lower), 12))
    quantiles = order_statistics(scores, weights, levels)
    # Where ties give several levels one value, the one nearest the middle keeps it.
    middle = len(levels) // 2
    gaps = np.maximum(np.diff(quantiles), _LEAST_GAP * np.diff(levels))
    spaced = np.append(0, np.cumsum(gaps))
    if len(levels) == 1:
        levels, spaced, middle = np.array([0.0, 1.0]), np.array([0.0, 1.0]), 0
    return Mending(
        MonotoneMap.through(spaced - spaced[middle] + quantiles[middle], levels), True, 1.0
    )
