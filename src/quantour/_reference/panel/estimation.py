"""Fit factors to rows with gaps by EM, and choose their number by the fit of held-out rows."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._arrays import Array, Mask
from ..._engine.jit.threads import RunAll, one_by_one
from .faces import REACH
from .factors import Factors, distinct_patterns

# Judging a row costs the square of this number. Up to 25 responses it is no restriction.
_NUMBERS_OF_FACTORS = (1, 2, 3, 4, 6, 8, 11, 15, 19, 24)
_PATIENCE = 2  # Numbers tried beyond the best.
_MOST_STEPS = 60
# Another step must promise this log-likelihood for each response, and this for each person.
_GAIN_BY_RESPONSE, _GAIN_BY_PERSON = 0.01, 2e-4
_PRIOR_PEOPLE = 1.0  # With independent scores, added to every response.
_LEAST_UNIQUENESS = 0.005


class Observed(NamedTuple):
    """Weighted rows of scores, with 0 in the gaps, and their patterns of gaps."""

    z: Array  # Rows by responses.
    squares: Array  # Of z.
    present: Mask
    weights: Array
    patterns: Array
    pattern_of: np.ndarray

    @classmethod
    def of(cls, z: Array, weights: Array) -> "Observed":
        present = ~np.isnan(z)
        patterns, pattern_of = distinct_patterns(present.T)
        z = np.where(present, np.clip(z, -REACH, REACH), 0.0)
        return cls(z, z * z, present, weights, patterns.T.astype(float), pattern_of)


class Posterior(NamedTuple):
    """What each row tells of the factors."""

    means: Array
    covariances: Array  # One for each pattern.
    squares: Array  # Of the Mahalanobis distances.
    trust: Array  # 1, and less for a wild row.
    fit: float  # The log-likelihood, in which a wild row's square counts only by its logarithm.


def posterior(factors: Factors, observed: Observed) -> Posterior:
    loadings, uniqueness = factors.loadings, factors.uniqueness
    size = loadings.shape[1]
    scaled = loadings / uniqueness[:, None]
    terms = (scaled[:, :, None] * loadings[:, None]).reshape(len(loadings), size * size)
    information = (observed.patterns @ terms).reshape(len(observed.patterns), size, size)
    information += np.eye(size)
    covariances = np.asarray(np.linalg.inv(information), float)
    sums = observed.z @ scaled
    if len(covariances) == 1:
        means = sums @ covariances[0]
    else:
        means = np.einsum("ijk,ik->ij", covariances[observed.pattern_of], sums)
    squares = observed.squares @ (1 / uniqueness) - (means * sums).sum(axis=1)

    counts = observed.patterns.sum(axis=1)[observed.pattern_of]
    wild = 2 * counts + 10
    trust = wild / np.maximum(squares, wild)
    volumes = np.linalg.slogdet(information)[1] + observed.patterns @ np.log(uniqueness)
    losses = volumes[observed.pattern_of] + trust * squares - wild * np.log(trust)
    return Posterior(means, covariances, squares, trust, -float(observed.weights @ losses) / 2)


def choose_factors(
    z: Array, weights: Array, folds: np.ndarray, run_all: RunAll = one_by_one
) -> tuple[Factors, list[Factors]]:
    """The factors of all the rows, and those fitted without each of the folds 0, 1, …"""
    responses = z.shape[1]
    parts = [folds == fold for fold in range(folds.max() + 1)]
    fitted = [Observed.of(z[~part], weights[~part]) for part in parts]
    held_out = [Observed.of(z[part], weights[part]) for part in parts]

    def fit_of(models: list[Factors]) -> float:
        return sum(posterior(*pair).fit for pair in zip(models, held_out, strict=True))

    def next_model(number: int, fold: int) -> Factors:
        return _refined(_grown(path[-1][fold], fitted[fold], number), fitted[fold])

    path = [[Factors(np.zeros((responses, 0)), np.ones(responses))] * len(parts)]
    fits = [fit_of(path[0])]
    for number in sorted({min(number, responses - 1) for number in _NUMBERS_OF_FACTORS} - {0}):
        path.append(run_all(partial(next_model, number), range(len(parts))))
        fits.append(fit_of(path[-1]))
        if np.argmax(fits) + _PATIENCE < len(fits):
            break
    best = path[np.argmax(fits)]
    whole = _refined(best[0], Observed.of(z, weights))
    return _standardised(whole), [_standardised(model) for model in best]


def _grown(factors: Factors, observed: Observed, number: int) -> Factors:
    """Add factors along the leading directions of what the present ones leave unexplained."""
    found = posterior(factors, observed)
    deviations = np.sqrt(factors.uniqueness)
    residuals = (observed.z - found.means @ factors.loadings.T) * observed.present / deviations
    residuals *= np.sqrt(observed.weights * found.trust / observed.weights.sum())[:, None]
    more = number - factors.loadings.shape[1]
    basis = np.random.default_rng(0).normal(size=(len(deviations), more + 6))
    for _ in range(6):
        basis = np.linalg.qr(residuals.T @ (residuals @ basis))[0]
    projected = residuals @ basis
    variances, turns = np.linalg.eigh(projected.T @ projected)
    lengths = np.sqrt(np.maximum(variances[-more:] - 1, 0.2))
    added = deviations[:, None] * (basis @ turns[:, -more:]) * lengths
    return Factors(np.hstack([factors.loadings, added]), factors.uniqueness)


def _refined(factors: Factors, observed: Observed) -> Factors:
    fit = -np.inf
    least = _GAIN_BY_RESPONSE * len(factors.uniqueness) + _GAIN_BY_PERSON * observed.weights.sum()
    for _ in range(_MOST_STEPS):
        found = posterior(factors, observed)
        if found.fit - fit < least:
            break
        fit = found.fit
        factors = _regressed(found, observed)
    return factors


def _regressed(found: Posterior, observed: Observed) -> Factors:
    """The M step: regress each response on the factors, in the rows that have it."""
    size = found.means.shape[1]
    trusted = observed.weights * found.trust
    weighted = found.means * trusted[:, None]
    people = np.bincount(observed.pattern_of, observed.weights)
    moments = found.covariances * people[:, None, None]
    if len(people) == 1:
        moments += weighted.T @ found.means
    else:
        outer = (weighted[:, :, None] * found.means[:, None]).reshape(len(trusted), size * size)
        moments += (_members(observed) @ outer).reshape(moments.shape)
    crossed, prior = observed.z.T @ weighted, _PRIOR_PEOPLE * np.eye(size)
    if observed.patterns.all():  # Then all the regressions share their matrix.
        loadings = np.linalg.solve(moments[0] + prior, crossed.T).T
    else:
        grams = np.tensordot(observed.patterns.T, moments, 1) + prior
        loadings = np.linalg.solve(grams, crossed[..., None])[..., 0]
    left = trusted @ observed.squares - (loadings * crossed).sum(axis=1)
    uniqueness = (left + _PRIOR_PEOPLE) / (people @ observed.patterns + _PRIOR_PEOPLE)
    # Giving the factors unit variance again saves most of the steps (Liu, Rubin and Wu, 1998).
    root = np.linalg.cholesky(moments.sum(axis=0) / people.sum())
    return Factors(loadings @ root, np.maximum(uniqueness, _LEAST_UNIQUENESS))


def _members(observed: Observed) -> csr_array:
    """The matrix that adds up the rows of each pattern."""
    rows = np.arange(len(observed.z))
    return csr_array((np.ones(len(rows)), (observed.pattern_of, rows)))


def _standardised(factors: Factors) -> Factors:
    variances = (factors.loadings**2).sum(axis=1) + factors.uniqueness
    return Factors(factors.loadings / np.sqrt(variances)[:, None], factors.uniqueness / variances)
