"""The people in a picture: their verdicts, their visits, and their values at other covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._models.reference.arguments import percent
from ..._models.reference.checking import has_verdict, read_rows
from ..._models.reference.grids import numbers
from ..._models.reference.parts import FittedRows, Parts, inputs_of
from ..._names import counted, joined
from ..._reference.charts import Conditional
from ..._reference.margins.standard import StandardMargin
from ..._reference.scores import Scores
from .scenes import INSIDE, ONLY_JOINTLY, OUTSIDE, UNJUDGED

MOST_PATHS = 6
_MOST_LABELS, _MOST_NAMED = 8, 6
_NUDGE = 1e-6  # In z.


class Expected(NamedTuple):
    """What earlier visits foretell. Tables are (3, rows, responses), with NaN at a first visit."""

    times: Array
    limits: Array  # The widest lower limit, the median and the upper limit.
    scores: Array  # Of those values.


def verdicts_if_outside(parts: Parts, own: Scores) -> np.ndarray:
    low, high = np.transpose([parts.own_limits(j) for j in range(len(parts.names))])
    is_unusual_alone = ((own.high < low) | (own.low > high) | own.impossible).any(axis=1)
    return np.where(is_unusual_alone, OUTSIDE, ONLY_JOINTLY)


@dataclass(frozen=True, eq=False)
class Crowd:
    """Rows, with their scores and verdicts."""

    parts: Parts
    rows: FittedRows
    own: Scores  # Of each response alone.
    centred: Scores  # As the joint part sees them.
    nearest: Array  # The least unusual centred scores that each row could have.
    points: Array  # Those in round coordinates; NaN without a depth shape, or with a gap.
    scores: Array
    centiles: Array
    verdicts: np.ndarray
    expected: Expected | None = None  # If so, the verdicts too are given the earlier visits.

    @classmethod
    def of(cls, parts: Parts, rows: FittedRows) -> "Crowd":
        chart, share, count = parts.chart, parts.share(), len(rows.labels)
        inputs = inputs_of(parts.design, rows.codes)
        deviations = chart.judge(rows.cells, inputs)
        own, nearest = deviations.scores, deviations.nearest
        outside = verdicts_if_outside(parts, own)
        verdicts = np.where(chart.contains(deviations, share), INSIDE, outside)
        is_judged = has_verdict(parts, deviations)
        whitening = chart.joint.whitening(inputs, count) if chart.joint else None
        with np.errstate(invalid="ignore"):
            points = whitening.round(nearest) if whitening else np.full(nearest.shape, np.nan)
        scores, centiles = np.where(
            is_judged, [chart.scores(deviations, share), chart.centiles(deviations)], np.nan
        )
        verdicts = np.where(is_judged, verdicts, UNJUDGED)
        centred = chart.centred(own, inputs) if chart.centrings else own
        return cls(parts, rows, own, centred, nearest, points, scores, centiles, verdicts)

    def __len__(self) -> int:
        return len(self.scores)

    def narrowed(self, parts: Parts, columns: Sequence[int]) -> "Crowd":
        """For `carried_alone` in the `parts` of some responses. The verdicts are still of all."""
        values, censored = self.rows.cells.take(np.s_[:, columns])
        rows = self.rows._replace(responses=values, censored=censored)
        own, expected = self.own.take(np.s_[:, columns]), self.expected
        if expected:
            expected = Expected(expected.times, *(table[..., columns] for table in expected[1:]))
        return replace(self, parts=parts, rows=rows, own=own, expected=expected)

    def carried(self, conditional: Conditional) -> Array:
        """The responses at one cut that have each row's place, and so its centile."""
        scores = self.nearest
        if self.parts.chart.joint is None:
            return self._or_own(self._carried_in_steps(conditional))
        if conditional.whitening:
            is_whole = np.isfinite(self.points).all(axis=1, keepdims=True)
            moved = conditional.whitening.scores(np.where(is_whole, self.points, 0.0))
            scores = np.where(is_whole, moved, scores)
        return self._or_own(self.parts.chart.in_units(conditional.centred, scores))

    def _carried_in_steps(self, conditional: Conditional) -> Array:
        """One response's limits are rounded as it is, and a value that equals one is inside."""
        chart, own = self.parts.chart, self.own
        if not (step := chart.margins[0].resolution.step):
            return chart.in_units(conditional.distributions, self.nearest)
        scores = np.clip(self.nearest, own.low + _NUDGE, own.high - _NUDGE)
        values = chart.in_units(conditional.distributions, scores, rounds=True)
        ends = np.array(self.parts.own_limits(0))[:, None]
        low, high = chart.in_units(conditional.distributions, ends, rounds=True)
        beyond = np.where(scores > 0, np.fmax(values, high + step), np.fmin(values, low - step))
        return np.where((self.verdicts == INSIDE)[:, None], values, beyond)

    def carried_alone(self, conditional: Conditional) -> Array:
        """The responses at a cut for each row that have its own centiles."""
        return self._or_own(self.parts.chart.in_units(conditional.distributions, self.own.z))

    def _or_own(self, carried: Array) -> Array:
        """A value that no one can have, such as a negative weight, cannot be carried."""
        carried = np.where(np.isnan(self.own.z), np.nan, carried)
        return np.where(np.abs(self.own.z) > 1e50, self.rows.responses, carried)

    def labels(self, shown: Mask) -> list[str]:
        """Name the rows, if they are few."""
        return self.names(shown) if len(self) <= _MOST_LABELS else []

    def names(self, rows: np.ndarray) -> list[str]:
        labels = self.rows.labels[rows]
        return [f"row {label}" if isinstance(label, Integral) else str(label) for label in labels]

    def paths(self, shown: Mask, most: int) -> list[np.ndarray]:
        """The shown visits, in order, of the `most` people whose visits are least usual."""
        subjects = self.rows.subjects
        if subjects is None:
            return []
        # Visits outside count alike, so that one typing error does not choose a person.
        totals = np.bincount(subjects[shown], np.fmin(self.scores[shown], 1) ** 4)
        repeated = np.flatnonzero(np.bincount(subjects[shown]) > 1)
        chosen = repeated[np.argsort(-totals[repeated], kind="stable")[:most]]
        rows = self._in_time[shown[self._in_time]]
        return [rows[subjects[rows] == person] for person in chosen]

    def last_visits(self) -> np.ndarray:
        """For each row, the last row of the same person."""
        if (subjects := self.rows.subjects) is None:
            return np.arange(len(self))
        backwards = self._in_time[::-1]
        return np.asarray(backwards[np.unique(subjects[backwards], return_index=True)[1]][subjects])

    @cached_property
    def _in_time(self) -> np.ndarray:
        """The rows in the order of their time or first numeric covariate, or else as given."""
        along = numbers(self.parts)
        times = self.rows.codes[along[0].name] if along else np.zeros(len(self))
        return np.argsort(self.expected.times if self.expected else times, kind="stable")


def read_marked(parts: Parts, data: Any) -> Crowd:
    """The rows that the user wants marked."""
    new = read_rows(parts, data)
    if not new.usable.any():
        raise ValueError("No row of rows is complete, so there is nothing to mark.")
    subjects, column = None, parts.account.subject_column
    if column is not None and new.table.has(column):
        codes = new.table.cells(column).dictionary_encode().indices.to_numpy(zero_copy_only=False)
        known = np.asarray(codes, dtype=float)[new.usable]
        # A row that names no one is joined to no other.
        subjects = np.unique(known, return_inverse=True, equal_nan=False)[1]
    labels = new.labels[new.usable]
    if getattr(data, "ndim", 2) == 1 and getattr(data, "name", None) is not None:
        labels = np.fromiter([data.name], object)  # One row of a data frame.
    return Crowd.of(parts, FittedRows(labels, new.responses, new.codes, subjects, new.censored))


def remarks(parts: Parts, has_rows: bool) -> list[str]:
    """What every caption must say of this reference."""
    found = []
    for side, word in ((1, "high"), (-1, "low")):
        if names := [
            name for name, own in zip(parts.names, parts.sides, strict=True) if own == side
        ]:
            found.append(f"Only {word} values of {_some(names)} are unusual.")
    margins = zip(parts.names, parts.chart.margins, strict=True)
    if names := [name for name, margin in margins if isinstance(margin, StandardMargin)]:
        found.append(f"The centiles of {_some(names)} are those of a standard.")
    if confidence := parts.account.confidence:
        found.append(
            f"Limits are widened to hold their share with {percent(confidence)} confidence."
        )
    if not has_rows:
        found.append("A saved reference holds none of its people.")
    return found


def _some(names: Sequence[str]) -> str:
    return joined(names) if len(names) <= _MOST_NAMED else counted(len(names), "response")


def unshown_groups(parts: Parts, codes: Mapping[str, Array]) -> list[str]:
    """A sentence for each category with levels that the default cuts, with these codes, lack."""
    return [
        f"Only {shown} of the {len(variable.levels)} values of {variable.name} are shown."
        for variable in parts.design.variables
        if variable.levels and (shown := len(set(codes[variable.name]))) < len(variable.levels)
    ]
