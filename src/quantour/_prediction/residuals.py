"""A regressor for the centre, and covariates for the spread of its out-of-fold residuals."""

import warnings
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing, get_tags
from sklearn.utils.validation import has_fit_parameter

from .._arrays import Array, as_table, column_names
from .._names import find_name
from .._parallel import run_many

_FOLDS = 5


def _weight_keyword(model: Any) -> str | None:
    if isinstance(model, Pipeline):
        name, last = model.steps[-1]
        keyword = _weight_keyword(last)
        return keyword and f"{name}__{keyword}"
    return "sample_weight" if has_fit_parameter(model, "sample_weight") else None


def _predict(model: Any, X: Any, count: int) -> Array:
    predictions = as_table(model.predict(X), "base's prediction")[0]
    if predictions.shape[1] != count:
        raise ValueError(f"base predicts {predictions.shape[1]} response(s), and Y has {count}.")
    return predictions


def _fit(base: Any, X: Any, Y: Array, weights: Array | None, rows: np.ndarray) -> Any:
    keyword = _weight_keyword(base)
    extra = {} if weights is None or keyword is None else {keyword: weights[rows]}
    X, Y, tags = _safe_indexing(X, rows), Y[rows], get_tags(base).target_tags
    if Y.shape[1] == 1:
        return clone(base).fit(X, Y[:, 0] if tags.single_output else Y, **extra)
    try:
        return clone(base).fit(X, Y, **extra)
    except ValueError:  # A search or other wrapper may take several responses without saying so.
        if tags.multi_output:
            raise
    return MultiOutputRegressor(base).fit(X, Y, **extra)


def _cross_fit(
    base: Any, X: Any, Y: Array, weights: Array | None, folds: np.ndarray, n_jobs: int | None
) -> tuple[Any, Array]:
    """The model of all rows, and each row's prediction by a model that has not seen it."""
    labels = np.unique(folds)
    parts = [np.arange(len(Y)), *(np.flatnonzero(folds != label) for label in labels)]
    whole, *others = run_many(partial(_fit, base, X, Y, weights), parts, n_jobs)
    predictions = np.empty_like(Y)
    for label, model in zip(labels, others, strict=True):
        rows = np.flatnonzero(folds == label)
        predictions[rows] = _predict(model, _safe_indexing(X, rows), Y.shape[1])
    return whole, predictions


def _find_columns(spread: Any, X: Any) -> list[int]:
    names, count, found = column_names(X), np.shape(X)[1], []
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

    def describe(self, X: Any) -> tuple[Array, Array]:
        """The covariates for the spread, and the predictions."""
        predictions = _predict(self.model, X, self.responses)
        if self.spread_columns is not None:
            return _columns(X, self.spread_columns), predictions
        return np.hstack([predictions, _predict(self.spread_model, X, self.responses)]), predictions


def fit_base(
    base: Any,
    spread: Any,
    X: Any,
    Y: Array,
    weights: Array,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> tuple[Base, Array, Array]:
    """Fit clones of `base`, and give what `Base.describe` would for unseen rows like these."""
    base = clone(base)
    for name, value in base.get_params().items():
        if name.rpartition("__")[2] == "random_state" and value is None:
            base.set_params(**{name: int(rng.integers(2**31))})
    unequal = weights if np.ptp(weights) else None
    if unequal is not None and _weight_keyword(base) is None:
        warnings.warn(
            f"{type(base).__name__} takes no sample_weight, so base is fitted without weights. "
            "The contours and the calibration use them.",
            stacklevel=3,
        )
    columns = None if spread is None else _find_columns(spread, X)
    folds = rng.permutation(len(Y)) % _FOLDS
    model, predictions = _cross_fit(base, X, Y, unequal, folds, n_jobs)
    if columns is not None:
        return Base(model, Y.shape[1], columns, None), _columns(X, columns), predictions
    spread_model, sizes = _cross_fit(base, X, np.abs(Y - predictions), unequal, folds, n_jobs)
    return Base(model, Y.shape[1], None, spread_model), np.hstack([predictions, sizes]), predictions
