"""Delimited text whose rows all have the same width, at Arrow's speed.

Each reader gives None where the file needs a more patient one.
"""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ..bulk import in_threads

_PIECE = 2**20  # In bytes.
_LONG = 100_000  # With fewer rows, a column is not worth a thread's turn.
_QUOTE, _RETURN, _FEED = b'"\r\n'


def count_lines(data: bytes) -> int:
    return sum(in_threads(lambda piece: int(np.count_nonzero(piece == _FEED)), _pieces(data)))


def _pieces(data: bytes, start: int = 0) -> list[np.ndarray]:
    """Cut text into runs of whole lines, without a copy."""
    pieces = []
    while start < len(data):
        end = data.find(b"\n", start + _PIECE) + 1 or len(data)
        pieces.append(np.frombuffer(data, np.uint8, end - start, start))
        start = end
    return pieces


def read_lines(data: bytes, delimiter: str, width: int, n_skipped: int) -> list[pa.Array] | None:
    """Read text with one row on each line, below `n_skipped` lines, several pieces at a time."""
    has_quotes, has_returns = b'"' in data, b"\r" in data

    def is_plain(piece: np.ndarray) -> bool:
        if has_returns and ((piece[:-1] == _RETURN) & (piece[1:] != _FEED)).any():
            return False
        return not has_quotes or _has_plain_quotes(piece, ord(delimiter))

    def read(piece: np.ndarray) -> pa.Table | None:
        return _read(piece, delimiter, width, spans_lines=False) if is_plain(piece) else None

    start = 0
    for _ in range(n_skipped):
        start = data.find(b"\n", start) + 1 or len(data)
    if not delimiter.isascii() or not is_plain(np.frombuffer(data, np.uint8, start)):
        return None
    tables = in_threads(read, _pieces(data, start))
    if not tables or any(table is None for table in tables):
        return None
    return _columns(pa.concat_tables(tables))


def read_records(body: bytes, delimiter: str, width: int) -> list[pa.Array] | None:
    """Read rows whose quoted cells may hold several lines."""
    if not delimiter.isascii():
        return None
    table = _read(np.frombuffer(body, np.uint8), delimiter, width, spans_lines=True)
    return None if table is None else _columns(table)


def _has_plain_quotes(piece: np.ndarray, delimiter: int) -> bool:
    """Tell whether quotation marks only ever enclose whole cells, each on one line."""
    places = np.flatnonzero((piece == _QUOTE) | (piece == _FEED))
    quotes = np.flatnonzero(piece[places] == _QUOTE)
    if len(quotes) % 2 or (quotes[1::2] - quotes[::2] != 1).any():
        return False
    # A doubled mark counts as one that closes and one that opens.
    is_boundary = np.isin(np.arange(256), [delimiter, _QUOTE, _RETURN, _FEED])
    beside = places[quotes]
    beside[::2] -= 1
    beside[1::2] += 1
    return bool(is_boundary[piece.take(beside, mode="clip")].all())


def _read(piece: np.ndarray, delimiter: str, width: int, spans_lines: bool) -> pa.Table | None:
    names = [str(i) for i in range(width)]
    try:
        return pyarrow.csv.read_csv(
            pa.py_buffer(piece),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2 * _PIECE),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=spans_lines, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None


def _columns(table: pa.Table) -> list[pa.Array]:
    if table.num_rows < _LONG:
        return [column.combine_chunks() for column in table.columns]
    return in_threads(pa.ChunkedArray.combine_chunks, table.columns)
