"""Finding the table on a sheet: its header below any title, and its rows above any footer."""

from __future__ import annotations

import re
import statistics
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._names import counted, shortened
from .numbers import MISSING, is_number
from .table import Table

MAX_BYTES = 2**30
MAX_ROWS = 20_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 200_000_000
TOP_ROWS = 200

_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


def check_size(n_rows: int = 0, n_columns: int = 0, n_bytes: int = 0) -> None:
    """Refuse a table that would exhaust memory."""
    for count, limit, noun in (
        (n_bytes, MAX_BYTES, "byte"),
        (n_rows, MAX_ROWS, "row"),
        (n_columns, MAX_COLUMNS, "column"),
        (n_rows * n_columns, MAX_CELLS, "cell"),
    ):
        if count > limit:
            raise ValueError(
                f"The table is past the limit of {counted(limit, noun)}. "
                "Save only the rows and columns that you need."
            )


def guess_header(top: Sequence[Sequence[str]]) -> int | None:
    """Find the fullest row above the first row of data; None if numbers come first."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in top]
    if not any(filled):
        raise ValueError("The table is empty.")
    width = statistics.median_high([len(cells) for cells in filled if cells])
    wide = [i for i, cells in enumerate(filled) if 2 * len(cells) > width]
    numeric = [i for i in wide if any(map(is_number, filled[i]))]
    wordy = [i for i in wide if i not in numeric and not set(filled[i]) <= set(MISSING)]
    # A title such as "Year; 2024" has numbers too, but is no fuller than the header below it.
    for start in numeric[:3] or [len(top)]:
        header = max((i for i in wordy if i < start), key=lambda i: len(filled[i]), default=None)
        if header is not None and all(
            len(filled[i]) <= len(filled[header]) and not set(filled[header]) & set(MISSING)
            for i in numeric
            if i < header
        ):
            return header
    return None if all(map(is_number, filled[wide[0]])) else wide[0]


def find_header(top: Sequence[Sequence[str]], header_row: int | None) -> int:
    """Give the position of the header, from the user's row number or from the rows."""
    if header_row is None:
        header = guess_header(top)
        if header is None:
            raise ValueError(
                "The table starts with numbers, not with column names. Add a row of names, "
                "or give the row that holds them with --header-row."
            )
        return header
    if not 1 <= header_row <= len(top) or not any(cell.strip() for cell in top[header_row - 1]):
        raise ValueError(f"Row {header_row} holds no column names. Check --header-row.")
    return header_row - 1


def body_table(
    header: Sequence[str], columns: Sequence[pa.Array], first_row: int, **dialect: Any
) -> Table:
    """Make a table of the cells below a header, without empty rows, totals and footnotes."""
    keep = np.zeros(len(columns[0]), dtype=bool)
    for column in columns:
        if not keep.all():
            keep |= _filled(column)
    for position in np.flatnonzero(keep)[:-11:-1]:
        cells = [column[int(position)].as_py() for column in columns]
        cells = [str(cell).strip() for cell in cells if cell is not None and str(cell).strip()]
        is_apart = not keep[max(position - 5, 0) : position].all() or cells[0].startswith("#")
        is_footnote = len(cells) == 1 < len(columns) and is_apart and not is_number(cells[0])
        if not is_footnote and not _is_total(cells[0], columns, int(position)):
            break
        keep[position] = False
        warnings.warn(
            f"Left out row {first_row + position} ({shortened(cells[0], 40)!r}), which looks "
            f"like a {'footnote' if is_footnote else 'summary of the rows above'}.",
            stacklevel=2,
        )
    if not keep.any():
        raise ValueError("The table has column names but no rows.")
    if not keep.all():
        columns = [column.filter(pa.array(keep)) for column in columns]
    named = [i for i, name in enumerate(header) if name.strip() or _filled(columns[i]).any()]
    names = tuple(" ".join(header[i].split()) for i in named)
    return Table(names, lambda i: columns[named[i]], np.flatnonzero(keep) + first_row, **dialect)


def _filled(column: pa.Array) -> np.ndarray:
    if pa.types.is_floating(column.type):
        return column.is_valid().to_numpy(zero_copy_only=False)
    return pc.utf8_length(pc.utf8_trim_whitespace(column)).to_numpy() > 0


def _is_total(label: str, columns: Sequence[pa.Array], position: int) -> bool:
    """Tell a summary's label from a category of that name, which other rows would share."""
    return bool(_TOTAL.fullmatch(label)) and not any(
        pc.equal(column[:position], label).true_count
        for column in columns
        if not pa.types.is_floating(column.type)
    )
