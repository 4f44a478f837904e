"""One likelihood for exact values and for intervals: rounded, censored, or heaped at a bound."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ..._arrays import Array, Mask
from ..curves.estimate import Expansion
from .family import slopes

_LOG_ROOT_TWO_PI = 0.9189385332046728


class _Wildness(NamedTuple):
    """A row counts half at this size, or at this many times that of all but a share of the rows."""

    size: float
    times: float
    share: float


_WILD, _STRAY = _Wildness(6.0, 1.7, 0.02), _Wildness(7.5, 3.0, 0.005)  # In z, and in scales.


class Intervals(NamedTuple):
    """What each row's transformed value could be. The ends are equal for an exact one."""

    low: Array
    high: Array

    def expand(self, curves: Array, rows: slice) -> Expansion:
        low, high = self.low[rows], self.high[rows]
        wide = np.flatnonzero(low < high)
        if len(wide) == len(low):
            return _of_intervals(curves, low, high)
        if not len(wide):
            return _of_values(curves, low)
        exact = np.flatnonzero(low == high)
        of_values = _of_values(curves[:, exact], low[exact])
        of_intervals = _of_intervals(curves[:, wide], low[wide], high[wide])
        back = np.empty(len(low), np.intp)
        back[np.append(exact, wide)] = np.arange(len(low))
        pairs = zip(of_values, of_intervals, strict=True)
        return Expansion._make(np.concatenate(pair, axis=-1)[..., back] for pair in pairs)


def _of_values(curves: Array, values: Array) -> Expansion:
    """The density is φ(z) dz/dt.

    The information leaves out the second derivatives of z and dz/dt, whose expected part is 0.
    """
    z, log_slope, of_z, of_log_slope, residuals = slopes(curves, values)
    logs = log_slope - z * z / 2 - _LOG_ROOT_TWO_PI
    # Heavy tails would give a slip a modest z, so it is also known by standing alone.
    trust = _trust(z, _WILD) * _trust(residuals, _STRAY)
    return Expansion(logs, of_log_slope - z * of_z, np.array([of_z, of_log_slope]), trust)


def _of_intervals(curves: Array, low: Array, high: Array) -> Expansion:
    """The chance is Φ(b) − Φ(a), whose logarithm is concave in a and b."""
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    a, _, of_a, *_ = slopes(curves, np.where(has_low, low, high))
    b, _, of_b, *_ = slopes(curves, np.where(has_high, high, low))
    ends = np.where(has_low, a, -np.inf), np.where(has_high, b, np.inf)
    logs = log_chance(*ends)
    # The density at each end, over the chance.
    at_a, at_b = (np.exp(-end * end / 2 - _LOG_ROOT_TWO_PI - logs) for end in ends)
    # Cholesky's factor of the 2 × 2 information in (b, a).
    first = np.sqrt(np.maximum(at_b * (at_b + b), 1e-300))
    shared = -at_a * at_b / first
    second = np.sqrt(np.maximum(at_a * (at_a - a) - shared * shared, 0))
    roots = np.array([first * of_b + shared * of_a, second * of_a])
    return Expansion(
        logs, at_b * of_b - at_a * of_a, roots, _trust(np.clip(0, *ends), _WILD, has_low & has_high)
    )


def log_chance(low: Array, high: Array) -> Array:
    """log(Φ(high) − Φ(low)), taken in the lower tail, where it does not cancel."""
    is_upper = low > -high
    inner = log_ndtr(np.where(is_upper, -low, high))
    outer = log_ndtr(np.where(is_upper, -high, low))
    return np.asarray(inner + np.log(-np.expm1(np.minimum(outer - inner, -1e-15))))


def _trust(values: Array, wildness: _Wildness, is_measured: Mask | slice = slice(None)) -> Array:
    """Only a few measured rows can be wild. If many are far out, the fit has yet to reach them."""
    sizes, (wild, times, share) = np.abs(values), wildness
    if len(measured := sizes[is_measured]) and times * measured.max() > wild:
        rank = max(len(measured) - 2 - int(share * len(measured)), 0)
        wild = max(wild, times * float(np.partition(measured, rank)[rank]))
    square = np.minimum(sizes / wild, 1e3) ** 2
    return np.asarray(1 / (1 + (square * square * square) ** 2))
