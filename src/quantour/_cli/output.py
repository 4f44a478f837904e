"""What commands print. Results go to standard output, and notes to standard error."""

from __future__ import annotations

import ast
import contextlib
import errno
import io
import json
import math
import re
import shlex
import sys
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._files import naming, replacing

if TYPE_CHECKING:
    from .._tables.table import Table

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_OUTPUT = "standard output"
_notes: list[str] = []


class NamedOutput:
    """Standard output, whose errors say that they are its. It is None if it was closed."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream or io.StringIO(), name)
        return NamedOutput(found) if name == "buffer" else found

    def write(self, text: Any) -> Any:
        with naming(_OUTPUT):
            return self._open_stream().write(text)

    def flush(self) -> None:
        if self._stream is not None:
            with naming(_OUTPUT):
                self._stream.flush()

    def _open_stream(self) -> Any:
        if self._stream is None:
            raise OSError(errno.EBADF, "It is closed. To discard it, use > /dev/null", _OUTPUT)
        return self._stream


def note(text: str) -> None:
    """Tell the user something beside the result, once. `print_json` repeats it as "notes"."""
    text = with_missing_flag(text)
    if text not in _notes:
        _notes.append(text)
        print(f"Note: {printable(text)}", file=sys.stderr)


def with_missing_flag(text: str) -> str:
    """Reword the library's advice of ``missing=[999]`` or ``missing={'a': [999]}``."""

    def flags(found: re.Match[str]) -> str:
        try:
            given = ast.literal_eval(found[1])
        except (ValueError, SyntaxError):
            return found[0]
        if isinstance(given, dict):
            given = [f"{name}={code}" for name, codes in given.items() for code in codes]
        return " ".join(f"--missing {shlex.quote(str(code))}" for code in given)

    return re.sub(r"\bmissing=(\[.*?\]|\{.*?\]\})", flags, text)


def notes() -> list[str]:
    return list(_notes)


def saved(what: str, path: str) -> None:
    print(f"Saved the {what} as {printable(path)}", file=sys.stderr)


@contextlib.contextmanager
def notes_from_warnings() -> Iterator[None]:
    """Show the library's warnings as notes, without their file and line."""
    _notes.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = _show_warning
        yield


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    # matplotlib warns once for each character.
    if re.match(r"Glyph \d+ .*missing from", str(message)):
        message = "The picture's font lacks some characters. --report shows them all."
    note(str(message))


def printable(text: str) -> str:
    """Keep a cell from steering the terminal."""
    return _CONTROL.sub(" ", text)


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], left: Collection[int] = ()
) -> None:
    """Print columns of text, flush right but for the positions in `left`."""
    print("\n".join(table_lines(header, rows, left)))


def table_lines(
    header: Sequence[str], rows: Sequence[Sequence[str]], left: Collection[int] = ()
) -> list[str]:
    columns = []
    for position, name in enumerate(header):
        cells = [printable(cell) for cell in (name, *(row[position] for row in rows))]
        widths = [text_width(cell) for cell in cells]
        widest = max(widths)
        paddings = [" " * (widest - width) for width in widths]
        pairs = zip(cells, paddings, strict=True)
        columns.append(
            [cell + padding if position in left else padding + cell for cell, padding in pairs]
        )
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def print_json(result: Mapping[str, Any]) -> None:
    """Print one JSON object. NumPy values are welcome; NaN is not, so pass None."""
    print(json.dumps({**result, "notes": _notes}, default=lambda v: v.tolist(), allow_nan=False))


def finite(values: Iterable[Any]) -> list[Any]:
    """Put None for NaN and for infinities, which JSON lacks."""
    return [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]


def save_drawing(draw: Callable[[Any], object], path: str) -> None:
    """Have `draw` fill a figure, and save it."""
    from .._plots.style import file_figure, save_figure

    figure = file_figure()
    draw(figure)
    save_figure(figure, path)
    saved("picture", path)


def write_csv(
    header: Sequence[str],
    columns: Sequence[Sequence[str]],
    is_number: Sequence[bool],
    like: Table,
    path: str | None,
    what: str,
) -> None:
    """Save CSV, or print it. `is_number` marks the columns that we wrote with decimal points."""
    from .._tables.writing import csv_text

    # A spreadsheet that wrote semicolons and decimal commas expects them back.
    delimiter = ";" if like.delimiter == ";" else ","
    if delimiter == ";" and (like.decimal or like.usual_mark) == ",":
        columns = [
            [cell.replace(".", ",") for cell in cells] if has_points else cells
            for cells, has_points in zip(columns, is_number, strict=True)
        ]
    text = csv_text(header, columns, delimiter)
    if path is None:
        _print_csv(text)
        return
    with replacing(path) as stream:
        stream.write(_encoded(text))
    saved(what, path)


def _encoded(text: str) -> bytes:
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _print_csv(text: str) -> None:
    """Print CSV. If the stream's encoding lacks a character, write what --output would."""
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError as error:
        note(f"The CSV is in UTF-8, as {sys.stdout.encoding} lacks {text[error.start]!r}.")
        sys.stdout.flush()
        sys.stdout.buffer.write(_encoded(text))
    else:
        sys.stdout.write(text)


def text_width(text: str) -> int:
    if text.isascii():
        return len(text)
    marks = (mark for mark in text if not unicodedata.combining(mark))
    return sum(2 if unicodedata.east_asian_width(mark) in "WF" else 1 for mark in marks)
