"""CSV and its relatives, in whatever encoding and dialect they were saved."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.csv

from .._names import counted, listing
from .layout import TOP_ROWS, body_table, check_size, find_header, guess_header
from .table import Table

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "cp950"]
_DELIMITERS = "\t;|,"
_END = "\x03"


def read_delimited(
    content: bytes,
    *,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    header_row: int | None,
) -> Table:
    """Read a delimited text file; whatever is None is worked out from the content."""
    text = _decode(content, encoding).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise ValueError(
            "The file is not a table of text. Save it as CSV, xlsx or Parquet, "
            "or name its encoding with --encoding."
        )
    if "\r" in text:
        text = re.sub("\r+\n", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    # Excel reads this line as an instruction and does not show it, so it has no row number.
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\n', text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    check_size(n_rows=text.count("\n") - 1)
    n_top = TOP_ROWS + (header_row or 0)
    start = text[: 2**22]
    delimiter = delimiter or _guess_delimiter(start, n_top)
    top = list(itertools.islice(_records(start, delimiter), n_top))
    header = find_header(top, header_row)
    names = top[header]
    check_size(text.count("\n") - 1, len(names))
    columns = _read_regular(text, delimiter, header, len(names))
    columns = columns or _read_irregular(text, delimiter, header, len(names))
    return body_table(names, columns, header + 2, decimal=decimal, delimiter=delimiter)


def _decode(content: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 4:
        is_little = content[1:400:2].count(0) > content[0:400:2].count(0)
        encoding = "utf-16-le" if is_little else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding} is unknown. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"The file is not {encoding} at byte {error.start:,}. "
                "Name its encoding with --encoding, or save it again as UTF-8."
            ) from None
        return _decode_code_page(content, error.start)


def _decode_code_page(content: bytes, start: int) -> str:
    """Read a file that does not say its code page. Numbers are the same in all of them."""
    as_utf8 = content.decode("utf-8", errors="replace")
    n_stray = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 2 * n_stray:
        line = content.count(b"\n", 0, start) + 1
        warnings.warn(
            f"The file is UTF-8 but for {counted(n_stray, 'byte')}, first in line {line}, "
            "which became \ufffd.",
            stacklevel=2,
        )
        return as_utf8
    words = re.findall(rb"[\x80-\xff]+", content[start : start + 100_000])
    encoding = "cp1252"
    # Detection is unreliable on a few accents, and good on whole words of another script.
    if sum(map(len, words)) >= 2.5 * len(words):
        from charset_normalizer import from_bytes

        best = from_bytes(content, cp_isolation=_OTHER_SCRIPTS).best()
        encoding = best.encoding if best else encoding
    text = content.decode(encoding, errors="replace")
    if "\0" not in text:
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warnings.warn(
            f"The file is not UTF-8, so it was read as {encoding}. If "
            f"{example[0] if example else ''!r} looks wrong, name the code page with --encoding.",
            stacklevel=2,
        )
    return text


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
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
    scores = {}
    for delimiter in _DELIMITERS:
        try:
            top = list(itertools.islice(_records(text, delimiter), n_top))
            header = guess_header(top)
        except ValueError:
            continue
        widths = Counter(len(row) for row in top[header or 0 :] if "".join(row).strip())
        width, count = widths.most_common(1)[0]
        if width > 1 and header is not None:
            scores[delimiter] = (len(top[header]) == width, count / widths.total() > 0.6, 1)
        elif width > 1 and len(next(filter(None, top))) > 1:
            scores[delimiter] = (False, False, 0)
    if scores:
        return max(scores, key=scores.__getitem__)
    lines = [line for line in text.split("\n", n_top)[:n_top] if line.strip()]
    if lines and all(re.search(r"\S +\S", line) for line in lines):
        return " "
    # One column, whose commas are decimal marks, or a header wider than most of its rows.
    return next((mark for mark in _DELIMITERS if lines and mark in lines[0]), "\t")


def _read_regular(text: str, delimiter: str, header: int, width: int) -> list[pa.Array] | None:
    """Read at Arrow's speed, or give None where the file needs a more patient reader."""
    if delimiter == " " or text.count('"') % 2 or f'{delimiter} "' in text:
        return None
    source = io.StringIO(text[: 2**22])
    for _ in itertools.islice(csv.reader(source, delimiter=delimiter), header + 1):
        pass
    names = [str(i) for i in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(text[source.tell() :].encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _read_irregular(text: str, delimiter: str, header: int, width: int) -> list[pa.Array]:
    """Read rows of uneven length, and name the row that cannot be right."""
    cells: list[str] = []
    short = []
    records = enumerate(_records(f"{text}\n{_END}", delimiter), start=1)
    for number, record in itertools.islice(records, header + 1, None):
        if record and record[-1].endswith(_END):
            if record != [_END]:
                raise ValueError(f"Row {number} opens a quotation mark that is never closed.")
            break
        if len(record) != width:
            if "".join(record[width:]).strip():
                raise ValueError(
                    f"Row {number} has {len(record)} cells, but the header in row {header + 1} "
                    f"has {width}. Put quotation marks around cells that hold {delimiter!r}, "
                    "or check --delimiter and --header-row."
                )
            if 1 < len(record) < width and "".join(record).strip():
                short.append(number)
            record = (record + [""] * width)[:width]
        cells += record
    if short:
        warnings.warn(
            f"Some rows have fewer cells than the header: {listing(short)}. "
            "Their last cells count as empty.",
            stacklevel=2,
        )
    return [pa.array(cells[i::width], pa.string()) for i in range(width)]
