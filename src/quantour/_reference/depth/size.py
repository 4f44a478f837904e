"""A smooth factor on the shape's size that makes the outer regions hold as many at all covariates.

The margins are right everywhere, but responses may go far together more often at some covariates,
as two tests do where an illness grows common. That would leave too many outside there.
"""

from functools import partial

import numpy as np

from ..._arrays import Array
from ..._weighted import weighted_quantiles
from ..curves.estimate import CurveEstimate, Expansion, Problem
from ..curves.regression import Regression, held_out_values, regress
from ..curves.terms import Regressors

_OUTER = (0.8, 0.97)  # The shares of people between which the regions are to be even.


def fit_log_size(
    stretches: Array, regressors: Regressors, fold_of: np.ndarray
) -> tuple[Regression, Array] | None:
    """The fit, if the rows ask for one, and its curve at each row without that row's fold."""
    logs, weights = np.log(np.maximum(stretches, 1e-9)), regressors.weights
    low, high = weighted_quantiles(logs, weights, _OUTER)
    if high - low < 1e-3 or not regressors.coarse.terms:  # Ties fill the tail.
        return None
    clipped = logs.clip(low, high)
    mean = np.average(clipped, weights=weights)
    gain = (_OUTER[1] - _OUTER[0]) / np.average((clipped - mean) ** 2, weights=weights)
    problem = Problem(partial(_huber, logs - mean, low - mean, high - mean, gain), 1, weights)
    start = CurveEstimate([regressors.constant(0, True)], [np.zeros(1)], [np.zeros(0)])
    fit = regress(problem, start, regressors.terms(0, regressors.coarse))
    if len(fit.estimate.terms) == 1:
        return None
    return fit, held_out_values(problem, fit, fold_of, 0)[0]


def _huber(
    logs: Array, low: float, high: float, gain: float, curves: Array, rows: slice
) -> Expansion:
    """Huber's loss with its bends at two quantiles, scaled to act as a log likelihood."""
    residuals = logs[rows] - curves[0]
    scores = residuals.clip(low, high)
    roots = np.full((1, 1, len(scores)), np.sqrt(gain * (_OUTER[1] - _OUTER[0])))
    values = gain * scores * (scores / 2 - residuals)
    return Expansion(values, gain * scores[None], roots, np.ones(len(scores)))
