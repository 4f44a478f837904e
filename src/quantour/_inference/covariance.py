"""The joint sampling error of several hyperplanes and multipliers, by either method."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._names import listing
from .._quantiles.directional import DirectionalQuantile
from .._sample.sample import Sample
from .observations import Observations, check_enough_rows, warn
from .resampling import Plan, bootstrap
from .results import normal_reach
from .sandwich import influence


class Spread(NamedTuple):
    """`root @ root.T` is the covariance of the (a, b) forms, one after another.

    The root keeps its accuracy where the covariance is nearly singular, as it is for data far
    from the origin.
    """

    root: Array
    log_multiplier_errors: Array
    bandwidths: tuple[float, ...] | None = None
    n_resamples: int | None = None


def free_params(quantile: DirectionalQuantile) -> Array:
    """The (a, b) form: ``u @ y = intercept + slopes @ x + b @ across.T @ y``."""
    first = len(quantile.slopes) + 1
    return np.concatenate([quantile.params[:first], 0.0 - quantile.normal @ quantile.across])


def check_method(method: Any, bandwidth: Any = None) -> None:
    if method not in ("kernel", "bootstrap"):
        raise ValueError(f"method must be 'kernel' or 'bootstrap'; got {method!r}.")
    if bandwidth is None:
        return
    if method != "kernel":
        raise ValueError("The bootstrap has no bandwidth. Leave it out, or use method='kernel'.")
    if not isinstance(bandwidth, Real) or not 0 < float(bandwidth) < np.inf:
        raise ValueError(
            f"bandwidth must be a positive number, in the residuals' units; got {bandwidth!r}."
        )


def _root(terms: Array) -> Array:
    return np.asarray(np.linalg.qr(terms, mode="r")).T


def log_multiplier_error(quantile: DirectionalQuantile, seen: Observations) -> float:
    """By (3.20) the multiplier varies as a mean of losses does, whatever the density."""
    residuals = quantile.residuals[seen.row]
    losses = residuals * (quantile.tau - (residuals < 0))
    return float(np.linalg.norm(seen.spread * (losses / quantile.multiplier - 1)))


def multiplier_interval(quantile: DirectionalQuantile, log_error: float, alpha: Any) -> Array:
    return np.asarray(quantile.multiplier * np.exp(normal_reach(alpha) * log_error * np.r_[-1, 1]))


def kernel_spread(
    quantiles: Sequence[DirectionalQuantile], seen: Observations, bandwidth: float | None
) -> Spread:
    terms, bandwidths = [], []
    cautions: dict[str, set[float]] = {}
    for quantile in quantiles:
        check_enough_rows(quantile._sample, seen, quantile.tau)
        found, width, remarks = influence(quantile, seen, bandwidth)
        terms.append(found * seen.spread[:, None])
        bandwidths.append(float(width))
        for remark in remarks:
            cautions.setdefault(remark, set()).add(float(f"{quantile.tau:.4g}"))
    for remark, taus in cautions.items():
        warn(f"At tau = {listing(sorted(taus))}, {remark}")
    errors = np.array([log_multiplier_error(quantile, seen) for quantile in quantiles])
    return Spread(_root(np.hstack(terms)), errors, bandwidths=tuple(bandwidths))


def _estimates(problems: Sequence[tuple[Fraction, Array]], sample: Sample) -> Array:
    fits = [DirectionalQuantile._solve(sample, *problem) for problem in problems]
    return np.concatenate([*map(free_params, fits), np.log([fit.multiplier for fit in fits])])


def bootstrap_spread(
    quantiles: Sequence[DirectionalQuantile], seen: Observations, plan: Plan
) -> Spread:
    sample, count = quantiles[0]._sample, len(quantiles)
    for quantile in quantiles:
        check_enough_rows(sample, seen, quantile.tau)
    measure = partial(_estimates, [(quantile._tau, quantile._direction) for quantile in quantiles])
    draws = bootstrap(measure, count * sample.rows.width, sample, seen, plan)
    if (draws == np.median(draws, axis=0)).mean(axis=0).max() > 0.5:
        warn(
            "The data are too coarse for the bootstrap: most resamples give the very same "
            "coefficient, because many rows lie on the hyperplane. Treat the standard errors as "
            "rough; one of zero says that no resample moved the coefficient."
        )
    draws -= draws[0].copy()  # A coefficient that never moves then has an error of exactly zero.
    draws = (draws - draws.mean(axis=0)) / np.sqrt(len(draws) - 1)
    errors = np.linalg.norm(draws[:, -count:], axis=0)
    return Spread(_root(draws[:, :-count]), errors, n_resamples=len(draws))
