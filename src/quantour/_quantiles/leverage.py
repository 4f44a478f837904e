"""Notice when a few rows with far-out covariates decide a cut.

However large tau is, a hyperplane gives up less by passing through such a row than by missing it.
Many rows of high leverage do no harm, so each response's quantiles are fitted with and without the
suspects, and compared at the cut.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from statistics import NormalDist

import numpy as np

from .._arrays import Array
from .._names import counted, listing
from .._sample.sample import Sample
from .._uncertainty.observations import observe
from .directional import DirectionalQuantile

_MOST_SUSPECTS = 50
_MOST_SHARE = 0.1
_TIMES_THE_MEAN = 5  # A suspect's leverage is so many times the mean leverage,
_LEAST_LEVERAGE = 0.02  # and at least this.
_DECISIVE = 0.5  # A move of so many standard deviations, beyond two standard errors, decides.
_FARTHEST = 1e6  # In scales. A row any further out would drown the others in rounding.


@dataclass(frozen=True, eq=False)
class Leverage:
    """The rows of high leverage in a sample, and what they do to its quantiles of one level."""

    sample: Sample
    tau: Fraction
    #: What the refits found, by response, for samples that differ only in their choice of those.
    shared: dict[str, list[Array]] | None = None

    @np.errstate(over="ignore", invalid="ignore")  # Advice must not fail on extreme numbers.
    def note(self, covariates: Array) -> str | None:
        """Word a warning if the suspects decide the region at these covariates."""
        if not len(self._suspects):
            return None
        point = np.append(1.0, covariates)
        axes, sizes = self._others_axes
        is_lost = np.abs(axes[sizes <= 1e-9] @ self._standardised(covariates)) > 1e-6
        if is_lost.any():
            effect = "no other row tells where the region lies there"
        else:
            moved = [name for name, change in self._changes if abs(change @ point) > 1]
            if not moved:
                return None
            effect = f"the others put the limits of {listing(list(dict.fromkeys(moved)))} elsewhere"
        labels = self.sample.row_labels[self._suspects].tolist()
        return (
            f"This cut is decided by {counted(len(labels), 'row')} with unusual covariates "
            f"({listing(labels)}): {effect}. No tau protects against that. Check the values, "
            "transform the covariate, or merge rare categories."
        )

    @cached_property
    def _centre_and_scale(self) -> tuple[Array, Array]:
        covariates = self.sample.covariates[self.sample.weights > 0]
        centre = np.median(covariates, axis=0)
        offsets = np.abs(covariates - centre)
        # The median of those that are not zero, so that neither dummies nor outliers spoil it.
        return centre, np.array([np.median(column[column > 0]) for column in offsets.T])

    def _standardised(self, covariates: Array) -> Array:
        """(1, covariates), for one row or a table, with typical entries near 1."""
        centre, scale = self._centre_and_scale
        return np.insert(((covariates - centre) / scale).clip(-_FARTHEST, _FARTHEST), 0, 1.0, -1)

    def _decomposed(self, weights: Array) -> tuple[Array, Array, Array]:
        design = self._standardised(self.sample.covariates) * np.sqrt(weights)[:, None]
        left, sizes, axes = np.linalg.svd(design, full_matrices=False)
        return left, sizes / np.sqrt(weights.sum()), axes

    @cached_property
    def _suspects(self) -> np.ndarray:
        """Rows of high leverage. The worst hide the next, so they are peeled off in rounds."""
        sample = self.sample
        if not sample.covariate_names or _is_plainly_even(sample):
            return np.empty(0, int)
        weights = sample.weights.copy()
        are_counts = (weights == np.rint(weights)).all()
        copies = weights.copy() if are_counts else (weights > 0).astype(float)
        room = min(_MOST_SUSPECTS, _MOST_SHARE * copies.sum())
        least = max(_TIMES_THE_MEAN * sample.rows.regressors / copies.sum(), _LEAST_LEVERAGE)
        for _ in range(3):
            left, sizes, _ = self._decomposed(weights)
            leverage = (left[:, sizes > 1e-9] ** 2).sum(axis=1) / np.maximum(copies, 1)
            high = np.flatnonzero(leverage > least)
            high = high[np.argsort(-leverage[high], kind="stable")]
            high = high[np.cumsum(copies[high]) <= room]
            if not len(high):
                break
            room -= copies[high].sum()
            weights[high] = 0
        return np.flatnonzero(weights != sample.weights)

    @cached_property
    def _others_weights(self) -> Array:
        weights = self.sample.weights.copy()
        weights[self._suspects] = 0
        return weights

    @cached_property
    def _others_axes(self) -> tuple[Array, Array]:
        """Mixes of (1, covariates), and the size of each among the other rows."""
        _, sizes, axes = self._decomposed(self._others_weights)
        return axes, sizes

    @cached_property
    def _changes(self) -> list[tuple[str, Array]]:
        """By response and side, the suspects' change of the coefficients, in decisive moves."""
        changes = []
        for name, response in zip(self.sample.response_names, self.sample.responses.T, strict=True):
            known = {} if self.shared is None else self.shared
            if name not in known:
                known[name] = self._changes_of(name, response)
            changes += [(name, change) for change in known[name]]
        return changes

    def _changes_of(self, name: str, response: Array) -> list[Array]:
        sample = self.sample
        changes = []
        alone = replace(sample, responses=response[:, None], response_names=(name,))
        # Without the suspects, some covariates may be redundant, such as a rare dummy.
        spanning = replace(alone, weights=self._others_weights).rows.spanning_columns
        kept = [column for column in spanning if column < len(sample.covariate_names)]
        others = Sample(
            alone.responses,
            sample.covariates[:, kept],
            self._others_weights,
            (name,),
            tuple(sample.covariate_names[column] for column in kept),
        )
        for side in (1, -1):
            fit, refit = (
                DirectionalQuantile._solve(rows, self.tau, np.array([float(side)]))
                for rows in (alone, others)
            )
            change = fit.params[:-1].copy()
            change[[0, *(column + 1 for column in kept)]] -= refit.params[:-1]
            if refit.multiplier > 0:
                changes.append(change / _decisive_move(refit))
        return changes


def _is_plainly_even(sample: Sample) -> bool:
    """A quick proof, for most large tables, that no row has `_LEAST_LEVERAGE`."""
    if np.ptp(sample.weights):
        return False
    centred = sample.covariates - sample.covariates.mean(axis=0)
    moments = centred.T @ centred
    scale = np.sqrt(moments.diagonal())
    if not (np.isfinite(scale).all() and scale.min() > 1e-100):
        return False
    # A leverage is at most 1 / n + ‖row‖² / the least eigenvalue, for standardised rows.
    reach = np.maximum(centred.max(axis=0), -centred.min(axis=0)) / scale
    least = np.linalg.eigvalsh(moments / np.outer(scale, scale))[0]
    return bool(reach @ reach < least * (_LEAST_LEVERAGE - 1 / len(sample)) and least > 1e-6)


def _decisive_move(quantile: DirectionalQuantile) -> float:
    """In the response's units, by the proportions of a Gaussian."""
    tau = quantile.tau
    sample = quantile._sample
    density = NormalDist().pdf(NormalDist().inv_cdf(tau))
    # The mean check loss is deviation * density, and a fitted quantile has the variance
    # deviation**2 * tau (1 - tau) / density**2 * coefficients / rows.
    deviation = quantile.multiplier / density
    error = math.sqrt(tau * (1 - tau) * sample.rows.regressors / observe(sample).size) / density
    return deviation * (_DECISIVE + 2 * error)
