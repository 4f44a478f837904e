"""Repeated values: a code for "not measured", or else a floor, a ceiling or a true zero."""

import math
import re
from typing import Literal, NamedTuple

import numpy as np

from .._arrays import Array, Mask
from .trend import Residuals, middle, variety

_FEWEST = 3
_SPIKE = 5  # A heap holds so many times the rows of the values around it.
_SPIKE_OF_NINES = 3
_FEWEST_IN_SPIKE = 8
_AROUND = 8  # Distinct values on either side.
_OUTERMOST = 4  # Distinct values at either end: a survey may have a code for each excuse.
_TAIL = 0.005
_FAR = 4.25  # In scales.
_FAR_FOR_NINES = 3.0
_REMOTE = 12.0
_LEAST_RATIO = 1.35  # Of a code's distance to that of the last true values.
_MANY_ZEROS = 0.12
_FAR_FOR_MANY_ZEROS = 10.0
_CODE_DIGITS = re.compile(r"-?(9+[6-9]|888+|777+|9{2,}\.9+|9\.99+)|-(9|77|88)")

Verdict = Literal["code", "doubtful", "true"]


class Repeat(NamedTuple):
    value: float
    rows: np.ndarray
    is_spike: bool  # Whether no value near it, heap or not, is nearly as common.

    @property
    def is_special(self) -> bool:
        """Whether it is more than a few ties in a tail, as rounded slips have too."""
        is_few = len(self.rows) < _FEWEST_IN_SPIKE and self.value > 0
        return self.is_spike or looks_like_code(self.value) or not is_few


def near_zeros(values: Array) -> Mask:
    """The values that an export has made of zeros, such as 1e-12 or 5.4e-79."""
    sizes = np.abs(values)
    positive = sizes[sizes > 0]
    if not len(positive):
        return np.zeros(len(values), bool)
    is_tiny = positive < 1e-7 * middle(positive, 0.98)
    if not is_tiny.any():
        return np.zeros(len(values), bool)
    # Probabilities run through all magnitudes, and leave no such gap just below their bulk.
    largest = positive[is_tiny].max()
    others = positive[~is_tiny]
    is_apart = others.min() > 1e4 * largest and middle(others) > 1e6 * largest
    is_apart = is_apart and others.min() > 1e-5 * middle(others)
    return np.asarray((sizes > 0) & (sizes <= largest) & is_apart)


def looks_like_code(value: float) -> bool:
    return bool(_CODE_DIGITS.fullmatch(f"{value:.7g}"))


def find_heaps(values: Array, rows: np.ndarray) -> list[Repeat]:
    """The values that could be codes, or that would mislead a trend as a floor does."""
    distinct, counts = np.unique(values[rows], return_counts=True)
    if len(distinct) < 3:
        return []
    is_outer = _beyond_a_gap(distinct)
    is_outer[distinct <= 0] |= (distinct < 0).sum() <= _OUTERMOST
    is_suspect = is_outer & (counts >= _FEWEST)
    for place in np.flatnonzero(is_outer):
        # One value in the nineties is no sign of anything.
        is_suspect[place] |= looks_like_code(distinct[place]) and not 0 < distinct[place] < 100
    spikes = _spikes(distinct, counts, is_suspect)
    is_suspect[spikes] = True
    heaps = [
        Repeat(float(distinct[place]), rows[values[rows] == distinct[place]], place in spikes)
        for place in np.flatnonzero(is_suspect)
    ]
    return [heap for heap in heaps if heap.is_special]


def _beyond_a_gap(distinct: Array) -> Mask:
    """The few values at either end that several of the usual steps part from the others."""
    gaps = np.diff(distinct)
    is_wide = gaps > 2.5 * middle(gaps)
    reach = min(_OUTERMOST, len(gaps) // 2)
    is_outer = np.zeros(len(distinct), bool)
    for wide, outer in ((is_wide, is_outer), (is_wide[::-1], is_outer[::-1])):
        outer[: np.flatnonzero(wide[:reach]).max(initial=-1) + 1] = True
    return is_outer


def _spikes(distinct: Array, counts: np.ndarray, is_suspect: Mask) -> list[int]:
    """The places of the values that are far commoner than any around them."""
    repeated = np.flatnonzero(counts >= _FEWEST_IN_SPIKE)
    commonest = repeated[np.argsort(-counts[repeated], kind="stable")[:_AROUND]]
    nines = repeated[np.isin(distinct[repeated], (99, 99.9, 999, 999.9, 9999, -99, -999))]
    plain = np.where(is_suspect, 1, counts)
    spikes = []
    for place in np.unique([*commonest, *nines, *repeated[:_OUTERMOST], *repeated[-_OUTERMOST:]]):
        value = float(distinct[place])
        is_near = np.abs(np.arange(len(distinct)) - place) <= _AROUND
        # People round to whole numbers, tens and hundreds: a spike dwarfs the next such heaps too.
        reach, times = (0.05, _SPIKE_OF_NINES) if looks_like_code(value) else (0.5, _SPIKE)
        is_near |= np.abs(distinct - value) <= reach * abs(value)
        is_near[place] = False
        if counts[place] >= times * plain[is_near].max():
            spikes.append(int(place))
    return spikes


def judge(heap: Repeat, values: Array, rest: np.ndarray, fit: Residuals | None) -> Verdict:
    """Whether a heap is a measurement, by its place among the `rest` of the rows."""
    if len(rest) < 2:
        return "true"
    is_like_code = looks_like_code(heap.value)
    if heap.is_spike and (is_like_code or _is_in_tail(heap, values[rest])):
        return "code"
    if _has_wrong_sign(heap, values, rest):
        return "code"
    distance, edge = _distance_and_edge(heap, rest, fit)
    ratio = distance / edge
    if is_like_code:
        needed = _LEAST_RATIO if len(heap.rows) >= _FEWEST else 2
        return "code" if distance > _FAR_FOR_NINES and ratio > needed else "true"
    # As in `tails.py`: a heavy tail has k values so far beyond the rest once in ratio^(2k) times.
    if distance < _FAR or ratio < _LEAST_RATIO or len(heap.rows) * math.log(ratio) < 2.5:
        return "true"
    others = values[rest]
    if heap.value == 0:
        return _judge_zeros(len(heap.rows), distance, others)
    # Where all values are heaps, as with prices or the traits of a few towns, scales mean little.
    gap = max(heap.value - middle(others, 0.98), middle(others, 0.02) - heap.value)
    is_apart = gap > (middle(others, 0.98) - middle(others, 0.02)) * (0.5 if heap.is_spike else 2)
    return "code" if is_apart or (distance > _REMOTE and ratio > 2) else "true"


def _judge_zeros(count: int, distance: float, others: Array) -> Verdict:
    """Zeros are often true, even when they are far from the others."""
    steps = np.diff(np.unique(others))
    if variety(others) < 6 or np.abs(others).min() <= 2 * steps.min():
        return "true"
    if count <= _MANY_ZEROS * (count + len(others)) or distance > _FAR_FOR_MANY_ZEROS:
        return "code"
    return "doubtful" if (others % 1).any() and count < len(others) else "true"


def _is_in_tail(heap: Repeat, others: Array) -> bool:
    """Whether a very few of the others lie beyond a heap. None lie beyond a floor or a ceiling."""
    # A low heap of a positive quantity may be one laboratory's detection limit.
    beyond = (others < heap.value) if heap.value < 0 else (others > heap.value)
    return bool(0 < beyond.mean() < _TAIL and abs(heap.value) > abs(middle(others)))


def _has_wrong_sign(heap: Repeat, values: Array, rest: np.ndarray) -> bool:
    """Whether a heap is a negative whole number, in a quantity that plainly stops at zero."""
    others = values[rest]
    if not heap.value < 0 <= others.min() or len(np.unique(others)) < 12:
        return False
    if heap.value < -50 and looks_like_code(heap.value):
        return bool((others < -heap.value / 2).sum() >= 20 or len(heap.rows) >= _FEWEST)
    # A tail that ran on through zero would be thicker just above it, and have no heap at it.
    just_above = ((others > 0) & (others <= -heap.value)).sum()
    is_wall = max(len(heap.rows), (values == 0).sum() / 1.5) > just_above or heap.value < -3
    return bool(heap.value % 1 == 0 and len(heap.rows) >= _FEWEST and is_wall)


def _distance_and_edge(
    heap: Repeat, rest: np.ndarray, fit: Residuals | None
) -> tuple[float, float]:
    """In scales: how far out the heap typically is, and how far the rest reach on that side."""
    if fit is None:
        return 0.0, 1.0
    own = heap.rows[np.isfinite(fit.location[heap.rows]) & fit.basis.has_company(rest)[heap.rows]]
    if 2 * len(own) <= len(heap.rows):
        return 0.0, 1.0  # Whole categories have this value, as a placebo group has a dose of 0.
    z = middle(fit.plain_z(own))
    reach = math.copysign(1, z) * fit.plain_z(rest)
    # The more rows a heap has, the less it matters that a few others come as far.
    strays = min(len(heap.rows) // 10, len(rest) // 100)
    return abs(z), max(float(np.partition(reach, -1 - strays)[-1 - strays]), 1.0)
