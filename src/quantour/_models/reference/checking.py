"""The verdict on each row of a table."""

from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._names import joined
from ..._reference.chart import Deviations
from ..._reference.reasons import roles, worded
from ..._sample.new_rows import NewRows, read_new_rows
from .parts import Parts, inputs_of


def standardise(parts: Parts, data: Any) -> tuple[NewRows, Deviations]:
    """Read a table, and find where its usable rows stand."""
    rows = read_new_rows(parts.design, data)
    inputs = inputs_of(parts.design, rows.codes)
    return rows, parts.chart.standardise(rows.responses[:, parts.order], inputs)


def verdicts(parts: Parts, data: Any) -> dict[str, np.ndarray]:
    """The columns of `Reference.check`."""
    rows, deviations = standardise(parts, data)
    chart, share, usable = parts.chart, parts.share(), rows.usable

    def spread(values: np.ndarray, filler: Any, dtype: Any = float) -> np.ndarray:
        column = np.full(len(usable), filler, dtype)
        column[usable] = values
        return column

    outside = ~chart.contains(deviations, share)
    statuses = np.array(["inside", "outside"], dtype=object)[outside.astype(int)]
    found = {
        "centile": spread(chart.centiles(deviations), np.nan),
        "score": spread(chart.scores(deviations, share), np.nan),
        "status": spread(statuses, "missing", object),
        "reason": spread(_reasons(parts, rows, deviations, outside), "", object),
    }
    for reason, undefined in rows.faults.items():
        found["reason"][undefined] = reason
        # No reference person had a response at which the formula is undefined.
        if any(reason.startswith(repr(name)) for name in parts.names):
            for name, value in (("centile", 100), ("score", np.inf), ("status", "outside")):
                found[name][undefined] = value
    scores = parts.in_users_order(chart.normal_scores(deviations.residuals))
    for name, column in zip(parts.names, scores.T, strict=True):
        found[f"{name}_z"] = spread(column, np.nan)
    return found | {"extrapolated": rows.beyond}


def _reasons(parts: Parts, rows: NewRows, deviations: Deviations, outside: Mask) -> np.ndarray:
    reasons = np.full(len(outside), "", dtype=object)
    impossible = parts.in_users_order(deviations.impossible)
    crossing = np.flatnonzero(outside & ~impossible.any(axis=1))
    codes = {name: values[crossing] for name, values in rows.codes.items()}
    found = roles(parts.chart, parts.locate(codes, len(crossing)), deviations.residuals[crossing])
    reasons[crossing] = worded(parts.in_users_order(found), parts.names, parts.design.names)
    for column, name in enumerate(parts.names):
        for word, has in _signs(rows.responses[:, column]):
            reasons[impossible[:, column] & has] = f"{name} is {word}, which is impossible here"
    if len(far := np.flatnonzero(outside & rows.beyond[rows.usable])):
        reasons[far] += _beyond(parts, rows, far)
    return reasons


def _signs(values: Array) -> list[tuple[str, Mask]]:
    return [("zero", values == 0), ("negative", values < 0)]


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
