"""A column of numbers that are written as text: its decimal mark, and what is wrong with it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._names import counted, shortened, warn
from . import bulk, numbers
from .detection_limits import is_limit, limit_advice


@dataclass(frozen=True)
class Dialect:
    """What is known of how the table was written. `Table` explains the fields."""

    decimal: str | None
    delimiter: str | None
    date_order: str | None
    is_typed: bool
    usual_mark: Callable[[], str | None]

    def likely_mark(self, text: pa.Array) -> str:
        """Give a column's decimal mark without the notes and refusals of `WrittenNumbers`."""
        mark = self.decimal or numbers.column_mark(text)
        return mark or (None if self.is_typed else self.usual_mark()) or "."


class TextInNumbers(ValueError):
    """A column that should hold numbers has a cell that is none."""


class LimitInNumbers(TextInNumbers):
    """That cell is a detection limit. The advice is for a response."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.cause = cause


@dataclass(frozen=True)
class WrittenNumbers:
    """A column of text that should hold numbers."""

    name: str
    cells: pa.Array
    shown: pa.Array
    """The cells as the user sees them, with the signs of any detection limits."""
    stored: np.ndarray | None
    """The numbers of its other cells, which were never text."""
    rows: np.ndarray
    dialect: Dialect

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the values, and the positions of the cells that are no numbers."""
        values, unread = numbers.parse(self.cells, self._decimal_mark())
        if self.stored is not None:
            values = np.where(np.isnan(values), self.stored, values)
        return values, unread

    def note_reading(self, values: np.ndarray) -> None:
        if count := len(self.cells) - self.cells.null_count:
            first = pc.index(self.cells.is_valid(), True).as_py()
            warn(
                f"Read the text in {counted(count, 'cell')} of column {self.name!r} as "
                f"numbers, such as {self.shown[first].as_py()!r} as {values[first]:.10g}."
            )

    def text_error(self, unread: np.ndarray, values: np.ndarray) -> ValueError:
        cells = self.shown.take(unread).to_pylist()
        where = f"in row {self.rows[unread[0]]}: {shortened(cells[0], 40)!r}"
        if len(cells) > 1:
            where += f" (and in {counted(len(cells) - 1, 'more row')})"
        if numbers.is_number(self.cells[unread[0]].as_py()):
            cause = "--decimal says" if self.dialect.decimal else "its other cells have"
            return ValueError(
                f"Column {self.name!r} has another decimal mark than {cause}, {where}. "
                "Write all its numbers in one way."
            )
        if is_limit(cells[0]):
            advice = limit_advice(list(filter(is_limit, cells)), values)
            return LimitInNumbers(f"Column {self.name!r} holds a detection limit {where}.", advice)
        return TextInNumbers(
            f"Column {self.name!r} holds text {where}. "
            "Correct it, or leave the cell empty to skip the row."
        )

    def _decimal_mark(self) -> str:
        """Settle the decimal mark: the user's word, else the column's, else the table's."""
        dialect = self.dialect
        if mark := dialect.decimal or numbers.top_mark(self.cells):
            return mark
        # Numbers that all have three decimals need not each be searched for evidence.
        may_be_plain = dialect.delimiter == "," and not bulk.may_hold(self.cells, ",")
        if may_be_plain and dialect.usual_mark() != ",":
            return "."
        mark = numbers.column_mark(self.cells)
        if mark or (first := numbers.first_marked(self.cells)) is None:
            return mark or "."
        cell = self.shown[first].as_py()
        if not numbers.is_number(self.cells[first].as_py()) or (dialect.is_typed and "." in cell):
            return "."
        if not dialect.is_typed and (mark := dialect.usual_mark()):
            if mark not in cell:
                warn(
                    f"Read {cell!r} in column {self.name!r} as a whole number, as other columns "
                    "have the other decimal mark. If that is wrong, write all numbers in one way."
                )
            return mark
        # Beside 987, the cell 1.234 could well be a thousand and more.
        has_hundreds = pc.match_substring_regex(self.cells, "^[0-9]{3}$").true_count > 0
        if self.stored is not None:
            has_hundreds |= bool((np.abs(self.stored) >= 100).any())
        is_decimal = dialect.delimiter == "," or (dialect.delimiter != ";" and not has_hundreds)
        if "." in cell and is_decimal:
            return "."
        cure = "Say which mark is the decimal one: --decimal point or --decimal comma."
        raise ValueError(
            f"Column {self.name!r} holds {cell!r} in row {self.rows[first]}, which could have "
            "decimals or a thousands separator. "
            + ("Convert the column to numbers." if dialect.is_typed else cure)
        )
