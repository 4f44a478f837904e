"""Each person's responses one by one, beside that person's own limits."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from ..._arrays import Array
from ..._reference.charts import Chart, Deviations
from .checking import judge
from .limits import limits_at
from .parts import Parts, inputs_of

_BLOCK = 8192


def detail_columns(parts: Parts, data: Any) -> dict[str, np.ndarray]:
    """The columns of `Reference.details`, each with the shape (rows, responses)."""
    rows, deviations = judge(parts, data)
    inputs, usable = inputs_of(parts.design, rows.codes), np.flatnonzero(rows.usable)
    found = np.full((7, len(rows.labels), len(parts.names)), np.nan)
    for start in range(0, len(usable), _BLOCK):
        block = np.arange(start, min(start + _BLOCK, len(usable)))
        own, own_inputs = deviations.take(block), [values[block] for values in inputs]
        z = parts.chart.normal_scores(own.scores)
        limits = limits_at(parts, parts.chart.at(own_inputs, len(block)), None).transpose(2, 0, 1)
        given_others = _given_others(parts.chart, own, own_inputs) if parts.chart.joint else z
        found[:, usable[block]] = [rows.responses[block], z, 100 * ndtr(z), *limits, given_others]
    names = ("value", "z", "centile", "lower", "median", "upper", "z_given_others")
    columns: dict[str, np.ndarray] = dict(zip(names, found, strict=True))
    if rows.censored.any():
        columns["censored"] = np.full(found.shape[1:], "", object)
        columns["censored"][usable] = np.array(["", ">", "<"], object)[rows.censored]
    return columns


def _given_others(chart: Chart, deviations: Deviations, inputs: list[np.ndarray]) -> Array:
    assert chart.joint is not None
    scores = chart.centred(deviations.scores, inputs).middles()
    return chart.joint.dependence.given_others(inputs, scores)
