"""A table of new rows, read as the fitted rows were. A row that cannot be used is marked."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arrays import Array, Mask, named_columns
from .._formulas.design import Design
from .._names import counted, listing
from .._names import warn as note
from .._tables.table import Table
from .._tables.variables import Measurements
from .selection import read_measurements, table_of
from .ticks import responses_in_ticks


@dataclass(frozen=True, eq=False)
class NewRows:
    """The masks and `labels` cover every row of the table; the values, only the `usable` rows."""

    labels: np.ndarray
    """What the user calls each row."""
    missing: Mask
    """Rows that lack a value; if rows may be partial, a covariate or every response."""
    undefined: Mask
    """Complete rows at which the formula has no value, as ``log(y)`` has none at 0."""
    beyond: Mask
    """Usable rows with a covariate outside the fitted range."""
    lacking: Mapping[str, Mask]
    """For each column, the rows that lack it."""
    faults: Mapping[str, Mask]
    """For each reason why rows are undefined, those rows."""
    codes: Mapping[str, Array]
    """Each variable's numbers, or positions among its fitted levels."""
    responses: Array
    covariates: Array
    censored: np.ndarray
    """Beside each response: -1 if the true value is below it, +1 if above, and else 0."""
    absent: tuple[str, ...]
    """The columns of responses that the table lacks altogether, if rows may be partial."""
    table: Table
    """What was read, with the model's missing values declared."""

    @property
    def usable(self) -> Mask:
        return ~(self.missing | self.undefined)


def read_new_rows(
    design: Design,
    data: Any,
    *,
    warn: bool = True,
    censored: bool = False,
    partial: bool = False,
    needs_all: bool = False,
) -> NewRows:
    """Apply a design to a frame, a dict of columns, one row or a `Table`, matching names.

    With `warn`, name the rows that are missing, undefined or beyond the fitted range. `censored`
    and `partial` are as in `select_columns`. With `needs_all`, a partial row is usable but is
    named among the missing, and every column must be there.
    """
    table, _ = table_of(_as_columns(data, [*design.response_columns, *design.names]))
    if not len(table.rows):
        raise ValueError("The table has no rows, so there is nothing to work on.")
    table = with_declared(design, table)
    absent = [name for name in design.response_columns if partial and not table.has(name)]
    if absent and (needs_all or len(absent) == len(design.response_columns)):
        table.name(absent[0])  # Raises, and offers the nearest names.
    raw = _raw_responses(design, table, censored, set(absent))
    codes = {variable.name: table.like(variable).values for variable in design.variables}
    empty = {name: column.is_empty for name, column in raw.items()}
    lacking = empty | {name: np.isnan(values) for name, values in codes.items()}
    has_too_few = (np.logical_and if partial else np.logical_or).reduce(list(empty.values()))
    causes = lacking | {name: rows & has_too_few for name, rows in empty.items()}
    missing = np.logical_or.reduce(list(causes.values()))

    values = _taken({name: column.values for name, column in raw.items()}, ~missing)
    sides = _taken({name: column.censored for name, column in raw.items()}, ~missing)
    codes = _taken(codes, ~missing)
    found = design.evaluate(values, codes, sides)
    codes = _taken(codes, found.defined)
    undefined = _scattered(~found.defined, ~missing)
    faults = {reason: _scattered(rows, ~missing) for reason, rows in found.faults.items()}
    usable = ~(missing | undefined)
    if warn:
        causes = lacking if needs_all else causes
        columns = listing([name for name, rows in causes.items() if rows.any()], "or")
        unchecked = np.logical_or.reduce(list(causes.values()))
        _warn_unusable(unchecked, table.rows, f"of a missing value in {columns}")
        for reason, rows in faults.items():
            _warn_unusable(rows, table.rows, reason)
    beyond = _scattered(_beyond(design, codes, table.rows[usable], warn), usable)
    kept = slice(None) if found.defined.all() else found.defined
    return NewRows(
        labels=table.rows,
        missing=missing,
        undefined=undefined,
        beyond=beyond,
        lacking=lacking,
        faults=faults,
        codes=codes,
        responses=found.responses[kept],
        covariates=found.covariates[kept],
        censored=found.censored[kept],
        absent=tuple(absent),
        table=table,
    )


def with_declared(design: Design, table: Table) -> Table:
    """Declare the missing values of the fit in those of its columns that a table has."""
    declared = design.missing or {}
    return table.with_missing({name: declared[name] for name in declared if table.has(name)})


def responses_of(design: Design, columns: Mapping[str, Any]) -> Array:
    """Give the responses of rows that must all be usable."""
    table, _ = table_of(columns)
    raw = {name: column.values for name, column in _raw_responses(design, table).items()}
    found = design.response_values(raw, table.rows)
    return np.column_stack(list(found.values()))


def covariates_of(
    design: Design, columns: Mapping[str, Any], argument: str, responses: Array | None
) -> Array:
    """Give the covariates of rows that must all be usable."""
    table, _ = table_of(columns)
    codes = {variable.name: table.like(variable).values for variable in design.variables}
    for name, values in codes.items():
        if np.isnan(values).any():
            raise ValueError(
                f"Column {name!r} of {argument} has no value in row {np.isnan(values).argmax()} "
                "(counting from 0). Fill it in, or drop the row."
            )
    _beyond(design, codes, table.rows, warn=True)
    if responses is not None and len(responses) != len(table.rows):
        responses = None
    return np.column_stack(list(design.covariates(codes, table.rows, responses).values()))


def _as_columns(data: Any, wanted: Sequence[str]) -> Any:
    """Make columns of a series, and of the single values in a dict."""
    if hasattr(data, "iloc") and data.ndim == 1 and (named := named_columns(data, wanted)):
        data = dict(zip(*named, strict=True))
    if not isinstance(data, Mapping):
        return data
    single = {
        name for name, value in data.items() if isinstance(value, str) or not np.iterable(value)
    }
    count = max((len(data[name]) for name in data if name not in single), default=1)
    return {name: [value] * count if name in single else value for name, value in data.items()}


def _raw_responses(
    design: Design, table: Table, censored: bool = False, absent: Collection[str] = ()
) -> dict[str, Measurements]:
    if design.usual_responses is not None:
        ticks = responses_in_ticks(design, table)
        return {name: Measurements.exact(name, values) for name, values in ticks.items()}
    raw = {}
    for name in design.response_columns:
        if name in absent:
            raw[name] = Measurements.exact(name, np.full(len(table.rows), np.nan))
        else:
            raw[name] = replace(read_measurements(table, name, censored), name=name)
    return raw


def _beyond(design: Design, codes: Mapping[str, Array], labels: np.ndarray, warn: bool) -> Mask:
    beyond = np.zeros(len(labels), bool)
    for variable in design.variables:
        low, high = variable.values.min(), variable.values.max()
        outside = (codes[variable.name] < low) | (codes[variable.name] > high)
        beyond |= outside
        if warn and outside.any():
            ends = f"{variable.text(low)} to {variable.text(high)}"
            note(
                f"{variable.name} is outside the fitted range, {ends}, in "
                f"{counted(int(outside.sum()), 'row')} ({listing(labels[outside].tolist())}), "
                "where the regions are extrapolations."
            )
    return beyond


def _warn_unusable(rows: Mask, labels: np.ndarray, cause: str) -> None:
    if count := int(rows.sum()):
        note(
            f"Could not check {count:,} of {counted(len(labels), 'row')} because {cause}: "
            f"row{'s' * (count > 1)} {listing(labels[rows].tolist())}."
        )


def _scattered(marks: Mask, rows: Mask) -> Mask:
    """Turn a mask of some rows into a mask of all."""
    whole = np.zeros(len(rows), bool)
    whole[rows] = marks
    return whole


def _taken(columns: Mapping[str, Array], rows: Mask) -> dict[str, Array]:
    if rows.all():
        return dict(columns)
    return {name: values[rows] for name, values in columns.items()}
