"""The sampling error of the multiplier, which by (3.20) varies as a mean of check losses does."""

import numpy as np

from .._arrays import Array
from .density import sparsity
from .fitted import Quantile, regressors
from .observations import Observations
from .results import read_alpha


def _terms(quantile: Quantile, observed: Observations) -> Array:
    """Each unit's part in the multiplier's relative error."""
    residuals = quantile.residuals[observed.row]
    losses = residuals * (quantile.tau - (residuals < 0))
    return observed.unit_terms(losses[:, None] / quantile.multiplier - 1)[:, 0]


def log_multiplier_error(quantile: Quantile, observed: Observations) -> float:
    return float(np.linalg.norm(_terms(quantile, observed)))


def _optimism(quantile: Quantile, observed: Observations) -> float:
    """How far the least loss falls short of the true one: trace(inv(H) V) / 2n, for one density."""
    duals = quantile.rank_scores[observed.row] - (1 - quantile.tau)
    scores = observed.unit_terms(regressors(quantile, observed)[0] * duals[:, None])
    residuals = quantile.residuals[observed.row]
    return float(np.square(scores).sum() * sparsity(residuals, observed, quantile.tau) / 2)


def _freedom(quantile: Quantile, observed: Observations) -> float:
    """Satterthwaite's degrees of freedom of the error, which are few if a few losses make it."""
    squares = _terms(quantile, observed) ** 2
    copies = observed.copies if observed.subject is None else np.ones(len(squares))
    units = copies.sum()
    variance = squares @ (squares / copies) - squares.sum() ** 2 / units
    return float(min(2 * squares.sum() ** 2 / variance, units - 1) if variance > 0 else units - 1)


def multiplier_interval(
    quantile: Quantile, observed: Observations, log_error: float, alpha: float
) -> Array:
    from scipy.special import stdtrit

    margin = -stdtrit(_freedom(quantile, observed), read_alpha(alpha) / 2) * log_error
    centre = quantile.multiplier + _optimism(quantile, observed)
    return np.asarray(centre * np.exp([-margin, margin]))
