"""The findings in words: what was seen, what was done, and the cure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._names import counted, joined, listing, spelled, value_text
from .._tables.variables import Variable
from .findings import Flaw, Screening
from .units import units_of

_FEWEST_TO_TELL = 3  # A value that fewer rows share may be somebody's own.
_MOST_VALUES = 3
_MOST_NOTES = 8
_LISTED = "set_aside lists them"
KEEP = "pass keep_all=True"

Record = Mapping[str, Any]


def records(screening: Screening, labels: np.ndarray, *, is_kept: bool) -> list[Record]:
    """Each finding in plain values, with its note. With `is_kept`, the fit uses every row.

    Under "public" is the same without the rows, which tells of no one.
    """
    columns = {variable.name: variable for variable in screening.columns}
    found: list[Record] = []
    for flaw in screening.findings:
        column = columns.get(flaw.column or "")
        public = {
            "kind": flaw.kind,
            "column": flaw.column,
            "count": len(flaw.rows),
            "value": _public_value(flaw),
            "is_set_aside": bool(flaw.is_set_aside and not is_kept),
            "note": _note(flaw, column, None, is_kept),
        }
        own = {"value": flaw.value, "note": _note(flaw, column, labels, is_kept)}
        found.append(public | own | {"rows": labels[flaw.rows].tolist(), "public": public})
    return found


def notes(flaws: Sequence[Record]) -> list[str]:
    """The records' notes. Of very many, as a panel can have, those about the most rows."""
    if len(flaws) <= _MOST_NOTES:
        return [flaw["note"] for flaw in flaws]
    ranked = sorted(flaws, key=lambda flaw: -(flaw["count"] or math.inf))
    rest = ranked[_MOST_NOTES - 1 :]
    columns = list(dict.fromkeys(flaw["column"] for flaw in rest if flaw["column"]))
    aside = sum(flaw["count"] for flaw in rest if flaw["is_set_aside"])
    done = f" Of those, {counted(aside, 'value')} had to be set aside: {_LISTED}." * bool(aside)
    more = f"There are {len(rest):,} more such findings, in {listing(columns)}.{done}"
    return [*(flaw["note"] for flaw in ranked[: _MOST_NOTES - 1]), more]


def _note(finding: Flaw, column: Variable | None, labels: np.ndarray | None, is_kept: bool) -> str:
    where = "" if labels is None else f" ({_rows(labels[finding.rows])})"
    if column is None:
        seen, cure = _copies(len(finding.rows), where)
    elif finding.kind in ("numbered", "long", "zeros"):
        return _remark(finding, column, where, is_kept)
    else:
        seen, cure = _fault(finding, column, where, may_quote=labels is not None)
    is_one = len(finding.rows) == 1
    if is_kept or not finding.is_set_aside:
        return f"{seen} {'It stays' if is_one else 'They stay'} in the fit. {cure}"
    done = f"{'It was' if is_one else 'They were'} set aside."
    if column is not None and not finding.of_response:
        done = f"{'That row was' if is_one else 'Those rows were'} set aside."
    return f"{seen} {done} {cure} To fit {'it' if is_one else 'them'} all the same, {KEEP}."


def _public_value(finding: Flaw) -> float | None:
    """The finding's value, unless it could be one person's own."""
    is_own = finding.kind == "code" and len(finding.rows) < _FEWEST_TO_TELL
    return None if is_own else finding.value


def _rows(labels: np.ndarray) -> str:
    return f"row{'s' * (len(labels) > 1)} {listing(labels.tolist())}"


def _copies(count: int, where: str) -> tuple[str, str]:
    return (
        f"{counted(count, 'row')}{where} {'is a copy' if count == 1 else 'are copies'} of other "
        "rows in every column used, which is far more than chance gives.",
        "If a join has repeated them, drop the copies.",
    )


def _fault(finding: Flaw, column: Variable, where: str, may_quote: bool) -> tuple[str, str]:
    """What was seen, and the cure."""
    name = column.name
    rows = f"{counted(len(finding.rows), 'row')}{where}"
    value = finding.value if may_quote else _public_value(finding)
    if finding.kind == "code" and value is not None:
        typed = repr(column.value(value)) if column.kind else value_text(value)
        return (
            f"{name} is {column.text(value)} in {rows}, which does not fit its other values.",
            f'If that means "not measured", pass missing={{{name!r}: [{typed}]}}.',
        )
    if finding.kind == "units" and value is not None:
        factor = max(value, 1 / value)
        return (
            f"{name} is about {float(f'{factor:.3g}'):,.10g} "
            f"times too {'large' if value > 1 else 'small'} in {rows}, as with "
            f"{units_of(factor) or 'another unit'}.",
            "Put all values in one unit, or add a covariate if those rows are another group.",
        )
    if finding.kind == "group":
        return (
            f"{name} lies apart from its other values in {rows}.",
            "Put all values in one unit, or add a covariate if those rows are another group.",
        )
    quoted = f": {_values(column, finding.rows)}" if may_quote else ""
    return (
        f"{name} is far beyond its other values in {rows}{quoted}.",
        "Look for a slip or another unit.",
    )


def _values(column: Variable, rows: np.ndarray) -> str:
    texts = [column.text(value) for value in column.values[rows[:_MOST_VALUES]]]
    return ", ".join([*texts, "…"]) if len(rows) > _MOST_VALUES else joined(texts)


def _remark(finding: Flaw, column: Variable, where: str, is_kept: bool) -> str:
    name = column.name
    if finding.kind == "zeros":
        return (
            f"{name} is zero but for rounding in {counted(len(finding.rows), 'row')}{where}, as "
            f"some exports write zeros.{'' if is_kept else ' They count as 0.'}"
        )
    if finding.kind == "numbered":
        return (
            f"{name} is fitted as a quantity, but its {finding.value:.0f} whole numbers look like "
            f"the names of categories. If they are, write C({spelled(name)})."
        )
    return (
        f"The categories of {name} differ in both size and spread, as when a table has one "
        "row for each result of several tests. One model cannot serve them all. Give each a column "
        f"of its own, as pandas does with pivot(columns={name!r}), or fit the rows of each apart."
    )
