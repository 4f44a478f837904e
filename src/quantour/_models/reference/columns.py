"""A diagnosis's long tables, held by column, as a panel's have many thousands of rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._arrays import Mask
from ..._reference.records import require
from ..archive import Arrays

EVERYONE = "(all)"  # The covariate of the group that holds all rows.

Columns = dict[str, np.ndarray]  # Text is held as objects.


def taken(columns: Columns, rows: Mask) -> Columns:
    return {key: column[rows] for key, column in columns.items()}


def stacked(tables: Sequence[Columns], keys: Sequence[str]) -> Columns:
    return {key: np.concatenate([own[key] for own in tables] or [np.empty(0)]) for key in keys}


def from_records(records: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> Columns:
    columns = {key: np.array([record[key] for record in records], object) for key in keys}
    return {
        key: column if len(column) and isinstance(column[0], str) else np.array(column.tolist())
        for key, column in columns.items()
    }


def to_records(columns: Columns) -> list[dict[str, Any]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def packed(columns: Columns, folder: str, arrays: Arrays) -> dict[str, list[str]]:
    """Add the columns to `arrays`. Text becomes positions in the lists that are returned."""
    texts = {}
    for key, column in columns.items():
        if column.dtype == object:
            positions = {text: place for place, text in enumerate(dict.fromkeys(column))}
            texts[key] = list(positions)
            column = np.array([positions[text] for text in column], np.int32)
        arrays[f"{folder}/{key}"] = column
    return texts


def unpacked(
    texts: Mapping[str, list[str]], folder: str, arrays: Arrays, keys: Sequence[str]
) -> Columns:
    columns = {key: arrays[f"{folder}/{key}"] for key in keys}
    require(len({column.shape for column in columns.values()}) == 1)
    return columns | {key: np.array(own, object)[columns[key]] for key, own in texts.items()}
