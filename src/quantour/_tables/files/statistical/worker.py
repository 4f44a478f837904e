"""A script that reads one file with pyreadstat, whose C code a damaged file can crash.

It takes a pickled request on standard input, and answers on standard output. It imports nothing of
Quantour.
"""

import io
import pickle
import sys
import warnings
from typing import Any

import numpy as np
import pyreadstat


def answer(function: str, content: bytes, options: dict[str, Any]) -> dict[str, Any]:
    read = getattr(pyreadstat, function)
    options["output_format"] = "dict"
    if function == "read_sas7bcat":
        return {"label_sets": read(io.BytesIO(content), **options)[1].value_labels}
    most_cells = options.pop("most_cells")
    # Room is made for as many rows as the file claims, so that claim is looked at first.
    _, facts = read(io.BytesIO(content), metadataonly=True, **options)
    claimed = facts.number_rows or 0
    if claimed * facts.number_columns > most_cells:
        return {"claimed": claimed, "width": facts.number_columns}
    columns, facts = read(io.BytesIO(content), disable_datetime_conversion=True, **options)
    types = facts.readstat_variable_types
    return {
        "claimed": claimed,
        "width": facts.number_columns,
        "columns": {name: packed(cells, types[name]) for name, cells in columns.items()},
        "formats": facts.original_variable_types,
        "label_sets": facts.value_labels,
        "label_names": facts.variable_to_label,
        "widths": facts.variable_storage_width,
    }


def packed(cells: Any, kind: str) -> Any:
    if kind == "string":
        return [cell if isinstance(cell, str) else None for cell in cells]
    return np.array(cells, np.float32 if kind == "float" else np.float64)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    try:
        result = answer(*pickle.load(sys.stdin.buffer))
    except Exception as error:
        result = {"error": f"{type(error).__name__}: {error}"}
    pickle.dump(result, sys.stdout.buffer)
