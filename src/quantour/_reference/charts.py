"""A fitted reference in numbers: its margins, and the joint part that judges them together.

It holds no row and no name, and its responses are in the user's order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._arrays import Array, Mask
from .._formulas.elementary import exp
from .._weighted import TIE
from .curves.curve import Curve
from .depth.whitening import Whitening
from .joint import Joint
from .margins.margin import Cells, Distribution, Margin, ShiftedDistribution, score_cells
from .quantiles import Quantiles
from .scores import Scores

_CELLS_IN_A_BLOCK, _MOST_ROWS, _FEWEST_ROWS = 2**20, 8192, 1024
_FAR_END = 3.2


class Centring(NamedTuple):
    """The mean and the log deviation of the people's scores under a standard."""

    response: int
    mean: Curve
    log_spread: Curve


class Conditional(NamedTuple):
    """A chart at one cut for all rows, or at a cut for each."""

    distributions: tuple[Distribution, ...]
    # The scores that the joint part sees. They differ only for a response with a standard.
    centred: tuple[Distribution, ...]
    whitening: Whitening | None


class Deviations(NamedTuple):
    """How far rows lie from their centre, before any coverage is chosen."""

    scores: Scores  # Of each response alone.
    nearest: Array  # The least unusual centred scores that each row could have.
    stretches: Array  # NaN for a row that cannot be judged. For one response, its nearest score.

    @property
    def impossible(self) -> Mask:
        return np.asarray(self.scores.impossible.any(axis=1))

    def take(self, rows: np.ndarray) -> "Deviations":
        return Deviations(self.scores.take(rows), self.nearest[rows], self.stretches[rows])


@dataclass(frozen=True, eq=False)
class Chart:
    """With one response there is no joint part: its own limits give intervals of equal tails."""

    kind: ClassVar[str] = "chart"

    margins: tuple[Margin, ...]
    sides: Array  # 1 where only high values are unusual, −1 where only low ones are, and else 0.
    joint: Joint | None
    centrings: tuple[Centring, ...] = ()
    # Each response's held-out scores, if its limits are to rest on their ranks alone.
    ranks: tuple[Quantiles | None, ...] = ()

    def at(self, inputs: Sequence[np.ndarray], count: int) -> Conditional:
        distributions = tuple(margin.at(inputs, count) for margin in self.margins)
        centred = list(distributions)
        for column, mean, log_spread in self.centrings:
            spread = exp(log_spread.at(inputs, count))
            centred[column] = ShiftedDistribution(centred[column], mean.at(inputs, count), spread)
        whitening = self.joint.whitening(inputs, count) if self.joint else None
        return Conditional(distributions, tuple(centred), whitening)

    def judge(self, cells: Cells, inputs: Sequence[np.ndarray]) -> Deviations:
        size = int(np.clip(_CELLS_IN_A_BLOCK // len(self.margins), _FEWEST_ROWS, _MOST_ROWS))
        parts = []
        for start in range(0, len(cells.values) or 1, size):
            rows = slice(start, start + size)
            block = cells.take(rows)
            given = self.at([values[rows] for values in inputs], len(block.values))
            parts.append(self.judge_at(block, given))
        scores, nearest, stretches = zip(*parts, strict=True)
        return Deviations(Scores.joined(scores), np.concatenate(nearest), np.concatenate(stretches))

    def judge_at(self, cells: Cells, given: Conditional) -> Deviations:
        scores = score_cells(given.distributions, self.margins, cells)
        if self.joint is None:
            nearest = np.clip(self.median(0), scores.low, scores.high)
            return Deviations(scores, nearest, nearest[:, 0])
        centred = score_cells(given.centred, self.margins, cells) if self.centrings else scores
        stretches, nearest = self.joint.stretch(given.whitening, centred)
        return Deviations(scores, nearest, stretches)

    def centred(self, scores: Scores, inputs: Sequence[np.ndarray]) -> Scores:
        """The scores that the joint part sees."""
        found = np.array([scores.z, scores.low, scores.high])
        for column, mean, log_spread in self.centrings:
            found[..., column] -= mean.at(inputs, len(scores.z))
            found[..., column] /= exp(log_spread.at(inputs, len(scores.z)))
        return Scores(*found)

    def try_at(self, responses: Array, given: Conditional) -> None:
        """Judge one row, so that parts which do not fit each other raise an error."""
        self.centiles(self.judge_at(Cells.exact(responses), given))

    def is_valid(self) -> bool:
        count = len(self.margins)
        has_sides = self.sides.shape == (count,) and np.isin(self.sides, (-1, 0, 1)).all()
        return bool(has_sides and len(self.ranks) in (0, count) and (count > 1) == bool(self.joint))

    def median(self, column: int) -> float:
        """One response's median score."""
        return 0.0

    def own_limits(self, column: int, share: float) -> tuple[float, float]:
        """The limits on one response's score that hold this share of people."""
        side, ranks = self.sides[column], self.ranks[column] if self.ranks else None
        tail, quantile = (1 - share) / (1 if side else 2), ranks.at if ranks else ndtri
        low = -np.inf if side == 1 else quantile(tail)
        high = np.inf if side == -1 else quantile(1 - tail)
        return float(low), float(high)

    def bounds(self, share: float) -> tuple[float, float]:
        """The least and the greatest stretch in the region that holds this share of people."""
        if self.joint is None:
            low, high = self.own_limits(0, share)
        else:
            low, high = -np.inf, float(self.joint.calibration.at(share))
        return low - TIE, high + TIE

    def contains(self, deviations: Deviations, share: float) -> Mask:
        low, high = self.bounds(share)
        if self.joint is None:
            within = (low <= deviations.scores.high[:, 0]) & (deviations.scores.low[:, 0] <= high)
        else:
            within = deviations.stretches <= high
        return np.asarray(within & ~deviations.impossible)

    def scores(self, deviations: Deviations, share: float) -> Array:
        """0 at the centre, and 1 on the boundary of the region that holds `share`."""
        centre = 0.0 if self.joint else self.median(0)
        scores = np.zeros(len(deviations.stretches))
        for sign, bound in zip((-1, 1), self.bounds(share), strict=True):
            if np.isfinite(bound):
                # Ties, or one side and a low coverage, can leave no way from centre to boundary.
                way = sign * (bound - centre)
                beyond = sign * (self._least(deviations, sign) - bound)
                scores = np.maximum(scores, 1 + beyond / (way if way > 1e-6 else 1.0))
        return np.where(deviations.impossible, np.inf, scores)

    def centiles(self, deviations: Deviations) -> Array:
        """The percentage of people who are more usual."""
        if self.joint is not None:
            shares = ndtr(self.joint.calibration.score_below(deviations.stretches))
        else:
            below, above = self._shares_beyond(deviations)
            both = np.maximum(2 * np.maximum(below, above) - 1, 0)
            shares = {1: below, -1: above, 0: both}[int(self.sides[0])]
        return np.where(deviations.impossible, 100.0, 100 * shares)

    def normal_scores(self, scores: Scores) -> Array:
        """Each response alone, as it is shown."""
        return scores.middles()

    def in_units(
        self, distributions: Sequence[Distribution], scores: Array, rounds: bool = False
    ) -> Array:
        """The responses with these scores. The last two axes are the cuts and the responses."""
        columns = []
        for column, (margin, own) in enumerate(zip(self.margins, distributions, strict=True)):
            z = scores[..., column]
            values = margin.resolution.written(own.values(np.where(np.isinf(z), 0.0, z)), rounds)
            columns.append(np.where(np.isinf(z), z, values))
        return np.stack(columns, axis=-1)

    def walls(self, given: Conditional) -> Array:
        """At one cut, the centred scores at which each response ends below and above."""
        ends = []
        for margin, distribution in zip(self.margins, given.centred, strict=True):
            (floor, ceiling), own = margin.resolution.bounds, margin.resolution
            edges = [
                own.lowest.edge if own.lowest else floor,
                own.highest.edge if own.highest else ceiling,
            ]
            ends.append(distribution.scores(np.array(edges)) + np.array([-TIE, TIE]))
        return np.transpose(ends)

    def harmless_ends(self, given: Conditional) -> tuple[Array, Array]:
        """At one cut, the score of a heap at each harmless end, or NaN; and where people end."""
        low, high = self.walls(given)
        resolutions = zip((margin.resolution for margin in self.margins), self.sides, strict=True)
        has_heap = [bool(own.lowest if side > 0 else own.highest) for own, side in resolutions]
        heaps = np.where(has_heap, np.where(self.sides > 0, low, high), np.nan)
        return heaps, -self.sides * _FAR_END

    def _least(self, deviations: Deviations, sign: int) -> Array:
        """The stretch that is least in this direction, of all that each row could have."""
        if self.joint is not None:
            return deviations.stretches
        return (deviations.scores.low if sign > 0 else deviations.scores.high)[:, 0]

    def _shares_beyond(self, deviations: Deviations) -> tuple[Array, Array]:
        """For one response, the shares of people who are surely below each row, and above it."""
        return ndtr(self._least(deviations, 1)), ndtr(-self._least(deviations, -1))
