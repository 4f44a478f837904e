"""Where the fitted rows' covariates lie, so that a row unlike any of them can be marked.

Inside the covariates' ranges there are holes: boxes in which no row was fitted, and which are too
large for that to be chance. Their ends are rounded to a grid, and so are no one's own values.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._arrays import Array, Mask
from .._tables.variables import Variable

_GRID = 50  # Steps to a covariate's range.
_NARROWEST = 0.1  # Of the range. A curve bridges a narrower hole well enough.
_CHANCE = 0.002  # That a group which is spread as the others are has such a hole.
_FEW_VALUES = 3  # Nothing lies between so few numbers, as between the sexes 1 and 2.
_FEWEST = 5  # Rows of a group. A smaller one's holes would tell where its people are.
_MOST_GROUPS = 400
_LARGEST = 1e300  # Beyond it, the ends of holes would overflow.


@dataclass(frozen=True, eq=False)
class Hole:
    """The rows that have low < value < high in each of some covariates.

    The value of a category is its level's position.
    """

    kind: ClassVar[str] = "hole"
    covariates: np.ndarray  # Their positions.
    low: Array
    high: Array
    response: int | None = None  # If rows were fitted there, but none with this response.

    def is_valid(self) -> bool:
        is_alike = self.covariates.shape == self.low.shape == self.high.shape
        return is_alike and self.covariates.ndim == 1 and self.covariates.dtype.kind == "i"

    def holds(self, columns: Sequence[Array]) -> Mask:
        inside = np.ones(len(columns[0]), bool)
        for place, low, high in zip(self.covariates, self.low, self.high, strict=True):
            inside &= (low < columns[place]) & (columns[place] < high)
        return inside


def first_hole(
    holes: Sequence[Hole], columns: Sequence[Array], present: Mask | None = None
) -> np.ndarray:
    """For each row, the position of the first hole that holds it, or −1.

    A response's hole holds no row in which that response is known not to be `present`.
    """
    found = np.full(len(columns[0]), -1)
    for position, hole in reversed(list(enumerate(holes))):
        has = True if present is None or hole.response is None else present[:, hole.response]
        found[hole.holds(columns) & has] = position
    return found


def find_holes(
    covariates: Sequence[Variable],
    numbered: Collection[str] = (),
    persons: int | None = None,
    present: Mask | None = None,
) -> tuple[Hole, ...]:
    """Find the holes. The `numbered` covariates name categories by numbers.

    If there are fewer `persons` than rows, the rows are that much less evidence. `present`
    says which responses each row has.
    """
    if not covariates:
        return ()
    count = len(covariates[0].values)
    worth = (persons or count) / count
    distinct = [np.unique(variable.values) for variable in covariates]
    groupings, numbers, holes = [], [], []
    for place, (variable, values) in enumerate(zip(covariates, distinct, strict=True)):
        if np.abs(values).max() > _LARGEST:
            continue
        if variable.levels is None and len(values) > _FEW_VALUES and variable.name not in numbered:
            numbers.append(place)
            holes += _wide_gaps(place, values)
            continue
        groupings.append(place)
        if variable.levels is None:
            holes += [_hole({place: ends}) for ends in itertools.pairwise(values)]

    columns = [variable.values for variable in covariates]
    holes += _absent_pairs(columns, distinct, groupings, worth)
    sets = [[place] for place in groupings] + [groupings] * (len(groupings) > 1)
    for place in numbers:
        rising = np.sort(columns[place])
        for box, rows in itertools.chain(*(_groups(columns, distinct, own) for own in sets)):
            for ends in _missed_stretches(columns[place][rows], rising, worth):
                hole = _hole(box | {place: ends})
                if not any(_covers(other, hole) for other in holes):
                    holes.append(hole)
    if present is None or present.all():
        return tuple(holes)
    own = _unmeasured(columns, distinct, groupings, numbers, worth, present)
    return (*holes, *(hole for hole in own if not any(_covers(other, hole) for other in holes)))


def _unmeasured(
    columns: Sequence[Array],
    distinct: Sequence[Array],
    groupings: Sequence[int],
    numbers: Sequence[int],
    worth: float,
    present: Mask,
) -> Iterator[Hole]:
    """Where a response was never measured, as in one sex or among the old."""
    responses = np.flatnonzero(~present.all(axis=0) & present.any(axis=0)).tolist()
    for place in groupings:
        codes = np.searchsorted(distinct[place], columns[place])
        sizes = np.bincount(codes) * worth
        for response in responses:
            has = present[:, response]
            is_absent = np.bincount(codes[has], minlength=len(sizes)) == 0
            for level in np.flatnonzero(is_absent & (sizes * has.mean() > -math.log(_CHANCE))):
                yield replace(
                    _hole({place: _around(distinct[place], int(level))}), response=response
                )
    for place in numbers:
        rising = np.sort(columns[place])
        for response in responses:
            for ends in _missed_stretches(columns[place][present[:, response]], rising, worth):
                yield replace(_hole({place: ends}), response=response)


def _hole(box: dict[int, tuple[float, float]]) -> Hole:
    places = sorted(box)
    low, high = np.array([box[place] for place in places], float).T
    return Hole(np.array(places), low, high)


def _covers(outer: Hole, inner: Hole) -> bool:
    shared = np.isin(inner.covariates, outer.covariates)
    if shared.sum() < len(outer.covariates):
        return False
    return bool(((outer.low <= inner.low[shared]) & (inner.high[shared] <= outer.high)).all())


def _around(values: Array, position: int) -> tuple[float, float]:
    """An open interval that holds this one of the distinct values, and no other."""
    half = np.diff(values).min() / 2 if len(values) > 1 else 0.5
    return values[position] - half, values[position] + half


def _inwards(low: float, high: float, first: float, last: float) -> tuple[float, float]:
    """Move the ends of a hole inwards to the grid, by half a step at least."""
    step = (last - first) / _GRID
    return (
        first + step * math.ceil((low - first) / step + 0.5 - 1e-9),
        first + step * math.floor((high - first) / step - 0.5 + 1e-9),
    )


def _wide_gaps(place: int, values: Array) -> list[Hole]:
    """Gaps that neither the values' usual step nor their small number accounts for."""
    gaps = np.diff(values)
    width = values[-1] - values[0]
    is_wide = (gaps > _NARROWEST * width) & (gaps > _usual_gap(gaps))
    return [
        _hole({place: _inwards(values[at], values[at + 1], values[0], values[-1])})
        for at in np.flatnonzero(is_wide)
    ]


def _usual_gap(gaps: Array) -> float:
    """The widest gap that evenly spread values would leave."""
    median = float(np.median(gaps))
    if np.isclose(gaps, median).mean() >= 0.5:  # Whole years, say.
        return 3.5 * median
    return median * math.log(len(gaps) / _CHANCE) / math.log(2)


def _absent_pairs(
    columns: Sequence[Array], distinct: Sequence[Array], groupings: Sequence[int], worth: float
) -> Iterator[Hole]:
    """Two categories that no row has together, though many would if they were unrelated."""
    codes = {place: np.searchsorted(distinct[place], columns[place]) for place in groupings}
    for first, second in itertools.combinations(groupings, 2):
        counts = np.zeros((len(distinct[first]), len(distinct[second])))
        np.add.at(counts, (codes[first], codes[second]), worth)
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
        for one, other in np.argwhere((counts == 0) & (expected > -math.log(_CHANCE))):
            yield _hole(
                {first: _around(distinct[first], one), second: _around(distinct[second], other)}
            )


def _groups(
    columns: Sequence[Array], distinct: Sequence[Array], places: Sequence[int]
) -> Iterator[tuple[dict[int, tuple[float, float]], np.ndarray]]:
    """The largest combinations of some categories: the box of each, and its rows."""
    codes = [np.searchsorted(distinct[place], columns[place]) for place in places]
    group = np.zeros(len(codes[0]), np.int64)
    for place, own in zip(places, codes, strict=True):
        group = np.unique(group * len(distinct[place]) + own, return_inverse=True)[1]
    sizes = np.bincount(group)
    members = np.split(np.argsort(group), np.cumsum(sizes)[:-1])
    for number in np.sort(np.argsort(-sizes, kind="stable")[:_MOST_GROUPS]):
        if len(rows := members[number]) >= _FEWEST:
            pairs = zip(places, codes, strict=True)
            yield {place: _around(distinct[place], own[rows[0]]) for place, own in pairs}, rows


def _missed_stretches(own: Array, rising: Array, worth: float) -> Iterator[tuple[float, float]]:
    """Wide stretches of a covariate that hold many of all the rows, but none of a group's."""
    first, last = rising[0], rising[-1]
    width = last - first
    ends = np.concatenate([[first - width], np.unique(own), [last + width]])
    low, high = ends[:-1], ends[1:]
    between = np.searchsorted(rising, high) - np.searchsorted(rising, low, side="right")
    people = len(own) * worth
    # A stretch at an end is one chance; between the group's rows there are as many as rows.
    chances = np.r_[1, np.full(len(low) - 2, people), 1]
    is_missed = chances * (1 - between / len(rising)) ** people < _CHANCE
    is_wide = np.minimum(high, last) - np.maximum(low, first) > _NARROWEST * width
    for at in np.flatnonzero(is_missed & is_wide):
        yield _inwards(low[at], high[at], first, last)
