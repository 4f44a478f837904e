"""The people in a picture: their verdicts, their visits, and their values at other covariates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._models.reference.arguments import percent
from ..._models.reference.grids import numbers
from ..._models.reference.parts import FittedRows, Parts
from ..._names import joined
from ..._reference.charts import Conditional
from ..._sample.new_rows import read_new_rows
from ..._sample.selection import table_of
from .scenes import INSIDE, ONLY_JOINTLY, OUTSIDE

MOST_PATHS = 6
_MOST_LABELS = 8


@dataclass(frozen=True, eq=False)
class Crowd:
    """Rows, with their scores and verdicts."""

    parts: Parts
    rows: FittedRows
    own_scores: Array  # Of each response alone.
    points: Array  # In round coordinates, if there is a depth shape.
    scores: Array
    verdicts: np.ndarray

    @classmethod
    def of(cls, parts: Parts, rows: FittedRows) -> "Crowd":
        chart, share, count = parts.chart, parts.share(), len(rows.labels)
        conditional = parts.locate(rows.codes, count)
        deviations = chart.judge_at(rows.cells, conditional)
        own, points = deviations.scores, deviations.nearest
        low, high = np.transpose([chart.own_limits(j, share) for j in range(len(parts.names))])
        is_usual_alone = ~((own.high < low) | (own.low > high)).any(axis=1)
        outside = np.where(is_usual_alone, ONLY_JOINTLY, OUTSIDE)
        verdicts = np.where(chart.contains(deviations, share), INSIDE, outside)
        if conditional.whitening:
            points = conditional.whitening.round(points)
        return cls(parts, rows, own.z, points, chart.scores(deviations, share), verdicts)

    def __len__(self) -> int:
        return len(self.scores)

    def carried(self, conditional: Conditional) -> Array:
        """The responses at one cut that have each row's round coordinates, and so its centile."""
        scores = conditional.whitening.scores(self.points) if conditional.whitening else self.points
        return self._or_own(self.parts.chart.in_units(conditional.centred, scores))

    def carried_alone(self, conditional: Conditional) -> Array:
        """The responses at a cut for each row that have its own centiles."""
        return self._or_own(self.parts.chart.in_units(conditional.distributions, self.own_scores))

    def _or_own(self, carried: Array) -> Array:
        """A value that no one can have, such as a negative weight, cannot be carried."""
        is_impossible = (np.abs(self.own_scores) > 1e50).any(axis=1, keepdims=True)
        return np.where(is_impossible, self.rows.responses, carried)

    def labels(self, shown: Mask) -> list[str]:
        """Name the rows, if they are few."""
        labels = self.rows.labels[shown] if len(self) <= _MOST_LABELS else ()
        return [f"row {label}" if isinstance(label, Integral) else str(label) for label in labels]

    def paths(self, shown: Mask, most: int) -> list[np.ndarray]:
        """The shown visits, in order, of the `most` people whose visits are least usual."""
        subjects = self.rows.subjects
        if subjects is None:
            return []
        # Visits outside count alike, so that one typing error does not choose a person.
        totals = np.bincount(subjects[shown], np.minimum(self.scores[shown], 1) ** 4)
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
        """The rows in the order of the first numeric covariate, or else as they were given."""
        along = numbers(self.parts)
        times = self.rows.codes[along[0].name] if along else np.zeros(len(self))
        return np.argsort(times, kind="stable")


def read_marked(parts: Parts, data: Any) -> Crowd:
    """The rows that the user wants marked."""
    table, _ = table_of(data)
    new = read_new_rows(parts.design, table, censored=True, partial=parts.account.partial)
    if not new.usable.any():
        raise ValueError("No row of rows is complete, so there is nothing to mark.")
    subjects, column = None, parts.account.subject_column
    if column in table.names:
        codes = new.table.cells(column).dictionary_encode().indices.to_numpy(zero_copy_only=False)
        known = np.asarray(codes, dtype=float)[new.usable]
        # A row that names no one is joined to no other.
        subjects = np.unique(known, return_inverse=True, equal_nan=False)[1]
    labels = new.labels[new.usable]
    return Crowd.of(parts, FittedRows(labels, new.responses, new.codes, subjects, new.censored))


def remarks(parts: Parts, has_rows: bool) -> list[str]:
    """What every caption must say of this reference."""
    found = []
    for side, word in ((1, "high"), (-1, "low")):
        if names := [
            name for name, own in zip(parts.names, parts.sides, strict=True) if own == side
        ]:
            found.append(f"Only {word} values of {joined(names)} are unusual.")
    if confidence := parts.account.confidence:
        found.append(
            f"Limits are widened to hold their share with {percent(confidence)} confidence."
        )
    if not has_rows:
        found.append("A saved reference holds none of its people.")
    return found


def unshown_groups(parts: Parts, codes: Mapping[str, Array]) -> list[str]:
    """A sentence for each category with levels that the default cuts, with these codes, lack."""
    return [
        f"Only {shown} of the {len(variable.levels)} values of {variable.name} are shown."
        for variable in parts.design.variables
        if variable.levels and (shown := len(set(codes[variable.name]))) < len(variable.levels)
    ]
