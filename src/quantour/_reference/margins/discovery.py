"""What a response's values show of its bounds, heaps and rounding, and the transforms to try."""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .margin import Cells
from .resolution import ON_STEP, Heap, Resolution
from .transform import Transform

Bounds = tuple[float | None, float | None]

_ON_LATTICE = 0.95  # The share of the values that must lie on the steps.
_CROWDED = 0.1
_NEAR_STEPS = 5
_COMMON = 0.02  # No tail that dies away has this share of the rows at its last value.
# Over a smaller ratio of the values, each power is no different from its neighbours and a skew.
_LEAST_RATIO = {0.5: 2.0, 0.0: 1.25}


class End(NamedTuple):
    """One end of the values, as if it were the lower. For the upper, all signs are turned."""

    bound: float | None
    is_certain: bool  # Else the bound is kept only if the fit shows that it matters.
    heap: Heap | None
    poles: dict[float, float]  # For each power that it allows.

    def turned(self) -> "End":
        heap = self.heap and Heap(-self.heap.value + 0.0, -self.heap.edge)
        bound = None if self.bound is None else -self.bound + 0.0
        return End(bound, self.is_certain, heap, {p: 0.0 - pole for p, pole in self.poles.items()})


_OPEN = End(None, False, None, {})


class Support(NamedTuple):
    """What one response's values show."""

    lower: End
    upper: End
    step: float | None
    origin: float

    def resolution(self, is_coarse: bool, keeps: tuple[bool, bool] = (True, True)) -> Resolution:
        pairs = zip((self.lower, self.upper), keeps, strict=True)
        ends = [end if end.is_certain or kept else _OPEN for end, kept in pairs]
        rounding = (self.step, self.origin) if is_coarse else (None, 0.0)
        return Resolution(ends[0].bound, ends[1].bound, ends[0].heap, ends[1].heap, *rounding)

    def transforms(self, values: Array, written: float | None) -> list[Transform]:
        """Those to try, the plainest first. A power that the user wrote is the only one."""
        lower, upper = self.lower.poles, self.upper.poles
        if written is not None:
            return [Transform(written, None if written == 1 else 0.0)]
        low, high = np.quantile(values, [0.02, 0.98])
        found = [Transform(1.0)]
        for power in (0.5, 0.0):
            # A positive response may be measured from 0, though its floor is higher.
            poles = {lower.get(power), 0.0 if values.min() > 0 else None}
            for pole in sorted(own for own in poles if own is not None):
                if high - pole > _LEAST_RATIO[power] * (low - pole):
                    found.append(Transform(power, pole))
            if power in upper:
                found.append(Transform(power, None, upper[power]))
        if 0 in lower and 0 in upper:
            found.append(Transform(0.0, lower[0], upper[0]))
        return found


def find_support(cells: Cells, declared: Bounds) -> Support:
    distinct, counts = np.unique(cells.values[cells.censored == 0], return_counts=True)
    step, origin = _lattice(distinct, counts)
    floor, ceiling = declared
    lower = _end(cells, distinct, counts, step, floor, True)
    turned = Cells(-cells.values, -cells.censored)
    upper = _end(turned, -distinct[::-1], counts[::-1], step, ceiling and -ceiling, False)
    return Support(lower, upper.turned(), step, origin)


def _lattice(distinct: Array, counts: np.ndarray) -> tuple[float | None, float]:
    """The step to which nearly all values are rounded, and the commonest value."""
    gaps, ties = np.diff(distinct), np.minimum(counts[:-1], counts[1:])
    origin = float(distinct[counts.argmax()])
    if not len(gaps):
        return None, origin
    order = np.argsort(gaps)
    usual = gaps[order[np.searchsorted(np.cumsum(ties[order]), ties.sum() / 2)]]
    for gap in (usual, gaps.min()):
        step = float(f"{gap:.10g}")
        steps = (distinct - origin) / step
        is_on = np.abs(steps - np.rint(steps)) < ON_STEP
        others = np.arange(len(counts)) != counts.argmax()
        if np.ptp(steps) < 1e6 and np.average(is_on[others], weights=counts[others]) >= _ON_LATTICE:
            return step, origin
    return None, origin


def _end(
    cells: Cells,
    distinct: Array,
    counts: np.ndarray,
    step: float | None,
    declared: float | None,
    is_lower: bool,
) -> End:
    least = float(cells.values.min())
    first = float(distinct[0])
    # Beside a detection limit, the first exact value is no end.
    is_end = len(distinct) > 1 and first == least and not (cells.censored < 0).any()
    is_zero = is_lower and first == 0 and declared is None
    is_heaped = is_end and (first == declared or _is_heap(counts, is_zero))
    bound, heap = declared, None
    if is_heaped and (declared is None or first == declared or _towers(counts)):
        gap = float(distinct[1] - first)
        is_stepped = step is not None and counts[1] > 1 and gap < 1.5 * step
        heap = Heap(first, first + gap * (0.5 if is_stepped else 0.9))
        # A heap in fine values is an instrument's limit, and a better one can measure beyond it.
        is_limit = is_lower and first > 0 and _towers(counts) and first != round(first)
        if declared is None:
            bound = 0.0 if is_limit else first
    # A last step with many rows may be no more than the end of a coarse tail.
    is_certain = bound is not None and (declared is not None or is_zero or _towers(counts))
    if bound is None and is_lower and least >= 0:
        bound = 0.0
    elif bound is None and not (cells.censored < 0).any():
        bound = _crowded_bound(cells.values)
    if bound is None:
        return _OPEN
    poles = {0.5: bound, 0.0: bound}
    if least > bound and not heap:
        # No one is at the bound, but someone could be: by rounding, or as the user has said.
        if step and least < bound + _NEAR_STEPS * step:
            heap = Heap(bound, bound + min(step, least - bound) / 2)
        elif declared is not None:
            heap = Heap(bound, bound + (least - bound) / 1000)
    elif heap and heap.value == bound:
        # A logarithm needs room below a value that people have.
        poles[0.0] -= float(np.quantile(cells.values[cells.values > bound], 0.05)) - bound
    elif least == bound:
        poles = {}
    return End(bound, is_certain, heap, poles)


def _towers(counts: np.ndarray) -> bool:
    """Whether far more rows have the first value than the next few."""
    usual = counts[1:4].mean()
    return bool(counts[0] >= 2 * usual + 4 * math.sqrt(usual))


def _is_heap(counts: np.ndarray, is_zero: bool) -> bool:
    """Whether the first value has more rows than a tail that dies away would give it."""
    if is_zero or _towers(counts):
        return True
    is_level = counts[0] >= 0.5 * counts[1] or counts[0] >= _COMMON * counts.sum()
    return bool(counts[0] >= 15 and is_level)


def _crowded_bound(values: Array) -> float | None:
    """The roundest number just below the values, if they crowd against their lower end."""
    count = max(10, len(values) // 100)
    if len(values) < 6 * count:
        return None
    ordered = np.sort(values)
    least, crowd, middle = ordered[0], ordered[count] - ordered[0], np.median(ordered) - ordered[0]
    if crowd >= _CROWDED * middle:
        return None
    lowest = least - max(3 * crowd, 0.1 * middle)
    for power in range(math.floor(math.log10(abs(least) + middle)) + 1, -320, -1):
        for unit in (10.0**power, 10.0**power / 2):
            if lowest <= (bound := float(f"{math.floor(least / unit) * unit:.12g}")) <= least:
                return bound
    return None
