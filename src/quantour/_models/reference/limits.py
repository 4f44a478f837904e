"""Each response's own limits and centiles, in the data's units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..._arrays import Array
from ..._reference.charts import Conditional
from .arguments import read_share
from .parts import Parts, inputs_of

INTERVAL_COLUMNS = ("lower_from", "lower_to", "upper_from", "upper_to")


def limits_at(parts: Parts, given: Conditional, coverage: float | None) -> Array:
    """Each response's lower limit, median and upper limit, with the shape (cuts, m, 3)."""
    scores = _limit_scores(parts, coverage)[:, None]
    return parts.chart.in_units(given.distributions, scores, rounds=True).transpose(1, 2, 0)


def intervals_at(
    parts: Parts, codes: Mapping[str, Array], count: int, coverage: float | None, interval: Any
) -> Array:
    """The ends of each lower limit's confidence interval, then the upper's: (cuts, m, 4).

    A standard's limits are taken as known.
    """
    width = ndtri((1 + read_share(interval, "interval")) / 2)
    if parts.version2:
        raise ValueError(
            "This reference was saved in format version 2, which does not hold the limits' "
            "errors. Fit it again to get their intervals."
        )
    inputs, ends = inputs_of(parts.design, codes), _limit_scores(parts, coverage)[[0, 2]]
    errors = np.zeros((2, count, len(parts.names)))
    for column, margin in enumerate(parts.chart.margins):
        for end in np.flatnonzero(np.isfinite(ends[:, column])):
            errors[end, :, column] = margin.standard_errors(inputs, count, ends[end, column])
    scores = np.array(
        [
            end + sign * width * own
            for end, own in zip(ends, errors, strict=True)
            for sign in (-1, 1)
        ]
    )
    distributions = parts.chart.at(inputs, count).distributions
    return parts.chart.in_units(distributions, scores, rounds=True).transpose(1, 2, 0)


def _limit_scores(parts: Parts, coverage: float | None) -> Array:
    chart, columns = parts.chart, range(len(parts.names))
    low, high = np.transpose([parts.own_limits(column, coverage) for column in columns])
    return np.array([low, [chart.median(column) for column in columns], high])


def centiles_at(parts: Parts, given: Conditional) -> list[dict[float, Array]]:
    """For each response, its median and every coverage's limits at the cuts, by centile."""
    found: list[dict[float, Array]] = [{} for _ in parts.names]
    for coverage in parts.account.coverages:
        limits = limits_at(parts, given, coverage).transpose(1, 2, 0)
        for curves, side, (lower, median, upper) in zip(found, parts.sides, limits, strict=True):
            tail = 100 * (1 - coverage) / (1 if side else 2)
            if side != 1:
                curves[round(tail, 8)] = lower
            if side != -1:
                curves[round(100 - tail, 8)] = upper
            curves[50.0] = median
    return [dict(sorted(curves.items())) for curves in found]
