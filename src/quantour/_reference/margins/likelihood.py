"""One likelihood for exact values and for intervals: rounded, censored, or heaped at a bound."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ..._arrays import Array
from ..curves.regression import Expansion
from .family import slopes

_WILD = 6.0  # A row this far out in z counts half, and one much further not at all.
_LOG_ROOT_TWO_PI = 0.9189385332046728


class Intervals(NamedTuple):
    """What each row's transformed value could be. The ends are equal for an exact one."""

    low: Array
    high: Array

    def expand(self, curves: Array, rows: slice) -> Expansion:
        low, high = self.low[rows], self.high[rows]
        wide = np.flatnonzero(low < high)
        if len(wide) == len(low):
            return _of_intervals(curves, low, high)
        found = _of_values(curves, low)
        if len(wide):
            parts = _of_intervals(curves[:, wide], low[wide], high[wide])
            for whole, part in zip(found, parts, strict=True):
                whole[..., wide] = part
        return found


def _of_values(curves: Array, values: Array) -> Expansion:
    """The density is φ(z) dz/dt.

    The information leaves out the second derivatives of z and dz/dt, whose expected part is 0.
    """
    z, log_slope, of_z, of_log_slope = slopes(curves, values)
    logs = log_slope - z * z / 2 - _LOG_ROOT_TWO_PI
    return Expansion(logs, of_log_slope - z * of_z, np.array([of_z, of_log_slope]), _trust(z))


def _of_intervals(curves: Array, low: Array, high: Array) -> Expansion:
    """The chance is Φ(b) − Φ(a), whose logarithm is concave in a and b."""
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    a, _, of_a, _ = slopes(curves, np.where(has_low, low, high))
    b, _, of_b, _ = slopes(curves, np.where(has_high, high, low))
    ends = np.where(has_low, a, -np.inf), np.where(has_high, b, np.inf)
    logs = log_chance(*ends)
    # The density at each end, over the chance.
    at_a, at_b = (np.exp(-end * end / 2 - _LOG_ROOT_TWO_PI - logs) for end in ends)
    # Cholesky's factor of the 2 × 2 information in (b, a).
    first = np.sqrt(np.maximum(at_b * (at_b + b), 1e-300))
    shared = -at_a * at_b / first
    second = np.sqrt(np.maximum(at_a * (at_a - a) - shared * shared, 0))
    roots = np.array([first * of_b + shared * of_a, second * of_a])
    return Expansion(logs, at_b * of_b - at_a * of_a, roots, _trust(np.clip(0, *ends)))


def log_chance(low: Array, high: Array) -> Array:
    """log(Φ(high) − Φ(low)), taken in the lower tail, where it does not cancel."""
    is_upper = low > -high
    inner = log_ndtr(np.where(is_upper, -low, high))
    outer = log_ndtr(np.where(is_upper, -high, low))
    return np.asarray(inner + np.log(-np.expm1(np.minimum(outer - inner, -1e-15))))


def _trust(z: Array) -> Array:
    square = np.minimum(z * z / _WILD**2, 1e6)
    return np.asarray(1 / (1 + (square * square * square) ** 2))
