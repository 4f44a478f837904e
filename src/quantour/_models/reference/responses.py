"""Checks of each response's own cells, before its margin is fitted."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._names import counted, listing, value_text
from ..._reference.margins.discovery import Bounds
from ..._reference.margins.margin import Cells
from ..._reference.people import People
from .leaving_out import Obstacle, UnfitResponses

_HEAP = 0.25  # With this share of a response at one end, a value there may never be unusual.
_FEWEST_VARYING = 10
_FEWEST_PEOPLE, _MOST_PEOPLE = 30, 0.75  # A response with gaps needs that number or that share.


class LargeHeap(NamedTuple):
    """Many equal values at one end of a response."""

    side: float  # The side that can still be unusual.
    note: str


def require_limits(names: Sequence[str], cells: Cells, labels: np.ndarray) -> None:
    """Refuse a cell such as "ND", which says on which side of a limit it lies but not the limit."""
    is_bare = np.isnan(cells.values) & (cells.censored != 0)
    for column in np.flatnonzero(is_bare.any(axis=0)).tolist():
        rows = labels[is_bare[:, column]].tolist()
        sign = "<0.5" if cells.censored[is_bare[:, column], column][0] < 0 else ">1000"
        raise ValueError(
            f"Column {names[column]!r} is beyond a detection limit that it does not state, in "
            f"{counted(len(rows), 'row')} ({listing(rows)}). Write the limit in the cell, as in "
            f"'{sign}'. If the word means that nothing was measured, declare it with missing=."
        )


def examine(
    names: Sequence[str],
    cells: Cells,
    people: People,
    bounds: Mapping[int, Bounds],
    labels: np.ndarray,
    needed: Sequence[int],
) -> dict[int, LargeHeap]:
    """Refuse responses that hardly vary or leave their bounds. Give the large heaps.

    A response must have each number of people that is `needed` for a confidence, if the table has.
    """
    size = people.effective_size
    # In a small table, one slip that is set aside must not cost its whole response.
    fewest = max(min(_FEWEST_PEOPLE, int(_MOST_PEOPLE * size)), *(n * (n <= size) for n in needed))
    bare = people._replace(responses=people.responses[:, :0])
    heaps, obstacles = {}, {}
    for column, name in enumerate(names):
        is_present = ~np.isnan(cells.values[:, column])
        values, censored = cells.take((is_present, column))
        weights = bare.among(is_present).weights
        _check_bounds(name, values, censored, bounds.get(column, (None, None)), labels[is_present])
        if is_present.any() and not is_present.all() and weights.sum() < fewest - 1e-6:
            obstacles[column] = _scarcity(name, weights.sum(), fewest)
        elif obstacle := _obstacle(name, values, censored, weights):
            obstacles[column] = obstacle
        elif not censored.any() and (heap := _heap(name, values, weights)):
            heaps[column] = heap
    if obstacles:
        raise UnfitResponses(obstacles)
    return heaps


def people_of_each(people: People) -> list[float]:
    """The effective number of people who have each response."""
    bare = people._replace(responses=people.responses[:, :0])
    return [bare.among(~np.isnan(values)).effective_size for values in people.responses.T]


def _check_bounds(
    name: str, values: Array, censored: np.ndarray, bounds: Bounds, labels: np.ndarray
) -> None:
    for sign, bound, word in zip((-1, 1), bounds, ("below", "above"), strict=True):
        if bound is None:
            continue
        beyond = (sign * (values - bound) > 0) | ((values == bound) & (censored == sign))
        if beyond.any():
            raise ValueError(
                f"Response {name!r} is {word} its bound of {value_text(bound)} in "
                f"{counted(int(beyond.sum()), 'row')} ({listing(labels[beyond].tolist())}), "
                f"the first at {value_text(values[beyond][0])}. Correct the cells, declare a code "
                "with missing=, or widen bounds=."
            )


def _obstacle(name: str, values: Array, censored: np.ndarray, weights: Array) -> Obstacle | None:
    if not len(values):
        return Obstacle(f"Response {name!r} is empty in every row. Drop it.", "is empty")
    is_exact = censored == 0
    distinct, position = np.unique(values[is_exact], return_inverse=True)
    if censored.any() and (weights[is_exact].sum() < _FEWEST_VARYING or len(distinct) < 3):
        return Obstacle(
            f"Response {name!r} is beyond a detection limit in {int((~is_exact).sum()):,} of "
            f"{counted(len(values), 'row')}, which leaves too few measured values to learn its "
            "spread from. Drop it, add people, or measure it more finely.",
            "is nearly always beyond a detection limit",
        )
    if len(distinct) == 1:
        return Obstacle(
            f"Response {name!r} is constant: it is {value_text(distinct[0])} in every row, so no "
            "value of it is more usual than another. Drop it.",
            "is constant",
        )
    if len(distinct) == 2:
        return Obstacle(
            f"Response {name!r} has only two values, {listing(distinct.tolist())}, and a "
            "reference needs a measurement. Drop it, or make it a covariate.",
            "has only two values",
        )
    shares = np.bincount(position, weights[is_exact]) / weights.sum()
    commonest = int(shares.argmax())
    if shares[commonest] > 0.5 and (1 - shares[commonest]) * weights.sum() < _FEWEST_VARYING:
        if 2 * (count := int((position == commonest).sum())) <= len(values):
            return Obstacle(
                f"Over half of the weight of response {name!r} is on {counted(count, 'row')}, so "
                "its spread cannot be learnt. Cap the largest weights, or add people.",
                f"has most of its weight on {counted(count, 'row')}",
            )
        return Obstacle(
            f"Response {name!r} is {value_text(distinct[commonest])} for all but a few people, as "
            "at a detection limit, so its spread cannot be learnt. Drop it, or add people.",
            "is the same for all but a few people",
        )
    return None


def _scarcity(name: str, people: float, needed: int) -> Obstacle:
    return Obstacle(
        f"Response {name!r} is measured in too few people for its limits: {people:,.0f}, where "
        f"they need {needed:,}. Drop it, or add people.",
        f"is measured in fewer than {needed:,} people",
    )


def _heap(name: str, values: Array, weights: Array) -> LargeHeap | None:
    ends = values.min(), values.max()
    shares = [np.average(values == end, weights=weights) for end in ends]
    if min(shares) >= _HEAP or max(shares) < _HEAP:
        return None
    end, side = (0, 1) if shares[0] >= _HEAP else (1, -1)
    word, other = ("lowest", "high") if side == 1 else ("highest", "low")
    note = (
        f"{shares[end]:.0%} of {name} is at its {word} value, {value_text(ends[end])}, as at "
        f"a detection limit. That value cannot be unusual, so only {other} {name} counts, and "
        f"regions that end at it hold more people than they promise. To count both sides, "
        f"pass sides={{{name!r}: 'both'}}."
    )
    return LargeHeap(side, note)
