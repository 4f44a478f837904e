"""Numbers with value labels: either categories, or a measurement with a few named values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._names import joined, value_text, warn
from .storage import LABELLED, as_floats, as_text
from .text import cleaned

_LEAST_LABELLED_ROWS = 0.9  # A category may have a stray code without a label.


def with_labels(cells: pa.Array, labels: Mapping[float | str, str]) -> pa.Array:
    """Attach labels to numbers, or put them in the place of codes that are text."""
    is_text = pa.types.is_string(cells.type)
    named = {
        code: label.strip()
        for code, label in labels.items()
        if isinstance(code, str) == is_text and label.strip()
    }
    if not named:
        return cells
    # Two codes with one label are still two categories.
    counts = Counter(named.values())
    names = [f"{x} ({value_text(code)})" if counts[x] > 1 else x for code, x in named.items()]
    codes = cells if is_text else pa.array(as_floats(cells), from_pandas=True)
    found = pa.array(names).take(pc.index_in(codes, pa.array(list(named), codes.type)))
    if is_text:
        return pc.coalesce(found, cells).dictionary_encode()
    return pa.StructArray.from_arrays([codes, found], fields=list(LABELLED))


def as_shown(cells: pa.Array) -> pa.Array:
    """Give categories if nearly all the numbers have labels, and else the numbers."""
    numbers, labels = cells.field("number"), cells.field("label")
    n_labelled, count = len(labels) - labels.null_count, len(numbers) - numbers.null_count
    are_most_named = 2 * pc.count_distinct(labels).as_py() > pc.count_distinct(numbers).as_py()
    if are_most_named and n_labelled >= _LEAST_LABELLED_ROWS * count:
        return _label_or_code(cells).dictionary_encode()
    return numbers


def like_levels(cells: pa.Array, levels: Sequence[str | float]) -> pa.Array:
    """Give each row's label or its code, whichever a model's categories are known by."""
    if not any(isinstance(level, str) for level in levels):
        return cells.field("number")
    return cleaned(_label_or_code(cells))


def _label_or_code(cells: pa.Array) -> pa.Array:
    return pc.coalesce(cells.field("label"), as_text(cells.field("number")))


def note_labelled_extremes(name: str, cells: pa.Array) -> None:
    """Point out a measurement's labelled values that lie apart from the rest, as 999 does."""
    values, labels = as_floats(cells.field("number")), cells.field("label")
    has_label = labels.is_valid().to_numpy(zero_copy_only=False)
    plain = np.unique(values[~has_label & ~np.isnan(values)])
    if not len(plain):
        return
    # The named ends of a scale are one step from the values between them.
    step = np.diff(plain).max() if len(plain) > 1 else 1
    is_apart = has_label & ((values < plain[0] - step) | (values > plain[-1] + step))
    codes, rows = np.unique(values[is_apart], return_index=True)
    if len(codes):
        texts = [f"{code:.15g}" for code in codes]
        meanings = labels.filter(pa.array(is_apart)).take(rows).to_pylist()
        pairs = joined([f"{text} ({label!r})" for text, label in zip(texts, meanings, strict=True)])
        warn(
            f"Column {name!r} was read as numbers, among them the labelled {pairs}. If that means "
            f"no measurement, say so with missing={{{name!r}: [{', '.join(texts)}]}}."
        )
