"""The joint sampling error of several hyperplanes and multipliers, by either method."""

from collections.abc import Sequence
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._names import warn
from .._sample.sample import Sample
from .fitted import Quantile, free_params, triangle
from .multiplier import log_multiplier_error
from .observations import Observations, check_enough_rows
from .resampling import Plan, bootstrap
from .sandwich import Linearised, linearise, pooling_share, sandwich_root

_MOST_OF_ONE_SUBJECT = 0.3  # Its leverage in a category of three subjects is a third.


class Covariance(NamedTuple):
    """`root @ root.T` is the covariance of the (a, b) forms, one after another.

    The root keeps its accuracy where the covariance is nearly singular, as it is for data far
    from the origin.
    """

    root: Array
    log_multiplier_errors: Array
    bandwidths: tuple[float, ...] | None = None
    n_resamples: int | None = None
    #: What rank scores need. Without it, intervals and tests are Wald's.
    parts: Sequence[Linearised] = ()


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


def kernel_covariance(
    quantiles: Sequence[Quantile], observed: Observations, bandwidth: float | None
) -> Covariance:
    parts = linearise(quantiles, observed, bandwidth)
    if observed.subject is not None:
        covariates = parts[0].design[:, : quantiles[0]._sample.rows.regressors]
        if observed.largest_subject_leverage(covariates) > _MOST_OF_ONE_SUBJECT:
            warn(
                "Some slope rests on very few subjects, as in a rare category, so its standard "
                "error may be far too small. Drop or merge it."
            )
    pooling = pooling_share(len(quantiles[0].params) - 1, observed) if bandwidth is None else 0.0
    errors = np.array([log_multiplier_error(quantile, observed) for quantile in quantiles])
    bandwidths = tuple(part.hessian.bandwidth for part in parts)
    root = sandwich_root(parts, observed, pooling)
    return Covariance(root, errors, bandwidths, parts=parts if bandwidth is None else ())


def _estimates(quantiles: Sequence[Quantile], sample: Sample) -> Array:
    fits = [quantile._refit(sample) for quantile in quantiles]
    return np.concatenate([*map(free_params, fits), np.log([fit.multiplier for fit in fits])])


def bootstrap_covariance(
    quantiles: Sequence[Quantile], observed: Observations, plan: Plan
) -> Covariance:
    sample = quantiles[0]._sample
    count = len(quantiles)
    for quantile in quantiles:
        check_enough_rows(sample, observed, quantile.tau)
    measure = partial(_estimates, quantiles)
    draws = bootstrap(measure, count * sample.rows.width, sample, observed, plan)
    share_unmoved = (draws == np.median(draws, axis=0)).mean(axis=0)
    if share_unmoved.max() > 0.5:
        warn(
            "The data are too coarse for the bootstrap: most resamples give the very same "
            "coefficient, because many rows lie on the hyperplane. Treat the standard errors as "
            "rough; one of zero says that no resample moved the coefficient."
        )
    draws -= draws[0].copy()  # A coefficient that never moves then has an error of exactly zero.
    draws = (draws - draws.mean(axis=0)) / np.sqrt(len(draws) - 1)
    errors = np.linalg.norm(draws[:, -count:], axis=0)
    return Covariance(triangle(draws[:, :-count]).T, errors, n_resamples=len(draws))
