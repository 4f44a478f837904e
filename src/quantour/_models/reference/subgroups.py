"""The groups of a diagnosis: by each covariate, and by columns that the model left out."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._tables.table import Table
from ..._tables.variables import Variable
from ..._weighted import midranks_of_totals
from .columns import EVERYONE
from .grids import numbers
from .parts import Parts

_MOST_RUNS, _PEOPLE_IN_A_RUN = 10, 50
_LEAST_RUN = 0.2  # Of the usual size.
_MOST_WORMS, _PEOPLE_IN_A_WORM = 4, 75
_MOST_LEVELS, _MOST_OTHER_COLUMNS = 12, 100


class Grouping(NamedTuple):
    name: str
    codes: np.ndarray
    labels: list[str]
    middles: list[Any]  # Of a numeric covariate's runs, in the user's terms.
    is_omitted: bool = False

    def where(self, group: int) -> str:
        if self.name == EVERYONE:
            return "Over all rows"
        return f"Where {self.name} is {self.labels[group]}"


def subgroups(
    parts: Parts, codes: Mapping[str, Array], weights: Array, table: Table, kept: Mask
) -> Iterator[Grouping]:
    """Everyone, then each covariate in turn, then the other columns."""
    yield _everyone(len(weights))
    design, account = parts.design, parts.account
    runs = int(np.clip(weights.sum() // _PEOPLE_IN_A_RUN, 2, _MOST_RUNS))
    for variable in design.variables:
        yield _grouping(variable, codes[variable.name], runs, joins=not parts.version2)
    columns = (*design.names, *design.response_columns)
    used = {table.name(name) for name in columns if table.has(name)}
    used |= {account.weight_column or "", account.subject_column or ""}
    for name in [name for name in table.names if name not in used][:_MOST_OTHER_COLUMNS]:
        if other := _few_valued(table, name):
            grouping = _grouping(other, other.values[kept], runs, joins=False)._replace(
                is_omitted=True
            )
            if len(grouping.labels) > 1:
                yield grouping


def worm_groups(parts: Parts, codes: Mapping[str, Array], weights: Array) -> Iterator[Grouping]:
    """Everyone, and a few long runs of the covariate that centile curves run along."""
    yield _everyone(len(weights))
    runs = int(min(weights.sum() // _PEOPLE_IN_A_WORM, _MOST_WORMS))
    if runs > 1 and (along := numbers(parts)):
        yield _grouping(along[0], codes[along[0].name], runs)


def _everyone(rows: int) -> Grouping:
    return Grouping(EVERYONE, np.zeros(rows, np.intp), ["everyone"], [None])


def _few_valued(table: Table, name: str) -> Variable | None:
    """A column that the model does not use, if it can be read and may name groups."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            cells = table.cells(name)
            if any(len(part.unique()) > _MOST_LEVELS for part in (cells[:1000], cells)):
                return None
            return table.categories(name)
        except (ValueError, TypeError, NotImplementedError):
            return None


def _grouping(variable: Variable, values: Array, runs: int, joins: bool = True) -> Grouping:
    """A group for each value if they are few, and else `runs` runs of about equal size."""
    distinct, codes = np.unique(values, return_inverse=True)
    if variable.levels is not None:
        labels = ["missing" if np.isnan(code) else variable.text(code) for code in distinct]
        return Grouping(variable.name, codes, labels, [None] * len(labels))
    if len(distinct) > runs:
        run_of_value = midranks_of_totals(np.bincount(codes)) * runs // len(values)
        codes = np.unique(run_of_value, return_inverse=True)[1][codes]
        # Between two large ties a run can be a sliver, which joins its neighbour.
        while joins and (sizes := np.bincount(codes)).min() < _LEAST_RUN * len(values) / runs:
            codes = codes - (codes >= max(int(sizes.argmin()), 1))
    labels, middles = [], []
    for part in np.split(np.sort(values), np.cumsum(np.bincount(codes))[:-1]):
        first, middle, last = (_rounded(variable, code) for code in part[[0, len(part) // 2, -1]])
        labels.append(" to ".join(dict.fromkeys(map(variable.text, (first, last)))))
        middles.append(variable.value(middle))
    return Grouping(variable.name, codes, labels, middles)


def _rounded(variable: Variable, code: float) -> float:
    """Keep about three digits of a number's range, as a group's label needs no more."""
    if variable.kind:
        return code
    return round(code, 2 - int(np.floor(np.log10(np.ptp(variable.values) or 1))) + 1)
