"""How one response's normal scores persist from visit to visit."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas import elementary
from ..scores import Scores

if TYPE_CHECKING:
    from ..._engine.filtering import Filter

Function = Callable[[Array], Array]


class Visits(NamedTuple):
    """Rows sorted by person and then by time."""

    times: Array
    gaps: Array  # Since the row before, or −1 at a person's first.

    @classmethod
    def of(cls, persons: np.ndarray, times: Array, scores: Scores) -> tuple[Visits, np.ndarray]:
        """Also give the order. One person's visits at one time are sorted by their scores."""
        order = np.lexsort([times, persons])
        gaps = np.where(np.diff(persons[order], prepend=-1), -1.0, np.diff(times[order], prepend=0))
        if (repeats := gaps == 0).any():
            tied = np.flatnonzero(repeats | np.roll(repeats, -1))
            own = scores.take(order[tied])
            keys = np.hstack([own.z, own.low, own.high]).T[::-1]
            order[tied] = order[tied][np.lexsort([*keys, np.cumsum(~repeats)[tied]])]
        return cls(times[order], gaps), order


class Forecast(NamedTuple):
    """For each visit, or for visits by responses."""

    means: Array
    deviations: Array
    sources: np.ndarray  # The latest visit that it rests on, or −1 if there is none.


class Clock(NamedTuple):
    """With x = (time − start) / span, it reads log(1 + bend · x) / bend, and is straight beyond.

    So scores may change faster early on, as in infancy, or late.
    """

    start: float = 0.0
    span: float = 1.0
    bend: float = 0.0

    def is_valid(self) -> bool:
        return self.span > 0 and self.bend > -1

    def gaps(self, visits: Visits, log1p: Function = elementary.log1p) -> Array:
        """What passes between each row and the one before."""
        x = (visits.times - self.start) / self.span
        if self.bend:
            within = np.clip(x, 0, 1)
            x = log1p(self.bend * within) / self.bend + (x - within) / (1 + self.bend * within)
        return np.where(visits.gaps > 0, np.maximum(np.diff(x, prepend=0), 0), 0.0)


class Persistence(NamedTuple):
    """The variances of a score's four parts, and how fast two of them change by the clock.

    Over a gap g, the fading part keeps the correlation exp(−rate · g). The drifting part is smooth,
    so that a rise tends to go on: it keeps (1 + rate · g) exp(−rate · g).
    """

    lasting: float
    fading: float
    drifting: float
    noise: float
    fading_rate: float
    drifting_rate: float
    clock: Clock

    def is_valid(self) -> bool:
        return min(self[:6]) > 0

    def forecast(self, visits: Visits, scores: Scores) -> Forecast:
        """From one response's scores."""
        run = filter_of(visits, scores)
        return self.run(run, self.clock.gaps(visits), elementary.exp)

    def run(self, run: Filter, clock_gaps: Array, exp: Function) -> Forecast:
        """A fit tries many on one filter, and needs no `exp` that is the same on every machine."""
        from ..._engine.filtering import forecast

        run.variances = np.array(self[:4], float)
        run.fading = exp(-self.fading_rate * clock_gaps)
        run.drift = self.drifting_rate * clock_gaps
        run.drift_left = exp(-run.drift)
        forecast(run)
        return Forecast(run.means.copy(), run.deviations.copy(), run.sources)


def filter_of(visits: Visits, scores: Scores) -> Filter:
    from ..._engine.filtering import STATES, Filter

    count = len(visits.gaps)
    is_below, is_above = scores.low == -np.inf, scores.high == np.inf
    return Filter(
        gaps=visits.gaps,
        scores=np.where(is_below & is_above, np.nan, scores.z),
        open_sides=1.0 * is_above - is_below,
        state=np.zeros(STATES),
        explained=np.zeros((STATES, STATES)),
        shared=np.zeros(STATES),
        means=np.empty(count),
        deviations=np.empty(count),
        sources=np.empty(count, np.int64),
    )
