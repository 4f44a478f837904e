"""Numbers that an xlsx sheet formats as time, and that calamine would misread.

It panics at a vast one, and takes a negative date for a time of day. Under a clock's format such as
``h:mm``, it makes 22:00 of minus two hours, and a day in 1900 of thirty hours.
"""

from __future__ import annotations

import re
from typing import Literal
from xml.etree import ElementTree

from ..bulk import has_match

Format = Literal["date", "clock", "elapsed"]

_BUILT_IN_NUMBERS = (*range(14), *range(37, 45), 48, 49)
_BUILT_IN_CLOCKS = (18, 19, 20, 21, 45, 47)
_BUILT_IN_ELAPSED = 46
_VAST = 1e7  # In days: far beyond the year 9999.
_LONGEST_ON_A_CLOCK = 1000  # More days than these are a date that shows only its time.

_TO_VALUE = r"""[^>]*>\s*(?:<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*<[^>]*>))?\s*<(?:\w+:)?v>"""
_DOUBTFUL = r"(?:-|\d{8}|[\d.]+[eE]\+?\d)"
_DOUBTFUL_ON_A_CLOCK = rf"(?:{_DOUBTFUL}|[1-9]\d?\d?[.<])"


def with_true_times(sheet: bytes, styles: bytes) -> tuple[bytes, bytes]:
    """Format as elapsed time what a clock cannot show, and as numbers what cannot be time."""
    formats = _formats(styles)
    doubtful = []
    for kinds, value in ((("date", "elapsed"), _DOUBTFUL), (("clock",), _DOUBTFUL_ON_A_CLOCK)):
        if numbers := "|".join(str(i) for i, kind in enumerate(formats) if kind in kinds):
            doubtful.append(rf"""\ss=["'](?:{numbers})["']{_TO_VALUE}{value}""")
    if not doubtful or not has_match(sheet, "|".join(doubtful)):
        return sheet, styles

    def mended(cell: re.Match[bytes]) -> bytes:
        kind, days = formats[int(cell[1])], float(cell[2])
        if abs(days) >= _VAST or (kind == "date" and days < 0):
            return b""
        if kind == "clock" and (days < 0 or 1 <= days < _LONGEST_ON_A_CLOCK):
            return b' s="%d"' % len(formats)
        return cell[0]

    number = r"-?\d*\.?\d+(?:[eE][-+]?\d+)?"
    style = rf"""(?=\ss=)(?={"|".join(doubtful)})\ss=["'](\d+)["'](?={_TO_VALUE}({number}))"""
    elapsed = rb'<\1xf numFmtId="%d"/>\g<0>' % _BUILT_IN_ELAPSED
    return re.sub(style.encode(), mended, sheet), re.sub(rb"</(\w+:|)cellXfs>", elapsed, styles)


def _formats(styles: bytes) -> list[Format | None]:
    """Say of each of a workbook's styles what kind of time it shows, if any."""
    root = ElementTree.fromstring(styles)
    codes = {
        entry.get("numFmtId"): entry.get("formatCode", "")
        for entry in root.iterfind("{*}numFmts/{*}numFmt")
    }
    numbers = [style.get("numFmtId", "0") for style in root.iterfind("{*}cellXfs/{*}xf")]
    return [_written(codes[i]) if i in codes else _built_in(i) for i in numbers]


def _built_in(number: str) -> Format | None:
    if not number.isdecimal() or int(number) in _BUILT_IN_NUMBERS:
        return None
    if int(number) == _BUILT_IN_ELAPSED:
        return "elapsed"
    return "clock" if int(number) in _BUILT_IN_CLOCKS else "date"


def _written(code: str) -> Format | None:
    code = re.sub(r'"[^"]*"|[\\_].|general', "", code.lower())
    if re.search(r"\[(h+|m+|s+)\]", code):
        return "elapsed"
    letters = set(re.sub(r"\[[^]]*\]", "", code))
    if letters & set("hs") and not letters & set("yd"):
        return "clock"
    return "date" if letters & set("ymdhs") else None
