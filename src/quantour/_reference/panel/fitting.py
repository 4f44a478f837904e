"""Fit a panel: its factors, and the levels that make rows with different gaps comparable."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import gammaln, ndtri, stdtr

from ..._arrays import Array, Mask
from ..._engine.jit.threads import RunAll, thread_map
from ..._weighted import weighted_quantiles
from ..scores import Scores
from .estimation import Observed, choose_factors, posterior
from .faces import Faces
from .factors import Factors, distinct_patterns
from .levels import Levels
from .overlap import Findings, examine
from .panel import Panel, family_sizes

_GROWTH = 1.5  # From one tabulated number of cells to the next.
_MOST_FOLDS = 5
_FEWEST_DRAWS, _MOST_DRAWS = 1000, 6000  # Of rows, for each number of cells.
_CHEAP = 40_000  # So many cells may be drawn in any case.
_MOST_PATTERNS, _PEOPLE_FOR_A_PATTERN = 20, 200
_TAIL_SHARES = (0.925, 0.95, 0.975)
_TAIL_VARIANCE = 0.75  # Of the logarithm of the mean of those quantiles of |z|, times the people.
_SLIP = 7.0  # No healthy person has such a score.
_DEGREES_OF_FREEDOM = np.geomspace(3, 3000, 25)[:, None]


def fit_panel(
    z: Array,
    weights: Array,
    folds: np.ndarray,
    sides: np.ndarray,
    judged: Scores | None = None,
    values: Array | None = None,
    threads: int = 1,
) -> tuple[Panel, Array, Findings]:
    """Give the panel, each row's stretch under the factors of the other folds, and the findings.

    The weights add up to the effective sample size. The rows are `judged` as z, unless some cells
    are intervals in new rows too. The responses' own `values` show which are sums of others.
    """
    folds = np.unique(folds, return_inverse=True)[1] % _MOST_FOLDS
    judged = judged or Scores.exact(z)
    present, z = ~np.isnan(z), judged.without_apart(z)
    findings = examine(z, weights, values)
    linked = np.ones(z.shape[1], int)
    linked[[*findings.scarce, *findings.derived]] = 0
    sides = np.asarray(sides, dtype=int)
    # The random draws go to the responses in an order that is their own.
    order = np.argsort(np.nan_to_num(z).clip(-1, 1).T @ np.cos(np.arange(len(z))), kind="stable")
    with thread_map(min(threads, _MOST_FOLDS)) as run_all:
        whole, others = _factors(z, weights, folds, order[linked[order] == 1], run_all)
        held_out = [_faces(factors, sides, linked) for factors in others]
        levels = _levels(held_out, z, judged, weights, folds, np.argsort(order), run_all)
    panel = Panel(_faces(whole, sides, linked), levels, np.zeros((0, z.shape[1]), int), np.zeros(0))
    sizes = _sizes(held_out, judged, folds)
    patterns, scales = _common_patterns(panel.stretch_of(sizes, present), present, weights)
    panel = replace(panel, patterns=patterns, pattern_scales=scales)
    return panel, panel.stretch_of(sizes, present), findings


def _common_patterns(stretches: Array, present: Mask, weights: Array) -> tuple[np.ndarray, Array]:
    """The patterns whose people's tail differs from everyone's, and what evens it out."""

    def tail(rows: Mask) -> float:
        quantiles = weighted_quantiles(stretches[rows], weights[rows], _TAIL_SHARES)
        return math.log(max(quantiles.mean(), 1e-3))

    patterns, pattern_of = distinct_patterns(present.T)
    people = np.bincount(pattern_of, weights) * patterns.any(axis=0)
    scales = {}
    for pattern in np.argsort(-people, kind="stable")[:_MOST_PATTERNS]:
        if people[pattern] >= _PEOPLE_FOR_A_PATTERN:
            gap = tail(~np.isnan(stretches)) - tail(pattern_of == pattern)
            # Take off what chance explains, as James and Stein do.
            variance = _TAIL_VARIANCE * (1 / people[pattern] - 1 / people.sum())
            if gap**2 > max(variance, 0.0):
                scales[pattern] = math.exp(gap - variance / gap)
    return patterns.T[list(scales)].astype(int), np.array(list(scales.values()))


def _factors(
    z: Array, weights: Array, folds: np.ndarray, linked: np.ndarray, run_all: RunAll
) -> tuple[Factors, list[Factors]]:
    """Fit the responses at the `linked` positions, and take the rest as independent."""

    def padded(factors: Factors) -> Factors:
        loadings = np.zeros((z.shape[1], factors.loadings.shape[1]))
        uniqueness = np.ones(z.shape[1])
        loadings[linked] = factors.loadings
        uniqueness[linked] = factors.uniqueness
        return Factors(loadings, uniqueness)

    if len(linked) < 2 or not folds.any():
        independent = Factors(np.zeros((z.shape[1], 0)), np.ones(z.shape[1]))
        return independent, [independent] * (folds.max() + 1)
    whole, others = choose_factors(z[:, linked], weights, folds, run_all)
    return padded(whole), [padded(factors) for factors in others]


def _faces(factors: Factors, sides: np.ndarray, linked: np.ndarray) -> Faces:
    common = np.ones(len(linked))
    if factors.loadings.size:
        common = np.linalg.svd(factors.loadings, full_matrices=False)[0][:, 0]
        for _ in range(20):
            common = factors.loadings @ (common @ factors.loadings) + factors.uniqueness * common
            common /= np.linalg.norm(common)
    return Faces(factors, common * linked * (1 if common.sum() >= 0 else -1), sides, linked)


def _sizes(held_out: list[Faces], scores: Scores, folds: np.ndarray) -> Array:
    sizes = np.empty((4, len(folds)))
    for fold, faces in enumerate(held_out):
        sizes[:, folds == fold] = family_sizes(faces, scores.take(folds == fold), np.matmul)
    return sizes


def _levels(
    held_out: list[Faces],
    z: Array,
    judged: Scores,
    weights: Array,
    folds: np.ndarray,
    places: np.ndarray,
    run_all: RunAll,
) -> Levels:
    """Thin each held-out row at random to each number of cells, and tabulate what is found.

    So the levels have the data's own joint tails. A row with too few cells has its gaps filled.
    """
    rng = np.random.default_rng(0)
    has_cells = ~np.isnan(z).all(axis=1)
    is_sound = has_cells & ~(np.abs(z) > _SLIP).any(axis=1)
    rows = np.flatnonzero(is_sound if 2 * is_sound.sum() > has_cells.sum() else has_cells)
    rows = rows[:: math.ceil(len(rows) / _MOST_DRAWS)]
    people = min(weights.sum(), weights[rows].sum() ** 2 / (weights[rows] ** 2).sum())
    rows = np.tile(
        rows, math.ceil(np.clip(_CHEAP / z.shape[1], _FEWEST_DRAWS, _MOST_DRAWS / 2) / len(rows))
    )
    z, weights, folds = z[rows], weights[rows], folds[rows]

    turns = (rng.random(z.shape)[:, places] + np.isnan(z)).argsort(axis=1).argsort(axis=1)
    filled = _filled(held_out, z, weights, folds, rng.normal(size=z.shape)[:, places], rng)
    ends = np.where(np.isnan(z), filled, [judged.low[rows], judged.high[rows]])
    steps = math.ceil(math.log(z.shape[1], _GROWTH))
    counts = np.unique(np.geomspace(1, z.shape[1], steps + 1).round().astype(int))

    def thinned_sizes(count: int) -> Array:
        low, high = np.where(turns < count, ends, np.nan)
        return _sizes(held_out, Scores(low, low, high), folds)

    return Levels.of(counts, run_all(thinned_sizes, counts.tolist()), weights, people)


def _filled(
    held_out: list[Faces],
    z: Array,
    weights: Array,
    folds: np.ndarray,
    errors: Array,
    rng: np.random.Generator,
) -> Array:
    """Draw the empty cells given the others, as in a multivariate t of the best-fitting tails.

    `errors` are standard normal.
    """
    gaps = np.isnan(z)
    if not gaps.any():
        return z
    means, noise, squares = np.empty(z.shape), np.empty(z.shape), np.empty(len(z))
    linked = ~gaps & (held_out[0].linked == 1)
    for fold in np.unique(folds):
        rows = folds == fold
        factors = held_out[fold].factors
        found = posterior(
            factors, Observed.of(np.where(linked[rows], z[rows], np.nan), weights[rows])
        )
        means[rows] = found.means @ factors.loadings.T
        squares[rows] = found.squares
        # A fresh row, less what its own cells in the same places predict, has the right spread.
        fresh = rng.normal(size=found.means.shape) @ factors.loadings.T
        fresh += errors[rows] * np.sqrt(factors.uniqueness)
        echo = posterior(factors, Observed.of(np.where(linked[rows], fresh, np.nan), weights[rows]))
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
