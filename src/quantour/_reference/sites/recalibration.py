"""Responses that are each right at a site can still go together more loosely, or more tightly."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..charts import Chart
from ..quantiles import Quantiles
from .pooling import Beliefs, Noise, pool

_BELIEFS = Beliefs([(0.15, 0.3, 0.6, 1.2)], [], np.zeros(1), (2.5, 2.5))  # Of the mean.
_PEOPLE_FOR_A_DEVIATION = 30  # It is as if so many more had shown a deviation of 1.
_REACH_IN_MEAN, _REACH_IN_DEVIATION = 1.5, 3.0
_LAST_KNOT = 8.0


class Recalibration(NamedTuple):
    """The mean and the deviation that the normal score of the joint centile has at the site."""

    mean: float = 0.0
    deviation: float = 1.0

    @classmethod
    def of(cls, scores: Array, weights: Array) -> "Recalibration":
        """From held-out people, whose weights add up to their number."""
        if (people := weights.sum()) < 2:
            return cls()
        median = np.median(scores)
        mean = median + weights @ (scores - median).clip(-_REACH_IN_MEAN, _REACH_IN_MEAN) / people
        # Verdicts rest on the upper half.
        above = (scores - mean).clip(0, _REACH_IN_DEVIATION + max(mean, 0))
        squares = 2 * weights @ above**2 + _PEOPLE_FOR_A_DEVIATION
        variance = squares / (people - 1 + _PEOPLE_FOR_A_DEVIATION)
        noise = Noise(np.array([variance / people]), np.zeros((1, 0)))
        found = pool(np.array([mean]), noise, _BELIEFS, np.zeros((1, 0)))
        return cls(float(found.means[0]), float(np.sqrt(variance + found.variances[0])))

    def applied(self, chart: Chart) -> Chart:
        if chart.joint is None:
            return chart
        table = chart.joint.calibration
        values, scores = table
        if scores[-1] < _LAST_KNOT / 2:  # A table is not read beyond its end, where limits may go.
            slope = table.score_below(values[-1:] + 1)[0] - scores[-1]
            values = np.append(values, values[-1] + (_LAST_KNOT - scores[-1]) / slope)
            scores = np.append(scores, _LAST_KNOT)
        table = Quantiles(values, (scores - self.mean) / self.deviation)
        return replace(chart, joint=replace(chart.joint, calibration=table))

    def inverse(self) -> "Recalibration":
        return Recalibration(-self.mean / self.deviation, 1 / self.deviation)
