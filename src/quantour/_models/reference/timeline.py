"""What a reference knows of visits, and how a table's people and times are read."""

from collections.abc import Sequence
from typing import NamedTuple, cast, get_args

import numpy as np

from ..._arrays import Array, Mask
from ..._names import counted, joined, listing, value_text
from ..._reference.course.course import Course, Outlook
from ..._reference.course.persistence import Forecast, Visits
from ..._reference.scores import Scores
from ..._tables.table import Table
from ..._tables.times import Kind
from ..._tables.variables import Variable
from .arguments import MOST_FOR_DEPTH

_SHORT = 0.5  # Of the shortest fitted gap.


class LaterVisits(NamedTuple):
    """Those of some rows that have earlier ones to go by."""

    rows: np.ndarray  # Positions among the rows that were given.
    inputs: list[np.ndarray]
    outlook: Outlook
    scores: Scores  # Centred, and not yet given the earlier visits.
    since: Array  # For each cell, the time of the latest visit that it is judged by, or NaN.
    before: Array  # The score at that visit.
    gaps: Array


class Timeline(NamedTuple):
    """A course, the column that leads to it, and how it was made."""

    column: str
    time_kind: str | None  # As a covariate's, for dates and durations.
    steady: tuple[str, ...]  # The covariates that changed in no fitted person.
    gaps: tuple[float, float]  # The shortest and the longest, rounded outwards.
    later_visits: int
    people: int  # Those with a later visit.
    size: float  # What the calibrating visits are worth.
    response_people: tuple[float, ...]  # As an account's.
    widths: tuple[float, ...]  # Of each response's limits at a usual later visit, beside a first.
    course: Course

    def is_valid(self) -> bool:
        return self.time_kind in (None, *get_args(Kind)) and 0 < self.gaps[0] <= self.gaps[1]

    @property
    def variable(self) -> Variable:
        return Variable(self.column, np.zeros(1), kind=cast(Kind | None, self.time_kind))

    def gap_text(self, gap: float) -> str:
        number = value_text(float(f"{gap:.3g}"))
        if self.time_kind is None:
            return number
        unit = "second" if self.time_kind == "duration" else "day"
        return f"{number} {unit}{'s' * (number != '1')}"

    def described(self, names: Sequence[str]) -> list[str]:
        """Sentences for the summary."""
        shortest, longest = map(self.gap_text, self.gaps)
        gaps = (
            f"gaps from {shortest} to {longest}" if shortest != longest else f"a gap of {longest}"
        )
        tracks = zip(names, self.widths, self.course.tracks, strict=True)
        widths = {name: width for name, width, track in tracks if track}
        if len(widths) > MOST_FOR_DEPTH:
            least, most = (pick(widths, key=widths.__getitem__) for pick in (min, max))
            narrower = f"from {widths[least]:.0%} ({least}) to {widths[most]:.0%} ({most})"
        else:
            narrower = joined([f"{width:.0%} ({name})" for name, width in widths.items()])
        return [
            f"People are followed along {self.column}, as learnt from "
            f"{counted(self.later_visits, 'later visit')} of {self.people:,} people, with {gaps}.",
            f"Given the earlier visits, limits are typically {narrower} as wide as without them.",
        ]

    def unseen_gaps(self, gaps: Array) -> dict[str, Mask]:
        """The gaps that no fitted one is like, under the words for them."""
        shortest, longest = map(self.gap_text, self.gaps)
        return {
            f"longer than any that was fitted, {longest}": gaps > self.gaps[1] * (1 + 1e-9),
            f"far shorter than any that was fitted, {shortest}": gaps < _SHORT * self.gaps[0],
        }


def gaps_of(visits: Visits, forecast: Forecast) -> Array:
    """The time since the latest visit that each forecast rests on, or NaN."""
    latest = forecast.sources.max(axis=1)
    return np.where(latest >= 0, visits.times - visits.times[latest], np.nan)


def persons_of(table: Table, column: str) -> np.ndarray:
    """A number for each row's subject, or −1 if it has none."""
    return np.asarray(table.cells(column).dictionary_encode().indices.fill_null(-1), np.int64)


def rows_text(labels: np.ndarray) -> str:
    """``2 rows (4 and 7)``."""
    return f"{counted(len(labels), 'row')} ({listing(labels.tolist())})"


def sharing_a_time(visits: Visits) -> Mask:
    repeats = visits.gaps == 0
    return np.asarray(repeats | np.roll(repeats, -1))
