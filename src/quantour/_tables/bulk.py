"""Quick work on a long column of text: a look at its bytes often spares a look at each cell."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_MOST_THREADS = 4
_CELLS_IN_A_PIECE = 2**16

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def in_threads(function: Callable[[Piece], Result], pieces: Sequence[Piece]) -> list[Result]:
    """Apply a function that spends its time in Arrow or NumPy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = min(len(pieces), cores or 1, _MOST_THREADS)
    if count < 2:
        return list(map(function, pieces))
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(function, pieces))


def floats_by_pieces(function: Callable[[pa.Array], np.ndarray], cells: pa.Array) -> np.ndarray:
    """Compute a number for each cell, with pieces of the column side by side."""
    found = np.empty(len(cells))

    def fill(rows: slice) -> None:
        found[rows] = function(cells[rows])

    in_threads(fill, _pieces(cells))
    return found


def encoded(cells: pa.Array) -> pa.DictionaryArray:
    """Give the distinct cells, and each cell's position among them."""
    pieces = in_threads(lambda rows: cells[rows].dictionary_encode(), _pieces(cells))
    return pa.chunked_array(pieces).unify_dictionaries().combine_chunks()


def _pieces(cells: pa.Array) -> list[slice]:
    return [slice(i, i + _CELLS_IN_A_PIECE) for i in range(0, len(cells), _CELLS_IN_A_PIECE)]


def has_match(data: bytes, pattern: str) -> bool:
    """Search with Arrow's RE2, which is several times as quick as `re` but cannot look around."""
    return bool(pc.match_substring_regex(_one_cell(data, pa.large_binary()), pattern).true_count)


def is_utf8(data: bytes) -> bool:
    try:
        _one_cell(data, pa.large_string()).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _one_cell(data: bytes, kind: pa.DataType) -> pa.Array:
    offsets = np.array([0, len(data)], np.int64)
    return pa.Array.from_buffers(kind, 1, [None, pa.py_buffer(offsets), pa.py_buffer(data)])


def cell_bytes(cells: pa.Array) -> np.ndarray:
    """View the cells' UTF-8, end to end. It may include bytes that lie under a null."""
    data = cells.buffers()[2]
    if data is None or not len(cells):
        return np.empty(0, np.uint8)
    offsets = _offsets(cells)
    return np.frombuffer(data, np.uint8)[offsets[0] : offsets[-1]]


def may_hold(cells: pa.Array, mark: str) -> bool:
    """Tell whether an ASCII character is among the cells' bytes."""
    data = cell_bytes(cells)
    return bool((data[:1000] == ord(mark)).any() or (data == ord(mark)).any())


def is_ascii(cells: pa.Array) -> bool:
    return bool(cell_bytes(cells).max(initial=0) < 128)


def has_no_letters(cells: pa.Array) -> bool:
    """Tell whether no byte comes after the digits in ASCII, as letters and ``<`` do."""
    return bool(cell_bytes(cells).max(initial=0) <= ord("9"))


def repeats_words(cells: pa.Array) -> bool:
    """Tell whether a long column starts with a few distinct cells that are not all numbers."""
    top = cells[:1000]
    return len(cells) > 10 * len(top) and not has_no_letters(top) and len(top.unique()) <= 200


def trimmed(cells: pa.Array) -> pa.Array:
    # As signed numbers, the bytes beyond ASCII are below the space too.
    is_plain = cell_bytes(cells).view(np.int8).min(initial=127) > ord(" ")
    return cells if is_plain else pc.utf8_trim_whitespace(cells)


def lengths(cells: pa.Array) -> np.ndarray:
    """Count each cell's bytes; a null has none."""
    if cells.null_count or not len(cells):
        return pc.binary_length(cells).fill_null(0).to_numpy()
    return np.diff(_offsets(cells))


def whole_cells(cells: pa.Array, values: np.ndarray) -> pa.Array:
    """Give the cells whose values are whole numbers."""
    is_whole = np.empty(len(cells), bool)
    for rows in _pieces(cells):  # A piece stays in the processor's cache.
        is_whole[rows] = np.trunc(values[rows]) == values[rows]
    return cells if is_whole.all() else cells.take(np.flatnonzero(is_whole))


def led_by_zero(cells: pa.Array) -> pa.Array:
    """Give the cells that start with a zero and another digit."""
    if not len(data := cell_bytes(cells)):
        return cells[:0]
    offsets = _offsets(cells)
    starts = offsets[:-1] - offsets[0]
    rows = np.flatnonzero(data.take(starts, mode="clip") == ord("0"))
    rows = rows[offsets[rows + 1] - offsets[rows] > 1]
    second = data[starts[rows] + 1]
    return cells.take(rows[(second >= ord("0")) & (second <= ord("9"))])


def commas_as_points(cells: pa.Array) -> pa.Array:
    if not len(data := cell_bytes(cells)):
        return cells
    changed = data + (data == ord(",")).view(np.uint8) * np.uint8(ord(".") - ord(","))
    offsets = _offsets(cells)
    is_valid = pc.is_valid(cells).to_numpy(zero_copy_only=False) if cells.null_count else None
    validity = None if is_valid is None else pa.array(is_valid).buffers()[1]
    buffers = [validity, pa.py_buffer(offsets - offsets[0]), pa.py_buffer(changed)]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def _offsets(cells: pa.Array) -> np.ndarray:
    assert cells.type == pa.string()
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
