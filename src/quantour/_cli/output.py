"""What commands print. Results go to standard output, and notes to standard error."""

from __future__ import annotations

import contextlib
import json
import re
import sys
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_notes: list[str] = []


def note(text: str) -> None:
    """Tell the user something beside the result, once. `print_json` repeats it as "notes"."""
    if text not in _notes:
        _notes.append(text)
        print(f"Note: {printable(text)}", file=sys.stderr)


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
    columns = []
    for position, name in enumerate(header):
        cells = [printable(cell) for cell in (name, *(row[position] for row in rows))]
        widths = [_width(cell) for cell in cells]
        widest = max(widths)
        gaps = [" " * (widest - width) for width in widths]
        pairs = zip(cells, gaps, strict=True)
        columns.append([cell + gap if position in left else gap + cell for cell, gap in pairs])
    print("\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True)))


def print_json(result: Mapping[str, Any]) -> None:
    """Print one JSON object. NumPy values are welcome; NaN is not, so pass None."""
    print(json.dumps({**result, "notes": _notes}, default=lambda v: v.tolist(), allow_nan=False))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    marks = (mark for mark in text if not unicodedata.combining(mark))
    return sum(2 if unicodedata.east_asian_width(mark) in "WF" else 1 for mark in marks)
