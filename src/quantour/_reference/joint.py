"""All the responses together: a dependence, which gives a stretch, and its calibration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from .._arrays import Array
from .depth.depth import Depth
from .depth.whitening import Whitening
from .panel import Panel
from .quantiles import Quantiles
from .scores import Scores


class Gaps(NamedTuple):
    """What judges the rows that a depth shape cannot, as they lack a response.

    Row Σ 2ʲ of `stretches`, over the responses j that a person has, holds rising stretches of the
    panel. Among such people they are as rare as the `equivalents` are among complete rows.
    """

    panel: Panel
    stretches: Array
    equivalents: Array

    def stretch(self, scores: Scores) -> Array:
        found = self.panel.stretch(None, scores)
        patterns = ~np.isnan(scores.z) @ 2 ** np.arange(scores.z.shape[1])
        for pattern in np.unique(patterns[patterns > 0]):
            rows, knots = patterns == pattern, self.stretches[pattern]
            beyond = np.maximum(found[rows] - knots[-1], 0) / max(knots[-1], 1.0)
            found[rows] = np.interp(found[rows], knots, self.equivalents) + beyond * self._rise
        return found

    @property
    def _rise(self) -> float:
        return float(abs(self.equivalents[-1]))


@dataclass(frozen=True, eq=False)
class Joint:
    kind: ClassVar[str] = "joint"

    dependence: Depth | Panel
    calibration: Quantiles  # Of held-out people's stretches.
    gaps: Gaps | None = None

    @property
    def depth(self) -> Depth | None:
        return self.dependence if isinstance(self.dependence, Depth) else None

    @property
    def panel(self) -> Panel | None:
        """What judges a row that lacks a response, if anything does."""
        if isinstance(self.dependence, Panel):
            return self.dependence
        return self.gaps.panel if self.gaps else None

    def whitening(self, inputs: Sequence[np.ndarray], count: int) -> Whitening | None:
        return self.depth.whitening(inputs, count) if self.depth else None

    def stretch(self, whitening: Whitening | None, scores: Scores) -> tuple[Array, Array]:
        """Each row's stretch, or NaN if it cannot be judged, and its least unusual scores."""
        if isinstance(self.dependence, Panel):
            return self.dependence.stretch(None, scores), np.clip(0.0, scores.low, scores.high)
        assert whitening is not None
        has_gaps = np.isnan(scores.z).any(axis=1)
        if not has_gaps.any():
            return self.dependence.nearest(whitening, scores)
        stretches, nearest = np.full(len(scores.z), np.nan), np.clip(0.0, scores.low, scores.high)
        rows = np.flatnonzero(~has_gaps)
        stretches[rows], nearest[rows] = self.dependence.nearest(
            whitening.take(rows), scores.take(rows)
        )
        if self.gaps:
            stretches[has_gaps] = self.gaps.stretch(scores.take(has_gaps))
        return stretches, nearest
