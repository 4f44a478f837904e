"""A look inside an xlsx file, for what calamine does not survive or gets wrong.

It allots 32 bytes to every cell between a sheet's outermost values. And it misreads some numbers
that are formatted as time: see `time_formats.py`.
"""

from __future__ import annotations

import io
import posixpath
import re
import string
import zipfile
from xml.etree import ElementTree

from ..bulk import has_match
from .layout import check_size
from .time_formats import with_true_times

_MOST_SPARSE_CELLS = 10_000_000
_LEAST_FILLED_SHARE = 0.1
_CHUNK = 2**22

# A cell that is only formatted closes at once, and takes no room.
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
_UNUSED = re.compile(r"xl/(media/|pivotcache/|embeddings/|calcchain)")
_STYLES, _STRINGS = "xl/styles.xml", "xl/sharedstrings.xml"


def screened(content: bytes, sheet: str | None) -> bytes:
    """Give a workbook in which this sheet is safe to read; for None, one that only lists them.

    The copy is not compressed, so calamine need not unpack the sheet again. Other formats than
    xlsx are returned as they came.
    """
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(member.header_offset < 0 for member in archive.infolist()):
            raise zipfile.BadZipFile
        check_size(n_bytes=sum(member.file_size for member in archive.infolist()))
        sheets = _sheet_paths(archive)
        if not sheets:
            return content
        own = sheets.get(sheet) if sheet is not None else None
        unused = {path.lower() for path in sheets.values() if path != own}
        unused |= {_STRINGS} if sheet is None else set()
        parts = {
            path: archive.read(path)
            for path in archive.namelist()
            if path.lower() not in unused and not _UNUSED.match(path.lower())
        }
    if own is not None:
        if not _is_plainly_compact(parts[own]) and (reason := _sparseness(parts[own])):
            raise ValueError(f"The sheet {sheet!r} {reason}")
        if styles := next((path for path in parts if path.lower() == _STYLES), None):
            parts[own], parts[styles] = with_true_times(parts[own], parts[styles])
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for path, part in parts.items():
            target.writestr(path, part)
    return copy.getvalue()


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Give each sheet's member of the archive, by the sheet's name."""
    members = {path.lower(): path for path in archive.namelist()}
    parts = [members.get(path) for path in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")]
    if None in parts:
        return {}
    book, links = (ElementTree.fromstring(archive.read(str(part))) for part in parts)
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").removeprefix("xl/")
        path = posixpath.normpath(posixpath.join("/xl", target))[1:].lower()
        if path in members:
            paths[sheet.get("name", "")] = members[path]
    return paths


def _is_plainly_compact(xml: bytes) -> bool:
    """Tell in one quick search that no cell lies outside a small area that ends at the last row."""
    end = xml.rfind(b"sheetData>")
    rows = re.findall(rb"""\br=["'][A-Z]*([1-9]\d{0,6})["']""", xml[max(end - 10_000, 0) : end])
    if not rows:
        return False
    lowest = rows[-1].decode()
    rightmost = _column_letters(_MOST_SPARSE_CELLS // int(lowest))
    right = _pattern_beyond(rightmost, string.ascii_uppercase)
    below = _pattern_beyond(lowest, string.digits)
    return not has_match(xml, f"""r=["'](({right})|[A-Z]+({below}))""")


def _pattern_beyond(numeral: str, digits: str) -> str:
    """Match the start of any numeral that is greater than this one."""
    any_digit = f"[{digits}]"
    forms = [any_digit * (len(numeral) + 1)]
    for place, digit in enumerate(numeral):
        if greater := digits[digits.index(digit) + 1 :]:
            forms.append(f"{numeral[:place]}[{greater}]{any_digit * (len(numeral) - place - 1)}")
    return "|".join(forms)


def _sparseness(xml: bytes) -> str | None:
    """Word what is wrong with a sheet whose few values span a vast area."""
    n_values = 0
    lowest = rightmost = (b"A", b"1")
    start = 0
    while start < len(xml):
        end = xml.find(b"row>", start + _CHUNK) + 1 or len(xml)
        cells = _FILLED_CELL.findall(xml, start, end)
        n_values += len(cells)
        lowest = max([lowest, *cells], key=lambda cell: int(cell[1]))
        letters = max({rightmost[0], *(cell[0] for cell in cells)}, key=_column_number)
        rightmost = next(cell for cell in [rightmost, *cells] if cell[0] == letters)
        start = end
    n_rows, n_columns = int(lowest[1]), _column_number(rightmost[0])
    area = n_rows * n_columns
    if area <= _MOST_SPARSE_CELLS or n_values >= _LEAST_FILLED_SHARE * area:
        return None
    corners = " and ".join(dict.fromkeys(b"".join(cell).decode() for cell in (lowest, rightmost)))
    return (
        f"has values as far out as {corners}, so it spans {area:,} cells, of which only "
        f"{n_values:,} are filled. Delete any stray value, or copy the table to a new sheet."
    )


def _column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (_column_letters(rest) if rest else "") + string.ascii_uppercase[last]


def _column_number(letters: bytes) -> int:
    """Count columns from A = 1, in base 26."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
