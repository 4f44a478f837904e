"""The verdict on each row of a table."""

from typing import Any

import numpy as np

from ..._arrays import Mask
from ..._names import joined, listing, value_text, warn
from ..._reference.charts import Deviations
from ..._reference.depth.reasons import roles, worded
from ..._reference.margins.margin import Cells
from ..._reference.panel import reasons_for
from ..._sample.new_rows import NewRows, read_new_rows
from .parts import Parts, inputs_of, offering_to_adapt
from .responses import require_limits
from .screening import unseen, warn_of_unseen

_MOST_IMPOSSIBLE = 3  # Responses to name in one reason.


@offering_to_adapt()
def read_rows(parts: Parts, data: Any) -> NewRows:
    """A row that lacks a response is usable, though only a partial reference gives it a verdict."""
    is_whole = not parts.account.partial
    rows = read_new_rows(
        parts.design, data, censored=True, partial=not parts.version2, needs_all=is_whole
    )
    require_limits(parts.names, cells_of(rows), rows.labels[rows.usable])
    if rows.absent:
        warn(f"The table has no column {listing(rows.absent, 'or')}, so it is judged on the rest.")
    return rows


def cells_of(rows: NewRows) -> Cells:
    return Cells(rows.responses, rows.censored)


def judge(parts: Parts, data: Any) -> tuple[NewRows, Deviations]:
    """Read a table, and find where its usable rows stand."""
    rows = read_rows(parts, data)
    return rows, parts.chart.judge(cells_of(rows), inputs_of(parts.design, rows.codes))


def has_verdict(parts: Parts, deviations: Deviations) -> Mask:
    is_present = ~np.isnan(deviations.scores.z)
    return np.asarray(is_present.any(axis=1) if parts.account.partial else is_present.all(axis=1))


def verdicts(parts: Parts, data: Any) -> dict[str, np.ndarray]:
    """The columns of `Reference.check`."""
    return verdicts_of(parts, *judge(parts, data))


def verdicts_of(
    parts: Parts, rows: NewRows, deviations: Deviations, explained: Mask | bool = True
) -> dict[str, np.ndarray]:
    """Of the usable rows, only those to be `explained` get a reason."""
    chart, share, usable = parts.chart, parts.share(), rows.usable
    is_judged = has_verdict(parts, deviations)
    judged = usable.copy()
    judged[usable] = is_judged

    def spread(values: np.ndarray, filler: Any, dtype: Any = float) -> np.ndarray:
        column = np.full(len(usable), filler, dtype)
        column[judged] = values[is_judged]
        return column

    outside = is_judged & ~chart.contains(deviations, share)
    statuses = np.array(["inside", "outside"], dtype=object)[outside.astype(int)]
    found = {
        "centile": spread(chart.centiles(deviations), np.nan),
        "score": spread(chart.scores(deviations, share), np.nan),
        "status": spread(statuses, "missing", object),
        "reason": spread(_reasons(parts, rows, deviations, outside & explained), "", object),
    }
    for reason, undefined in rows.faults.items():
        found["reason"][undefined] = reason
        # No reference person had a response at which the formula is undefined.
        if any(reason.startswith(repr(name)) for name in parts.names):
            for name, value in (("centile", 100), ("score", np.inf), ("status", "outside")):
                found[name][undefined] = value
    _mark_beyond_standards(parts, rows, deviations, found["reason"])
    scores = np.full((len(parts.names), len(usable)), np.nan)
    scores[:, usable] = chart.normal_scores(deviations.scores).T
    found |= {f"{name}_z": column for name, column in zip(parts.names, scores, strict=True)}
    return found | {"extrapolated": _mark_unseen(parts, rows, found)}


def _mark_unseen(parts: Parts, rows: NewRows, found: dict[str, np.ndarray]) -> Mask:
    """The rows that are beyond the fitted range, or in a hole within it."""
    words = np.full(len(rows.labels), "", object)
    present = ~np.isnan(rows.responses)
    words[rows.usable] = unseen(parts.design, parts.holes, rows.codes, len(present), present)
    words[rows.beyond] = ""
    is_unseen = warn_of_unseen(words, rows.labels)
    remarked = is_unseen & (found["status"] == "outside")
    found["reason"][remarked] += " (no one of this " + words[remarked] + " was fitted)"
    return rows.beyond | is_unseen


def _reasons(parts: Parts, rows: NewRows, deviations: Deviations, outside: Mask) -> np.ndarray:
    reasons = np.full(len(outside), "", dtype=object)
    joint, crosses = parts.chart.joint, outside & ~deviations.impossible
    by_panel = crosses & (joint is not None and joint.panel is not None)
    if joint and joint.depth:
        by_panel &= np.isnan(deviations.scores.z).any(axis=1)
    if len(own := np.flatnonzero(crosses & ~by_panel)):
        inputs = inputs_of(parts.design, {name: codes[own] for name, codes in rows.codes.items()})
        found = roles(
            parts.chart, joint.whitening(inputs, len(own)) if joint else None, deviations.take(own)
        )
        reasons[own] = worded(found, parts.names, parts.design.names)
    if joint and joint.panel and len(own := np.flatnonzero(by_panel)):
        inputs = inputs_of(parts.design, {name: codes[own] for name, codes in rows.codes.items()})
        centred = parts.chart.centred(deviations.scores.take(own), inputs)
        reasons[own] = reasons_for(joint.panel, centred).worded(parts.names, parts.design.names)
    impossible = deviations.scores.impossible
    for row in np.flatnonzero(outside & ~crosses):
        columns = np.flatnonzero(impossible[row]).tolist()
        columns = columns[-1:] if parts.version2 else columns[:_MOST_IMPOSSIBLE]
        words = [_impossible(parts, column, rows.responses[row, column]) for column in columns]
        reasons[row] = f"{joined(words)}, which is impossible here"
    if len(far := np.flatnonzero(outside & rows.beyond[rows.usable])):
        reasons[far] += _beyond(parts, rows, far)
    return reasons


def _impossible(parts: Parts, column: int, value: float) -> str:
    floor, ceiling = parts.chart.margins[column].resolution.bounds
    if value <= 0 and floor in (0, -np.inf) and value < ceiling:
        what = "negative" if value else "zero"
    elif floor < value < ceiling:
        what = "infinite" if np.isinf(value) else value_text(value)
    else:
        word, bound = ("below", floor) if value <= floor else ("above", ceiling)
        what = f"{word if value != bound else 'exactly'} {value_text(bound)}"
    return f"{parts.names[column]} is {what}"


def _mark_beyond_standards(
    parts: Parts, rows: NewRows, deviations: Deviations, reasons: np.ndarray
) -> None:
    """A value has no score where its standard has no table."""
    lacks = np.isnan(deviations.scores.z) & ~np.isnan(rows.responses)
    for column in np.flatnonzero(lacks.any(axis=0)).tolist():
        name, own = parts.names[column], np.flatnonzero(rows.usable)[lacks[:, column]]
        reasons[own[reasons[own] == ""]] = f"the standard for {name} does not reach this far"
        warn(
            f"{name} has no score in row {listing(rows.labels[own].tolist())}, "
            "beyond its standard's table."
        )


def _beyond(parts: Parts, rows: NewRows, far: np.ndarray) -> np.ndarray:
    """A remark for each row, naming the covariates that leave the fitted range."""
    variables = parts.design.variables
    leaves = [
        (rows.codes[v.name][far] < v.values.min()) | (rows.codes[v.name][far] > v.values.max())
        for v in variables
    ]
    patterns, position = np.unique(np.column_stack(leaves), axis=0, return_inverse=True)
    names = np.array(parts.design.names, dtype=object)
    remarks = [f" ({joined(list(names[row]))} beyond the fitted range)" for row in patterns]
    return np.array(remarks, dtype=object)[position.ravel()]
