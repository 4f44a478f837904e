"""One validated sample: responses, covariates and weights, with their names."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Array, DefaultName, Mask, as_table, check_labels, frozen

if TYPE_CHECKING:
    from .._engine.exact.distinct_rows import Rows

_ONE = frozen(np.ones(1))  # The weight that all unweighted rows share.


@dataclass(frozen=True, eq=False)
class Origin:
    """The rows that the user gave, some of which a sample may have left out."""

    index: Any = None
    """Their pandas index, if they had one."""
    labels: np.ndarray | None = None
    """What a table calls each of them."""
    kept: Mask | None = None
    """Those that are in the sample; None for all."""


@dataclass(frozen=True, eq=False)
class Sample:
    """All the input rows, those of weight zero too, as read-only copies."""

    responses: Array
    covariates: Array
    weights: Array
    response_names: tuple[str, ...]
    covariate_names: tuple[str, ...]
    #: Where a formula made the covariates, it turns a cut in the user's terms into them.
    design: Any = None
    origin: Origin = Origin()
    #: Beside each response of a table: -1 if the true value is below it, +1 if above, and else 0.
    #: Only a reference's sample has such cells, or responses that are NaN.
    censored: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def row_labels(self) -> np.ndarray:
        """What the user calls each row: its label in a frame or a file, or else its position."""
        origin = self.origin
        if origin.labels is not None:
            return origin.labels[origin.kept]
        return np.arange(len(self)) if origin.index is None else np.asarray(origin.index)

    @cached_property
    def values(self) -> Array:
        """The covariates, then the responses."""
        if not self.covariate_names:
            return self.responses
        values = frozen(np.concatenate([self.covariates, self.responses], axis=1))
        first = len(self.covariate_names)  # Views of it serve as well, and free the two tables.
        vars(self).update(covariates=values[:, :first], responses=values[:, first:])
        return values

    @cached_property
    def rows(self) -> Rows:
        """The distinct rows of positive weight, prepared for the engine."""
        return self._prepared_rows(1)

    def _prepared_rows(self, threads: int) -> Rows:
        from .._engine.exact.distinct_rows import Rows

        return Rows(self.values, self.weights, len(self.covariate_names) + 1, threads=threads)

    def check_rank(self, *, exact_fit: bool = False) -> None:
        """Refuse rows that do not determine hyperplanes, as `rank.check_rank` does."""
        from .rank import check_rank

        check_rank(self.rows, self.covariate_names + self.response_names, exact_fit=exact_fit)


def relabelled(sample: Sample, **labels: Any) -> Sample:
    """Give a sample other names or a design, keeping the rows that it has prepared."""
    twin = copy.copy(sample)
    vars(twin).update(labels)
    return twin


def _named(data: Any, argument: str, letter: str) -> tuple[Array, tuple[str, ...]]:
    table, names = as_table(data, argument)
    return frozen(table), names or _default_names(letter, table.shape[1])


@lru_cache(maxsize=64)
def _default_names(letter: str, count: int) -> tuple[str, ...]:
    return tuple(DefaultName(f"{letter}{index + 1}") for index in range(count))


def _check_length(count: int, argument: str, expected: int, responses: str) -> None:
    if count != expected:
        raise ValueError(
            f"{argument} has {count} rows but {responses} has {expected}. "
            "Give both one row for each observation."
        )


def _read_weights(weights: Any, count: int, responses: str) -> Array:
    if weights is None:
        return np.ndarray(count, float, _ONE, strides=(0,))
    table = as_table(weights, "weights")[0]
    if table.shape[1] != 1:
        raise ValueError(f"weights must be one column; it has {table.shape[1]}.")
    _check_length(len(table), "weights", count, responses)
    if (table < 0).any():
        row = int(np.argmax(table < 0))
        raise ValueError(
            f"weights holds {table[row, 0]:g} in row {row}. Weights cannot be negative; "
            "use 0 to leave a row out."
        )
    if not table.any():
        raise ValueError("All weights are zero, so no rows are left. Give some a positive weight.")
    return frozen(table[:, 0])


def make_sample(
    Y: Any,
    X: Any = None,
    weights: Any = None,
    *,
    full_rank: bool = True,
    argument: str = "Y",
    threads: int = 1,
) -> Sample:
    """Check the input. `argument` names `Y` in messages.

    With `full_rank`, also insist that the rows determine hyperplanes: enough of them, and no
    column that is a linear function of others, unless it is the only response. That prepares the
    rows, on so many `threads`.
    """
    index = check_labels({argument: Y, "X": X, "weights": weights})
    responses, response_names = _named(Y, argument, "y")
    if responses.size == 0:
        raise ValueError(f"{argument} has too few rows or columns: its shape is {responses.shape}.")
    count = len(responses)
    covariates, covariate_names = _named(np.empty((count, 0)) if X is None else X, "X", "x")
    _check_length(len(covariates), "X", count, argument)
    sample = Sample(
        responses,
        covariates,
        _read_weights(weights, count, argument),
        response_names,
        covariate_names,
        origin=Sample.origin if index is None else Origin(index),
    )
    if full_rank:
        vars(sample)["rows"] = sample._prepared_rows(threads)
        sample.check_rank(exact_fit=True)
    return sample
