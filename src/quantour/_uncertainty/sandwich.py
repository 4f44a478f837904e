"""Theorem 3.1: the covariance of hyperplanes, from each observation's influence on them.

The hyperplane is a quantile regression of u.y on z = (1, covariates, y across u). A row's
influence on its coefficients is inv(H) z d, where d is the row's dual and H is the mean of
z z' times the density of the residual at zero. The outer product of the influences is the
sandwich inv(H) V inv(H), and side by side they give the covariance of several hyperplanes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._names import listing, warn
from .density import Hessian, estimate_hessian
from .fitted import Quantile, regressors, triangle
from .observations import Observations, check_enough_rows, rows_in_tail

_POOLED_ROWS = 20  # For each coefficient, the rows that the pooled V is worth.


class Linearised(NamedTuple):
    """One hyperplane's error, as the weighted mean of ``sensitivity * duals`` over the rows."""

    quantile: Quantile
    design: Array  # z, in orthonormal coordinates.
    to_user: Array  # From coefficients of those to the (a, b) form.
    sensitivity: Array  # inv(H) z, in the (a, b) form.
    duals: Array
    hessian: Hessian


def linearise(
    quantiles: Sequence[Quantile], observed: Observations, bandwidth: float | None
) -> list[Linearised]:
    """Linearise each quantile, and give each kind of warning once."""
    found = []
    for quantile in quantiles:
        check_enough_rows(quantile._sample, observed, quantile.tau)
        design, to_user = regressors(quantile, observed)
        hessian = estimate_hessian(quantile, observed, design, bandwidth)
        sensitivity = design @ np.linalg.solve(hessian.matrix, to_user.T)
        duals = quantile.rank_scores[observed.row] - (1 - quantile.tau)
        found.append(Linearised(quantile, design, to_user, sensitivity, duals, hessian))
    _warn_if_coarse(found, observed)
    _warn_if_thin(found, observed)
    return found


def sandwich_root(parts: Sequence[Linearised], observed: Observations, pooling: float) -> Array:
    """A square root of the joint covariance, with the share `pooling` of V pooled over the rows."""
    if observed.subject is not None:
        influences = [
            part.sensitivity * observed.unshrunk(part.duals[:, None], part.design) for part in parts
        ]
        return triangle(observed.unit_terms(np.hstack(influences))).T
    sensitivity = observed.unit_terms(np.hstack([part.sensitivity for part in parts]))
    duals = np.column_stack([part.duals for part in parts])
    each = parts[0].sensitivity.shape[1]
    own = triangle(sensitivity * duals.repeat(each, axis=1))
    # Pooled, V is mean(d d') mean(z z'). Its root holds the products of the two roots' rows.
    dual_root = triangle(duals * np.sqrt(observed.share)[:, None]).repeat(each, axis=1)
    pooled = (dual_root[:, None] * triangle(sensitivity)).reshape(-1, own.shape[1])
    return triangle(np.vstack([math.sqrt(1 - pooling) * own, math.sqrt(pooling) * pooled])).T


def pooling_share(free: int, observed: Observations) -> float:
    """V rests on the rows of the tail, so with few rows it leans on the pooled one."""
    worth = _POOLED_ROWS * free
    return worth / (worth + observed.size)


def comfortable_tail(free: int) -> int:
    """The fewest rows beyond a hyperplane of so many free coefficients that draw no warning."""
    return 5 * max(free, 3)


def rows_needed(observed: Observations, growth: float) -> str:
    """The cure for a thin tail that would do with `growth` times as many rows."""
    count = observed.copies.sum() * growth
    unit = 10 ** max(int(math.log10(count)) - 1, 0)
    rounded = math.ceil(round(count / unit, 4)) * unit
    return f"About {rounded:,} rows are needed; or drop columns, or take a tau nearer to 0.5."


def _levels(parts: Sequence[Linearised]) -> str:
    return listing(sorted({float(f"{part.quantile.tau:.4g}") for part in parts}))


def is_lump(share: float, tau: float, observed: Observations) -> bool:
    """Whether so many rows on a hyperplane outweigh the sampling error of the share below it."""
    return share > math.sqrt(tau * (1 - tau) / observed.size)


def _warn_if_coarse(parts: Sequence[Linearised], observed: Observations) -> None:
    if coarse := [p for p in parts if is_lump(p.hessian.tied_share, p.quantile.tau, observed)]:
        warn(
            f"At tau = {_levels(coarse)}, the data are too coarse for the kernel estimate: many "
            "rows lie exactly on the hyperplane, so the residuals have no density there. Treat the "
            "standard errors as rough; rank_score_test and multiplier_conf_int need no density."
        )


def _warn_if_thin(parts: Sequence[Linearised], observed: Observations) -> None:
    def growth(part: Linearised) -> float:
        tail = rows_in_tail(observed, part.quantile.tau)
        # The rows in the kernel grow as n**(2/3), and there should be one.
        return float(
            max(comfortable_tail(part.design.shape[1]) / tail, part.hessian.rows_near**-1.5)
        )

    if thin := [part for part in parts if growth(part) > 1]:
        warn(
            f"At tau = {_levels(thin)}, the tail is too thin to trust intervals and tests: few "
            "rows lie beyond the hyperplane or near it, overall or for some covariate. "
            + rows_needed(observed, max(map(growth, thin)))
        )
