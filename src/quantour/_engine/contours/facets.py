"""The hyperplanes of a contour, which are the facets of the polytope K, as plain arrays."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.state import GRADIENT, State
from ..jit.compiling import step
from ..jit.memory import paged
from ..jit.records import Floats, FloatTable, IndexTable, Record, Shorts
from ..jit.row_arithmetic import dot
from ..jit.threads import RunAll, one_by_one


class Facets(NamedTuple):
    """One entry for each hyperplane, in the whitened coordinates of `Rows.frame`."""

    plane: FloatTable  # Of length 1; an image's product with it is positive above it.
    error: Floats  # Bounds the distance from `plane` to a positive multiple of the exact one.
    support: Floats  # The mean check loss of those products.
    basis: IndexTable  # The distinct rows that determine it.
    axis: Shorts  # A response column on which it is not zero, with the sign that it has there.
    # From the sweep, the corner of K that ends the facet. From the walk, the weight of the rows
    # below the hyperplane and of those on it. Otherwise zeros.
    extra: FloatTable

    def take(self, index: np.ndarray | slice) -> "Facets":
        return Facets._make(field[index] for field in self)


class Log(Record):
    """Room for a kernel to write facets in."""

    count: int
    unit: float  # `Rows.mean_length`.
    plane: FloatTable
    error: Floats
    support: Floats
    basis: IndexTable
    axis: Shorts
    extra: FloatTable


def new_log(rows: Rows, capacity: int) -> Log:
    """Room that is never written takes no memory, so it may be generous."""
    return Log(
        unit=rows.mean_length,
        plane=paged((capacity, rows.width)),
        error=paged(capacity),
        support=paged(capacity),
        basis=paged((capacity, rows.width - 1), np.int32),
        axis=paged(capacity, np.int16),
        extra=paged((capacity, 2)),
    )


def written(log: Log) -> Facets:
    """Views of what a log holds."""
    return Facets._make(getattr(log, name)[: log.count] for name in Facets._fields)


def enlarge(log: Log, capacity: int) -> None:
    for name in Facets._fields:  # One at a time, to keep the peak of memory low.
        field = getattr(log, name)
        setattr(log, name, paged((capacity, *field.shape[1:]), field.dtype))
        getattr(log, name)[: log.count] = field[: log.count]


def drain(logs: list[Log], into: Log, run_all: RunAll) -> None:
    """Move what some logs hold to the end of another, which must have the room."""
    bounds = list(accumulate((log.count for log in logs), initial=into.count))
    into.count = bounds[-1]

    def move(name: str) -> None:
        parts = [getattr(log, name)[: log.count] for log in logs]
        np.concatenate(parts, out=getattr(into, name)[bounds[0] : bounds[-1]])

    run_all(move, Facets._fields)
    for log in logs:
        log.count = 0


def join(parts: list[Facets], run_all: RunAll = one_by_one) -> Facets:
    """Concatenate, emptying the list on the way to keep the peak of memory low."""
    ends = list(accumulate(len(part.error) for part in parts))
    whole = Facets._make(np.empty((ends[-1], *field.shape[1:]), field.dtype) for field in parts[0])
    waiting = dict(enumerate(parts))
    parts.clear()

    def move(index: int) -> None:
        part = waiting.pop(index)
        places = slice(ends[index] - len(part.error), ends[index])
        for name in Facets._fields:
            getattr(whole, name)[places] = getattr(part, name)

    run_all(move, range(len(ends)))
    return whole


@step
def record(state: State, log: Log, axis: int) -> int:
    """Write `state.plane` and the rows in the free slots, and return their place in the log."""
    place = log.count
    width = state.table.width
    for column in range(width):
        log.plane[place, column] = state.plane[0, column]
    for slot in range(state.basis.free):
        log.basis[place, slot] = state.basis.slots[slot]
    log.error[place] = state.plane_error
    log.axis[place] = axis
    log.support[place] = log.unit * dot(state.artificial, width + GRADIENT, state.plane, 0)
    log.count += 1
    return place
