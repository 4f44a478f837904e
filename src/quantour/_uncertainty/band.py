"""The confidence band about one hyperplane."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Array, Mask
from .._names import value_text
from .._sample.reading import read_cut, read_rows
from .estimates import Inference
from .results import direction_text, level_text, normal_critical_value

_PLACES = 400  # Points along each curve of a picture.
_SIDES = (0, -1, 1)  # The hyperplane, and the band's lower and upper edges.


@dataclass(frozen=True, eq=False, repr=False)
class HyperplaneBand:
    """The points through which the true hyperplane could pass.

    Get one from `DirectionalQuantile.confidence_band`.

    Attributes
    ----------
    alpha : float
    simultaneous : bool
        Whether the band holds the whole true hyperplane with probability 1 - alpha, by
        Scheffé's method, or only each of its points by itself.
    """

    _inference: Inference
    alpha: float
    simultaneous: bool

    @cached_property
    def _critical_value(self) -> float:
        if not self.simultaneous:
            return normal_critical_value(self.alpha)
        from scipy.special import chdtri

        return math.sqrt(chdtri(len(self._inference._covariance.root), self.alpha))

    def _offsets(self, responses: Array, covariates: Array) -> tuple[Array, Array]:
        """How far each point lies above the hyperplane along u, and the band's half width."""
        inference = self._inference
        points = np.column_stack([-np.ones(len(responses)), -covariates, responses])
        # Summed term by term, as a matrix product may round a row by its place in the batch.
        height = sum(map(np.multiply, points.T, inference.params))
        moves = sum(map(np.outer, points.T, inference._root))
        return np.asarray(height), self._critical_value * np.hypot.reduce(
            moves, axis=1, initial=0.0
        )

    def contains(self, Y: Any, X: Any = None) -> Mask:
        """Whether each row of `Y` lies in the band, at its row of `X` or at one cut for all.

        The arguments are read as by `Contour.contains`: by name, and through the formula.
        """
        responses, covariates, single = read_rows(self._inference.quantiles[0]._sample, Y, X)
        height, half_width = self._offsets(responses, covariates)
        inside = np.abs(height) <= half_width
        return inside[0] if single else inside

    def plot(self, x: Any = None, ax: Any = None) -> Any:
        """Draw the band over the data, and return the axes.

        Two responses are drawn in their plane, at the covariate values `x`. One response is
        drawn against its one covariate.
        """
        from .._plots.bands import plot_hyperplane_band

        quantile = self._inference.quantiles[0]
        sample = quantile._sample
        names = sample.response_names
        at = None
        if len(names) == 2:
            covariates, at = read_cut(sample, x)
            points = sample.responses[sample.weights > 0]
            curves = self._curves_in_plane(covariates, points)
        elif len(names) == 1 and len(sample.covariate_names) == 1 and x is None:
            names = sample.covariate_names + names
            points = sample.values[sample.weights > 0]
            curves = self._curves_along_covariate(points[:, 0])
        else:
            raise ValueError(
                "A band can be drawn for two responses, or for one response along its one "
                "covariate, without x. Otherwise ask band.contains."
            )
        line_label = f"τ = {value_text(quantile.tau)}, u = {direction_text(quantile.u)}"
        return plot_hyperplane_band(
            curves, points, (line_label, f"{self._kind} band"), names, at, ax
        )

    def _curves_in_plane(self, covariates: Array, points: Array) -> list[Array]:
        """The line and the band's two edges, from one side of the points to the other."""
        quantile = self._inference.quantiles[0]
        across = quantile.across[:, 0]
        places = np.linspace((points @ across).min(), (points @ across).max(), _PLACES)
        feet = places[:, None] * across
        height, half_width = self._offsets(feet, np.tile(covariates, (_PLACES, 1)))
        return [feet + np.outer(side * half_width - height, quantile.u) for side in _SIDES]

    def _curves_along_covariate(self, covariate: Array) -> list[Array]:
        sign = self._inference.quantiles[0].u[0]
        places = np.linspace(covariate.min(), covariate.max(), _PLACES)
        height, half_width = self._offsets(np.zeros((_PLACES, 1)), places[:, None])
        return [np.column_stack([places, sign * (side * half_width - height)]) for side in _SIDES]

    @property
    def _kind(self) -> str:
        return f"{level_text(self.alpha)} {'simultaneous' if self.simultaneous else 'pointwise'}"

    def __repr__(self) -> str:
        return f"HyperplaneBand(tau={self._inference.quantiles[0].tau:.4g}, {self._kind})"
