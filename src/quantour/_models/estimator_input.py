"""What scikit-learn's checks of a table miss, or do otherwise than the rest of Quantour."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array, indexable
from sklearn.utils.validation import validate_data

from .._arrays import Array, as_table, column_names, refuse_masked


def unmasked(table: Any, argument: str) -> Any:
    """scikit-learn would drop a mask, and use the values under it."""
    refuse_masked(table, argument)
    return np.ma.getdata(table) if np.ma.isMaskedArray(table) else table


def checked_numbers(given: Any, checked: Any, argument: str) -> Array:
    """A table that scikit-learn has checked, read as every other part of Quantour reads it."""
    if hasattr(given, "columns"):  # One type for all its columns would misread single precision.
        return as_table(given, argument)[0]
    return as_table(checked.toarray() if hasattr(checked, "toarray") else checked, argument)[0]


def refuse_text(table: Any, argument: str, cure: str) -> None:
    """Name the column, which scikit-learn's own message does not."""
    for name in getattr(table, "columns", ()):
        cells = np.asarray(table[name] if isinstance(name, str) else []).ravel()[:100]
        if cells.dtype.kind in "mM":
            raise ValueError(
                f"Column {name!r} of {argument} holds dates or durations. Convert it to numbers, "
                "such as days since a fixed date."
            )
        if text := [cell for cell in cells.tolist() if isinstance(cell, str)]:
            raise ValueError(f"Column {name!r} of {argument} holds text: {text[0]!r}. {cure}")


def _validated(estimator: Any, X: Any, is_fit: bool, **checks: Any) -> Any:
    """`validate_data`, which in older releases does not see the names of every kind of frame."""
    names = None if hasattr(X, "iloc") or not hasattr(X, "columns") else column_names(X)
    if names is None:
        return validate_data(estimator, X, reset=is_fit, skip_check_array=not checks, **checks)
    validate_data(estimator, pd.DataFrame(columns=names), reset=is_fit, skip_check_array=True)
    return check_array(X, input_name="X", estimator=estimator, **checks) if checks else X


def numeric_features(estimator: Any, X: Any, is_fit: bool) -> Array:
    """Features for a contour's own regression."""
    X = unmasked(X, "X")
    cure = 'Give base="auto", or encode it first, as with OneHotEncoder in a Pipeline.'
    refuse_text(X, "X", cure)
    checked = _validated(estimator, X, is_fit, dtype="numeric", accept_sparse="csr")
    return checked_numbers(X, checked, "X")


def features_as_given(estimator: Any, X: Any, is_fit: bool, keeps_types: bool) -> Any:
    """Features for a base, which checks them itself. Their rows can be indexed."""
    X = unmasked(X, "X")
    if not hasattr(X, "shape"):
        cells = np.asarray(X)  # Beside text, NumPy makes text of numbers too.
        X = np.asarray(X, object) if keeps_types and cells.dtype.kind == "U" else cells
    if len(X.shape) == 1 and not isinstance(next(iter(X), ""), str):
        check_array(X)  # Says how to reshape it.
    return indexable(_validated(estimator, X, is_fit))[0]
