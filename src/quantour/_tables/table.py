"""A table of cells, from a file or a frame, and how its columns become numbers or categories."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._names import counted, find_name, fold, listing, shortened, value_text
from . import numbers
from .temporal import read_times
from .variables import Variable

MAX_LEVELS = 100
_MOST_NUMBER_LIKE_LEVELS = 12


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns, each fetched and converted only when it is used."""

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

    def name(self, wanted: str) -> str:
        """Give a column's name as the table spells it."""
        return self.names[find_name(wanted, self.names)]

    def cells(self, wanted: str) -> pa.Array:
        """Give a column, with text trimmed and null for what is missing."""
        cells = self.fetch(find_name(wanted, self.names))
        if not _is_text(cells):
            return cells
        cells = pc.utf8_trim_whitespace(cells)
        return pc.if_else(pc.is_in(cells, pa.array(numbers.MISSING, cells.type)), None, cells)

    def texts(self, position: int, rows: np.ndarray | None = None) -> list[str]:
        """Give a column, or some rows of it, as it was written, for showing it again."""
        cells = self.fetch(position) if rows is None else self.fetch(position).take(rows)
        if _is_numeric(cells):
            cells = cells.cast(pa.string())
        return ["" if cell is None else str(cell).strip() for cell in cells.to_pylist()]

    def numbers(self, wanted: str) -> Variable:
        """Read a column that must hold numbers."""
        name, cells = self.name(wanted), self.cells(wanted)
        if not _is_numeric(cells) and not pa.types.is_boolean(cells.type):
            cells = self._as_text(name, cells)
            values, text = numbers.parse(cells, self._mark(name, cells))
            if len(text):
                raise self._text_error(name, cells, text)
        else:
            values = numbers.as_floats(cells)
        if np.isinf(values).any():
            raise ValueError(
                f"Column {name!r} is infinite in row {self.rows[np.isinf(values).argmax()]}. "
                "Correct it, or leave the cell empty to skip the row."
            )
        return Variable(name, values)

    def categories(self, wanted: str) -> Variable:
        """Read a column as categories, whatever it holds."""
        name, cells = self.name(wanted), self.cells(wanted)
        if pa.types.is_dictionary(cells.type):
            levels = [_level(level) for level in cells.dictionary.to_pylist()]
            return Variable(name, numbers.as_floats(cells.indices), tuple(levels))
        if pa.types.is_boolean(cells.type):
            return Variable(name, numbers.as_floats(cells), (False, True))
        if _is_numeric(cells) or (not self.is_typed and self._number_share(cells) == 1):
            values = self.numbers(wanted).values
            found = np.unique(values[~np.isnan(values)])
            codes = np.where(np.isnan(values), np.nan, np.searchsorted(found, values))
            return Variable(name, codes, tuple(map(_level, found.tolist())))
        cells = pc.utf8_normalize(self._as_text(name, cells), "NFC")
        found = pc.unique(cells).drop_null().sort()
        return Variable(name, numbers.as_floats(pc.index_in(cells, found)), (*found.to_pylist(),))

    def covariate(self, wanted: str) -> Variable:
        """Read a column as numbers or, if it is plainly text, as categories."""
        name, cells = self.name(wanted), self.cells(wanted)
        if _is_numeric(cells):
            return self.numbers(wanted)
        if times := read_times(name, cells, self.rows, self.date_order):
            return times
        if not _is_text(cells) or (self.is_typed and _holds_only_codes(cells)):
            return self.categories(wanted)
        cure = f" If these are categories, write C({name}) in a formula."
        if self._number_share(cells) >= 0.5:
            try:
                return self.numbers(wanted)
            except TextInNumbers as error:
                raise ValueError(f"{error}{cure}") from None
        variable = self.categories(wanted)
        levels = [str(level) for level in variable.levels or ()]
        if sum(level.lstrip("$€£¥<>~(-+ ")[:1].isdigit() for level in levels) > (
            _MOST_NUMBER_LIKE_LEVELS
        ):
            text = numbers.parse(cells, numbers.column_mark(cells) or ".")[1]
            raise ValueError(f"{self._text_error(name, cells, text)}{cure}")
        return variable

    def like(self, fitted: Variable, wanted: str | None = None) -> Variable:
        """Read a column of new rows as `fitted` was read, under its name and with its codes."""
        wanted = fitted.name if wanted is None else wanted
        if fitted.kind:
            new = read_times(wanted, self.cells(wanted), self.rows, self.date_order, fitted.kind)
            assert new is not None
            return replace(fitted, values=new.values)
        if fitted.levels is None:
            return replace(fitted, values=self.numbers(wanted).values)
        new = self.categories(wanted)
        values = np.full(len(new.values), np.nan)
        for code, level in enumerate(new.levels or ()):
            if (rows := new.values == code).any():
                values[rows] = fitted.code(level, f" in row {self.rows[rows.argmax()]}")
        return replace(fitted, values=values)

    def complete(self, variables: Sequence[Variable], action: str = "Left out") -> np.ndarray:
        """Mark the rows that have all these values, and say which rows do not."""
        gaps = {variable.name: np.isnan(variable.values) for variable in variables}
        missing = np.any(list(gaps.values()), axis=0)
        columns = listing([name for name, gap in gaps.items() if gap.any()], "or")
        if missing.all():
            cause = f"Every row lacks a value in {columns}" if columns else "The table has no rows"
            raise ValueError(f"{cause}, so there is nothing to work on.")
        if missing.any():
            count, rows = int(missing.sum()), listing(self.rows[missing].tolist())
            warnings.warn(
                f"{action} {count:,} of {counted(len(missing), 'row')} because of a missing "
                f"value in {columns}: row{'s' * (count > 1)} {rows}.",
                stacklevel=4,
            )
        return ~missing

    def _as_text(self, name: str, cells: pa.Array) -> pa.Array:
        try:
            return cells.cast(pa.string())
        except pa.ArrowException:
            raise ValueError(
                f"Column {name!r} holds {cells.type}, which is neither numbers nor text."
            ) from None

    def _number_share(self, cells: pa.Array) -> float:
        """Give the share of numbers among the cells or the distinct cells, whichever is more."""
        if not _is_text(cells):
            return 0.0
        cells = cells.drop_null()
        if all(map(numbers.is_number, cells[:200].to_pylist())) and len(cells) > 100_000:
            # Plainly numbers, and too long to scan twice. `numbers` reports any text below.
            return 1.0
        if not len(cells):
            return 1.0
        distinct, counts = pc.value_counts(cells).flatten()
        is_number = pc.or_(numbers.readable(distinct, "."), numbers.readable(distinct, ","))
        n_cells = pc.sum(counts.filter(is_number)).as_py() or 0
        return float(max(is_number.true_count / len(distinct), n_cells / len(cells)))

    @cached_property
    def usual_mark(self) -> str | None:
        """The decimal mark that the tops of all columns show, if they show one."""
        tops = (self.fetch(i)[:500] for i in range(min(len(self.names), 200)))
        return numbers.evident_mark(
            cell.strip() for top in tops if _is_text(top) for cell in top.drop_null().to_pylist()
        )

    def _mark(self, name: str, cells: pa.Array) -> str:
        """Settle the decimal mark: the user's word, else the column's, else the table's."""
        mark = self.decimal or numbers.column_mark(cells)
        if mark or (first := numbers.first_marked(cells)) is None:
            return mark or "."
        cell = cells[first].as_py()
        if not numbers.is_number(cell):
            return "."
        if self.is_typed and "." in cell:
            return "."
        if not self.is_typed and self.usual_mark:
            if self.usual_mark not in cell:
                warnings.warn(
                    f"Read {cell!r} in column {name!r} as a whole number, as other columns have "
                    "the other decimal mark. If that is wrong, write all numbers in one way.",
                    stacklevel=2,
                )
            return self.usual_mark
        hundreds = pc.match_substring_regex(cells, "^[0-9]{3}$").true_count
        if "." in cell and (self.delimiter == "," or (self.delimiter != ";" and not hundreds)):
            return "."
        cure = "Say which mark is the decimal one: --decimal point or --decimal comma."
        raise ValueError(
            f"Column {name!r} holds {cell!r} in row {self.rows[first]}, which could have "
            "decimals or a thousands separator. "
            + ("Convert the column to numbers." if self.is_typed else cure)
        )

    def _text_error(self, name: str, cells: pa.Array, text: np.ndarray) -> ValueError:
        cell = cells[int(text[0])].as_py()
        where = f"in row {self.rows[text[0]]}: {shortened(cell, 40)!r}"
        if len(text) > 1:
            where += f" (and in {counted(len(text) - 1, 'more row')})"
        if numbers.is_number(cell):
            cause = "--decimal says" if self.decimal else "its other cells have"
            return ValueError(
                f"Column {name!r} has another decimal mark than {cause}, {where}. "
                "Write all its numbers in one way."
            )
        return TextInNumbers(
            f"Column {name!r} holds text {where}. "
            "Correct it, or leave the cell empty to skip the row."
        )


class TextInNumbers(ValueError):
    """A column that should hold numbers has a cell that is none."""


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
        twin = seen.setdefault(fold(value_text(level)), level)
        if twin != level:
            warnings.warn(
                f"Column {variable.name!r} has both {twin!r} and {level!r}, which count as two "
                "categories. Spell them alike if they are one.",
                stacklevel=4,
            )


def frame_table(data: Any) -> Table:
    """View a pandas or polars frame, an Arrow table or a dict of columns as a table."""
    if isinstance(data, Table):
        return data
    if isinstance(data, Mapping):
        labels, columns = list(data), list(data.values())
    elif isinstance(data, pa.Table):
        labels, columns = data.column_names, data.columns
    elif hasattr(data, "iloc") and hasattr(data, "columns"):
        labels, columns = list(data.columns), [column for _, column in data.items()]
    elif hasattr(data, "get_columns"):
        labels, columns = data.columns, data.get_columns()
    else:
        raise ValueError(
            "data must be a pandas or polars DataFrame or a dict of columns, "
            f"not {type(data).__name__}."
        )
    lengths = {len(column) if hasattr(column, "__len__") else -1 for column in columns}
    if len(lengths) != 1 or -1 in lengths:
        raise ValueError("data must have columns, and they must be sequences of one length.")
    rows = data.index.to_numpy() if hasattr(data, "iloc") else np.arange(lengths.pop())
    names = tuple(str(label).strip() for label in labels)
    return Table(names, lambda i: _arrow(columns[i]), rows, is_typed=True)


def _arrow(column: Any) -> pa.Array:
    if getattr(getattr(column, "dtype", None), "name", None) == "category":
        # Arrow has no plain form for levels such as the intervals of `pandas.cut`.
        column = getattr(column, "array", column)
        if column.categories.dtype.kind not in "biuf":
            column = column.rename_categories([str(level) for level in column.categories])
    if hasattr(column, "to_arrow"):
        column = column.to_arrow()
    if not isinstance(column, pa.Array | pa.ChunkedArray):
        try:
            column = pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            column = pa.array([None if cell is None else str(cell) for cell in column])
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    return column.cast(pa.string()) if column.type == "string_view" else column


def _level(value: Any) -> str | float:
    if not isinstance(value, int | float):
        return str(value).strip()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _is_text(cells: pa.Array) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def _is_numeric(cells: pa.Array) -> bool:
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    return any(kind(cells.type) for kind in kinds)


def _holds_only_codes(cells: pa.Array) -> bool:
    """Tell whether text is a few whole numbers, as `astype(str)` makes of group codes."""
    found = pc.unique(cells).drop_null()
    return len(found) <= _MOST_NUMBER_LIKE_LEVELS and all(map(str.isdigit, found.to_pylist()))
