"""One response's location: several regressions, blended by how well they predict unseen rows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from .._arrays import Array
from .._prediction.centre import product
from .smoothers import Kernel, Linear, fit_kernel, fit_linear
from .trees import Boosting, Forest, Votes, fit_boosting, fit_forest

STEPS = 4  # That `fit_location` reports.
FEW_ROWS = 50  # Too few to stop boosting early.
_ROUNDS = 14
_MOST_SPLITS = 8000  # Roughly, in one tree. It bounds the size of the model.


class Estimate(NamedTuple):
    """A location for each row, and clues to the size of its error."""

    location: Array
    clues: Array  # A rough location, and how far the trees and the regressions each disagree.


class Location(NamedTuple):
    """The regressions predict (response - origin) / unit."""

    origin: float
    unit: float
    forest: Forest
    linear: Linear
    kernel: Kernel
    boosting: tuple[Boosting, Boosting] | None  # Of the response, and of the kernel's residuals.
    shares: Array

    def estimate(self, X: Array) -> Estimate:
        votes = self.forest.vote(X)
        smooth = self.kernel.predict(X)
        members = [votes.mean[:, 0], self.linear.predict(X), smooth]
        if self.boosting:
            plain, corrector = self.boosting
            members += [plain.predict(X), smooth + corrector.predict(X)]
        return self.blend(np.column_stack(members), votes)

    def blend(self, members: Array, votes: Votes) -> Estimate:
        blended = product(members, self.shares[:, None])
        # A held-out ridge prediction dips where the row's own response is high. The forest is
        # part of every clue, since its noise hides that from the models of the scatter.
        between = np.abs(members - blended).mean(axis=1, keepdims=True)
        disagreements = np.log(np.hstack([votes.deviation, between]) + 1e-3)
        clues = np.hstack([(blended + votes.mean) / 2, disagreements])
        return Estimate(self.origin + self.unit * blended[:, 0], clues)


def fit_location(
    X: Array,
    response: Array,
    weights: Array,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> tuple[Location, Estimate]:
    """The model, and what it would estimate for each row if it had not seen that row."""
    tamed = _tamed(response)
    origin = float(np.average(tamed, weights=weights))
    unit = float(np.average(np.abs(tamed - origin), weights=weights)) or 1.0
    y = (tamed - origin) / unit

    least = max(2, len(X) // _MOST_SPLITS)
    forest, votes = fit_forest(
        X,
        y[:, None],
        weights,
        rng,
        rounds=_ROUNDS,
        folds=3,
        max_features=0.7,
        min_samples_split=least,
    )
    advance(1)
    linear, straight = fit_linear(X, y, weights)
    kernel, smooth = fit_kernel(X, y, weights, forest.importances(), rng)
    advance(1)
    members = [votes.mean[:, 0], straight, smooth]
    boosting = None
    if len(X) >= FEW_ROWS:
        plain, boosted = fit_boosting(X, y, weights, rng)
        advance(1)
        # `smooth` must not be a feature: trees would read each row's own response from it.
        corrector, correction = fit_boosting(X, y - smooth, weights, rng)
        advance(1)
        boosting = plain, corrector
        members += [boosted, smooth + correction]

    held_out = np.column_stack(members)
    shares = _fit_shares(held_out, y, weights)
    model = Location(origin, unit, forest, linear, kernel, boosting, shares)
    return model, model.blend(held_out, votes)


def _tamed(response: Array) -> Array:
    """Wild values drawn in, since every regression here minimises squares."""
    low = np.quantile(response, 0.01, method="higher")
    high = np.quantile(response, 0.99, method="lower")
    reach = 2 * (high - low) or np.inf
    return np.asarray(np.clip(response, low - reach, high + reach))


def _fit_shares(members: Array, y: Array, weights: Array) -> Array:
    """Non-negative least squares, reweighted so that large errors count by their size alone."""
    roots = np.sqrt(weights)
    for _ in range(5):
        shares = nnls(members * roots[:, None], y * roots, maxiter=1000)[0]
        errors = np.abs(y - members @ shares)
        roots = np.sqrt(weights / (errors + np.median(errors) + 1e-9))
    return np.asarray(shares)
