"""The rows below a header: how many there may be, and which are totals or footnotes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._names import counted, shortened, warn
from .. import bulk
from ..numbers import is_number
from ..storage import as_text, split_mixed
from ..table import Table
from .header import Header

MAX_BYTES = 2**30
MAX_ROWS = 20_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 200_000_000

_MOST_FOOTER_ROWS = 10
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


def body_table(header: Header, columns: Sequence[pa.Array], delimiter: str | None = None) -> Table:
    """Make a table of the cells below a header, without empty rows, totals and footnotes."""
    keep = np.zeros(len(columns[0]) if columns else 0, dtype=bool)
    for column in columns:
        if not keep.all():
            keep |= _filled(column)
    rows = np.arange(header.n_rows + 1, header.n_rows + 1 + len(keep))
    filled_from_the_end = filter(keep.__getitem__, reversed(range(len(keep))))
    for position in list(itertools.islice(filled_from_the_end, _MOST_FOOTER_ROWS)):
        cells = [as_text(column[position : position + 1])[0].as_py() for column in columns]
        cells = [cell.strip() for cell in cells if cell and cell.strip()]
        if not cells:
            break
        is_apart = not keep[max(position - 5, 0) : position].all() or cells[0].startswith("#")
        is_footnote = len(cells) == 1 < len(columns) and is_apart and not is_number(cells[0])
        if not is_footnote and not _is_total(cells[0], columns, position):
            break
        keep[position] = False
        warn(
            f"Left out row {rows[position]} ({shortened(cells[0], 40)!r}), which looks "
            f"like a {'footnote' if is_footnote else 'summary of the rows above'}."
        )
    if not keep.any():
        raise ValueError("The table has column names but no rows.")
    is_all_kept = keep.all()
    used = [
        (" ".join(name.split()), column if is_all_kept else column.filter(pa.array(keep)))
        for name, column in zip(header.names, columns, strict=True)
        if name or (_filled(column) & keep).any()
    ]
    names = tuple(name for name, _ in used)
    return Table(
        names, lambda i: used[i][1], rows if is_all_kept else rows[keep], delimiter=delimiter
    )


def _filled(column: pa.Array) -> np.ndarray:
    numbers, text = split_mixed(column)
    filled = np.zeros(len(column), dtype=bool)
    if numbers is not None:
        filled |= numbers.is_valid().to_numpy(zero_copy_only=False)
    if text is not None:
        filled |= bulk.lengths(bulk.trimmed(text)) > 0
    return filled


def _is_total(label: str, columns: Sequence[pa.Array], position: int) -> bool:
    """Tell a summary's label from a category of that name, which other rows would share."""
    if not _TOTAL.fullmatch(label):
        return False
    texts = [split_mixed(column[:position])[1] for column in columns]
    return not any(pc.equal(text, label).true_count for text in texts if text is not None)
