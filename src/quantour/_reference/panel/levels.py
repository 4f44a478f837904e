"""Put the four families, and rows with any number of cells, on one scale."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from ..._arrays import Array
from ..._weighted import weighted_quantiles

# Each family is scaled to pass 1 in this share of healthy rows, in the order of `faces.py`.
# The distance has more of the false alarms, since no other family finds what it finds.
_RARE = np.array([0.025, 0.02, 0.02, 0.035])
_ENOUGH = 250  # With fewer people those shares grow, or they would follow a few rows' luck.
_SHARES = (0.001, 0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.975, 0.99, 0.997)
_PEOPLE_BEYOND = 5  # A quantile past 95% needs as many beyond it.
_LEAST_STEP = 1e-3


@dataclass(frozen=True)
class Levels:
    """Quantiles among healthy rows with some numbers of cells.

    Between two of those numbers, a quantile is linear in the root of the number.
    """

    kind: ClassVar[str] = "levels"

    counts: np.ndarray
    medians: Array  # Of each family's size: counts by families.
    spreads: Array  # From that median to a rare size.
    quantiles: Array  # Of the greatest excess among the families: counts by shares.
    stretches: Array  # For each of those shares, the |z| that as many normal scores lie within.

    @classmethod
    def of(cls, counts: np.ndarray, sizes: list[Array], weights: Array, people: float) -> "Levels":
        """Tabulate, for each count, the sizes (families by rows) of rows with that many cells."""
        shares = [share for share in _SHARES if share <= max(0.95, 1 - _PEOPLE_BEYOND / people)]
        medians, spreads = np.array([_scales(own, weights, people) for own in sizes]).transpose(
            1, 0, 2
        )
        greatest = ((np.array(sizes) - medians[..., None]) / spreads[..., None]).max(axis=1)
        quantiles = weighted_quantiles(greatest.T, weights, shares).T
        steps = _LEAST_STEP * np.arange(len(shares))
        rising = np.maximum.accumulate(quantiles - steps, axis=1) + steps
        return cls(counts, medians, spreads, rising, ndtri((1 + np.array(shares)) / 2))

    def excess(self, sizes: Array, counts: np.ndarray, family: int | slice = slice(None)) -> Array:
        """Sizes on a scale where a family's median is 0, and a rare size is 1."""
        medians = self._at(self.medians, counts)[family]
        return np.asarray((sizes - medians) / self._at(self.spreads, counts)[family])

    def stretch(self, greatest: Array, counts: np.ndarray) -> Array:
        """The |z| that is as rare as each row's greatest excess."""
        knots = self._at(self.quantiles, counts)
        rows = np.arange(len(counts))
        last = len(knots) - 1
        right = np.clip((knots <= greatest).sum(axis=0), 1, last)
        # Past the last knot, the line through it and the median is steadier than the last piece.
        left = np.where(greatest > knots[last], _SHARES.index(0.5), right - 1)
        rise = self.stretches[right] - self.stretches[left]
        slope = rise / (knots[right, rows] - knots[left, rows])
        return np.maximum(self.stretches[right] + slope * (greatest - knots[right, rows]), 0.0)

    def _at(self, table: Array, counts: np.ndarray) -> Array:
        roots = np.sqrt(self.counts)
        return np.array([np.interp(np.sqrt(counts), roots, column) for column in table.T])


def _scales(sizes: Array, weights: Array, people: float) -> tuple[Array, Array]:
    """Each family's median and spread. One that no row has takes those of the first."""
    found = []
    for own, share in zip(sizes, 1 - _RARE * np.clip(_ENOUGH / people, 1, 6), strict=True):
        own = own if np.isfinite(own).any() else sizes[0]
        used = np.isfinite(own)
        found.append(weighted_quantiles(own[used], weights[used], (0.5, share)))
    median, rare = np.array(found).T
    return median, np.maximum(rare - median, 0.1)
