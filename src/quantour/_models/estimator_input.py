"""What scikit-learn's checks of a table miss, or do otherwise than the rest of Quantour."""

from typing import Any

import numpy as np

from .._arrays import Array, as_table, refuse_masked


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
