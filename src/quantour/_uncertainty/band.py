"""The confidence band about one hyperplane."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Array, Mask
from .._names import value_text
from .._sample.reading import read_cut, read_rows
from .estimates import Inference
from .results import direction_text, level_text

_PLACES = 400  # Points along each curve of a picture.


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
    def _half_axes(self) -> Array:
        return self._inference._half_axes(self.alpha, self.simultaneous)

    def _offsets(self, responses: Array, covariates: Array) -> tuple[Array, Array]:
        """Heights above the hyperplane along u: the points', then its own and the two edges'."""
        points = np.column_stack([-np.ones(len(responses)), -covariates, responses])
        # Summed term by term, as a matrix product may round a row by its place in the batch.
        height = sum(map(np.multiply, points.T, self._inference.params))
        lifts = -np.array([sum(map(np.outer, points.T, moves)) for moves in self._half_axes])
        # The confidence set is an ellipsoid whose axes have unequal halves. Each edge takes the
        # half that moves the hyperplane its way.
        down = np.hypot.reduce(lifts.min(axis=0, initial=0.0), axis=1, initial=0.0)
        up = np.hypot.reduce(lifts.max(axis=0, initial=0.0), axis=1, initial=0.0)
        return np.asarray(height), np.array([np.zeros(len(points)), -down, up])

    def contains(self, Y: Any, X: Any = None) -> Mask:
        """Whether each row of `Y` lies in the band, at its row of `X` or at one cut for all.

        The arguments are read as by `Contour.contains`: by name, and through the formula.
        """
        responses, covariates, single = read_rows(self._inference.quantiles[0]._sample, Y, X)
        height, (_, low, high) = self._offsets(responses, covariates)
        inside = (low <= height) & (height <= high)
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
        height, curves = self._offsets(feet, np.tile(covariates, (_PLACES, 1)))
        return [feet + np.outer(curve - height, quantile.u) for curve in curves]

    def _curves_along_covariate(self, covariate: Array) -> list[Array]:
        sign = self._inference.quantiles[0].u[0]
        places = np.linspace(covariate.min(), covariate.max(), _PLACES)
        height, curves = self._offsets(np.zeros((_PLACES, 1)), places[:, None])
        return [np.column_stack([places, sign * (curve - height)]) for curve in curves]

    @property
    def _kind(self) -> str:
        return f"{level_text(self.alpha)} {'simultaneous' if self.simultaneous else 'pointwise'}"

    def __repr__(self) -> str:
        return f"HyperplaneBand(tau={self._inference.quantiles[0].tau:.4g}, {self._kind})"
