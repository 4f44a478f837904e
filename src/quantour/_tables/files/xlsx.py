"""A look inside an xlsx file, for the two things that calamine does not survive.

It allots 32 bytes to every cell between a sheet's outermost values, and aborts the process if
that fails. And in a cell formatted as a date, it panics at a vast number and takes any negative
one for midnight.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from .layout import check_size

_MOST_SPARSE_CELLS = 10_000_000
_LEAST_FILLED_SHARE = 0.1
_CHUNK = 2**22

# A cell that is only formatted closes at once, and takes no room.
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
# The format of a number that is negative, or has a positive exponent or over seven digits.
_FORMAT_OF_NO_DATE = re.compile(
    rb"""\ss=["']\d+["'](?=[^>]*(?<!/)>\s*(?:<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*<[^>]*>))?\s*"""
    rb"""<(?:\w+:)?v>(?:-|\d{8}|[\d.]+[eE]\+?(?:0*[7-9]|0*[1-9]\d+)<))"""
)


def screened(content: bytes) -> tuple[bytes, dict[str, str]]:
    """Give a workbook that is safe to open, and the reason for each sheet that must not be read.

    Numbers that cannot be dates lose their format, and so are read as the numbers they are.
    Other formats than xlsx are returned as they came.
    """
    if not content.startswith(b"PK"):
        return content, {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(member.header_offset < 0 for member in archive.infolist()):
            raise zipfile.BadZipFile
        check_size(n_bytes=sum(member.file_size for member in archive.infolist()))
        refusals = {}
        mended = {}
        for name, path in _sheet_paths(archive).items():
            xml = archive.read(path)
            if reason := _sparseness(xml):
                refusals[name] = reason
            xml, n_changes = _FORMAT_OF_NO_DATE.subn(b"", xml)
            if n_changes:
                mended[path] = xml
        if not mended:
            return content, refusals
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for path in dict.fromkeys(archive.namelist()):
                target.writestr(path, mended[path] if path in mended else archive.read(path))
        return copy.getvalue(), refusals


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


def _column_number(letters: bytes) -> int:
    """Count columns from A = 1, in base 26."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
