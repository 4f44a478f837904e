"""Theorem 3.1: each observation's influence on a hyperplane, with Powell's estimate of H.

The hyperplane is a quantile regression of u.y on z = (1, covariates, y across u). A row's
influence on its coefficients is inv(H) z d, where d is the row's dual and H is the mean of
z z' times the density of the residual at zero. The outer product of the influences is the
sandwich inv(H) V inv(H), and side by side they give the covariance of several hyperplanes.
"""

import math
from statistics import NormalDist

import numpy as np

from .._arrays import Array
from .fitted import Quantile, regressors
from .observations import Observations, rows_in_tail

_NORMAL = NormalDist()
_WIDTH = 1 / 3  # The Gaussian kernel's deviation, as a share of the window of residuals.
# These count the rows near the hyperplane, for the mix of coefficients that they tell least of.
_FEWEST_NEAR, _SINGULAR = 1.0, 1e-3


def _hall_sheather(tau: float, size: float) -> float:
    """Half the range of levels over which to measure the density."""
    z = _NORMAL.inv_cdf(tau)
    shape = 1.5 * _NORMAL.pdf(z) ** 2 / (2 * z * z + 1)
    return min(float((1.96**2 * shape / size) ** (1 / 3)), 0.8 * min(tau, 1 - tau))


def choose_bandwidth(residuals: Array, share: Array, tau: float, size: float) -> float:
    """A multiple of the distance between two quantiles of the residuals, either side of tau.

    Unlike a standard deviation, that distance shrinks where the density is high, as at the
    steep end of a skewed distribution.
    """
    half, order = _hall_sheather(tau, size), np.argsort(residuals)
    levels = np.cumsum(share[order])
    ends = np.array([tau - half - 1e-9, tau + half + 1e-9])  # A level on a step takes the outer.
    low, high = residuals[order[np.searchsorted(levels[:-1], ends)]]
    if high > low:
        return float(_WIDTH * (high - low))
    # So many residuals are zero that the window is too. Fall back on a Gaussian's proportions.
    deviation = math.sqrt(math.pi / 2) * float(share @ np.abs(residuals))
    return _WIDTH * deviation * (_NORMAL.inv_cdf(tau + half) - _NORMAL.inv_cdf(tau - half))


def _unfitted_share(quantile: Quantile, observed: Observations) -> Array:
    """The shares without one observation of each basis row, whose residual is zero by force."""
    position = quantile._sample.rows.position[observed.row]
    fitted = np.flatnonzero(np.isin(position, quantile._sample.rows.position[quantile.basis]))
    fitted = fitted[np.unique(position[fitted], return_index=True)[1]]
    share = observed.share.copy()
    share[fitted] *= 1 - 1 / observed.copies[fitted]
    return share


def comfortable_tail(free: int) -> int:
    """The fewest rows beyond a hyperplane of so many free coefficients that draw no warning."""
    return 5 * max(free, 2)


def _remarks(
    quantile: Quantile, observed: Observations, tied_share: float, near: float
) -> list[str]:
    tau, free = quantile.tau, len(quantile.params) - 1
    remarks = []
    # Sampling moves the share below by this much; a larger lump pins the hyperplane in place.
    if tied_share > math.sqrt(tau * (1 - tau) / observed.size):
        remarks.append(
            "the data are too coarse for the kernel estimate: many rows lie exactly on the "
            "hyperplane, so the residuals have no density there. Treat the standard errors as "
            "rough; rank_score_test and multiplier_conf_int need no density."
        )
    if rows_in_tail(observed, tau) < comfortable_tail(free) or near < _FEWEST_NEAR:
        remarks.append(
            "the tail is too thin for the kernel estimate: few rows lie beyond the hyperplane or "
            "near it, overall or for some covariate. Take a tau nearer to 0.5, or compare with "
            "method='bootstrap'."
        )
    return remarks


def _decompose(design: Array, weights: Array, size: float, tau: float) -> tuple[Array, Array]:
    sizes, axes = np.linalg.eigh(design.T * weights @ design)
    if not sizes[0] > max(_SINGULAR / size, 1e-13 * sizes[-1]):
        raise ValueError(
            f"The Hessian H is singular at tau = {tau:.4g}: too few rows lie near the "
            "hyperplane to tell the density for every coefficient, as happens with a rare "
            "category. Drop or merge it, widen the bandwidth, or use method='bootstrap'."
        )
    return sizes, axes


def influence(
    quantile: Quantile, observed: Observations, bandwidth: float | None
) -> tuple[Array, float, list[str]]:
    """Each observation's influence on the (a, b) form, the bandwidth, and any cautions."""
    tau, size, (design, to_user) = quantile.tau, observed.size, regressors(quantile, observed)
    residuals, share = quantile.residuals[observed.row], _unfitted_share(quantile, observed)
    if bandwidth is None:
        bandwidth = choose_bandwidth(residuals, observed.share, tau, size)
    with np.errstate(over="ignore"):
        weights = share * np.exp(-0.5 * (residuals / bandwidth) ** 2)
    sizes, axes = _decompose(design, weights, size, tau)
    # H enters a Wald statistic twice, so its noise inflates that by the leverages within the
    # kernel. Taking half its leverage off each row's weight cancels this to first order.
    weights *= 1 - 0.5 * weights / observed.copies * ((design @ axes) ** 2 @ (1 / sizes))
    sizes, axes = _decompose(design, weights, size, tau)
    inverse = axes / sizes @ axes.T * (bandwidth * math.sqrt(2 * math.pi) * share.sum())
    duals = quantile.rank_scores[observed.row] - (1 - tau)
    remarks = _remarks(quantile, observed, float(share[residuals == 0].sum()), sizes[0] * size)
    return (design * duals[:, None]) @ (inverse @ to_user.T), bandwidth, remarks
