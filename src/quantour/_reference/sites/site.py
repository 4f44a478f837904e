"""How a site's people differ from a chart, and the margins that allow for it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..charts import Chart, Conditional, Deviations
from ..curves.curve import Curve
from ..margins.adapted import AdaptedMargin, adapted_distribution, student_of
from ..margins.margin import Cells
from ..people import People
from .estimates import (
    UNKNOWN,
    Estimates,
    SiteCells,
    estimate_offsets,
    estimate_spreads,
    first_look,
)
from .pooling import Beliefs, Noise, Pooled, pool
from .recalibration import Recalibration

# How much sites may differ: in each response by itself, in all alike, and as people differ.
_OFFSET_SIZES = (
    (0.03, 0.1, 0.2, 0.4, 0.8, 2.0),
    (0.05, 0.3, 1.0, 3.0),
    (0.05, 0.15, 0.3, 0.6, 1.2),
)
_SPREAD_SIZES = ((0.03, 0.06, 0.1, 0.16, 0.3, 0.6), (0.12, 0.3, 0.8))
# A few people's deviation is often far too low, and seldom far too high.
_OFFSET_EXCEPTION, _SPREAD_EXCEPTION = (2.5, 2.5), (4.0, 2.5)
_UNMEASURED_OFFSET, _UNMEASURED_SPREAD = 0.5, 0.03  # Variances, beyond what the others suggest.
_MOST_SPREAD_VARIANCE = 0.25
_FEWEST_VALUES = 3  # The offset of fewer would be a guess, and would tell whose it is.
# At the other end of a covariate's range, an offset is taken to differ with this variance, and by
# this share of itself.
_DRIFT, _DRIFT_SHARE = 0.3, 0.5


class Move(NamedTuple):
    """How the site differs, in the units of normal scores."""

    own_offsets: Estimates  # Of each response by itself.
    own_log_spreads: Estimates
    offsets: Pooled
    log_spreads: Pooled


class Site:
    """Some people of a new site, under a chart that has not been adapted."""

    def __init__(self, chart: Chart, people: People, censored: np.ndarray) -> None:
        self.chart, self.people = chart, people
        self.cells = Cells(people.responses, censored)
        self.given = chart.at(people.inputs, len(people.weights))
        self.standardised = SiteCells.of(self.given.distributions, chart.margins, self.cells)
        *self._start, self.suspects = first_look(self.standardised)
        self._loadings = _loadings(chart, people.inputs, len(people.weights))

    def move(self, is_used: Mask) -> Move:
        """What these cells say. The spreads come first, as the offsets' errors follow them."""
        cells = self.standardised
        is_used = is_used & cells.is_present & ~cells.is_impossible
        is_used &= is_used.sum(axis=0) >= _FEWEST_VALUES
        weights = np.column_stack([self._weights(own) for own in is_used.T])
        # Responses share their errors only as far as they share their people.
        shares = is_used.sum(axis=0) / max(is_used.any(axis=1).sum(), 1)
        loadings = self._loadings * np.sqrt(shares)[:, None]
        ones = np.ones((len(loadings), 1))

        def pooled(own: Estimates, loadings: Array, beliefs: Beliefs) -> Pooled:
            changes = _by_person(own.changes, self.people.persons)
            return pool(own.values, Noise.of(own.variances, loadings), beliefs, changes.T)

        own_spreads = estimate_spreads(cells, weights, *self._start)
        freedom = np.where(own_spreads.variances >= UNKNOWN, _UNMEASURED_SPREAD, 0.0)
        beliefs = Beliefs(_SPREAD_SIZES, [ones], freedom, _SPREAD_EXCEPTION)
        spreads = pooled(own_spreads, loadings**2, beliefs)

        own_offsets = estimate_offsets(cells, weights, self._start[0], spreads.means)
        freedom = np.where(own_offsets.variances >= UNKNOWN, _UNMEASURED_OFFSET, 0.0)
        beliefs = Beliefs(_OFFSET_SIZES, [ones, self._loadings], freedom, _OFFSET_EXCEPTION)
        return Move(own_offsets, own_spreads, pooled(own_offsets, loadings, beliefs), spreads)

    def held_out(self, move: Move) -> Deviations:
        """Each row, under the move that the other people give."""
        pooled = move.offsets, move.log_spreads
        offsets, spreads = self.standardised.moves(
            *(own.means + own.changes.T[self.people.persons] for own in pooled)
        )
        variances, tails = self._widening(move, 1 + 1 / self.people.effective_size)
        ones = np.ones(len(offsets))
        columns = zip(self.given.distributions, offsets.T, spreads.T, variances, tails, strict=True)
        found = tuple(
            adapted_distribution(base, offset, spread, variance * ones, own_tails)
            for base, offset, spread, variance, own_tails in columns
        )
        return self.chart.judge_at(self.cells, Conditional(found, found, self.given.whitening))

    def recalibration(self, held_out: Deviations, is_kept: Mask) -> Recalibration:
        if self.chart.joint is None:
            return Recalibration()
        rows = is_kept & ~np.isnan(held_out.stretches)
        scores = self.chart.joint.calibration.score_below(held_out.stretches[rows])
        return Recalibration.of(scores, self._weights(rows)[rows])

    def margins(self, move: Move, distance: Curve) -> tuple[AdaptedMargin, ...]:
        """`distance` is 0 where the site had people, and 1 a whole range away."""
        offsets, spreads = self.standardised.moves(move.offsets.means, move.log_spreads.means)
        variances, tails = self._widening(move)
        drifts = (_DRIFT + (_DRIFT_SHARE * move.offsets.means) ** 2) / spreads**2
        found = []
        for column, base in enumerate(self.chart.margins):
            coefficients = drifts[column] * distance.coefficients
            coefficients[0] = variances[column]
            numbers = float(offsets[column]), float(spreads[column])
            variance = Curve(distance.basis, coefficients)
            found.append(AdaptedMargin(base, *numbers, variance, float(tails[column])))  # type: ignore[arg-type]
        return tuple(found)

    def _widening(self, move: Move, factor: float = 1.0) -> tuple[Array, Array]:
        spreads = self.standardised.moves(move.offsets.means, move.log_spreads.means)[1]
        of_spreads = np.minimum(factor * move.log_spreads.variances, _MOST_SPREAD_VARIANCE)
        variances, tails = np.transpose([student_of(own) for own in of_spreads])
        return variances * (1 + factor * move.offsets.variances / spreads**2), tails

    def _weights(self, is_used: Mask) -> Array:
        """Those that add up to the people who have these rows, and 0 for the rest."""
        weights = np.zeros(len(is_used))
        bare = self.people._replace(responses=weights, covariates=())  # Nothing else is copied.
        weights[is_used] = bare.among(is_used).weights
        return weights


def _by_person(table: Array, persons: np.ndarray) -> Array:
    sums = np.zeros((persons.max() + 1, table.shape[1]))
    np.add.at(sums, persons, table)
    return sums


def _loadings(chart: Chart, inputs: Sequence[np.ndarray], count: int) -> Array:
    """Λ, such that Λ Λᵀ has the responses' correlations off its diagonal."""
    if chart.joint is None:
        return np.zeros((1, 0))
    if depth := chart.joint.depth:
        order, _, triangles = depth.correlations.whole(inputs, count)
        correlations = (triangles @ triangles.transpose(0, 2, 1)).mean(axis=0)
        # A little of each variance is left to the response alone.
        root = np.linalg.cholesky(correlations + 0.02 * np.eye(len(order))) / 1.02
        return np.asarray(root[np.argsort(order)])
    assert chart.joint.panel is not None
    factors = chart.joint.panel.faces.factors
    totals = np.square(factors.loadings).sum(axis=1) + factors.uniqueness
    return np.asarray(factors.loadings / np.sqrt(totals)[:, None])
