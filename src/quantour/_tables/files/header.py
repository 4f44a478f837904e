"""Finding the column names among the top rows: below any title, and above any units."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..._names import fold, listing, warn
from ..detection_limits import is_limit
from ..numbers import is_number
from ..text import MISSING, is_value, respelled

TOP_ROWS = 200

_MOST_LABEL_ROWS = 3
# What starts like a number is a slip in the data, unless it is a unit such as 10^9/L or 1/min.
_SLIP = re.compile(r"(?!10 ?[\^*eE³⁶⁹¹]|10*/)[-+−$€£¥<>~(.]*\d|[-+]?inf(inity)?$", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*|.*[/%^°].*|[kcdmnµμu]?(g|m|l|s|mol)[2²3³]?|\W|mmhg|bpm|[iu]+|lbs?|in|min|h|yrs?"
    r"|(kilo|centi|milli)?(gram|metre|meter|litre|liter)s?|(year|month|week|day|hour|point)s?",
    re.IGNORECASE,
)

Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    """The column names, and how many rows of the file come before the data."""

    names: list[str]
    n_rows: int


def read_header(top: Rows, header_row: int | None, wanted: Collection[str] = ()) -> Header:
    """Find the names, in the user's row if one is given, and say which rows are passed over.

    Of the rows of words above the data, one that has more of the `wanted` names is preferred.
    """
    top = [[respelled(cell) for cell in row] for row in top]
    position = _header_position(top, header_row)
    readings = [_header_at(top, position, header_row is None)]
    folded = set(map(fold, wanted))

    def n_wanted(names: Sequence[str]) -> int:
        return len(folded.intersection(map(fold, names)))

    if header_row is None and n_wanted(readings[0][0].names) < len(folded):
        rows = range(max(position - _MOST_LABEL_ROWS, 0), min(position + 5, len(top)))
        for row in rows:
            is_above_data = not any(
                any(map(is_value, between)) for between in top[position + 1 : row + 1]
            )
            if is_above_data and n_wanted(top[row]):
                readings.append(_header_at(top, row, True))
    header, notes = max(readings, key=lambda reading: n_wanted(reading[0].names))
    for note in notes:
        warn(note)
    return header


def _header_at(top: Rows, position: int, is_guess: bool) -> tuple[Header, list[str]]:
    """Take the names from this row and its neighbours, with notes on the rows that are passed."""
    names = list(top[position])
    notes = []
    start, end = position, position + 1
    if position and (combined := _with_row_above(names, top[position - 1])) != names:
        names, start = combined, position - 1
    if _holds_labels(top, end) and (combined := _with_row_below(names, top[end])) != names:
        names, end = combined, end + 1
    if end - start > 1:
        notes.append(f"Took the column names from rows {start + 1} to {end}: {listing(names)}.")
    if is_guess and any(map(any, top[:start])):
        notes.append(
            f"Took the column names from row {position + 1}, and left out the rows above. "
            "Choose another row with --header-row."
        )
    for _ in range(_MOST_LABEL_ROWS):
        if not _holds_labels(top, end):
            break
        cells = listing([cell for cell in top[end] if cell], most=4)
        notes.append(f"Left out row {end + 1} ({cells}), which looks like units or labels.")
        end += 1
    return Header(names, end), notes


def guess_header(top: Rows) -> int | None:
    """Find the row with most names above the first row of data; None if numbers come first."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in top]
    if not any(filled):
        raise ValueError("The table is empty.")
    width = statistics.median_high([len(cells) for cells in filled if cells])
    wide = [i for i, cells in enumerate(filled) if 2 * len(cells) > width]
    numeric = [i for i in wide if any(map(is_number, filled[i]))]
    wordy = [i for i in wide if i not in numeric and not set(filled[i]) <= set(MISSING)]

    def n_names(i: int) -> int:
        # R and pandas leave the name over the rows' labels empty.
        lacks_only_first = len(filled[i]) == len(top[i]) - 1 and not top[i][0].strip()
        return len(set(filled[i]) - set(MISSING)) + lacks_only_first

    # A title such as "Year; 2024" has numbers too, but is no fuller than the header below it.
    for start in numeric[:3] or [len(top)]:
        header = max((i for i in wordy if i < start), key=n_names, default=None)
        if header is not None and all(
            len(filled[i]) <= len(filled[header]) and not set(filled[header]) & set(MISSING)
            for i in numeric
            if i < header
        ):
            below = [i for i in wordy if header < i < start]
            return below[0] if below and _is_title(top, header, below[0]) else header
    if all(map(is_number, filled[wide[0]])):
        # Two sparse rows of names may each be too narrow to count as wide.
        is_split = wide[0] >= 2 and all(filled[wide[0] - 2 : wide[0]])
        if not is_split or len(filled[wide[0] - 2] + filled[wide[0] - 1]) < width:
            return None
        return wide[0] - 1
    return wide[0]


def _is_title(top: Rows, upper: int, lower: int) -> bool:
    """Tell a title above a full row of names from names above units, labels or data."""
    names = [cell.strip() for cell in top[lower]]
    width = max(map(len, top[lower + 1 :]), default=0)
    if len(set(names) - set(MISSING)) != width or not _holds_labels(top, lower):
        return False
    if 2 * sum(bool(_UNIT.fullmatch(name)) for name in names) >= width:
        return False
    is_apart = lower > upper + 1 and not any(top[upper + 1])
    n_words = len(" ".join(top[upper]).split())
    return is_apart or n_words > 1.5 * len(" ".join(names).split())


def _header_position(top: Rows, header_row: int | None) -> int:
    if header_row is None:
        position = guess_header(top)
        if position is None:
            raise ValueError(
                "The table starts with numbers, not with column names. Add a row of names, "
                "or give the row that holds them with --header-row."
            )
        return position
    if not 1 <= header_row <= len(top) or not any(top[header_row - 1]):
        raise ValueError(f"Row {header_row} holds no column names. Check --header-row.")
    return header_row - 1


def _holds_labels(top: Rows, position: int) -> bool:
    """Tell whether a row has no number or date, and has words above columns of numbers."""
    if position >= len(top) or any(map(is_value, top[position])):
        return False
    words = []
    for column, cell in enumerate(top[position]):
        below = [row[column] for row in top[position + 1 :] if column < len(row)]
        below = [other for other in below if other not in MISSING]
        if cell not in MISSING and 2 * sum(map(is_number, below)) > len(below):
            # A word that the column has again, such as "refused", is data.
            if cell in below or _SLIP.match(cell) or is_limit(cell) or re.fullmatch(r"\.\w", cell):
                return False
            words.append(cell)
    return bool(words)


def _with_row_above(names: Sequence[str], above: Sequence[str]) -> list[str]:
    """Complete names that are empty or repeated from a row of headings above them."""
    above = _padded(above, len(names))
    if sum(map(bool, above)) < 2:
        return list(names)  # A title.
    return _told_apart([name or upper for name, upper in zip(names, above, strict=True)], above)


def _with_row_below(names: Sequence[str], below: Sequence[str]) -> list[str]:
    """Replace each heading that spans several columns by the names below it."""
    below = _padded(below, len(names))
    headings = _spread(names)
    named_below = Counter(heading for heading, lower in zip(headings, below, strict=True) if lower)
    combined = [
        lower if lower and (named_below[heading] > 1 or not name) else name
        for name, heading, lower in zip(names, headings, below, strict=True)
    ]
    return list(names) if combined == list(names) else _told_apart(combined, names)


def _told_apart(names: Sequence[str], above: Sequence[str]) -> list[str]:
    """Put its heading before each repeated name: ``before calf`` and ``after calf``."""
    counts = Counter(names)
    return [
        f"{heading} {name}".strip() if name and counts[name] > 1 and heading != name else name
        for name, heading in zip(names, _spread(above), strict=True)
    ]


def _spread(headings: Sequence[str]) -> list[str]:
    """Carry each heading over the empty cells to its right."""
    spread: list[str] = []
    for heading in headings:
        spread.append(heading or (spread[-1] if spread else ""))
    return spread


def _padded(row: Sequence[str], width: int) -> list[str]:
    return [*row, *[""] * width][:width]
