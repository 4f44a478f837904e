"""A distribution as a short table of quantiles, which does not grow with the rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from .._arrays import Array
from .._weighted import TIE

_MOST_KNOTS, _PEOPLE_FOR_A_KNOT = 401, 4


class Quantiles(NamedTuple):
    """Rising `values`, and the normal score of the share of people below each.

    Between knots the normal score is linear. Beyond the last it goes on in a straight line, so
    that a typing error stands apart from a rare person.
    """

    values: Array
    normal_scores: Array

    @classmethod
    def of(cls, values: Array, weights: Array, shares: Sequence[float]) -> "Quantiles":
        """Tabulate rows whose weights add up to the number of people, exactly at `shares`."""
        people = round(float(weights.sum()), 6)
        reach = -ndtri(1 / (people + 1))
        count = min(people // _PEOPLE_FOR_A_KNOT + 2, _MOST_KNOTS)
        grid = np.linspace(-reach, reach, int(count) | 1)
        grid = np.unique(np.round(np.append(grid, ndtri(shares)), 12))
        return cls(order_statistics(values, weights, grid), grid)

    def like(self, values: Array, weights: Array) -> Array:
        """The quantiles of other rows, at the same knots."""
        return order_statistics(values, weights, self.normal_scores)

    def is_valid(self) -> bool:
        is_rising = (np.diff(self.values) >= 0).all() and (np.diff(self.normal_scores) > 0).all()
        return bool(is_rising and len(self.values) == len(self.normal_scores) > 0)

    @property
    def has_ties(self) -> bool:
        return bool((np.diff(self.values) < 1e4 * TIE).any())

    def at(self, share: Any) -> Any:
        """The quantile; the end of the table where the share lies beyond it."""
        return np.interp(ndtri(share), self.normal_scores, self.values)

    def score_below(self, values: Array) -> Array:
        """The normal score of the share of people strictly below each value."""
        return self._normal_scores(values - TIE)

    def score_up_to(self, values: Array) -> Array:
        """The normal score of the share of people below each value or tied with it."""
        return self._normal_scores(values + TIE)

    def _normal_scores(self, values: Array) -> Array:
        knots, scores = self.values, self.normal_scores
        found = np.interp(values, knots, scores)
        middle = self.at(0.5)
        for end, beyond in ((0, values < knots[0]), (-1, values > knots[-1])):
            run = abs(knots[end] - middle)
            slope = abs(scores[end]) / run if run > TIE else 1.0
            found[beyond] += slope * (values[beyond] - knots[end])
        return np.asarray(found)


def order_statistics(values: Array, weights: Array, normal_scores: Array) -> Array:
    """The quantiles at these scores, of rows whose weights add up to the number of people.

    Of n people, the i-th has the share i / (n + 1): the chance that a new one lies below.
    """
    order = np.argsort(values, kind="stable")
    ranks = np.cumsum(weights[order]) + (1 - weights[order]) / 2
    return np.asarray(np.interp(normal_scores, ndtri(ranks / (weights.sum() + 1)), values[order]))
