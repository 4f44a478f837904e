"""Where a margin's fit starts: least squares for the location, and on its log residuals."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from ..._arrays import Array
from ..curves.estimate import CurveEstimate, Term
from ..curves.regression import FIRST_AMOUNT, least_squares
from .family import LOCATION, SCALE, SKEW, TAILS

_FIRST_TAILS = 0.1  # Heavy tails at the start keep far rows from leading the first steps.
_LEAST_SCALE = 1e-6


def family_start(
    terms: Sequence[Term], target: Array, widths: Array, weights: Array
) -> CurveEstimate:
    """`terms` begin with the constants of the family's four curves."""
    location, scale = ([term for term in terms if term.curve == own] for own in (LOCATION, SCALE))
    estimate = first_estimate(location, scale, target, widths, weights)
    for term, value in zip(terms[SKEW : TAILS + 1], (0.0, _FIRST_TAILS), strict=True):
        estimate = estimate.plus(term, np.array([FIRST_AMOUNT]), np.array([value]))
    return estimate.in_order_of(terms)


def first_estimate(
    location: Sequence[Term], scale: Sequence[Term], target: Array, widths: Array, weights: Array
) -> CurveEstimate:
    """The rows come sorted along the covariates. `widths` are those of their cells."""
    tamed = _pulled_in(target, 0.5)
    if len(location) > 1:
        # A flexible curve would pass through a wild row at its end, so pull that to its neighbours.
        neighbours = median_filter(target, 7, mode="mirror")
        tamed = _pulled_in(neighbours + _pulled_in(target - neighbours, 0.05), 0.5)
    centre = least_squares(_zeros(location), tamed, weights)
    errors = tamed - centre.values(1)[0]
    # A cell hides the variance of its rounding. An open one is as far out as a measured one.
    is_open = np.isinf(widths)
    hidden = np.minimum(widths, 1.0) ** 2 / 12
    if is_open.any() and not is_open.all():
        hidden[is_open] = np.quantile((target - tamed + errors)[~is_open] ** 2, 0.6)
    # For a Gaussian, log |e| has the mean log σ − 0.635.
    least = 0.01 * np.quantile(errors**2, 0.5) + 1e-5 * np.mean(errors**2) + _LEAST_SCALE**2
    spread = least_squares(_zeros(scale), np.log(errors**2 + hidden + least) / 2 + 0.635, weights)
    terms, coefficients = centre.terms + spread.terms, centre.coefficients + spread.coefficients
    return CurveEstimate(terms, coefficients, centre.amounts + spread.amounts)


def _zeros(terms: Sequence[Term]) -> CurveEstimate:
    coefficients = [np.zeros(len(term.columns)) for term in terms]
    return CurveEstimate(
        [*terms], coefficients, [np.full(len(t.priors), FIRST_AMOUNT) for t in terms]
    )


def _pulled_in(values: Array, reach: float) -> Array:
    """Clip to the range of the middle 94%, widened at each end by the share `reach` of it."""
    low, high = np.quantile(values, [0.03, 0.97])
    room = reach * (high - low) or np.inf
    return np.asarray(np.clip(values, low - room, high + room))
