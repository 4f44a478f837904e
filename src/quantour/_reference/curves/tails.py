"""A smooth factor on the shape's size that makes the outer regions hold as many at all covariates.

The scales follow the bulk of the people. Where the tails grow heavier along a covariate, as blood
sugar's do with age, that would leave too many outside at one end and too few at the other.
"""

import numpy as np

from ..._arrays import Array
from ..._weighted import weighted_quantiles
from .location_scale import Columns
from .smoothing import Smooth, gram, smooth

_OUTER = (0.8, 0.97)  # The shares of people between which the regions are to be even.
_ROUNDS, _UPDATES = 4, 3
_FIRST_AMOUNT = 0.01


def fit_log_size(
    stretches: Array, columns: Columns, weights: Array, fold_of: np.ndarray
) -> tuple[Smooth | None, Array]:
    """The curve, if one can be learnt, and its value at each row when fitted without its fold.

    `weights` add up to the number of people.
    """
    matrix, priors = columns
    logs = np.log(np.maximum(stretches, 1e-9))
    sizes, held_out = np.zeros((2, len(logs)))
    folds = [fold_of == fold for fold in range(fold_of.max() + 1)]
    squares = [gram(matrix[held], weights[held]) for held in folds]
    amounts = np.full(len(priors), _FIRST_AMOUNT)
    for _ in range(_ROUNDS):
        # Huber's M-estimate, with its two bends at quantiles: the score is the clipped residual.
        residuals = logs - sizes
        low, high = weighted_quantiles(residuals, weights, _OUTER)
        if high - low < 1e-3:  # Ties fill the tail.
            return None, held_out
        scores = residuals.clip(low, high)
        scores -= np.average(scores, weights=weights)
        steps = scores / (_OUTER[1] - _OUTER[0])
        information = 1 / np.average(steps**2, weights=weights)
        terms = information * weights * (sizes + steps)
        fit = smooth(information * sum(squares), terms @ matrix, priors, amounts, _UPDATES)
        sizes, amounts = matrix @ fit.coefficients, fit.amounts
    for held, own in zip(folds, squares, strict=True):
        others = information * (sum(squares) - own)
        refit = smooth(others, (terms * ~held) @ matrix, priors, amounts, 0)
        held_out[held] = matrix[held] @ refit.coefficients
    return fit, held_out
