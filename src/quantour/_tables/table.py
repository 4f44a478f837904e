"""A table of named columns, from a file or a frame."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pyarrow as pa

from .._names import Names, counted, find_name, fold, listing, warn
from .column import Column
from .missing_codes import Codes, in_order, read_codes, without_codes
from .numbers import evident_mark
from .storage import LABELLED, as_arrow, as_floats, as_text, split_mixed
from .value_labels import as_shown
from .variables import Measurements, Variable
from .written_numbers import Dialect

MAX_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns, each fetched and converted once, when it is first used."""

    names: tuple[str, ...]
    fetch: Callable[[int], pa.Array]
    rows: np.ndarray
    """What the user calls each row: its number in a spreadsheet, or its label in a frame."""
    decimal: str | None = None
    """The decimal mark, where the user has stated it."""
    delimiter: str | None = None
    date_order: str | None = None
    """Either "dmy" or "mdy", where the user has stated it."""
    is_typed: bool = False
    """Whether the source tells text from numbers, as a frame does and a CSV file does not."""
    name_advice: Callable[[str], str] = field(default=lambda name: "")
    """What to add to the error about a name that the table lacks."""
    missing: Mapping[int, Codes] = field(default_factory=dict)
    """By a column's position, the values that the user has declared to mean "missing"."""

    def __post_init__(self) -> None:
        vars(self)["names"] = Names(self.names)

    def with_missing(self, missing: Any) -> Table:
        """Declare more codes: a list for every column, or a dict of lists by column."""
        if missing is None:
            return self
        if not isinstance(missing, Mapping):
            added = [*dict.fromkeys(range(len(self.names)), read_codes(missing)).items()]
        else:
            try:
                positions = [self._position(str(name)) for name in missing]
            except ValueError as error:
                raise ValueError(f"Cannot apply the missing values. {error}") from None
            added = [*zip(positions, map(read_codes, missing.values()), strict=True)]
        merged = dict(self.missing)
        for position, codes in added:
            if codes:
                merged[position] = in_order([*merged.get(position, ()), *codes])
        # The same table keeps the columns that it has read, and does not repeat their notes.
        return self if merged == self.missing else replace(self, missing=merged)

    def missing_codes(self, wanted: str) -> Codes:
        return self.missing.get(self._position(wanted), ())

    def has(self, wanted: str) -> bool:
        """Tell whether any column has this name, apart from case and spacing."""
        return bool(cast(Names, self.names).matches(wanted))

    def name(self, wanted: str) -> str:
        """Give a column's name as the table spells it."""
        return self.names[self._position(wanted)]

    def cells(self, wanted: str) -> pa.Array:
        """Give a column as it is stored, but with text tidied and null for what is missing."""
        column = self._column(wanted)
        if pa.types.is_floating(column.cells.type):
            return pa.array(as_floats(column.cells), from_pandas=True)
        return column.cells if column.text is None else column.as_text

    def texts(self, position: int, rows: np.ndarray | None = None) -> list[str]:
        """Give a column, or some rows of it, as it was written, for showing it again."""
        cells = self.fetch(position)
        if cells.type == LABELLED:
            cells = as_shown(cells)
        if rows is not None:
            cells = cells.take(rows)
        if pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_decode()
        return [(cell or "").strip() for cell in as_text(cells).to_pylist()]

    def numbers(self, wanted: str) -> Variable:
        """Read a column that must hold numbers."""
        return self._column(wanted).numbers

    def measurements(self, wanted: str) -> Measurements:
        """Read a column of numbers that may have cells such as ``<0.5``."""
        return self._column(wanted).measurements

    def holds_durations(self, wanted: str) -> bool:
        """Tell whether a column that `numbers` has read is the seconds of durations."""
        return self._column(wanted).holds_durations

    def categories(self, wanted: str) -> Variable:
        """Read a column as categories, whatever it holds."""
        return self._column(wanted).categories

    def covariate(self, wanted: str) -> Variable:
        """Read a column as what it plainly holds: numbers, categories, dates or durations."""
        return self._column(wanted).covariate

    def measure(self, wanted: str) -> Variable:
        """Read a covariate that is computed with: even codes and a few dates are measured."""
        return self._column(wanted).measure

    def like(self, fitted: Variable, wanted: str | None = None) -> Variable:
        """Read a column of new rows as `fitted` was read, under its name and with its codes."""
        return self._column(fitted.name if wanted is None else wanted).like(fitted)

    def complete(
        self, variables: Sequence[Variable | Measurements], action: str = "Left out"
    ) -> np.ndarray:
        """Mark the rows that have all these values, and say which rows do not."""
        absent = {variable.name: variable.is_empty for variable in variables}
        missing = np.any(list(absent.values()), axis=0)
        columns = listing([name for name, rows in absent.items() if rows.any()], "or")
        if missing.all():
            cause = f"Every row lacks a value in {columns}" if columns else "The table has no rows"
            raise ValueError(f"{cause}, so there is nothing to work on.")
        if missing.any():
            count, rows = int(missing.sum()), listing(self.rows[missing].tolist())
            warn(
                f"{action} {count:,} of {counted(len(missing), 'row')} because of a missing "
                f"value in {columns}: row{'s' * (count > 1)} {rows}."
            )
        return ~missing

    @cached_property
    def usual_mark(self) -> str | None:
        """The decimal mark that the tops of all columns of text show, if they show one."""
        tops = [split_mixed(self.fetch(i)[:500])[1] for i in range(min(len(self.names), 200))]
        cells = [cell for top in tops if top is not None for cell in top.drop_null().to_pylist()]
        return evident_mark(map(str.strip, cells))

    @cached_property
    def _columns(self) -> dict[int, Column]:
        return {}

    def _column(self, wanted: str) -> Column:
        position = self._position(wanted)
        if position not in self._columns:
            dialect = Dialect(
                self.decimal,
                self.delimiter,
                self.date_order,
                self.is_typed,
                lambda: self.usual_mark,
            )
            cells = self.fetch(position)
            if codes := self.missing.get(position):
                cells = without_codes(cells, codes, dialect.likely_mark)
            self._columns[position] = Column(self.names[position], cells, self.rows, dialect)
        return self._columns[position]

    def _position(self, wanted: str) -> int:
        try:
            return find_name(wanted, self.names)
        except ValueError as error:
            raise ValueError(f"{error}{self.name_advice(wanted)}") from None


def check_levels(variable: Variable) -> None:
    """Refuse a category that cannot be fitted, and point out levels that look like slips."""
    levels = variable.levels or ()
    if len(levels) > MAX_LEVELS:
        raise ValueError(
            f"Column {variable.name!r} has {len(levels):,} categories ({listing(levels, most=3)}), "
            f"and the limit is {MAX_LEVELS}. Group them, or leave the column out."
        )
    if len(levels) == 1:
        raise ValueError(f"Column {variable.name!r} is {levels[0]!r} in every row. Leave it out.")
    seen: dict[str, Any] = {}
    for level in levels:
        twin = seen.setdefault(fold(str(level)), level)
        if twin != level:
            warn(
                f"Column {variable.name!r} has both {twin!r} and {level!r}, which count as two "
                "categories. Spell them alike if they are one."
            )


def frame_table(data: Any) -> Table:
    """View a pandas or polars frame, an Arrow table or a dict of columns as a table."""
    if isinstance(data, Table):
        return data
    if isinstance(data, Mapping):
        labels, columns = list(data), list(data.values())
    elif isinstance(data, pa.Table | pa.RecordBatch):
        labels, columns = data.schema.names, data.columns
    elif hasattr(data, "iloc") and hasattr(data, "columns"):
        labels, columns = list(data.columns), [column for _, column in data.items()]
    elif hasattr(data, "get_columns"):
        labels, columns = data.columns, data.get_columns()
    else:
        raise ValueError(
            "Give the data as a pandas or polars DataFrame, or a dict of columns, "
            f"not {type(data).__name__}."
        )
    lengths = {len(column) if hasattr(column, "__len__") else -1 for column in columns}
    if len(lengths) != 1 or -1 in lengths:
        raise ValueError("data must have columns, and they must be sequences of one length.")
    rows = data.index.to_numpy() if hasattr(data, "iloc") else np.arange(lengths.pop())
    names = tuple(str(label).strip() for label in labels)
    return Table(names, lambda i: as_arrow(columns[i]), rows, is_typed=True)
