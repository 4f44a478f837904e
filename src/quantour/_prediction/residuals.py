"""A regressor for the centre, and covariates for the spread of its out-of-fold residuals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.utils import _safe_indexing

from .._arrays import Array, as_table, column_names
from .._names import find_name, warn
from .._parallel import run_many
from .._sample.sample import Sample
from .any_regressor import Fitted, fit_regressor, predict
from .atoms import is_mostly_one_value

_FOLDS = 5


def _fit_rows(
    base: Any, X: Any, Y: Array, weights: Array | None, settings: Mapping[str, Any], rows: Any
) -> Fitted:
    chosen = None if weights is None else weights[rows]
    return fit_regressor(base, _safe_indexing(X, rows), Y[rows], chosen, settings)


def _cross_fit(
    base: Any, X: Any, Y: Array, weights: Array | None, folds: np.ndarray, n_jobs: int | None
) -> tuple[Fitted, Array]:
    """The model of all rows, and each row's prediction by a model that has not seen it."""
    labels = np.unique(folds)
    parts = [np.arange(len(Y)), *(np.flatnonzero(folds != label) for label in labels)]
    whole, *others = run_many(partial(_fit_rows, base, X, Y, weights, get_config()), parts, n_jobs)
    predictions = np.empty_like(Y)
    for label, other in zip(labels, others, strict=True):
        rows = np.flatnonzero(folds == label)
        predictions[rows] = predict(other.model, _safe_indexing(X, rows), Y.shape[1])
    return whole, predictions


def find_columns(spread: Any, X: Any) -> list[int]:
    names = column_names(X)
    count = np.shape(X)[1]
    found = []
    for column in [spread] if isinstance(spread, str | Integral) else spread:
        if isinstance(column, str) and names:
            found.append(find_name(column, names))
        elif isinstance(column, Integral) and not isinstance(column, bool) and abs(column) < count:
            found.append(int(column) % count)
        else:
            raise ValueError(
                f"spread holds {column!r}, which is not a column of X. Give positions from 0 to "
                f"{count - 1}, or names if X is a data frame."
            )
    return found


def _columns(X: Any, columns: list[int]) -> Array:
    if not columns:
        return np.empty((np.shape(X)[0], 0))
    chosen = _safe_indexing(X, columns, axis=1)
    return as_table(chosen.toarray() if hasattr(chosen, "toarray") else chosen, "spread")[0]


@dataclass(frozen=True, eq=False)
class Base:
    """The fitted regressor, with the columns for the spread or else a model of it."""

    model: Any
    responses: int
    spread_columns: list[int] | None
    spread_model: Any
    #: Responses so often of one value that it is their centre, whatever the regressor predicts.
    atoms: tuple[int, ...] = ()

    def shifts(self, predictions: Array) -> Array:
        """How far each row's region is moved."""
        return np.where(np.isin(np.arange(self.responses), self.atoms), 0.0, predictions)

    def describe(self, X: Any) -> tuple[Array, Array]:
        """The covariates for the spread, and the shifts."""
        predictions = predict(self.model, X, self.responses)
        if self.spread_columns is None:
            covariates = np.hstack([predictions, predict(self.spread_model, X, self.responses)])
        else:
            covariates = _columns(X, self.spread_columns)
        return covariates, self.shifts(predictions)

    def describe_alone(self, X: Any, row: int) -> tuple[Array, Array]:
        """The same for one row. A regressor may round it otherwise in the company of others."""
        covariates, shifts = self.describe(_safe_indexing(X, [row]))
        return covariates[0], shifts[0]

    def redescribe(self, X: Any, rows: np.ndarray, covariates: Array, shifts: Array) -> None:
        """Overwrite some rows of a description with what they get alone."""
        known: dict[bytes, tuple[Array, Array]] = {}
        for row in rows.tolist():
            key = covariates[row].tobytes() + shifts[row].tobytes()
            if key not in known:
                known[key] = self.describe_alone(X, row)
            covariates[row], shifts[row] = known[key]


def _seeded(base: Any, rng: np.random.Generator) -> Any:
    """A copy in which every part that lacks a seed has one."""
    base = clone(base, safe=False)
    parameters = base.get_params() if hasattr(base, "get_params") else {}
    for name, value in parameters.items():
        if name.rpartition("__")[2] == "random_state" and value is None:
            base.set_params(**{name: int(rng.integers(2**31))})
    return base


def fit_base(
    base: Any,
    spread: Any,
    X: Any,
    sample: Sample,
    coverage: float,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> tuple[Base, Array, Array]:
    """Fit copies of `base`, and give what `Base.describe` would for unseen rows like these."""
    Y = sample.responses
    weights = sample.weights
    base = _seeded(base, rng)
    unequal = weights if np.ptp(weights) else None
    columns = None if spread is None else find_columns(spread, X)
    folds = rng.permutation(len(Y)) % _FOLDS
    whole, predictions = _cross_fit(base, X, Y, unequal, folds, n_jobs)
    if whole.lacks_weights:
        warn(
            f"{type(base).__name__} takes no sample_weight, so base is fitted without weights. "
            "The contours and the calibration use them."
        )
    if columns is None:
        sizes = np.abs(Y - predictions)
        if sizes.any():  # A regressor for positive responses would refuse a residual of 0.
            sizes[sizes == 0] = sizes[sizes > 0].min()
        of_sizes, predicted_sizes = _cross_fit(base, X, sizes, unequal, folds, n_jobs)
        spread_model = of_sizes.model
        covariates = np.hstack([predictions, predicted_sizes])
    else:
        spread_model = None
        covariates = _columns(X, columns)
    count = Y.shape[1]
    atoms = tuple(j for j in range(count) if is_mostly_one_value(Y[:, j], weights, coverage))
    fitted = Base(whole.model, count, columns, spread_model, atoms)
    return fitted, covariates, fitted.shifts(predictions)
