"""Wei's contour for two responses: a quantile of the radius, given the angle (the paper's 4.4)."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from .._arrays import Array, Mask, as_points, as_table, frozen
from .._quantiles.arguments import read_tau
from .._quantiles.directional import directional_quantile
from .cloud import Cloud
from .median import deepest, exact_centre
from .projection import read_centre

_ANGLES = np.linspace(0, 2 * np.pi, 720, endpoint=False)


def _waves(angles: Array, harmonics: int) -> Array:
    """The cosine and the sine of each multiple of the angles."""
    turns = angles[:, None] * np.arange(1, harmonics + 1)
    return np.stack([np.cos(turns), np.sin(turns)], axis=2).reshape(len(angles), 2 * harmonics)


def _polar(offsets: Array) -> tuple[Array, Array]:
    return np.hypot(*offsets.T), np.arctan2(offsets[:, 1], offsets[:, 0])


@dataclass(frozen=True, eq=False, repr=False)
class RadialContour:
    """A smooth closed curve about a centre. Get one from `radial_contour`.

    Attributes
    ----------
    names : tuple of str
    coverage : float
    centre : array of shape (2,)
    params : array
        The radius at angle t is ``params @ (1, cos t, sin t, cos 2t, sin 2t, ...)``, or 0 where
        that is negative.
    """

    names: tuple[str, ...]
    coverage: float
    centre: Array
    params: Array

    def radius(self, angles: Any) -> Any:
        """The radius at each angle, in radians counter-clockwise from the first axis."""
        flat = as_table(np.ravel(angles), "angles")[0][:, 0]
        radii = self.params[0] + _waves(flat, len(self.params) // 2) @ self.params[1:]
        return np.maximum(radii, 0).reshape(np.shape(angles))[()]

    @cached_property
    def vertices(self) -> Array:
        """A point on the curve at every half degree, counter-clockwise."""
        return frozen(self.centre + self.radius(_ANGLES)[:, None] * _waves(_ANGLES, 1))

    @property
    def volume(self) -> float:
        """The area inside."""
        # area = the integral of radius**2 / 2 over the angle
        return float(np.pi * np.mean(self.radius(_ANGLES) ** 2))

    def contains(self, points: Any) -> Mask:
        """Whether each point lies inside the curve, or on it to within rounding."""
        table, single = as_points(points, self.names)
        radii, angles = _polar(table - self.centre)
        inside: Mask = radii <= self.radius(angles) + 1e-13 * np.abs(self.params).sum()
        return inside[0] if single else inside

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the curve on matplotlib axes, in the style of a line, and return them."""
        from .._plots.regions import plot_curve

        style.setdefault("label", f"radial quantile, coverage {self.coverage:g}")
        return plot_curve(self.vertices, self.names, ax, **style)

    def __repr__(self) -> str:
        centre = ", ".join(f"{value:.6g}" for value in self.centre)
        return (
            f"RadialContour({', '.join(self.names)}; coverage={self.coverage:.4g}, "
            f"centre=({centre}), area={self.volume:.4g})"
        )


def radial_contour(
    Y: Any, coverage: float, centre: Any = None, *, harmonics: int = 4, weights: Any = None
) -> RadialContour:
    """Wei's contour: a periodic quantile regression of the radius on the angle.

    Unlike a depth region it need not be convex, and it depends on the centre and on the units.

    Parameters
    ----------
    Y : array, list or data frame of shape (n, 2)
    coverage : float
        The quantile of the radius: about this share of the fitted rows lies inside. It is not
        calibrated, and with few rows for the harmonics it holds fewer new ones.
    centre : pair of numbers, optional
        The Tukey median by default.
    harmonics : int
        How many multiples of the angle the radius follows. 0 gives a circle.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times; zero leaves it out.

    Returns
    -------
    RadialContour

    Examples
    --------
    >>> import quantour as qt
    >>> rows = [(1, 0), (0, 2), (-3, 0), (0, -4), (3, 4)]
    >>> qt.radial_contour(rows, 0.5, (0, 0), harmonics=0)
    RadialContour(y1, y2; coverage=0.5, centre=(0, 0), area=28.27)
    """
    cloud = Cloud.read(Y, weights, "Y")
    if len(cloud.names) != 2:
        raise ValueError(f"A radial contour takes two responses, and Y has {len(cloud.names)}.")
    try:
        level = read_tau(coverage)
    except ValueError as error:
        raise ValueError(str(error).replace("tau", "coverage").replace("0.1;", "0.9;")) from None
    if not isinstance(harmonics, Integral) or harmonics < 0:
        raise ValueError(f"harmonics must be a whole number from 0 up; got {harmonics!r}.")
    if centre is None:
        centre = np.array(exact_centre(deepest(cloud)[1]), float)
    origin = frozen(read_centre(centre, cloud.names))
    radii, angles = _polar(cloud.rows.values - origin)
    # A row at the centre has no angle, and is inside whatever the curve is.
    away = radii > 0
    params = np.zeros(2 * harmonics + 1)
    central = int(cloud.weights[~away].sum())
    if level * cloud.total > central:
        if len(np.unique(angles[away].round(12))) < len(params):
            raise ValueError(
                f"{harmonics} harmonics need rows at {len(params)} or more angles about the "
                "centre. Lower harmonics, or add rows."
            )
        # level * total = central + outer_level * (total - central)
        outer_level = (level * cloud.total - central) / (cloud.total - central)
        waves = _waves(angles[away], harmonics)
        params = _fit(radii[away], waves, cloud.rows.table.weight[away], outer_level)
    return RadialContour(cloud.names, float(level), origin, frozen(params))


def _fit(radii: Array, waves: Array, weights: Array, level: Fraction) -> Array:
    design = np.column_stack([np.ones(len(radii)), waves])
    params, _, rank, _ = np.linalg.lstsq(design, radii, rcond=1e-9)
    if rank < design.shape[1]:
        raise ValueError(
            "The rows lie in too narrow a range of angles to shape a closed curve. Choose a centre "
            "among the rows, or lower harmonics."
        )
    if np.abs(design @ params - radii).max() <= 1e-13 * np.abs(params).sum():
        return np.asarray(params)  # All the rows are on one curve, so it is every quantile.
    quantile = directional_quantile(radii, level, 1, waves, weights=weights)  # type: ignore[arg-type]
    return np.array(quantile.params[:-1])
