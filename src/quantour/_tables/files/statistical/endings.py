"""Whether a file ends where its rows do. pyreadstat passes over some cuts, and a spoilt count.

Each test takes the file, the number of rows that were read, and the bytes of each column's cells.
"""

from __future__ import annotations

import re
import struct
import zlib
from collections.abc import Sequence

_CARD = 80  # A SAS transport file is made of records of so many bytes.
_CARD_START = b"HEADER RECORD*******"
_SAV_PADDING, _SAV_END, _SAV_STORED = 0, 252, 253


def is_whole_sav(content: bytes, n_rows: int, widths: Sequence[int]) -> bool:
    """The data are slots of 8 bytes, which follow the record of type 999."""
    order = "<" if content[64] else ">"
    slots_in_a_row, compression = struct.unpack_from(f"{order}2i", content, 68)
    start = content.find(struct.pack(f"{order}2i", 999, 0), 176) + 8
    if compression == 2:
        (trailer,) = struct.unpack_from(f"{order}q", content, start + 8)
        n_slots = _count_slots(_inflated(memoryview(content)[start + 24 : trailer]))
    elif compression:
        n_slots = _count_slots(content[start:])
    else:
        n_slots = (len(content) - start) / 8
    if slots_in_a_row < len(widths):  # Some writers do not state it.
        return not n_rows or n_slots % n_rows == 0
    return n_slots == n_rows * slots_in_a_row


def _inflated(blocks: memoryview) -> bytes:
    parts = []
    while blocks:
        inflater = zlib.decompressobj()
        parts.append(inflater.decompress(blocks))
        blocks = memoryview(inflater.unused_data)
    return b"".join(parts)


def _count_slots(packed: bytes) -> float:
    """Eight codes stand for a slot each, and are followed by those slots that are stored whole."""
    count = position = 0
    while position < len(packed):
        codes = packed[position : position + 8]
        if _SAV_END in codes:
            codes = codes[: codes.index(_SAV_END)]
            return count + len(codes) - codes.count(_SAV_PADDING)
        count += len(codes) - codes.count(_SAV_PADDING)
        position += 8 + 8 * codes.count(_SAV_STORED)
    return count if position == len(packed) else float("nan")


def is_whole_dta(content: bytes, n_rows: int, widths: Sequence[int]) -> bool:
    """Since Stata 13, each part lies between tags."""
    before, after = b"</characteristics><data>", b"</data><strls>"
    size = content.find(after) - content.find(before) - len(before)
    # The given width of text has a byte to spare, and long text has 0 for its pointer's 8.
    is_filled = size <= n_rows * sum(width or 8 for width in widths)
    is_even = size % n_rows == 0 if n_rows else size == 0
    return is_filled and is_even and b"</stata_dta>" in content[-4096:]


def is_whole_old_dta(content: bytes, n_rows: int, widths: Sequence[int]) -> bool:
    """From Stata 8 to 12: descriptions of the columns, extra fields, rows, and value labels."""
    order = ">" if content[1] == 1 else "<"
    count = len(widths)
    numeric = {251: 1, 252: 2, 253: 4, 254: 4, 255: 8}  # Any other type is a length of text.
    row_length = sum(numeric.get(kind, kind) for kind in content[109 : 109 + count])
    # For each column: type, name, sorting, format, name of its labels, and description.
    position = 109 + 2 + count * (1 + 33 + 2 + (12 if content[0] == 113 else 49) + 33 + 81)
    kind = 1
    while kind:
        kind, length = struct.unpack_from(f"{order}BI", content, position)
        position += 5 + length
    position += n_rows * row_length
    while position < len(content):
        # A set's length, name, count of labels and bytes of text; then 8 bytes for each label.
        length, n_labels, n_bytes = struct.unpack_from(f"{order}I36x2I", content, position)
        if length != 8 + 8 * n_labels + n_bytes:
            return False
        position += 40 + length
    return position == len(content)


def is_whole_xpt(content: bytes, n_rows: int, widths: Sequence[int]) -> bool:
    """The last record is filled with blanks. Only version 8 counts its rows."""
    if content.count(_CARD_START + b"MEMB") > 1:
        raise ValueError("The SAS transport file holds several tables. Export each by itself.")
    card = content.find(_CARD_START + b"OBS")
    stated = re.match(rb" *(\d+) ", content[card + 48 : card + 64])
    if stated and int(stated[1]) > n_rows:
        return False
    rest = content[card + _CARD + n_rows * sum(widths) :]
    return len(content) % _CARD == 0 and not rest.strip(b" \0")
