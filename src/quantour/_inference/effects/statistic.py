"""The test statistic: rank scores in every direction, set against the tested columns.

In a direction u, a row's rank score at level tau is 1 if it lies above the quantile of the
standardised rows. Integrated over tau against a polynomial, that gives a polynomial of its rank:
of degree 1 for a shift, 2 for spread, 3 for skewness and 4 for the tails. A change of correlation
is more spread in some directions, and less in others.

The scores and the tested columns are both cleared of the other terms before they are multiplied, so
the sum has mean zero if either is cleared well. Flipping the sign of each independent unit's part
of the sum gives its distribution, whatever the units' variances.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._engine.contours.sphere import spread_axes
from ..._uncertainty.bases import orthonormal, residuals
from ..._uncertainty.observations import Observations
from ..._uncertainty.resampling import Plan
from ..._weighted import midranks
from .standardise import on_own_axes, standardise
from .terms import Terms

# Each component's share of the test's level: for the term as typed, and for curves in it.
_WEIGHTS = {"shift": 0.42, "spread": 0.14, "correlation": 0.2, "skewness": 0.05, "tails": 0.04}
_CURVE_WEIGHTS = {"shift": 0.1, "spread": 0.05}
_AXES_EACH = 12  # For each response after the first.
_MOST_SIGNS = 2000  # More units than this share their signs, in groups drawn at random.
_MOST_PIECES = 64  # A row that counts for more observations is flipped in so many pieces.
_BATCH = 1000


class Contrasts(NamedTuple):
    """Tested columns that are cleared of a basis, as they are and corrected for leverage."""

    basis: Array
    columns: Array
    unshrunk: Array

    @classmethod
    def of(cls, columns: Array, basis: Array, observed: Observations) -> "Contrasts":
        cleared = orthonormal(columns, observed.share, basis)
        return cls(basis, cleared, observed.unshrunk(cleared, basis))


class _Component(NamedTuple):
    total: Array  # The weighted sum of column * score, for each column and direction.
    parts: Array  # Its terms, with a row for each sign.
    weight: float


def statistic_and_null(
    responses: Array, terms: Terms, observed: Observations, plan: Plan
) -> tuple[float, Array]:
    """The statistic, and its value under each flip of signs."""
    share = observed.share
    rng = plan.generator()
    fit = standardise(responses, terms.centre_basis, terms.spread_basis, observed)
    rows = on_own_axes(fit.rows, share)
    grouping = _grouping(rows, observed, rng)
    # A shift shows in the standardised rows in inverse proportion to the spread.
    precision = np.exp(share @ fit.log_spreads - fit.log_spreads)[:, None]
    for_shifts = term_contrasts(terms, precision, observed)
    for_spreads = term_contrasts(terms, np.ones((1, 1)), observed)
    components = []
    for name, scores in _rank_scores(rows, share):
        typed, curved = for_shifts if name in ("shift", "skewness") else for_spreads
        for contrasts, weights in ((typed, _WEIGHTS), (curved, _CURVE_WEIGHTS)):
            if name in weights and (name == "shift" or not terms.is_centre_only):
                components += _component(contrasts, scores, share, grouping, weights[name])
    if not components:
        raise ValueError(
            "The other terms leave no variation in the responses for this one to explain. "
            "Check that no covariate was computed from a response."
        )
    draw = partial(_flipped_squares, [component.parts for component in components])
    null = plan._replace(rng=rng).run(draw, _BATCH)
    squares = np.array([component.total @ component.total for component in components])
    combined = _combined(np.vstack([squares, null]), components)
    return float(combined[0]), combined[1:]


def term_contrasts(
    terms: Terms, precision: Array, observed: Observations
) -> tuple[Contrasts, Contrasts]:
    """The tested columns given the other terms, and the curves given both; rows weighted."""
    basis = orthonormal(terms.centre_basis * precision, observed.share)
    typed = Contrasts.of(terms.tested * precision, basis, observed)
    return typed, Contrasts.of(
        terms.curves * precision, np.hstack([basis, typed.columns]), observed
    )


def _rank_scores(rows: Array, share: Array) -> Iterator[tuple[str, Array]]:
    """Legendre's polynomials of the ranks along each axis. An axis serves its opposite too."""
    dimension = rows.shape[1]
    axes = spread_axes(_AXES_EACH * (dimension - 1), dimension)
    ranks = np.column_stack([2 * midranks(rows @ axis, share) - 1 for axis in axes])
    squares = ranks**2
    spread = squares.mean(axis=1, keepdims=True)
    yield "shift", ranks
    yield "spread", spread
    yield "correlation", squares - spread
    yield "skewness", ranks * (5 * squares - 3) / 2
    yield "tails", squares * (35 * squares - 30) / 8


def _grouping(rows: Array, observed: Observations, rng: np.random.Generator) -> Any:
    """A sparse matrix that weighs the rows, and adds up those that share a sign."""
    from scipy.sparse import csr_array

    # Units take their signs in an order that no affine map of the responses changes.
    distance = observed.unit_sums(np.log1p((rows**2).sum(axis=1, keepdims=True)))[:, 0]
    order = np.argsort(distance.round(7), kind="stable")
    if observed.subject is None:
        pieces = np.minimum(observed.copies, _MOST_PIECES).astype(int)
        row = order.repeat(pieces[order])
        unit = np.arange(len(row))
        weight = (observed.share / np.sqrt(observed.copies * pieces))[row]
    else:
        row = np.arange(len(rows))
        unit = np.argsort(order)[observed.subject]
        weight = observed.share
    count = unit.max() + 1
    if count > _MOST_SIGNS:
        weight = weight * rng.choice([-1.0, 1.0], count)[unit]
        unit = rng.integers(_MOST_SIGNS, size=count)[unit]
    return csr_array((weight, (unit, row)), shape=(min(count, _MOST_SIGNS), len(rows)))


def _component(
    contrasts: Contrasts, scores: Array, share: Array, grouping: Any, weight: float
) -> list[_Component]:
    """One component, or none if the scores or the columns do not vary."""
    scores = residuals(scores, contrasts.basis, share)
    if not contrasts.columns.size or np.abs(scores).max() < 1e-7:
        return []
    total = (contrasts.columns.T * share) @ scores
    parts = np.stack([grouping @ (column[:, None] * scores) for column in contrasts.unshrunk.T])
    # Give every mix of the columns the same variance, summed over the directions. Flips leave
    # that variance as it is, so it needs no estimating again.
    flat = parts.reshape(len(parts), -1)
    variances, mixes = np.linalg.eigh(flat @ flat.T)
    kept = variances > max(1e-10 * variances[-1], 1e-18 * (share @ share))
    if not kept.any():
        return []
    whitening = (mixes[:, kept] / np.sqrt(variances[kept])).T
    by_sign = np.hstack(list(np.tensordot(whitening, parts, 1)))
    return [_Component((whitening @ total).ravel(), by_sign, weight)]


def _flipped_squares(all_parts: Sequence[Array], rng: np.random.Generator, size: int) -> Array:
    signs = 2.0 * rng.integers(2, size=(size, len(all_parts[0])), dtype=bool) - 1
    return np.column_stack([((signs @ parts) ** 2).sum(axis=1) for parts in all_parts])


def _combined(squares: Array, components: Sequence[_Component]) -> Array:
    """-log10 of the weighted harmonic mean of rough p-values, for each row of `squares`."""
    from scipy.special import gammaincc

    evidence = np.zeros(len(squares))
    for values, (_, parts, weight) in zip(squares.T, components, strict=True):
        # Under flips, |s' C|**2 has mean trace(K) and variance 2 (|K|**2 - |diag K|**2), where
        # K = C C'. A gamma with these moments puts the components on one scale.
        diagonal = (parts**2).sum(axis=1)
        gram = parts.T @ parts if parts.shape[1] < len(parts) else parts @ parts.T
        mean = diagonal.sum()
        variance = max(2 * ((gram**2).sum() - diagonal @ diagonal), 1e-4 * mean**2)
        rough = gammaincc(mean**2 / variance, values * mean / variance)
        evidence += weight / np.maximum(rough, 1e-300)
    return np.asarray(np.log10(evidence / sum(component.weight for component in components)))
