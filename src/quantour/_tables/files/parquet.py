"""Parquet files, with the categories that their writer declared."""

from __future__ import annotations

import base64
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from ..storage import as_arrow
from ..table import Table, frame_table
from .layout import check_size


def read_parquet(content: bytes) -> Table:
    # Arrow reads periods as bare counts until pandas has converted one, and so registered the type.
    pa.array(pd.array([], dtype="period[D]"))
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        stored = file.read()
    except (pa.ArrowException, OSError, UnicodeDecodeError):
        raise ValueError("The Parquet file is damaged or cut off. Save it again.") from None
    declared = _declared_categories(file.metadata.metadata or {}, stored.schema)

    def fetch(position: int) -> pa.Array:
        column = stored.column(position)
        if (is_ordered := declared.get(stored.column_names[position])) is None:
            return as_arrow(column)
        if not pa.types.is_dictionary(column.type):
            return as_arrow(column).dictionary_encode()
        return as_arrow(pd.Categorical(column.to_pandas(), ordered=is_ordered))

    table = frame_table(stored)
    return replace(table, fetch=fetch, rows=table.rows + 1)


def _declared_categories(metadata: dict[bytes, bytes], schema: pa.Schema) -> dict[str, bool]:
    """Give the columns that were categories, and if ordered. Arrow restores only those of text."""
    declared = {}
    with suppress(ValueError, LookupError, TypeError, OSError):
        written = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(metadata[b"ARROW:schema"])))
        for field in written:
            if pa.types.is_dictionary(field.type) and pa.types.is_integer(field.type.value_type):
                declared[field.name] = field.type.ordered
    with suppress(ValueError, LookupError, TypeError):
        for column in schema.pandas_metadata["columns"]:
            if column["pandas_type"] == "categorical":
                declared[column["field_name"]] = bool(column["metadata"]["ordered"])
    return declared
