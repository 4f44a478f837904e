"""Fit one response's persistence, by Fisher's scoring of the filter's forecasts."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from ..._arrays import Array, Mask
from ..._engine.filtering import FARTHEST
from ..curves.regression import Expansion
from ..scores import Scores
from .persistence import Clock, Forecast, Persistence, Visits, filter_of

# The parameters are logarithms: of the four variances, of the two rates times a usual gap, and of
# how much faster the clock runs at its start than at its end. A wide prior settles what the visits
# leave open, as when all gaps are equal.
_PRIOR_MEANS = np.array([-1.4, -1.4, -2.0, -2.0, -1.5, -2.0, 0.0])
_PRIOR_PRECISION = 1 / 2.5**2
_LIMIT, _LONGEST_STEP, _NUDGE = 15.0, 2.0, 1e-5
_MOST_STEPS, _MOST_HALVINGS = 15, 5
_SETTLED, _SETTLED_FOR_A_VISIT = 0.5, 2e-4  # A gain in log likelihood.
_STEEPNESS = 1.75  # With it, the logistic likelihood finds a normal distribution's deviation.
_WILD = 6.0  # An innovation this large counts half.


def logistic(scores: Scores, curves: Array, rows: slice = slice(None)) -> Expansion:
    """The likelihood of a location and a log scale. Changes have heavier tails than a normal."""
    steepness = _STEEPNESS * np.exp(-curves[1])
    low, high = scores.low[rows], scores.high[rows]
    x = (scores.z[rows] - curves[0]) * steepness
    size, slope = np.abs(x), np.tanh(x / 2)
    values = -size - 2 * np.log1p(np.exp(-size)) - curves[1]
    gradients = np.array([slope * steepness, x * slope - 1])
    roots = np.zeros((2, 2, len(x)))
    roots[0, 0], roots[1, 1] = steepness / 3**0.5, 1.2
    if len(wide := np.flatnonzero(low < high)):
        a, b = (((end[wide] - curves[0, wide]) * steepness[wide]) for end in (low, high))
        is_open = np.isinf(a) | np.isinf(b)
        a, b = a.clip(-300, 299), b.clip(-299, 300)
        width = np.maximum(b - a, 1e-9)
        below, above = expit(a), expit(-b)
        values[wide] = log_expit(-a) + log_expit(b) + np.log(-np.expm1(-width))
        gradients[0, wide] = (below - above) * steepness[wide]
        gradients[1, wide] = a * below - b * above - width / np.expm1(width)
        size[wide] = np.abs(np.clip(0, a, b))
        # An open cell says less, and nothing if its limit is far on the other side.
        share = np.where(is_open, np.sqrt(np.minimum(3 * (below + above), 1)), 1)
        roots[..., wide] *= share
    trust = 1 / (1 + np.square(np.square(np.square(np.minimum(size / _STEEPNESS / _WILD, 1e6)))))
    return Expansion(values, gradients, roots, trust)


class PersistenceFit(NamedTuple):
    persistence: Persistence
    held_out: Forecast  # At each visit, one step towards the fit without that person's fold.


def fit_persistence(
    visits: Visits,
    scores: Scores,
    is_hidden: Mask,
    weights: Array,
    fold_of: np.ndarray,
    may_bend: bool,
) -> PersistenceFit:
    """From one response's scores, with NaN where it is empty. No forecast rests on a hidden one."""
    model = _Forecasts(visits, scores, may_bend)
    model.filter.scores[is_hidden] = np.nan
    weights, fold_of = weights[model.rows], fold_of[model.rows]
    centre = _PRIOR_MEANS[: None if may_bend else -1]
    prior = _PRIOR_PRECISION * np.eye(len(centre))
    theta, curves, is_settled = centre, model.curves(centre), False
    expansion = model.expand(curves)
    for count in range(_MOST_STEPS + 1):
        nudged = np.array([model.curves(own) for own in theta + _NUDGE * np.eye(len(theta))])
        jacobian = (nudged - curves) / _NUDGE  # Parameters, by the two curves, by visits.
        trusted, own = weights * expansion.trust, jacobian[..., model.rows]
        pulls = (own * expansion.gradients).sum(axis=1) * trusted
        roots = own * (expansion.roots[[0, 1], [0, 1]] * np.sqrt(trusted))
        information = _squares(roots) + prior
        gradient = pulls.sum(axis=1) - prior @ (theta - centre)
        if is_settled or count == _MOST_STEPS:
            break
        step = np.linalg.solve(information, gradient)
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        is_settled = True
        for share in 0.5 ** np.arange(_MOST_HALVINGS):
            moved = np.clip(theta + share * step, -_LIMIT, _LIMIT)
            moved_curves = model.curves(moved)
            found = model.expand(moved_curves)
            cost = np.square(moved - centre).sum() - np.square(theta - centre).sum()
            gain = trusted @ (found.values - expansion.values) - _PRIOR_PRECISION * cost / 2
            if gain > 0:
                theta, curves, expansion = moved, moved_curves, found
                is_settled = gain < max(_SETTLED, _SETTLED_FOR_A_VISIT * weights.sum())
                break

    shifts = np.zeros((fold_of.max() + 1, len(theta)))
    for fold in np.unique(fold_of):
        held = fold_of == fold
        rest = information - _squares(roots[..., held])
        shifts[fold] = -np.linalg.solve(rest, pulls[:, held].sum(axis=1))
    curves[:, model.rows] += np.einsum("kcv,vk->cv", own, shifts[fold_of])
    held_out = Forecast(curves[0], np.exp(curves[1]), model.filter.sources)
    return PersistenceFit(model.persistence(theta)[0], held_out)


def _squares(roots: Array) -> Array:
    flat = roots.reshape(len(roots), -1)
    return np.asarray(flat @ flat.T)


class _Forecasts:
    """The forecasts as a function of the parameters."""

    def __init__(self, visits: Visits, scores: Scores, may_bend: bool) -> None:
        self.visits, self.filter = visits, filter_of(visits, scores)
        is_used = np.abs(self.filter.scores) <= FARTHEST
        self.rows = slice(None) if is_used.all() else np.flatnonzero(is_used)
        self.scores = scores.take(self.rows)
        start, span = float(visits.times.min()), float(np.ptp(visits.times))
        self.straight = Clock(start, span) if may_bend else Clock()
        low, high = np.quantile(visits.gaps[visits.gaps > 0], [0.1, 0.9], method="nearest")
        self.usual = np.flatnonzero((low <= visits.gaps) & (visits.gaps <= high))
        self.clock, self.gaps = self.straight, self.straight.gaps(visits)

    def persistence(self, theta: Array) -> tuple[Persistence, Array]:
        """Also give its clock's gaps."""
        clock = self.straight._replace(bend=float(np.expm1(theta[6:].sum())))
        if clock != self.clock:
            self.clock, self.gaps = clock, clock.gaps(self.visits, np.log1p)
        rates = np.exp(theta[4:6]) / self.gaps[self.usual].mean()
        return Persistence._make([*np.exp(theta[:4]).tolist(), *rates.tolist(), clock]), self.gaps

    def curves(self, theta: Array) -> Array:
        """Each visit's mean and log deviation."""
        persistence, gaps = self.persistence(theta)
        means, deviations, _ = persistence.run(self.filter, gaps, np.exp)
        return np.array([means, np.log(deviations)])

    def expand(self, curves: Array) -> Expansion:
        return logistic(self.scores, curves[:, self.rows])
