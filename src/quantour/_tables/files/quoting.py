"""Quotation marks in delimited text. One that is left open must not swallow rows unnoticed."""

from __future__ import annotations

import re

import pyarrow as pa
import pyarrow.compute as pc

from ..._names import listing, warn


def is_plainly_quoted(text: str, delimiter: str) -> bool:
    """Tell whether quotation marks only ever enclose whole cells, each on one line."""
    if '"' not in text:
        return True
    mark = f"\\x{{{ord(delimiter):x}}}"
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{mark}]*)'
    pattern = rf"^(?:{cell}[\n{mark}])*{cell}$"
    return bool(pc.match_substring_regex(pa.scalar(text, pa.large_string()), pattern).as_py())


def with_doubled_quotes(text: str, delimiter: str) -> str:
    r"""Turn the ``\"`` of R's ``write.table`` into ``""``, if only that makes sense of the text."""
    if '\\"' not in text or is_plainly_quoted(text, delimiter):
        return text
    doubled = text.replace('\\"', '""')
    return doubled if is_plainly_quoted(doubled, delimiter) else text


def with_quoted_moments(text: str) -> str:
    """Quote each ``2024-03-25 14:30:00``, which ``write.table`` leaves bare between spaces."""
    moment = re.compile(r'"[^"]*"|(\d{4}-\d\d-\d\d \d\d:\d\d:[\d.]+)')
    return moment.sub(lambda match: f'"{match[1]}"' if match[1] else match[0], text)


def check_quotes(text: str, delimiter: str, width: int) -> None:
    """Refuse a quotation mark that is never closed, and point out cells that seem to hold rows."""
    mark = re.escape(delimiter)
    quoted = re.compile(rf'(?<![^\n{mark}]) *"(?P<cell>(?:[^"]++|"")*+)(?P<close>"?)')
    cell_end = re.compile(rf" *(?:[\n{mark}]|\Z)")
    row = 1
    counted_to = 0
    suspects = []
    for match in quoted.finditer(text):
        if match["close"] and "\n" not in match["cell"]:
            continue
        row += text.count("\n", counted_to, match.start())
        counted_to = match.end()
        # A mark in the middle of a later cell, as in 5" pipe, does not close this one.
        if not match["close"] or not cell_end.match(text, match.end()):
            raise ValueError(
                f"Row {row} opens a quotation mark that is never closed. Close it, or take it out."
            )
        if match["cell"].count(delimiter) >= (width - 1) * match["cell"].count("\n"):
            suspects.append(row)
    if suspects:
        warn(
            f"A quoted cell holds several lines that look like rows, in row {listing(suspects)}. "
            "If they are rows, take the quotation marks out."
        )
