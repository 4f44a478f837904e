"""Labels that sort a sample's rows into groups, such as subjects, given beside or after a fit."""

from typing import Any

import numpy as np

from .._arrays import check_labels, refuse_masked
from .sample import Sample


def row_groups(sample: Sample, values: Any, argument: str) -> np.ndarray:
    """Number each row's group from 0, in order of first appearance.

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
    numbers = pd.factorize(labels[kept] if is_whole else labels)[0]
    if numbers.min() < 0:
        row = sample.row_labels[numbers.argmin()]
        raise ValueError(f"{argument} has no label in row {row}. Give it one, or drop the row.")
    return np.asarray(numbers)
