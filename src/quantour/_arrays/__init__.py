"""Arrays, lists and data frames in; checked float arrays and column names out.

What carries names is read by name, and what is bare by position. Read `reading.py` first. Nothing
here knows a formula or a file: those go through `_tables` and `_sample`.
"""

from .labels import (
    DefaultName,
    check_labels,
    column_names,
    has_names,
    is_renamed,
    is_respelled,
    named_columns,
    pick_columns,
)
from .reading import as_points, as_table
from .values import Array, Mask, cells_of, check_layout, frozen, refuse_masked, widen

__all__ = [
    "Array",
    "DefaultName",
    "Mask",
    "as_points",
    "as_table",
    "cells_of",
    "check_labels",
    "check_layout",
    "column_names",
    "frozen",
    "has_names",
    "is_renamed",
    "is_respelled",
    "named_columns",
    "pick_columns",
    "refuse_masked",
    "widen",
]
