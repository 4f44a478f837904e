"""Each response's own offset and log spread: those that give its scores mean 0 and deviation 1.

Both are in the units of normal scores, whatever the tails. Arrays are rows by responses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..margins.family import Parameters
from ..margins.fitted import FittedDistribution
from ..margins.likelihood import log_chance
from ..margins.margin import Cells, Distribution, Margin

UNKNOWN = 25.0  # The variance of an estimate that rests on nothing.
_GRID = np.sinh(np.linspace(-8, 8, 801))
_FARTHEST, _FARTHEST_U = 30.0, 1e9
_STEP, _NARROW = 1e-3, 1e-3
_MOST_ROUNDS, _SETTLED = 60, 1e-5
_FEWEST_FOR_A_SPREAD = 3
_SUSPECT, _WILD = 3.0, 6.0  # Normal scores.
_MOST_SUSPECTS = 0.2  # A few people's middle half can be narrow by chance, and then accuses many.


class SiteCells(NamedTuple):
    """Cells as the family's u, and the way on from there to z. A standard's u is its z."""

    ends: Array  # The point, the least and the most, on a first axis.
    skew: Array
    tails: Array
    mendings: Array  # Each response's at `_GRID`.
    # For each response, what a unit of the offset and of the log spread is in u.
    offset_units: Array
    spread_units: Array

    @classmethod
    def of(
        cls, distributions: Sequence[Distribution], margins: Sequence[Margin], cells: Cells
    ) -> "SiteCells":
        ends = np.empty((3, *cells.values.shape))
        skew, tails = np.zeros((2, *cells.values.shape))
        mendings = np.tile(_GRID, (len(margins), 1))
        for column, (own, margin) in enumerate(zip(distributions, margins, strict=True)):
            values = np.array(margin.resolution.ends(*cells.take((slice(None), column)), True))
            if isinstance(own, FittedDistribution):
                location, scale, skew[:, column], tails[:, column] = own.parameters
                ends[..., column] = (own.transform.apply(values, np.log) - location) / scale
                mendings[column] = own.mending.apply(_GRID)
            else:
                ends[..., column] = np.where(np.isinf(values), values, own.scores(values))
        unmended = np.array([np.interp([-2, -1, 1, 2], own, _GRID) for own in mendings]).T
        zeros = np.zeros(len(margins))
        u = Parameters(zeros, zeros + 1, skew.mean(axis=0), tails.mean(axis=0)).values(unmended)
        inner, outer = u[2] - u[1], u[3] - u[0]
        return cls(ends, skew, tails, mendings, inner / 2, np.log2(outer / inner).clip(0.5, 3))

    @property
    def is_present(self) -> Mask:
        return np.asarray(~np.isnan(self.ends[0]))

    @property
    def is_open(self) -> Mask:
        """The cells that are censored or heaped."""
        return np.asarray(np.isinf(self.ends[1:]).any(axis=0))

    @property
    def is_impossible(self) -> Mask:
        return np.asarray((self.ends[1] == np.inf) | (self.ends[2] == -np.inf))

    def moves(self, offsets: Array, log_spreads: Array) -> tuple[Array, Array]:
        """The offsets and the spreads of u."""
        return offsets * self.offset_units, np.exp(log_spreads * self.spread_units)

    def scores(self, offsets: Array, log_spreads: Array) -> Array:
        """The least and the most that each cell's score could be, on a first axis."""
        u = np.nan_to_num(self.ends[1:], posinf=_FARTHEST_U, neginf=-_FARTHEST_U)
        family = Parameters(*self.moves(offsets, log_spreads), self.skew, self.tails)
        z = family.scores(u.clip(-_FARTHEST_U, _FARTHEST_U))
        for column, mending in enumerate(self.mendings):
            z[..., column] = np.interp(z[..., column], _GRID, mending)
        return np.where(np.isinf(self.ends[1:]), self.ends[1:], z).clip(-_FARTHEST, _FARTHEST)


class Estimates(NamedTuple):
    values: Array
    variances: Array
    changes: Array  # How each would change without each row.


def first_look(cells: SiteCells) -> tuple[Array, Array, Mask]:
    """Offsets and log spreads that a few wild cells cannot sway, and the cells far from them."""
    u = np.ma.masked_invalid(cells.ends[0])
    centres = np.ma.median(u, axis=0).filled(0.0)
    spreads = 1.48 * np.ma.median(np.abs(u - centres), axis=0).filled(0.0) / cells.offset_units
    offsets = centres / cells.offset_units
    log_spreads = np.log(np.maximum(spreads, 1.0)) / cells.spread_units
    sizes = np.abs(np.clip(0.0, *cells.scores(offsets, log_spreads))) * cells.is_present
    rest = np.quantile(sizes, 1 - _MOST_SUSPECTS, axis=0, method="higher")
    return offsets, log_spreads, sizes > rest.clip(_SUSPECT, _WILD)


def estimate_spreads(
    cells: SiteCells, weights: Array, offsets: Array, log_spreads: Array
) -> Estimates:
    """`weights` are 0 for cells not to be used, and add up to the people. The rest are a start."""
    is_closed = (weights > 0) & ~cells.is_open
    points = np.ma.array(cells.ends[0], mask=~is_closed)
    is_known = (weights * is_closed).sum(axis=0) > _FEWEST_FOR_A_SPREAD - 1e-6
    is_known &= points.max(axis=0).filled(0) > points.min(axis=0).filled(0)
    log_spreads, pull = log_spreads * is_known, _pull(cells, weights)
    for _ in range(_MOST_ROUNDS):
        spreads = cells.moves(offsets, log_spreads)[1]
        moments, (of_mean, of_both, of_square) = _expand(
            cells.scores(offsets, log_spreads), weights
        )
        # The mean takes one degree of freedom.
        mean = (weights * moments[0]).sum(axis=0) - pull * offsets * spreads
        square = (weights * (moments[1] - 1)).sum(axis=0) + 1
        of_mean = of_mean + pull * spreads**2
        left = np.maximum(of_square - of_both**2 / of_mean, 1.0)
        growth = is_known * ((square - of_both / of_mean * mean) / left).clip(-0.5, 0.5)
        step = ((mean - of_both * growth) / of_mean).clip(-1, 1)
        offsets, log_spreads = offsets + step * spreads, (log_spreads + growth).clip(-5, 5)
        if max(np.abs(step).max(), np.abs(growth).max()) < _SETTLED:
            break
    freedom, people = np.maximum(left / 2, 2.0), np.maximum(weights.sum(axis=0), 1)
    taken = weights * moments[1] * (1 + weights / people)
    changes = np.log(np.maximum((freedom - taken) / np.maximum(freedom - weights, 1), 0.05)) / 2
    # The logarithm of a sample's deviation is too low by about its own variance.
    variances = 1 / (2 * freedom)
    return Estimates(
        is_known * (log_spreads + variances),
        np.where(is_known, variances, UNKNOWN),
        is_known * changes,
    )


def estimate_offsets(
    cells: SiteCells, weights: Array, offsets: Array, log_spreads: Array
) -> Estimates:
    """The same, given the spreads."""
    spreads, pull = cells.moves(offsets, log_spreads)[1], _pull(cells, weights)
    for _ in range(_MOST_ROUNDS):
        moments, (information, *_) = _expand(cells.scores(offsets, log_spreads), weights)
        mean = (weights * moments[0]).sum(axis=0) - pull * offsets * spreads
        information = information + pull * spreads**2
        step = (mean / information).clip(-1, 1)
        offsets = offsets + step * spreads
        if np.abs(step).max() < _SETTLED:
            break
    changes = -spreads * weights * moments[0] / np.maximum(information - weights, 1)
    return Estimates(offsets, np.minimum(spreads**2 / information, UNKNOWN), changes)


def _pull(cells: SiteCells, weights: Array) -> Array:
    """The precision that draws each offset to 0, or open cells alone would send it to infinity."""
    closed = (weights * ~cells.is_open).sum(axis=0)
    return np.where(closed < 1, 1.0, 0.0) * (weights.sum(axis=0) > 0) + 1e-9


def _expand(scores: Array, weights: Array) -> tuple[Array, tuple[Array, Array, Array]]:
    """Each cell's mean of z and of z², and the information on the offset, both, and the spread."""
    moments = _moments(scores)
    shifted, shrunk = (
        (weights * (moments - _moments(moved))).sum(axis=1) / _STEP
        for moved in (scores - _STEP, scores * np.exp(-_STEP))
    )
    return moments, (np.maximum(shifted[0], 0), shifted[1], shrunk[1])


def _moments(scores: Array) -> Array:
    """Those of a standard normal that lies between each cell's ends."""
    middles = scores.mean(axis=0)
    found = np.array([middles, middles**2])
    is_wide = scores[1] - scores[0] > _NARROW
    low, high = scores[:, is_wide]
    chance = log_chance(low, high) + np.log(2 * np.pi) / 2
    at_low, at_high = (np.exp(-end * end / 2 - chance) for end in (low, high))
    found[:, is_wide] = at_low - at_high, 1 + low * at_low - high * at_high
    return found
