"""Which of a table's columns tells a reader whose row it is."""

from collections.abc import Sequence

import numpy as np

from .._tables.numbers import is_number
from .._tables.table import Table


def label_columns(table: Table, used: Sequence[int]) -> list[int]:
    """Find a column that names the rows: an early one of distinct text, or of distinct ids."""
    top = np.arange(min(len(table.rows), 200))
    for position in range(min(len(table.names), 5)):
        cells = table.texts(position, top)
        is_name = not any(map(is_number, cells)) or (position == 0 and "".join(cells).isdigit())
        if position not in used and is_name and len(set(cells)) > 0.8 * len(cells):
            return [position]
    return []
