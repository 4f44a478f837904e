"""Powell's estimate of H: the mean of z z' times the residual's density at zero, given z.

A kernel weighs the rows near the hyperplane. By default its width follows the spread of each row's
residual, since a width that suits the middle of the data hides the high density where they are
tight.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._weighted import midranks
from .bases import orthonormal
from .fitted import Quantile
from .observations import Observations

_NORMAL = NormalDist()
_WIDTH = 1 / 3  # The Gaussian kernel's deviation, as a share of the window of residuals.
_WIDER = 2.5  # How much wider the kernel is that shares the density out along the covariates.
_SINGULAR = 1e-3  # Fewer rows than this near the hyperplane tell nothing.
_CURVATURE_NOISE = 4.0  # A curve in the spread counts from two standard errors on.


class Hessian(NamedTuple):
    matrix: Array  # In the coordinates of `fitted.regressors`.
    bandwidth: float  # For a row of typical spread.
    rows_near: float  # In the kernel, for the mix of coefficients that they tell least of.
    tied_share: float  # On the hyperplane, besides the rows that it was fitted through.


def estimate_hessian(
    quantile: Quantile, observed: Observations, design: Array, bandwidth: float | None
) -> Hessian:
    """A given `bandwidth` serves every row, in one kernel."""
    first = quantile._sample.rows.regressors
    residuals = quantile.residuals[observed.row]
    share = _unfitted_share(quantile, observed)
    is_automatic = bandwidth is None
    spread = np.ones(len(residuals))
    if bandwidth is None:
        spread = relative_spreads(residuals, design[:, :first], observed)
        bandwidth = _choose_bandwidth(residuals / spread, observed, quantile.tau)

    def kernel(width: float) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(share * np.exp(-0.5 * (residuals / spread / width) ** 2))

    weights = kernel(bandwidth)
    rows_near = _rows_near(design, weights, observed.size, quantile.tau)
    root = _corrected_root(design, weights / spread, observed.copies)
    if is_automatic:
        # A wide kernel is less noisy, but biased where the rows thin out: in the height of the
        # density, and across u at a corner of the data. So the narrow one keeps those two parts.
        wide = kernel(_WIDER * bandwidth)
        wide *= weights.sum() / wide.sum()
        root[:, :first] = _corrected_root(design, wide / spread, observed.copies)[:, :first]
        # The height's own noise calls for Student's quantiles. Lowering it by a multiple of its
        # squared relative error does as much for the intercept; the leverages do it for the rest.
        relative_variance = weights @ (weights / observed.copies) / weights.sum() ** 2
        root[:, 0] /= math.sqrt(1 + 1.5 * relative_variance)
    matrix = root @ root.T / (bandwidth * math.sqrt(2 * math.pi) * share.sum())
    return Hessian(matrix, float(bandwidth), rows_near, float(share[residuals == 0].sum()))


def relative_spreads(residuals: Array, covariates: Array, observed: Observations) -> Array:
    """Each row's spread, as a smooth function of one mix of the covariates; their logs average 0.

    `covariates` are orthonormal, and begin with the intercept.
    """
    count = covariates.shape[1]
    sizes = np.abs(residuals)
    spread = np.ones(len(sizes))
    if count == 1:
        return spread
    if count == 2:
        return _spread_along(covariates[:, 1], sizes, observed, count)
    for _ in range(2):
        # The mix is the weighted least-squares fit of |residual|, with outliers clipped.
        relative = sizes / spread
        relative = np.minimum(relative, 4 * (observed.share @ relative))
        weighted = covariates / spread[:, None]
        moments = weighted.T * observed.share
        slopes = np.linalg.lstsq(moments @ weighted, moments @ relative, rcond=None)[0]
        mix = covariates @ slopes / np.abs(slopes).max()
        spread = _spread_along(mix, sizes, observed, count)
    return spread


def _spread_along(mix: Array, sizes: Array, observed: Observations, count: int) -> Array:
    """Fit the log of the spread by a parabola in the normal scores of `mix`, shrunk to flat."""
    from scipy.special import ndtri

    share = observed.share
    scores = ndtri(midranks(mix, share).clip(1e-9, 1 - 1e-9))
    basis = np.ones((len(mix), 1))
    for power in (1, 2):
        basis = np.hstack([basis, orthonormal(scores[:, None] ** power, share, basis)])
    basis = basis[:, 1:]
    slopes = np.zeros(basis.shape[1])
    for _ in range(3):
        # Newton steps for: log(|r| / spread + c) is uncorrelated with the basis. The offset c
        # keeps the residuals near zero, which say little of the spread, from ruling the logs.
        relative = sizes * np.exp(-basis @ slopes)
        shifted = relative + 0.5 * (share @ relative)
        logs = np.log(shifted) / (share @ (relative / shifted))
        slopes += (share * logs) @ basis
    # Shrink each slope by the share of its square that noise explains. The line is the best of
    # `count` - 1, and is held to more.
    noise = share @ (logs - share @ logs) ** 2 / observed.size
    chance = noise * np.array([count + 1, _CURVATURE_NOISE])[: len(slopes)]
    slopes *= 1 - chance / np.maximum(slopes**2, chance + 1e-300)
    return np.asarray(np.exp(basis @ slopes))


def _hall_sheather(tau: float, size: float) -> float:
    """Half the range of levels over which to measure the density."""
    # h = (1.96**2 * 1.5 phi(z)**2 / (2 z**2 + 1) / n)**(1/3), at the normal quantile z of tau.
    z = _NORMAL.inv_cdf(tau)
    shape = 1.5 * _NORMAL.pdf(z) ** 2 / (2 * z * z + 1)
    return min(float((1.96**2 * shape / size) ** (1 / 3)), 0.8 * min(tau, 1 - tau))


def sparsity(residuals: Array, observed: Observations, tau: float) -> float:
    """One over the residuals' density at zero, from two of their quantiles; 0 where they tie."""
    half = _hall_sheather(tau, observed.size)
    order = np.argsort(residuals)
    levels = np.cumsum(observed.share[order])
    ends = np.array([tau - half - 1e-9, tau + half + 1e-9])  # A level on a step takes the outer.
    low, high = residuals[order[np.searchsorted(levels[:-1], ends)]]
    return float(high - low) / (2 * half)


def _choose_bandwidth(residuals: Array, observed: Observations, tau: float) -> float:
    """A multiple of the distance between two quantiles of the residuals, either side of tau.

    Unlike a standard deviation, that distance shrinks where the density is high, as at the
    steep end of a skewed distribution.
    """
    half = _hall_sheather(tau, observed.size)
    if window := 2 * half * sparsity(residuals, observed, tau):
        return _WIDTH * window
    # So many residuals are zero that the window is too. Fall back on a Gaussian's proportions.
    deviation = math.sqrt(math.pi / 2) * float(observed.share @ np.abs(residuals))
    return _WIDTH * deviation * (_NORMAL.inv_cdf(tau + half) - _NORMAL.inv_cdf(tau - half))


def _unfitted_share(quantile: Quantile, observed: Observations) -> Array:
    """The shares without one observation of each basis row, whose residual is zero by force."""
    position = quantile._sample.rows.position
    distinct = position[observed.row]
    fitted = np.flatnonzero(np.isin(distinct, position[quantile.basis]))
    fitted = fitted[np.unique(distinct[fitted], return_index=True)[1]]
    share = observed.share.copy()
    share[fitted] *= 1 - 1 / observed.copies[fitted]
    return share


def _rows_near(design: Array, weights: Array, size: float, tau: float) -> float:
    eigenvalues = np.linalg.eigvalsh(design.T * weights @ design)
    if not eigenvalues[0] > max(_SINGULAR / size, 1e-11 * eigenvalues[-1]):
        raise ValueError(
            f"The Hessian H is singular at tau = {tau:.4g}: too few rows lie near the "
            "hyperplane to tell the density for every coefficient, as happens with a rare "
            "category. Drop or merge it, widen the bandwidth, or use method='bootstrap'."
        )
    return float(eigenvalues[0] * size)


def _corrected_root(design: Array, weights: Array, copies: Array) -> Array:
    """The Cholesky factor of the weighted sum of z z'."""
    # H enters a Wald statistic twice, so its noise inflates that by the leverages within the
    # kernel. Taking half its leverage off each row's weight cancels this to first order.
    inverse = np.linalg.inv(design.T * weights @ design)
    leverage = weights / copies * (design @ inverse * design).sum(axis=1)
    corrected = weights * (1 - leverage / 2)
    return np.asarray(np.linalg.cholesky(design.T * corrected @ design))
