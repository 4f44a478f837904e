"""Text and tables that fit the screen, however many responses there are."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Collection, Iterable, Sequence

from .output import printable, table_lines, text_width

_WIDEST = 100
_INDENT = " " * 5
_GAP = 2  # Between two columns.


def screen_width() -> int:
    return min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)


def print_wrapped(lines: Iterable[str], indent: str = "") -> None:
    width = screen_width()
    for line in map(printable, lines):
        print(textwrap.fill(line, width, initial_indent=indent, subsequent_indent=indent + "  "))


def column_width(name: str, cells: Iterable[str]) -> int:
    """With the gap that follows it."""
    return max(text_width(printable(cell)) for cell in {name, *cells}) + _GAP


def fits(widths: Iterable[int]) -> bool:
    return sum(widths) - _GAP <= screen_width()


def print_fitted(
    header: Sequence[str],
    columns: Sequence[Sequence[str]],
    spare: Iterable[Collection[int]],
    left: Collection[int] = (),
    reason: int | None = None,
) -> int:
    """Print a table without as many groups of `spare` columns as it takes, and count those columns.

    If the column of reasons is too wide as well, each reason goes beneath its row.
    """
    widths = dict(enumerate(map(column_width, header, columns)))
    beside = {} if reason is None else {reason: widths.pop(reason)}
    for group in spare:
        if fits(widths.values()):
            break
        widths = {position: own for position, own in widths.items() if position not in group}
    is_beneath = reason is not None and not fits([*widths.values(), *beside.values()])
    shown = sorted(widths if is_beneath else widths | beside)
    rows = list(zip(*(columns[position] for position in shown), strict=True))
    flush_left = [place for place, position in enumerate(shown) if position in left]
    first, *lines = table_lines([header[position] for position in shown], rows, flush_left)
    print(first)
    for row, line in enumerate(lines):
        print(line)
        if reason is not None and is_beneath and columns[reason][row]:
            print_wrapped([columns[reason][row]], _INDENT)
    return len(header) - len(widths) - len(beside)
