"""The distribution of the score: the weighted mean of z d, where d is a row's dual.

It needs no density. But in a tail it is a sum over few rows, so it is skewed as a count is, and the
estimate of its covariance is noisy.
"""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from .fitted import block_diagonal
from .observations import Observations, rows_in_tail
from .sandwich import Linearised

_POOLED_ROWS = 4  # For each coefficient, the rows of the tail that the pooled estimate is worth.
_MOST_LEVERAGE = 0.8
_MOST_SKEWNESS = 0.4  # That of a count of about six. Below that, the correction overshoots.


class ScoreDistribution:
    """For several hyperplanes, their scores come one after another.

    A size is a length of the score in the metric of its covariance, ``root @ root.T``. A normal
    size is one that is corrected, so that its square is chi-squared.
    """

    def __init__(self, parts: Sequence[Linearised], observed: Observations) -> None:
        self._observed = observed
        self._terms = np.hstack([_unit_terms(part, observed) for part in parts])
        covariance = self._terms.T @ self._terms + _basis_covariance(parts, observed)
        if observed.subject is None:
            covariance = _pooled_along_covariates(covariance, parts, observed)
        variances, axes = np.linalg.eigh(covariance)
        self.root: Array = axes * np.sqrt(variances.clip(1e-14 * variances[-1]))

    def normal_size(self, size: float, mix: Array, freedom: int) -> float:
        """Correct a size, which is the standardised value of ``mix @ score``."""
        # A count k of mean m has the skewness g = 1 / sqrt(m). It is far nearer to normal when its
        # variance is taken halfway, as (k + m) / 2, which is m (1 + g size / 2).
        (skewness,) = self._skewness(mix[None])
        variance = max(1 + skewness * size / 2, 0.5) * self._inflation(freedom)
        return float(size / np.sqrt(variance))

    def critical_sizes(self, normal_size: float, mixes: Array, freedom: int) -> Array:
        """Shape (2, mixes): undo `normal_size` along each mix, and along its opposite."""
        target = normal_size * np.sqrt(self._inflation(freedom))
        lean = np.outer([1, -1], self._skewness(mixes)) * target / 4
        return np.asarray(target * np.maximum(lean + np.hypot(1, lean), np.sqrt(0.5)))

    def _skewness(self, mixes: Array) -> Array:
        terms = mixes @ self._terms.T
        squares = terms * terms
        if self._observed.subject is None:
            terms /= np.sqrt(self._observed.copies)
        cubes = np.einsum("ij,ij->i", squares, terms)
        skewness = cubes / np.maximum(squares.sum(axis=1) ** 1.5, 1e-300)
        return np.asarray(skewness.clip(-_MOST_SKEWNESS, _MOST_SKEWNESS))

    def _inflation(self, freedom: int) -> float:
        """Subjects that are few enlarge a squared size, as they do Hotelling's statistic."""
        if self._observed.subject is None or freedom == 1:
            return 1.0
        # For g Gaussian subjects and p columns, the squared leverages sum to about p (p + 2) / g,
        # and Hotelling's critical value exceeds chi-squared's by about 1.5 (p + 2) / g.
        width = len(self.root)
        leverages = np.square(np.linalg.solve(self.root, self._terms.T)).sum(axis=0)
        return float(1 + 1.5 * leverages @ leverages / width * (freedom - 1) / (width - 1))


def _unit_terms(part: Linearised, observed: Observations) -> Array:
    """Each unit's part of the score, corrected for its leverage."""
    duals = part.duals[:, None]
    if observed.subject is not None:
        return observed.unit_terms(part.design * observed.unshrunk(duals, part.design))
    terms = observed.unit_terms(part.design * duals)
    # The columns across u are not pooled, and the inverse of their noisy covariance is too large.
    across = terms[:, part.quantile._sample.rows.regressors :]
    inverse = np.linalg.pinv(across.T @ across, hermitian=True)
    leverage = np.einsum("ij,ij->i", across @ inverse, across) / observed.copies
    across /= np.sqrt(np.sqrt(1 - np.minimum(leverage, _MOST_LEVERAGE)))[:, None]
    return terms


def _basis_covariance(parts: Sequence[Linearised], observed: Observations) -> Array:
    """A row on a hyperplane stands for one that falls on either side, which its dual leaves out."""
    blocks = []
    for part in parts:
        chance_above = part.quantile.rank_scores[observed.row]
        weights = chance_above * (1 - chance_above) * observed.share**2 / observed.copies
        on_plane = np.flatnonzero(weights)
        blocks.append(part.design[on_plane].T * weights[on_plane] @ part.design[on_plane])
    return block_diagonal(blocks)


def _pooled_along_covariates(
    covariance: Array, parts: Sequence[Linearised], observed: Observations
) -> Array:
    """Lean on mean(d d') mean(x x'), which is right if the same share lies below at every x.

    Across u the share below is seldom even, so those columns keep their own estimate.
    """
    first = parts[0].quantile._sample.rows.regressors
    width = parts[0].design.shape[1]
    tail = min(rows_in_tail(observed, part.quantile.tau) for part in parts)
    pooling = _POOLED_ROWS * width / (_POOLED_ROWS * width + tail)
    duals = np.column_stack([part.duals for part in parts])
    dual_moments = duals.T * observed.share @ duals
    np.fill_diagonal(dual_moments, [part.quantile.tau * (1 - part.quantile.tau) for part in parts])
    covariates = observed.unit_terms(np.hstack([part.design[:, :first] for part in parts]))
    pooled = dual_moments.repeat(first, axis=0).repeat(first, axis=1) * (covariates.T @ covariates)
    is_covariate = np.arange(len(covariance)) % width < first
    mixed = covariance * np.where(is_covariate[:, None] | is_covariate, 1 - pooling, 1.0)
    mixed[np.ix_(is_covariate, is_covariate)] += pooling * pooled
    return mixed
