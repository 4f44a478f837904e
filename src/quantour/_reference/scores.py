"""Normal scores, which are all that the other parts of a reference know of the margins."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from .._arrays import Array, Mask


@dataclass(frozen=True)
class Scores:
    """The normal score of each cell, rows by responses, and the ends of what it could be.

    All three are equal for an exact value, and NaN for an empty cell. A value below a detection
    limit has the limit's score as `z` and `high`, and −∞ as `low`.
    """

    z: Array
    low: Array
    high: Array
    # The cells that a panel is to judge only by themselves.
    apart: Mask | None = field(default=None, kw_only=True)

    @classmethod
    def exact(cls, z: Array) -> "Scores":
        return cls(z, z, z)

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        """The rows of several, in turn."""
        return cls(
            *map(np.concatenate, zip(*((own.z, own.low, own.high) for own in parts), strict=True))
        )

    def take(self, index: Any) -> "Scores":
        apart = None if self.apart is None else self.apart[index]
        return Scores(self.z[index], self.low[index], self.high[index], apart=apart)

    @property
    def impossible(self) -> Mask:
        """The cells that no one can have."""
        return np.asarray((self.low == np.inf) | (self.high == -np.inf))

    def without_apart(self, z: Array) -> Array:
        """A table like this one's, with a gap for each cell that is apart."""
        return z if self.apart is None else np.where(self.apart, np.nan, z)

    def middles(self) -> Array:
        """z, but for a cell that is open on one side, the median of what it could be."""
        found = self.z.copy()
        is_open = (np.isinf(self.low) | np.isinf(self.high)) & ~self.impossible
        found[is_open] = drawn_between(self.low[is_open], self.high[is_open], 0.5)
        return found


def drawn_between(low: Array, high: Array, shares: Array | float) -> Array:
    """These quantiles of a standard normal that is known to lie between `low` and `high`."""
    found, wide = low.copy(), low < high
    low, high, shares = low[wide], high[wide], np.broadcast_to(shares, wide.shape)[wide]
    # Work in the lower tail, where nothing cancels.
    sign = np.where(low > -high, -1.0, 1.0)
    outer, inner = log_ndtr(np.sort([sign * low, sign * high], axis=0))
    shares = np.where(sign > 0, shares, 1 - shares).clip(1e-12, 1 - 1e-12)
    drawn = sign * ndtri_exp(inner + np.log(shares + (1 - shares) * np.exp(outer - inner)))
    found[wide] = np.clip(drawn, low, high)
    return found


def evenly_spread(count: int) -> Array:
    """Shares from 0 to 1, of which any run is spread evenly: multiples of the golden ratio."""
    return (0.5 + (1 + 5**0.5) / 2 * np.arange(count)) % 1
