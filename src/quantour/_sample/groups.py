"""Labels that sort a sample's rows into groups, such as subjects, given beside or after a fit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import check_labels, refuse_masked
from .sample import Sample


def row_groups(sample: Sample, values: Any, argument: str) -> np.ndarray:
    """Number each row's group from 0, in the order of the labels.

    `values` has a label of any type for each row of the sample, or of the table that it came from.
    """
    import pandas as pd

    origin = sample.origin
    kept = np.ones(len(sample), bool) if origin.kept is None else origin.kept
    if np.shape(values) not in (kept.shape, (len(sample),)):
        raise ValueError(
            f"{argument} must hold one label for each of the {len(kept):,} rows, such as "
            f"data['id']; its shape is {np.shape(values)}."
        )
    refuse_masked(values, argument)
    is_whole = len(values) == len(kept)
    if origin.index is not None:
        fitted = pd.Series(0, index=origin.index if is_whole else origin.index[kept])
        check_labels({"the fitted data": fitted, argument: values})
    labels = pd.Series(values.to_list() if hasattr(values, "to_list") else values, dtype=object)
    numbers, distinct = pd.factorize(labels[kept] if is_whole else labels)
    if numbers.min() < 0:
        row = sample.row_labels[numbers.argmin()]
        raise ValueError(f"{argument} has no label in row {row}. Give it one, or drop the row.")
    return label_ranks(list(distinct))[numbers]


def label_ranks(labels: Sequence[Any]) -> np.ndarray:
    """Rank distinct labels: numbers by their size, even if they are written, and then text."""

    def key(label: Any) -> tuple[float, str]:
        try:
            number = float(label)
        except (TypeError, ValueError, OverflowError):
            number = math.inf
        return math.inf if math.isnan(number) else number, str(label)

    keys = list(map(key, labels))
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
