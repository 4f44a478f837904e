"""A fitted panel: what judges a row of normal scores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Array, Mask
from ..scores import Scores
from .faces import FARTHEST, Departures, Faces
from .factors import Multiply, Precision, product
from .levels import Levels

_BLOCK = 1024


@dataclass(frozen=True)
class Panel:
    """The dependence of the normal scores. It is the same at all covariates."""

    kind: ClassVar[str] = "panel"

    faces: Faces
    levels: Levels
    # Gaps are seldom by chance: those who lack a test may be older, or more varied. So each common
    # pattern (1 for a cell, 0 for a gap) has a factor that evens out its own people's stretches.
    patterns: np.ndarray
    pattern_scales: Array

    def stretch(self, covariates: Any, scores: Scores) -> Array:
        """How unusual each row is: among healthy rows, like |z| whatever their gaps."""
        sizes = family_sizes(self.faces, scores)
        return self.stretch_of(sizes, ~np.isnan(scores.z))

    def stretch_of(self, sizes: Array, present: Mask) -> Array:
        counts = present.sum(axis=1)
        greatest = self.levels.excess(sizes, counts).max(axis=0)
        stretches = np.where(counts > 0, self.levels.stretch(greatest, counts), np.nan)
        for pattern, scale in zip(self.patterns, self.pattern_scales, strict=True):
            stretches[(present == pattern).all(axis=1)] *= scale
        return stretches

    def given_others(self, covariates: Any, z: Array) -> Array:
        """Each cell's normal score given the row's others.

        An infinite score stays as it is and is given to no other; so does a response's that is
        judged only alone.
        """
        found = np.array(z, dtype=float)
        for rows in blocks(len(z)):
            block = np.ascontiguousarray(z[rows].T)
            linked = (np.abs(block) < FARTHEST) & (self.faces.linked[:, None] == 1)
            precision = Precision(self.faces.factors, linked, product)
            slopes = precision.times(np.where(linked, block, 0.0))
            found[rows] = np.where(linked, slopes / np.sqrt(precision.diagonal), block).T
        return found

    def correlation(self, columns: Sequence[int]) -> Array:
        """The correlation matrix of the normal scores of some responses."""
        return self.faces.factors.correlation(np.asarray(columns, dtype=int))


def blocks(count: int) -> list[slice]:
    return [slice(start, start + _BLOCK) for start in range(0, count, _BLOCK)]


def departures(faces: Faces, scores: Scores, multiply: Multiply = product) -> Iterator[Departures]:
    """Measure the rows, a block at a time."""
    for rows in blocks(len(scores.z)):
        low, high = (np.ascontiguousarray(end[rows].T) for end in (scores.low, scores.high))
        apart = None if scores.apart is None else scores.apart[rows].T
        yield faces.measure(low, high, multiply, apart)


def family_sizes(faces: Faces, scores: Scores, multiply: Multiply = product) -> Array:
    parts = (found.sizes for found in departures(faces, scores, multiply))
    return np.hstack([np.empty((4, 0)), *parts])
