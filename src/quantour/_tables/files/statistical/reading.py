"""A table from a file of SPSS, Stata or SAS, which pyreadstat reads in a process of its own."""

from __future__ import annotations

import importlib.util
import os
import pickle
import re
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...._names import listing, warn
from ...table import Table
from ...value_labels import with_labels
from .. import layout
from .formats import FileFormat
from .times import as_time

_MOST_CELLS_IN_A_BYTE = 1100  # zlib packs no tighter.
_LEAST_SECONDS, _SECONDS_FOR_A_MEGABYTE = 120, 60


def read_statistical(
    content: bytes, form: FileFormat, path: str | os.PathLike[str], encoding: str | None
) -> Table:
    """Read the file that `path` gave. Declared and special missing values become empty."""
    if importlib.util.find_spec("pyreadstat") is None:
        raise ValueError(
            f"To read a file of {form.program}, Quantour needs pyreadstat. In Quantour's folder, "
            'run: pip install ".[statistical]" (or anywhere: pip install pyreadstat).'
        )
    most_cells = min(layout.MAX_CELLS, _MOST_CELLS_IN_A_BYTE * len(content))
    found = _ask_worker(form.function, content, encoding=encoding, most_cells=most_cells)
    count = _row_count(found, content, form)
    names = list(found["columns"])
    layout.check_size(count, len(names))
    label_sets = found["label_sets"]
    if form.function == "read_sas7bdat" and found["label_names"]:
        label_sets = _catalog_labels(path, encoding, found["label_names"].values())
    elif form.program == "Stata" and (
        lost := [name for name, key in found["label_names"].items() if key not in label_sets]
    ):
        warn(f"The file lacks the value labels of {listing(lost)}, so their codes stay numbers.")

    def fetch(position: int) -> pa.Array:
        name = names[position]
        cells = found["columns"][name]
        labels = label_sets.get(found["label_names"].get(name), {})
        if isinstance(cells, list):
            return with_labels(pa.array(cells, pa.string()), labels)
        times = as_time(cells, form.program, found["formats"].get(name) or "")
        return with_labels(pa.array(cells, from_pandas=True), labels) if times is None else times

    return Table(tuple(names), fetch, np.arange(1, count + 1), is_typed=True)


def _row_count(found: dict[str, Any], content: bytes, form: FileFormat) -> int:
    """Count the rows that were read, or say why they are not the file's table."""
    subject = f"The {form.program} file"
    damaged = f"{subject} is damaged or cut off. Copy it again, or save it again."
    if re.search("(?i)encoding|unicode|character set", found.get("error", "")):
        raise ValueError(
            f"{subject} has text that is not in the encoding that it states, or is damaged. Name "
            "the right one, as in --encoding cp1252, or save the file again."
        )
    if "MemoryError" in found.get("error", ""):
        raise MemoryError
    if "columns" not in found:
        if "claimed" in found and found["claimed"] * found["width"] < 100 * len(content):
            layout.check_size(found["claimed"], found["width"])
        raise ValueError(damaged)
    counts = set(map(len, found["columns"].values()))
    count = min(counts, default=0)
    if len(counts) != 1 or len(found["columns"]) != found["width"] or count < found["claimed"]:
        raise ValueError(damaged)
    try:
        is_whole = not form.is_whole or form.is_whole(content, count, [*found["widths"].values()])
    except (struct.error, zlib.error):
        is_whole = False
    if not is_whole:
        raise ValueError(damaged)
    if not count:
        raise ValueError("The table has column names but no rows.")
    return count


def _ask_worker(function: str, content: bytes, **options: Any) -> dict[str, Any]:
    """Give the answer of `worker.py`; an empty one if it crashed or hung."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
    try:
        done = subprocess.run(
            command,
            input=pickle.dumps((function, content, options)),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            timeout=_LEAST_SECONDS + _SECONDS_FOR_A_MEGABYTE * len(content) / 1e6,
        )
    except subprocess.TimeoutExpired:
        return {}
    if failure := re.search(rb"(?m)^(Import|ModuleNotFound)Error: (.*)", done.stderr):
        raise ValueError(
            f"pyreadstat cannot be loaded ({failure[2].decode(errors='replace').strip()}). "
            "Run: pip install --upgrade pyreadstat"
        )
    return {} if done.returncode else dict(pickle.loads(done.stdout))


def _catalog_labels(
    path: str | os.PathLike[str], encoding: str | None, wanted: Iterable[str]
) -> dict[str, Any]:
    """Read the value labels that SAS keeps in a file beside the table, if there is one."""
    candidates = (Path(path).with_suffix(".sas7bcat"), Path(path).with_name("formats.sas7bcat"))
    catalog = next(filter(Path.is_file, candidates), None)
    if path == "-" or catalog is None:
        return {}
    found = _ask_worker("read_sas7bcat", catalog.read_bytes(), encoding=encoding)
    if "label_sets" not in found:
        warn(f"Could not read the value labels in {catalog.name}, so codes stay numbers.")
    elif found["label_sets"].keys() & set(wanted):
        warn(f"Took the value labels from {catalog.name}.")
    return dict(found.get("label_sets", {}))
