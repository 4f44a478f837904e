"""Each response's own limits and centiles, in the data's units."""

import numpy as np

from ..._arrays import Array
from ..._shapes.location_scatter import LocationScatter
from .parts import Parts


def limits_at(parts: Parts, parameters: LocationScatter, coverage: float | None) -> Array:
    """Each response's lower limit, median and upper limit, with the shape (cuts, m, 3)."""
    chart, share = parts.chart, parts.share(coverage)
    ends = np.array([chart.own_limits(column, share) for column in range(len(parts.names))])
    medians = [margin.at(0.5) for margin in chart.margins]
    residuals = np.array([ends[:, 0], medians, ends[:, 1]])
    values = np.where(np.isinf(residuals), residuals, chart.in_units(parameters, residuals))
    return parts.in_users_order(values).transpose(0, 2, 1)


def centiles_at(parts: Parts, parameters: LocationScatter) -> list[dict[float, Array]]:
    """For each response, its median and every coverage's limits at the cuts, by centile."""
    found: list[dict[float, Array]] = [{} for _ in parts.names]
    for coverage in parts.account.coverages:
        limits = limits_at(parts, parameters, coverage).transpose(1, 2, 0)
        for curves, side, (lower, median, upper) in zip(found, parts.sides, limits, strict=True):
            tail = 100 * (1 - coverage) / (1 if side else 2)
            if side != 1:
                curves[round(tail, 8)] = lower
            if side != -1:
                curves[round(100 - tail, 8)] = upper
            curves[50.0] = median
    return [dict(sorted(curves.items())) for curves in found]
