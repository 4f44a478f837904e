"""Any table of features as finite numbers of like size: text, dates and missing values too."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata
from sklearn.utils import check_array

from .._arrays import Array
from .._names import listing, warn
from .._tables.column import TextInNumbers
from .._tables.table import Table, frame_table
from .._tables.variables import Variable

_MOST_INDICATORS = 12
_FOLDS = 5
_PRIOR_ROWS = 3  # A category's mean rank is drawn towards the middle, as if by so many rows.


def table_of(X: Any) -> Table:
    if hasattr(X, "columns"):
        return frame_table(X)
    cells = check_array(X, accept_sparse=True, dtype=None, ensure_all_finite=False, input_name="X")
    cells = cells.toarray() if hasattr(cells, "toarray") else cells
    if cells.dtype == object and any(isinstance(cell, dict | list) for cell in cells.flat):
        raise TypeError("Each cell of the X argument must be a string, a date or a number.")
    return frame_table({f"x{index + 1}": column for index, column in enumerate(cells.T)})


def read_variables(X: Any) -> list[Variable]:
    """Each column as what it plainly holds."""
    table = table_of(X)
    variables = []
    for name in table.names:
        try:
            variables.append(table.covariate(name))
        except TextInNumbers:
            warn(
                f"Read column {name!r} as categories, since not all its cells are numbers. If "
                "they should be, correct them; if not, give the column the type 'category'."
            )
            variables.append(table.categories(name))
    return variables


class Numbers(NamedTuple):
    """A column of numbers or times. A missing value counts as the median, and is marked."""

    variable: Variable  # Without its rows.
    median: float
    spread: float
    has_missing: bool

    @classmethod
    def fitted(cls, variable: Variable) -> "Numbers":
        present = variable.values[~np.isnan(variable.values)]
        known = present if len(present) else np.zeros(1)
        low, median, high = np.quantile(known, [0.1, 0.5, 0.9])
        # Those quantiles of a normal distribution are 2.56 standard deviations apart.
        spread = (high - low) / 2.56 or np.ptp(known) or np.inf
        empty = replace(variable, values=np.empty(0))
        return cls(empty, median, spread, len(present) < len(variable.values))

    def read(self, table: Table, name: str) -> Array:
        values = table.like(self.variable, name).values
        return self.encode(values)

    def encode(self, values: Array) -> Array:
        is_missing = np.isnan(values)
        standard = np.where(is_missing, 0, values - self.median) / self.spread
        # Beyond 3 the scale is logarithmic, so that a wild value does not decide a regression.
        near = np.clip(standard, -3, 3)
        standard = near + np.sign(standard) * np.log1p(np.abs(standard - near))
        return np.column_stack([standard, is_missing] if self.has_missing else [standard])


class Categories(NamedTuple):
    """Indicators for the commonest levels. If there are more, also each response's mean rank."""

    codes: dict[str, int]
    encodings: Array  # A row for each level, then one for a new level and one for a missing value.
    expects_new: bool  # Some level came only once.

    def read(self, table: Table, name: str) -> Array:
        variable = table.categories(name)
        labels = [str(level) for level in variable.levels or ()]
        if not self.expects_new and (new := [each for each in labels if each not in self.codes]):
            warn(
                f"Column {name!r} holds {listing(new)}, which the fitted rows did not. Such rows "
                "are treated as of no known category, and their regions may be too small."
            )
        codes = np.array([*(self.codes.get(label, -2) for label in labels), -1])
        return np.asarray(self.encodings[codes[_positions(variable, -1)]])


def _positions(variable: Variable, missing: int) -> np.ndarray:
    return np.nan_to_num(variable.values, nan=missing).astype(int)


def _fit_categories(
    variable: Variable, ranks: Array, weights: Array, rng: np.random.Generator
) -> tuple[Categories, Array]:
    """The encoding, and that of the fitted rows, in which no row's own responses take part."""
    codes = {str(level): code for code, level in enumerate(variable.levels or ())}
    count = len(codes) + 2
    rows = _positions(variable, count - 1)
    sizes = np.bincount(rows, minlength=count)
    common = np.argsort(-sizes, kind="stable")[: min(_MOST_INDICATORS, np.count_nonzero(sizes))]
    encodings = (np.arange(count)[:, None] == common).astype(float)
    encoded = encodings[rows]

    def mean_ranks(weights: Array) -> Array:
        sums = np.column_stack([np.bincount(rows, weights * rank, count) for rank in ranks.T])
        return np.asarray(sums / (np.bincount(rows, weights, count)[:, None] + _PRIOR_ROWS))

    if np.count_nonzero(sizes) > _MOST_INDICATORS:
        fold_of = rng.permutation(len(rows)) % _FOLDS
        without = np.array([mean_ranks(weights * (fold_of != fold)) for fold in range(_FOLDS)])
        encoded = np.hstack([encoded, without[fold_of, rows]])
        encodings = np.hstack([encodings, mean_ranks(weights)])
    return Categories(codes, encodings, bool((sizes[:-2] == 1).any())), encoded


class Features(NamedTuple):
    columns: tuple[Numbers | Categories, ...]
    sources: np.ndarray  # For each encoded column, the position of the user's.

    def encode(self, X: Any) -> Array:
        table = table_of(X)
        pairs = zip(self.columns, table.names, strict=True)
        return np.hstack([column.read(table, name) for column, name in pairs])


def fit_features(
    variables: Sequence[Variable], responses: Array, weights: Array, rng: np.random.Generator
) -> tuple[Features, Array]:
    """The encoding, and the fitted rows in it."""
    # Ranks that are even on (-√3, √3) have a variance of 1.
    ranks = (rankdata(responses, axis=0) / (len(responses) + 1) - 0.5) * np.sqrt(12)
    columns: list[Numbers | Categories] = []
    blocks = []
    for variable in variables:
        column: Numbers | Categories
        if variable.levels is None:
            column = Numbers.fitted(variable)
            block = column.encode(variable.values)
        else:
            column, block = _fit_categories(variable, ranks, weights, rng)
        columns.append(column)
        blocks.append(block)
    sources = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    return Features(tuple(columns), sources), np.hstack(blocks)
