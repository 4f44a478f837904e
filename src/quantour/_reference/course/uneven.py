"""The cells of a panel's later visit whose history is unlike the others'.

Changes are correlated as a panel has learnt only if they are measured against like histories. A
new test has no change at all. So such a cell is judged only by itself.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..scores import Scores
from .persistence import Forecast, Persistence, Visits

_SAME_HISTORY = 1.07  # The factor within which those ratios count as equal.


def with_uneven_apart(
    persistences: Sequence[Persistence | None], visits: Visits, scores: Scores, forecast: Forecast
) -> Scores:
    """Compare each forecast's deviation with what an unbroken, unsurprising history would give."""
    unbroken = Scores.exact(np.zeros(len(visits.times)))
    ratios = np.full(scores.z.shape, np.nan)
    for column, own in enumerate(persistences):
        if own:
            least = own.forecast(visits, unbroken).deviations
            ratios[:, column] = forecast.deviations[:, column] / least
    ratios[np.isnan(scores.z)] = np.nan
    is_known = (forecast.sources >= 0) & ~np.isnan(ratios)
    ordered = np.sort(np.where(is_known, ratios, np.nan), axis=1)
    median = np.take_along_axis(ordered, (is_known.sum(axis=1, keepdims=True) - 1) // 2, axis=1)
    is_alike = is_known & (ratios <= _SAME_HISTORY * median) & (median <= _SAME_HISTORY * ratios)
    return replace(scores, apart=~np.isnan(ratios) & ~is_alike)
