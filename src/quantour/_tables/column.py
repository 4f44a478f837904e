"""How one column's cells become numbers, categories, dates or durations."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._names import spelled, warn
from . import bulk, numbers
from .detection_limits import is_limit, split_limits, split_other_marks
from .storage import LABELLED, MIXED, TIME_OBJECTS, as_floats, as_text, split_mixed
from .temporal import (
    WrittenTimes,
    are_mostly_durations,
    are_packed_dates,
    stored_times,
    written_kind,
)
from .text import cleaned
from .times import FIRST_DAY, LAST_DAY, Kind
from .value_labels import as_shown, like_levels, note_labelled_extremes
from .variables import Measurements, Variable
from .written_numbers import Dialect, LimitInNumbers, TextInNumbers, WrittenNumbers

_FEW_LEVELS = 12


class Column:
    """A column's readings. Each is worked out once, and so gives its notes once."""

    def __init__(self, name: str, stored: pa.Array, rows: np.ndarray, dialect: Dialect) -> None:
        self.name = name
        self.rows = rows
        self.dialect = dialect
        self.labelled = stored if stored.type == LABELLED else None
        if self.labelled is not None:
            stored = as_shown(stored)
        self.stored = stored
        self.is_declared_category = pa.types.is_dictionary(stored.type)
        self.cells = stored.dictionary_decode() if self.is_declared_category else stored
        is_compound = pa.types.is_nested(self.cells.type) or pa.types.is_interval(self.cells.type)
        if is_compound and self.cells.type not in (MIXED, TIME_OBJECTS):
            raise ValueError(
                f"Column {name!r} holds {self.cells.type}, which is neither numbers nor text."
            )
        self.stored_numbers, text = split_mixed(self.cells)
        self.text = None if text is None else self._cleaned(text)

    def _cleaned(self, text: pa.Array) -> pa.Array:
        """Tidy the text. Words that are often repeated are looked at only once."""
        if not bulk.repeats_words(text):
            return cleaned(text)
        encoded = bulk.encoded(text)
        words = cleaned(encoded.dictionary)
        if not words.equals(encoded.dictionary):
            return words.take(encoded.indices)
        if self.stored_numbers is None:
            self._encoded_text = encoded
        return text

    @cached_property
    def as_text(self) -> pa.Array:
        """All the cells as tidy text, even those that are stored as numbers."""
        if self.text is not None and self.stored_numbers is None:
            return self.text
        return cleaned(as_text(self.cells))

    @cached_property
    def covariate(self) -> Variable:
        """The column as what it plainly holds."""
        if self.is_declared_category or pa.types.is_boolean(self.cells.type):
            return self.categories
        if pa.types.is_temporal(self.cells.type):
            return self.times("date")
        if self.text is None:
            return self._noting_packed_dates(self.numbers)
        if self._holds_codes:
            cure = f"If they are numbers, write I({spelled(self.name)}) in a formula."
            self._note_padding(self.text, "as categories", cure)
            return self.categories
        if self._written_kind:
            return self._times_or_occasions()
        if self._number_share < 0.5 and not self._holds_spoilt_numbers():
            return self.categories
        cure = f"If these are categories, write C({spelled(self.name)}) in a formula."
        try:
            variable = self.numbers
        except LimitInNumbers as error:
            raise TextInNumbers(
                f"{error.cause} A covariate must be known: put a value in the place of such cells, "
                f"such as half a lower limit, or declare them missing. {cure}"
            ) from None
        except TextInNumbers as error:
            raise TextInNumbers(f"{error} {cure}") from None
        self._note_padding(bulk.whole_cells(self.text, variable.values), "as numbers", cure)
        return self._noting_packed_dates(variable)

    @cached_property
    def measure(self) -> Variable:
        """The column as a covariate to compute with: text is time or numbers, if it can be."""
        if self.labelled is not None:
            return self.numbers
        if self._written_kind:
            return self.times(self._written_kind)
        is_digits = self.text is not None and not self.is_declared_category and self._holds_codes
        return self.numbers if is_digits else self.covariate

    @cached_property
    def numbers(self) -> Variable:
        """The column as numbers. Durations count as their seconds, and labels as their codes."""
        if self.labelled is not None:
            note_labelled_extremes(self.name, self.labelled)
            values = as_floats(self.labelled.field("number"))
        elif self.text is not None:
            values = self._written_numbers(self.text)
        elif pa.types.is_temporal(self.cells.type):
            values = self._seconds("date")
        else:
            values = as_floats(self.cells)
        return Variable(self.name, self._finite(values))

    @cached_property
    def measurements(self) -> Measurements:
        """The column as numbers, among which cells such as ``<0.5`` are censored values."""
        if self.text is not None and self.labelled is None:
            sides, bare = split_limits(self.text)
            if sides.any():
                bare, apart = split_other_marks(bare, sides != 0, self.dialect.decimal)
                values = self._written_numbers(bare, is_noted=False)
                values = np.where(np.isnan(apart), values, apart)
                return Measurements(self.name, self._finite(values), sides)
        return Measurements.exact(self.name, self.numbers.values)

    @property
    def holds_durations(self) -> bool:
        return pa.types.is_temporal(self.cells.type) or self._written_kind == "duration"

    @cached_property
    def categories(self) -> Variable:
        """The column as categories, whatever it holds."""
        labels = self._labels()
        encoded = self._encoded(labels)
        found = encoded.dictionary
        if self.is_declared_category and self.stored.type.ordered:
            first_rows = pc.index_in(found, labels)
            found = found.take(pc.sort_indices(self.stored.indices.take(first_rows)))
        else:
            found = found.sort()
        levels = tuple(map(_level, found.to_pylist()))
        codes = pc.index_in(encoded.dictionary, found).to_numpy()
        return Variable(self.name, _by_row(codes, encoded), levels)

    def times(self, expected: Kind) -> Variable:
        """Read the column as dates or durations. Text must be of the expected kind."""
        if pa.types.is_temporal(self.cells.type):
            variable = self._stored_times()
        else:
            written = WrittenTimes(self.name, self.as_text, self.rows)
            if expected == "duration":
                variable = written.durations()
            else:
                variable = written.dates(self.dialect.date_order)
        present = np.flatnonzero(~np.isnan(variable.values))
        if variable.kind == "duration" and len(present):
            seconds = variable.values[present[0]]
            cell = variable.value(seconds) if self.text is None else self.text[present[0]].as_py()
            warn(f"Read the times in column {self.name!r} as seconds: {cell} is {seconds:.10g}.")
        elif variable.kind == "utc":
            warn(f"Read the dates in column {self.name!r} in UTC, as they have a time zone.")
        return variable

    def like(self, fitted: Variable) -> Variable:
        """Read the column as `fitted` was read, under its name and with its codes."""
        if fitted.kind:
            new = self.times(fitted.kind)
            if (new.kind == "duration") != (fitted.kind == "duration"):
                held = "durations" if fitted.kind == "duration" else "dates"
                raise ValueError(f"Column {self.name!r} must hold {held}, as it did in the fit.")
            if new.kind != fitted.kind:
                warn(
                    f"Column {self.name!r} has a time zone in only one of the fit and the new "
                    "rows. Dates without one count as UTC."
                )
            return replace(fitted, values=new.values)
        if fitted.levels is None:
            return replace(fitted, values=self.numbers.values)
        # Levels that are text are met as text, even if these rows alone look like numbers.
        is_text = self.text is not None and isinstance(fitted.levels[0], str)
        if pa.types.is_duration(self.cells.type) and _are_ticks(fitted.levels):
            labels = self.cells.cast(pa.int64())
        elif self.labelled is not None:
            labels = like_levels(self.labelled, fitted.levels)
        else:
            labels = self.as_text if is_text else self._labels()
        encoded = self._encoded(labels)
        found = encoded.dictionary
        first_rows = self.rows[pc.index_in(found, labels).to_numpy()]
        codes = [
            fitted.code(_level(label), f" in row {row}")
            for label, row in zip(found.to_pylist(), first_rows, strict=True)
        ]
        return replace(fitted, values=_by_row(codes, encoded))

    @cached_property
    def _encoded_text(self) -> pa.DictionaryArray:
        return self.as_text.dictionary_encode()

    def _encoded(self, labels: pa.Array) -> pa.DictionaryArray:
        """Give the distinct labels, and each row's position among them."""
        return self._encoded_text if labels is self.text else labels.dictionary_encode()

    def _labels(self) -> pa.Array:
        """Give each row's category as a number or as text."""
        if pa.types.is_temporal(self.cells.type):
            variable = self._stored_times()
            codes = pa.array(variable.values, from_pandas=True).dictionary_encode()
            labels = [variable.value(code) for code in codes.dictionary.to_pylist()]
            return pa.array(labels, pa.string()).take(codes.indices)
        if pa.types.is_integer(self.cells.type) or pa.types.is_boolean(self.cells.type):
            return self.cells
        is_typed_text = self.dialect.is_typed and self.stored_numbers is None
        if self.text is None or not (is_typed_text or self._holds_codes or self._number_share < 1):
            return pa.array(self.numbers.values + 0.0, from_pandas=True)  # -0.0 becomes 0.0.
        return self.as_text

    @cached_property
    def _holds_codes(self) -> bool:
        """Whether the text is digits that name something and do not measure it."""
        assert self.text is not None
        if self.stored_numbers is not None or pc.ascii_is_decimal(self.text[:100]).false_count:
            return False
        if not pc.all(pc.ascii_is_decimal(self.text)).as_py():
            return False
        if not self.dialect.is_typed:
            # Hours and months are padded to two digits, and a float cannot hold a long code.
            return bool(_first_padded(self.text, r"^0\d\d") or bulk.lengths(self.text).max() >= 17)
        # A few whole numbers are what `astype(str)` makes of groups.
        is_few = pc.count_distinct(self.text).as_py() <= _FEW_LEVELS
        return is_few or len(bulk.led_by_zero(self.text)) > 0

    @cached_property
    def _number_share(self) -> float:
        """The share of numbers among the cells or the distinct cells, whichever is more."""
        text = self.as_text
        count = len(text) - text.null_count
        # A long column that starts with numbers is not scanned twice: `numbers` finds any text.
        top = (text if text[:1000].null_count > 800 else text[:1000]).drop_null()[:200]
        if not count or (count > 100_000 and all(map(numbers.is_number, top.to_pylist()))):
            return 1.0
        distinct, positions = self._encoded_text.dictionary, self._encoded_text.indices
        is_number = pc.or_(numbers.readable(distinct, "."), numbers.readable(distinct, ","))
        if not is_number.true_count:
            return 0.0
        n_cells = is_number.take(positions).true_count
        return float(max(is_number.true_count / len(distinct), n_cells / count))

    def _holds_spoilt_numbers(self) -> bool:
        """Tell cells such as ``12 kg``, or numbers among cells such as ``<0.3``, from names."""
        levels = [str(level) for level in self.categories.levels or ()]
        if self._number_share and all(numbers.is_number(x) or is_limit(x) for x in levels):
            return True
        return sum(level.lstrip("$€£¥<>~(-+ ")[:1].isdigit() for level in levels) > _FEW_LEVELS

    @cached_property
    def _written_kind(self) -> Kind | None:
        """Whether the column is text that spells dates or durations, and which."""
        if self.text is None or self.is_declared_category or self._number_share >= 0.5:
            return None
        return written_kind(self.text)

    def _times_or_occasions(self) -> Variable:
        """Read written dates as time, unless they are as few as the names of visits are."""
        is_declared = self.cells.type == TIME_OBJECTS or self.dialect.date_order
        if is_declared or pc.count_distinct(self.text).as_py() > _FEW_LEVELS:
            return self.measure
        warn(
            f"Read column {self.name!r} as categories, as it has few values. To measure it as "
            f"time, write I({spelled(self.name)}) in a formula."
        )
        return self.categories

    def _stored_times(self) -> Variable:
        variable = stored_times(self.name, self.cells)
        is_beyond = (variable.values < FIRST_DAY) | (variable.values >= LAST_DAY + 1)
        if variable.kind != "duration" and is_beyond.any():
            raise ValueError(
                f"Column {self.name!r} has a date outside the years 1 to 9999 in row "
                f"{self.rows[is_beyond.argmax()]}, as databases write for 'never'. Correct it, "
                "or leave the cell empty to skip the row."
            )
        return variable

    def _seconds(self, expected: Kind) -> np.ndarray:
        variable = self.times(expected)
        if variable.kind != "duration":
            raise ValueError(
                f"Column {self.name!r} holds dates, where numbers are needed. Turn them into "
                "numbers, such as days since the first."
            )
        return variable.values

    def _written_numbers(self, text: pa.Array, is_noted: bool = True) -> np.ndarray:
        """Read the column's text, or what is left of it without the signs of detection limits."""
        assert self.text is not None
        stored = None if self.stored_numbers is None else as_floats(self.stored_numbers)
        written = WrittenNumbers(self.name, text, self.text, stored, self.rows, self.dialect)
        values, unread = written.read()
        if len(unread) and np.isnan(values).all() and (kind := written_kind(self.text)):
            return self._seconds(kind)
        if len(unread) and are_mostly_durations(self.as_text):
            return self._seconds("duration")  # It names the cell that is none.
        if len(unread):
            raise written.text_error(unread, values)
        # In a delimited file all is text, and there is nothing to remark on.
        if is_noted and self.dialect.delimiter is None:
            written.note_reading(values)
        return values

    def _finite(self, values: np.ndarray) -> np.ndarray:
        if (is_infinite := np.isinf(values)).any():
            raise ValueError(
                f"Column {self.name!r} is infinite in row {self.rows[is_infinite.argmax()]}. "
                "Correct it, or leave the cell empty to skip the row."
            )
        return values

    def _noting_packed_dates(self, variable: Variable) -> Variable:
        """Point out numbers such as 20240325, which leap at the end of each month and year."""
        if are_packed_dates(variable.values):
            warn(
                f"Read column {self.name!r} as plain numbers. If they are dates, write them like "
                "2024-03-25, so that they count as time."
            )
        return variable

    def _note_padding(self, cells: pa.Array, reading: str, cure: str) -> None:
        """Say how a file's digits with leading zeros were taken, as the file cannot say."""
        if not self.dialect.is_typed and (cell := _first_padded(cells, r"^0\d+$")):
            warn(f"Read column {self.name!r}, which has cells like {cell!r}, {reading}. {cure}")


def _first_padded(cells: pa.Array, pattern: str) -> str | None:
    padded = bulk.led_by_zero(cells)
    found = padded.filter(pc.match_substring_regex(padded, pattern))
    return found[0].as_py() if len(found) else None


def _by_row(codes: Any, encoded: pa.DictionaryArray) -> np.ndarray:
    """Give each row the code of its label, or NaN."""
    positions = encoded.indices.fill_null(len(codes)) if encoded.null_count else encoded.indices
    return np.append(codes, np.nan)[positions.to_numpy()]


def _are_ticks(levels: tuple[str | float, ...]) -> bool:
    """Whether levels are durations as the first release named them: by bare counts of a unit."""
    return all(isinstance(level, str) and level.lstrip("-").isdecimal() for level in levels)


def _level(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
