"""CSV and its relatives, in whatever dialect they were saved."""

from __future__ import annotations

import codecs
import csv
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import pyarrow as pa

from ..._names import listing, warn
from ..numbers import is_number
from ..table import Table
from . import layout
from .encodings import as_utf8, encoding_advice
from .header import TOP_ROWS, Header, guess_header, read_header
from .layout import body_table, check_size
from .quoting import check_quotes, is_plainly_quoted, with_doubled_quotes, with_quoted_moments
from .regular import count_lines, read_lines, read_records

_DELIMITERS = "\t;|,"
_SAMPLE = 100_000
_START = 2**22  # Bytes that are enough to hold the top rows.
_WRITE_TABLE = re.compile(r'"[^"\n]*"( "[^"\n]*")+\n|"[^"\n]*"\n"[^"\n]*" \S')


def read_delimited(
    content: bytes,
    *,
    encoding: str | None,
    delimiter: str | None,
    header_row: int | None,
    wanted: Collection[str],
) -> Table:
    """Read a delimited text file; whatever is None is worked out from the content."""
    data = _without_padding(as_utf8(content, encoding))
    if re.search(rb"\r(?!\n)", data[:_SAMPLE]):
        data = _with_plain_line_ends(data)
    # Excel reads this line as an instruction and does not show it, so it has no row number.
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\r?\n', _text(data[:_SAMPLE])):
        delimiter, data = delimiter or declared[1], data[len(declared[0].encode()) :]
    n_top = TOP_ROWS + (header_row or 0)
    text = _top_text(data, n_top)
    delimiter = delimiter or _guess_delimiter(text, n_top)
    if delimiter == " " or (b"\\" in data and b'\\"' in data):
        data = _from_write_table(_with_plain_line_ends(data).decode(), delimiter).encode()
        text = _top_text(data, n_top)
    top = list(itertools.islice(_records(text, delimiter), n_top))
    if header_row in (None, 1) and _has_row_names(top, delimiter, text):
        top[0].insert(0, "")
        header_row = 1
        warn(
            "The rows have one cell more than the header, so their first cells count as row "
            "names, as R writes them."
        )
    header = read_header(top, header_row, wanted)
    # Text too short to make too many cells is measured after it is read, which spares a pass.
    may_be_vast = len(data) * len(header.names) > layout.MAX_CELLS
    check_size(count_lines(data) - 1 if may_be_vast else 0, len(header.names))
    columns = _read_columns(data, delimiter, header)
    check_size(len(columns[0]), len(columns))
    table = body_table(header, columns, delimiter)
    advice = partial(encoding_advice, content[:_SAMPLE], _text(data[: 3 * _SAMPLE]))
    return replace(table, name_advice=advice)


def _text(start: bytes) -> str:
    return start.decode(errors="ignore")  # Its last character may be cut.


def _top_text(data: bytes, n_top: int) -> str:
    """Give enough of the start to hold the top rows."""
    start = data[:_SAMPLE]
    if b'"' in start or start.count(b"\n") <= n_top:
        start = data[:_START]
    return _text(_with_plain_line_ends(start))


def _without_padding(data: bytes) -> bytes:
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    data = data.rstrip(b"\x1a")
    if b"\0" not in data:
        return data
    # A few NULs pad the cells of some exports. Other control characters mean that it is no text.
    if not re.search(b"[\x01-\x08\x0e-\x1a]", data) and b"\n" in data:
        data = re.sub(b'\0+(?=[\t;|,"\r\n]|$)', b"", data)
    if b"\0" in data:
        raise ValueError(
            "The file is not a table of text. Save it as CSV, xlsx or Parquet, "
            "or name its encoding with --encoding."
        )
    return data


def _with_plain_line_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    data = re.sub(b"\r+\n", b"\n", data) if b"\r\r\n" in data else data.replace(b"\r\n", b"\n")
    return data.replace(b"\r", b"\n")


def _from_write_table(text: str, delimiter: str) -> str:
    """Put what R's ``write.table`` may have written in the terms of CSV."""
    text = with_doubled_quotes(text, delimiter)
    return with_quoted_moments(text) if delimiter == " " and _WRITE_TABLE.match(text) else text


def _has_row_names(top: Sequence[Sequence[str]], delimiter: str, text: str) -> bool:
    """Tell whether each row starts with a name of its own, over which the header has no cell."""
    body = [row for row in top[1:] if any(row)]
    if not body or not all(top[0]) or {len(row) for row in body} != {len(top[0]) + 1}:
        return False
    labels = [row[0] for row in body]
    is_below_title = not any(is_number(cell) or cell == "NA" for cell in body[0])
    if is_below_title or len(set(labels)) < len(labels) or not any(row[-1] for row in body):
        return False
    if text.startswith(f'"{labels[0]}"{delimiter}', text.find("\n") + 1):
        return True
    if len(top[0]) == 1:
        return False  # More likely, this is not the delimiter.
    if not any(map(is_number, labels)):
        return True
    # Bare numbers could be the whole parts of numbers with a decimal comma.
    if delimiter == ",":
        return labels == [str(i + 1) for i in range(len(labels))]
    return all(label.isdigit() for label in labels)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    first_line = 1
    try:
        for record in reader:
            yield record
            first_line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"Line {first_line} has a cell of over {csv.field_size_limit():,} characters. "
            "Is a quotation mark left open there?"
        ) from None


def _guess_delimiter(text: str, n_top: int) -> str:
    """Choose the delimiter under which the header and most rows have the same width."""
    if _WRITE_TABLE.match(text):
        return " "
    scores = {delimiter: _score(text, delimiter, n_top) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if scores[best]:
        return best
    lines = [line for line in text.split("\n", n_top)[:n_top] if line.strip()]
    if lines and all(re.search(r"\S +\S", line) for line in lines):
        return " "
    # One column, whose commas are decimal marks, or a header wider than most of its rows.
    return next((mark for mark in _DELIMITERS if lines and mark in lines[0]), "\t")


def _score(text: str, delimiter: str, n_top: int) -> tuple[bool, ...]:
    """Rate a delimiter by the table that it makes; empty if it makes none."""
    if delimiter not in text:
        return ()
    try:
        top = list(itertools.islice(_records(text, delimiter), n_top))
        header = guess_header(top)
    except ValueError:
        return ()
    if _has_row_names(top, delimiter, text):
        return (True, True, True, True)
    widths = Counter(len(row) for row in top[header or 0 :] if "".join(row).strip())
    width, count = widths.most_common(1)[0]
    if width == 1 or (header is None and len(next(filter(None, top))) == 1):
        return ()
    if header is None:
        return (False,)
    header_fits = len(top[header]) == width
    rows_agree = count > 0.6 * widths.total()
    n_filled = sum(map(any, top))
    # Between two that make a table, one that needs no row to be a title is the likelier.
    return (header_fits, rows_agree, 2 * count > n_filled, count == n_filled)


def _read_columns(data: bytes, delimiter: str, header: Header) -> list[pa.Array]:
    """Read the rows below the header with the quickest reader that is right for them."""
    width = len(header.names)
    if delimiter != " " and (columns := read_lines(data, delimiter, width, header.n_rows)):
        return columns
    text = _with_plain_line_ends(data).decode()
    check_size(text.count("\n") - 1, width)
    if not is_plainly_quoted(text, delimiter):
        check_quotes(text, delimiter, width)
    if delimiter != " " and f'{delimiter} "' not in text:
        reader = csv.reader(_lines(text), delimiter=delimiter)
        list(itertools.islice(reader, header.n_rows))
        body = text.split("\n", reader.line_num)[reader.line_num :]
        if columns := read_records("".join(body).encode(), delimiter, width):
            return columns
    return _read_irregular(text, delimiter, header)


def _read_irregular(text: str, delimiter: str, header: Header) -> list[pa.Array]:
    """Read rows of uneven length, and name the row that cannot be right."""
    cells: list[str] = []
    short = []
    width = len(header.names)
    records = enumerate(_records(text, delimiter), start=1)
    for number, record in itertools.islice(records, header.n_rows, None):
        if len(record) != width:
            if "".join(record[width:]).strip():
                raise ValueError(
                    f"Row {number} has {len(record)} cells, but the header has {width}. "
                    f"Put quotation marks around cells that hold {delimiter!r}, "
                    "or check --delimiter and --header-row."
                )
            if 1 < len(record) < width and "".join(record).strip():
                short.append(number)
            record = (record + [""] * width)[:width]
        cells += record
    if short:
        warn(
            f"Some rows have fewer cells than the header: {listing(short)}. "
            "Their last cells count as empty."
        )
    return [pa.array(cells[i::width], pa.string()) for i in range(width)]
