"""Fit a panel: its factors, and the levels that make rows with different gaps comparable."""

import math

import numpy as np
from scipy.special import gammaln, ndtri, stdtr

from ..._arrays import Array
from ..scores import Scores
from .estimation import Cells, choose_factors, posterior
from .faces import Faces
from .factors import Factors
from .levels import Levels
from .overlap import Findings, examine
from .panel import Panel, family_sizes

_GROWTH = 1.5  # From one tabulated number of cells to the next.
_FEWEST_DRAWS, _MOST_DRAWS = 2000, 6000  # Of rows, for each number of cells.
_SLIP = 7.0  # No healthy person has such a score.
_DEGREES_OF_FREEDOM = np.geomspace(3, 3000, 25)[:, None]


def fit_panel(
    z: Array, weights: Array, folds: np.ndarray, sides: np.ndarray
) -> tuple[Panel, Array, Findings]:
    """Give the panel, each row's stretch under the factors of the other folds, and the findings.

    The weights add up to the number of people that the rows are worth.
    """
    folds = np.unique(folds, return_inverse=True)[1]
    findings = examine(z, weights)
    linked = np.ones(z.shape[1], int)
    linked[[*findings.scarce, *findings.derived]] = 0
    sides = np.asarray(sides, dtype=int)
    whole, others = _factors(z, weights, folds, linked == 1)
    held_out = [_faces(factors, sides, linked) for factors in others]

    panel = Panel(_faces(whole, sides, linked), _levels(held_out, z, weights, folds))
    stretches = panel.stretch_of(_sizes(held_out, z, folds), (~np.isnan(z)).sum(axis=1))
    return panel, stretches, findings


def _factors(
    z: Array, weights: Array, folds: np.ndarray, linked: np.ndarray
) -> tuple[Factors, list[Factors]]:
    """Fit the linked responses, and take the rest as independent."""

    def padded(factors: Factors) -> Factors:
        loadings = np.zeros((len(linked), factors.loadings.shape[1]))
        uniqueness = np.ones(len(linked))
        loadings[linked] = factors.loadings
        uniqueness[linked] = factors.uniqueness
        return Factors(loadings, uniqueness)

    if linked.sum() < 2 or not folds.any():
        independent = Factors(np.zeros((len(linked), 0)), np.ones(len(linked)))
        return independent, [independent] * (folds.max() + 1)
    whole, others = choose_factors(z[:, linked], weights, folds)
    return padded(whole), [padded(factors) for factors in others]


def _faces(factors: Factors, sides: np.ndarray, linked: np.ndarray) -> Faces:
    common = np.ones(len(linked))
    if factors.loadings.size:
        common = np.linalg.svd(factors.loadings, full_matrices=False)[0][:, 0]
        for _ in range(20):
            common = factors.loadings @ (common @ factors.loadings) + factors.uniqueness * common
            common /= np.linalg.norm(common)
    return Faces(factors, common * linked * (1 if common.sum() >= 0 else -1), sides, linked)


def _sizes(held_out: list[Faces], z: Array, folds: np.ndarray) -> Array:
    sizes = np.empty((4, len(z)))
    for fold, faces in enumerate(held_out):
        sizes[:, folds == fold] = family_sizes(faces, Scores.exact(z[folds == fold]), np.matmul)
    return sizes


def _levels(held_out: list[Faces], z: Array, weights: Array, folds: np.ndarray) -> Levels:
    """Thin each held-out row at random to each number of cells, and tabulate what is found.

    So the levels have the data's own joint tails. A row with too few cells has its gaps filled.
    """
    rng = np.random.default_rng(0)
    has_cells = ~np.isnan(z).all(axis=1)
    is_sound = has_cells & ~(np.abs(z) > _SLIP).any(axis=1)
    rows = np.flatnonzero(is_sound if 2 * is_sound.sum() > has_cells.sum() else has_cells)
    rows = rows[:: math.ceil(len(rows) / _MOST_DRAWS)]
    people = min(weights.sum(), weights[rows].sum() ** 2 / (weights[rows] ** 2).sum())
    rows = np.tile(rows, math.ceil(_FEWEST_DRAWS / len(rows)))
    z, weights, folds = z[rows], weights[rows], folds[rows]

    turns = (rng.random(z.shape) + np.isnan(z)).argsort(axis=1).argsort(axis=1)
    filled = _filled(held_out, z, weights, folds, rng)
    steps = math.ceil(math.log(z.shape[1], _GROWTH))
    counts = np.unique(np.geomspace(1, z.shape[1], steps + 1).round().astype(int))
    sizes = [_sizes(held_out, np.where(turns < count, filled, np.nan), folds) for count in counts]
    return Levels.of(counts, sizes, weights, people)


def _filled(
    held_out: list[Faces], z: Array, weights: Array, folds: np.ndarray, rng: np.random.Generator
) -> Array:
    """Draw the empty cells given the others, as in a multivariate t of the best-fitting tails."""
    gaps = np.isnan(z)
    if not gaps.any():
        return z
    means, noise, squares = np.empty(z.shape), np.empty(z.shape), np.empty(len(z))
    linked = ~gaps & (held_out[0].linked == 1)
    for fold in np.unique(folds):
        rows = folds == fold
        factors = held_out[fold].factors
        found = posterior(factors, Cells.of(np.where(linked[rows], z[rows], np.nan), weights[rows]))
        means[rows] = found.means @ factors.loadings.T
        squares[rows] = found.squares
        # A fresh row, less what its own cells in the same places predict, has the right spread.
        fresh = rng.normal(size=found.means.shape) @ factors.loadings.T
        fresh += rng.normal(size=fresh.shape) * np.sqrt(factors.uniqueness)
        echo = posterior(factors, Cells.of(np.where(linked[rows], fresh, np.nan), weights[rows]))
        noise[rows] = fresh - echo.means @ factors.loadings.T

    # The log-density of a t with ν degrees of freedom and unit variance, in m dimensions, is a
    # constant + log Γ((ν + m)/2) − log Γ(ν/2) + ν/2 log(ν − 2) − (ν + m)/2 log(ν − 2 + d²).
    nu, counts = _DEGREES_OF_FREEDOM, linked.sum(axis=1)
    densities = gammaln((nu + counts) / 2) - gammaln(nu / 2) + nu / 2 * np.log(nu - 2)
    densities -= (nu + counts) / 2 * np.log(nu - 2 + squares)
    freedom = nu[np.argmax(densities @ weights), 0]
    scales = np.sqrt((freedom - 2 + squares) / rng.chisquare(freedom + counts))
    drawn = (means + scales[:, None] * noise)[gaps] * math.sqrt(freedom / (freedom - 2))
    filled = z.copy()
    filled[gaps] = -np.sign(drawn) * ndtri(stdtr(freedom, -np.abs(drawn)))
    return filled
