"""A reference on one screen, as JSON, and as a table of centiles."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Array
from .._models.reference.arguments import MOST_FOR_DEPTH, percent
from .._models.reference.grids import Cut
from .._models.reference.limits import INTERVAL_COLUMNS
from .._models.reference.model import Reference
from .._names import counted, shortened, value_text
from .._tables.table import Table
from .output import finite, print_table, write_csv
from .screen import column_width, fits, print_fitted, print_wrapped

Wording = Callable[[str], str]

_MOST_CUTS, _MOST_ROWS, _MOST_FINDINGS = 6, 5, 3
_MOST_RESPONSES, _WIDEST_NAME = 20, 44
_LIMITS = ("lower", "median", "upper")


def screen_cuts(reference: Reference, at: Any) -> list[Cut]:
    return reference._view.shown_cuts(at, _MOST_CUTS)


def show(
    reference: Reference,
    at: Any,
    table: Table,
    worded: Wording,
    interval: float | None = None,
) -> None:
    """Print what was fitted, the diagnosis, some limits and the most unusual rows."""
    print_wrapped([f"Reference for {reference._view.headline()}."])
    print_wrapped(map(worded, reference._view.choices()), indent="  ")
    verdict, *findings = worded(repr(reference.diagnose())).split("\n")
    if len(findings) > _MOST_FINDINGS:
        findings[_MOST_FINDINGS:] = [f"- And {len(findings) - _MOST_FINDINGS} more; see --json."]
    print_wrapped(["", verdict, *findings, ""])
    cuts = screen_cuts(reference, at)
    shown = cuts if at else cuts[:_MOST_CUTS]
    if not at and len(reference.names) > MOST_FOR_DEPTH:
        shown = [cuts[place] for place in sorted({0, len(cuts) - 1})]
    print_limits(reference, shown)
    if interval:
        _print_intervals(reference, shown, interval)
    if len(cuts) > len(shown):
        print("--limits gives every group.")
    print()
    _print_unusual(reference, table)


def print_limits(reference: Reference, cuts: list[Cut]) -> None:
    """A line for each cut, or if that is too wide, a line for each response."""
    view = reference._view
    places = [[value_text(cut[name]) for cut in cuts] for name in view.design.names]
    columns = []
    for own in view.limits(cuts).transpose(1, 0, 2)[:_MOST_RESPONSES]:
        cells = np.reshape(_rounded(own), own.shape)
        columns.append([f"{median} ({_range_text(low, high)})" for low, median, high in cells])
    alone = " of each alone" * (len(view.names) > 1)
    print(f"Median ({percent(reference.coverage[-1])} limits{alone}):")
    header = [*view.design.names, *view.names[:_MOST_RESPONSES]]
    if fits(map(column_width, header, places + columns)):
        print_table(header, list(zip(*places, *columns, strict=True)))
    else:
        lines = [
            [shortened(cell, _WIDEST_NAME) for cell in own]
            for own in (header, *zip(*places, *columns, strict=True))
        ]
        _print_in_turn(*lines)
    if len(view.names) > _MOST_RESPONSES:
        print(f"--limits gives the other {counted(len(view.names) - _MOST_RESPONSES, 'response')}.")


def _print_in_turn(names: list[str], *columns: list[str]) -> None:
    """Print columns beside their lines' names, in as many tables as they need."""
    waiting = list(columns)
    while waiting:
        shown = [names, waiting.pop(0)]
        while waiting and fits(column_width("", own) for own in (*shown, waiting[0])):
            shown.append(waiting.pop(0))
        first, *rows = zip(*shown, strict=True)
        print_table(first, rows, [0])
        if waiting:
            print()


def _print_intervals(reference: Reference, cuts: list[Cut], interval: float) -> None:
    view, lines = reference._view, []
    intervals = view.intervals(cuts, interval).transpose(1, 0, 2)
    for name, own in zip(view.names[:_MOST_RESPONSES], intervals, strict=False):
        for cut, ends in zip(cuts, np.reshape(_rounded(own), own.shape), strict=True):
            ranges = [f"{low} to {high}" if low else "" for low, high in ends.reshape(2, 2)]
            places = (value_text(cut[own]) for own in view.design.names)
            lines.append([shortened(name, _WIDEST_NAME), *places, *ranges])
    print(f"\n{percent(interval)} confidence intervals of those limits:")
    print_table(["response", *view.design.names, "lower", "upper"], lines)


def _print_unusual(reference: Reference, table: Table) -> None:
    view = reference._view
    positions = view.outside()
    count = f"{len(positions):,} of {counted(view.account.rows, 'row')}"
    most = " The most unusual:" * bool(len(positions))
    print(f"Outside the {percent(reference.coverage[-1])} region: {count}.{most}")
    if not len(positions):
        return
    positions = positions[:_MOST_ROWS]
    found = view.fitted_verdicts(positions)
    rows = np.flatnonzero(np.isin(table.rows, view.rows.labels))[positions]
    # The first column is likely to say who a row is.
    who = view.account.subject_column or table.names[0]
    cells = {who: [shortened(cell, 20) for cell in table.texts(table.names.index(who), rows)]}
    for name, values in view.values(positions).items():
        cells[name] = [_cell_text(v) for v in values]
    header = ["row", *cells, "score", "reason"]
    labels = list(map(str, view.rows.labels[positions]))
    scores = [f"{score:.2f}" for score in found["score"]]
    responses = [place for place, name in enumerate(cells, 1) if name in view.names]
    spare = [responses, *([place] for place in range(len(cells), 1, -1))]
    reason = len(header) - 1
    print_fitted(
        header, [labels, *cells.values(), scores, list(found["reason"])], spare, [reason], reason
    )


def as_json(
    reference: Reference, cuts: list[Cut], worded: Wording, interval: float | None = None
) -> dict[str, Any]:
    view, diagnosis = reference._view, reference.diagnose()
    positions = view.outside()
    columns = {"row": view.rows.labels[positions], **view.fitted_verdicts(positions)}
    outside = zip(*(finite(column.tolist()) for column in columns.values()), strict=True)
    tables, keys = view.limits(cuts), list(_LIMITS)
    if interval:
        tables = np.dstack([tables, view.intervals(cuts, interval)])
        keys += INTERVAL_COLUMNS
    limits = [
        {"at": cut, "response": name, **dict(zip(keys, finite(values), strict=True))}
        for cut, table in zip(cuts, tables.tolist(), strict=True)
        for name, values in zip(view.names, table, strict=True)
    ]
    return {
        "n_rows": view.account.rows,
        "n_subjects": view.account.subjects,
        "responses": view.names,
        "covariates": view.design.names,
        "coverage": reference.coverage,
        "confidence": view.account.confidence,
        "is_exact": reference.is_exact,
        "choices": list(map(worded, view.choices())),
        "is_adequate": diagnosis.is_adequate,
        "findings": list(map(worded, diagnosis.findings)),
        "screening": [
            {key: value for key, value in flaw.items() if key not in ("note", "public")}
            for flaw in view.rows.flaws
        ],
        "limits": limits,
        "outside": [dict(zip(columns, row, strict=True)) for row in outside],
    }


def save_limits(reference: Reference, at: Any, table: Table, path: str) -> None:
    """Write a row for each response and cut, and a column for each centile."""
    view = reference._view
    cuts, found = view.centile_table(at)
    centiles = sorted(set().union(*found))
    variables = [view.design.variables[view.design.names.index(name)] for name in cuts[0]]
    lines = []
    for name, curves in zip(view.names, found, strict=True):
        values = np.column_stack([curves.get(c, np.full(len(cuts), np.nan)) for c in centiles])
        for cut, cells in zip(cuts, np.reshape(_rounded(values), values.shape), strict=True):
            lines.append([name, *(value_text(cut[v.name]) for v in variables), *map(str, cells)])
    header = ["response", *(v.name for v in variables), *(f"P{c:.10g}" for c in centiles)]
    is_number = [False, *(not v.levels and not v.kind for v in variables), *[True] * len(centiles)]
    write_csv(header, list(zip(*lines, strict=True)), is_number, table, path, "limits")


def _rounded(values: Array) -> list[str]:
    """Word a table in decimals that give its narrowest row's width three digits."""
    known = np.where(np.isfinite(values), values, np.nan)
    widths = np.nanmax(known, axis=1) - np.nanmin(known, axis=1)
    scale = widths[widths > 0].min() if (widths > 0).any() else np.nanmax(np.abs(known)) or 1
    decimals = 2 - math.floor(math.log10(scale))
    while 0 < decimals < 9 and np.array_equal(known, known.round(decimals - 1), equal_nan=True):
        decimals -= 1  # Values in coarse steps need no zeros after them.
    form = f"z.{max(decimals, 0)}f" if -8 < decimals < 9 else ".6g"
    return [format(value, form) if math.isfinite(value) else "" for value in values.flat]


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.7g}"
    return shortened(str(value), 26)


def _range_text(low: str, high: str) -> str:
    if low and high:
        return f"{low} to {high}"
    return f"from {low}" if low else f"up to {high}"
