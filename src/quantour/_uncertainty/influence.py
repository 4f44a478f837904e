"""How much each row moves a hyperplane: by refits without it, or by the influence function.

Few hyperplanes arise from leaving out one row. So each that a refit finds is tried on all the
rows that remain, by the duals that would prove it optimal, and most rows need no refit.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from .._arrays import Array, Mask, frozen
from .._names import listing
from .._parallel import monitor
from .fitted import Quantile, coefficient_names, embedding, free_labels, regressors, triangle
from .observations import observe
from .results import direction_text
from .sandwich import linearise

_MARGIN = 1e-6  # A rank score this near to 0 or 1 proves nothing in floats.
_STEP = 1e-4  # How far above tau, as a share of one row, a tie between hyperplanes is settled.
_WELL_CONDITIONED = 1e6


@dataclass(frozen=True, eq=False, repr=False)
class Influence:
    """How much each row moves each coefficient. Get one from `DirectionalQuantile.influence`.

    Attributes
    ----------
    changes : array of shape (n, coefficients)
        The quantile's `params`, less their values without the row and all of its weight. NaN if
        the other rows do not determine a hyperplane.
    method : {"refit", "kernel"}
    """

    _quantile: Quantile
    changes: Array
    method: str

    @property
    def names(self) -> tuple[str, ...]:
        """A name for each coefficient."""
        return tuple(coefficient_names(self._quantile))

    @cached_property
    def distances(self) -> Array:
        """How far each row moves the hyperplane along u: the root mean square over the data.

        It is in the responses' units, and infinite for a row that the fit cannot do without.
        """
        sample = self._quantile._sample
        share = sample.weights / sample.weights.sum()
        first = sample.rows.regressors
        points = np.column_stack([-np.ones(len(sample)), -sample.covariates, sample.responses])
        centre = share @ points
        root = triangle((points - centre) * np.sqrt(share)[:, None])
        # The mean square of a move is its square at the centre, plus its variance.
        moves = self.changes @ np.vstack([centre, root]).T
        distances = np.hypot.reduce(moves, axis=1, initial=0.0)
        return frozen(np.where(np.isnan(self.changes[:, first]), np.inf, distances))

    def _worst_rows(self, count: int) -> np.ndarray:
        if not isinstance(count, Integral) or count < 0:
            raise ValueError(f"count must be a number of rows, such as 5; got {count!r}.")
        return np.argsort(-self.distances, kind="stable")[:count]

    def worst(self, count: int = 5) -> Any:
        """A data frame of the rows that move the hyperplane most: `distances`, then `changes`.

        Its index is that of the fitted frame, or else the rows' positions.
        """
        import pandas as pd

        rows = self._worst_rows(count)
        return pd.DataFrame(
            np.column_stack([self.distances[rows], self.changes[rows]]),
            index=self._quantile._sample.row_labels[rows],
            columns=["distance", *self.names],
        )

    def plot(self, count: int = 3, *, axes: Any = None) -> Any:
        """Draw every row's change in each coefficient, and name the `count` worst rows.

        `axes` holds one for each coefficient that u does not fix; by default, a new figure.
        Returns the array of axes.
        """
        from .._plots.coefficients import plot_influence

        quantile = self._quantile
        row_labels = quantile._sample.row_labels
        named = {int(row): row_labels[row] for row in self._worst_rows(count)}
        title = f"Change due to each row; τ = {quantile.tau:.4g}, u = {direction_text(quantile.u)}"
        labels = free_labels(quantile._sample, quantile.u)
        return plot_influence(self.changes, labels, named, title, axes)

    def __repr__(self) -> str:
        worst = listing(self._quantile._sample.row_labels[self._worst_rows(3)].tolist())
        return f"Influence({len(self.changes):,} rows, method={self.method!r}; the worst: {worst})"


def measure_influence(quantile: Quantile, method: str, progress: bool) -> Influence:
    if method not in ("refit", "kernel"):
        raise ValueError(f"method must be 'refit' or 'kernel'; got {method!r}.")
    changes = _by_refits(quantile, progress) if method == "refit" else _by_kernel(quantile)
    return Influence(quantile, frozen(changes), method)


def _by_kernel(quantile: Quantile) -> Array:
    sample = quantile._sample
    observed = observe(sample)
    (part,) = linearise([quantile], observed, None)
    position = sample.rows.position
    by_distinct_row = np.zeros((sample.rows.count, len(quantile.params)))
    influence = part.sensitivity * part.duals[:, None] @ embedding(quantile).T
    by_distinct_row[position[observed.row]] = influence
    return by_distinct_row[position] * (sample.weights / sample.weights.sum())[:, None]


def _by_refits(quantile: Quantile, progress: bool) -> Array:
    sample = quantile._sample
    position = sample.rows.position
    observed = observe(sample, "sampling")
    design = np.zeros((len(sample), len(quantile.params) - 1))
    design[observed.row] = regressors(quantile, observed)[0]
    weights = sample.weights / sample.weights.max()
    changes = np.zeros((len(sample), len(quantile.params)))
    waiting = observed.row
    with monitor(progress, len(waiting), "rows") as advance:
        while len(waiting):
            row = waiting[0]
            fit = _without(quantile, row)
            done = (position[waiting] == position[row]) & (weights[waiting] == weights[row])
            if fit is not None:
                done |= _is_optimal_without(waiting, fit, design, weights, position)
            changes[waiting[done]] = np.nan if fit is None else quantile.params - fit.params
            waiting = waiting[~done]
            advance(int(done.sum()))
    return changes


def _without(quantile: Quantile, row: int) -> Quantile | None:
    """Refit without a row, unless the others do not determine a hyperplane."""
    sample = quantile._sample
    weights = sample.weights.copy()
    weights[row] = 0
    rest = replace(sample, weights=weights)
    try:
        rest.check_rank(exact_fit=True)
    except ValueError:
        return None
    return quantile._refit(rest)


def _is_optimal_without(
    rows: np.ndarray, fit: Quantile, design: Array, weights: Array, position: np.ndarray
) -> Mask:
    """For each of `rows`, whether floats prove `fit` to be the quantile of all the other rows."""
    basis = design[fit.basis]
    if np.linalg.cond(basis) > _WELL_CONDITIONED:
        return np.zeros(len(rows), bool)
    is_free = ~np.isin(position, position[fit.basis])
    basis_weights = np.array([weights[position == each].sum() for each in position[fit.basis]])
    to_basis = np.linalg.inv(basis) / basis_weights

    def basis_scores(tau: float) -> Array:
        # The weighted sum of dual * z is zero, where a dual is the rank score less 1 - tau.
        terms = (weights * is_free * (fit.rank_scores - (1 - tau)))[:, None] * design
        return np.asarray(1 - tau + (terms[rows] - terms.sum(axis=0)) @ to_basis)

    # Where hyperplanes tie, the quantile is the one that is alone optimal just above tau.
    at_tau = basis_scores(fit.tau)
    just_above = basis_scores(fit.tau + _STEP / weights.sum())
    is_feasible = np.abs(at_tau - 0.5) <= 0.5 + 1e-10
    is_strict = np.abs(just_above - 0.5) < 0.5 - _MARGIN
    return np.asarray(is_free[rows] & (is_feasible & is_strict).all(axis=1))
