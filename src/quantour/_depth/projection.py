"""Kong and Mizera's projection quantiles, their biplot and their envelope (the paper's 4.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from operator import mul
from typing import Any

import numpy as np

from .._arrays import Array, as_points, frozen
from .._engine.contours.direction import solve_direction
from .._engine.contours.sphere import spread_directions
from .._engine.exact.floats import EPSILON, Exact, as_integers
from .._engine.exact.integers import Vector, orthogonal_to
from .._geometry.halfspaces import Halfspaces, unit_row
from .._geometry.region import Region
from .._names import model_text
from .._parallel import run_many
from .._quantiles.arguments import exact_direction, read_directions, read_tau, unit_length
from .._quantiles.limits import read_direction_count
from .._sample.reading import read_cut
from .._sample.sample import Sample, make_sample
from .cloud import Cloud


@dataclass(frozen=True, eq=False, repr=False)
class ProjectionQuantiles:
    """For each direction u, the quantile of ``u @ y``, which is ``intercept + slopes @ x``.

    Get them from `projection_quantiles`.

    Attributes
    ----------
    tau : float
    directions : array of shape (N, m)
        Each has length 1.
    intercepts : array of shape (N,)
    slopes : array of shape (N, number of covariates)
    """

    tau: float
    directions: Array
    intercepts: Array
    slopes: Array
    _cloud: Cloud
    _planes: list[Vector]

    def __len__(self) -> int:
        return len(self.directions)

    @cached_property
    def _system(self) -> Halfspaces:
        return Halfspaces.from_exact(self._planes, self._cloud.rows.frame)

    def biplot(self, x: Any = None, *, centre: Any = None) -> Array:
        """The quantiles as points, each on the line from `centre` along its direction.

        In the plane they trace a closed curve, which may cross itself. It changes shape with the
        centre, which is the origin by default.
        """
        names = self._cloud.names
        origin = np.zeros(len(names)) if centre is None else read_centre(centre, names)
        covariates, _ = read_cut(self._cloud.sample, x)
        heights = self.intercepts + self.slopes @ covariates
        return np.asarray(origin + (heights - self.directions @ origin)[:, None] * self.directions)

    def envelope(self, x: Any = None) -> Region:
        """The responses at or above every quantile, at the covariate values `x`.

        Without covariates it holds the depth region, and closes in on it as directions are added.
        """
        cloud = self._cloud
        covariates, at = read_cut(cloud.sample, x)
        system = self._system.cut(dict(enumerate(covariates.tolist())))
        share = partial(cloud.share_in, self._system)
        return Region(system, cloud.names, self.tau, at, len(cloud.names) == 1, share)

    def __repr__(self) -> str:
        sample = self._cloud.sample
        model = model_text(sample.response_names, sample.covariate_names)
        return f"ProjectionQuantiles({model}; tau={self.tau:.4g}, {len(self):,} directions)"


def read_centre(centre: Any, names: tuple[str, ...]) -> Array:
    points, _ = as_points(centre, names, "centre")
    if len(points) != 1:
        raise ValueError(f"centre must be one point; it holds {len(points)}.")
    return np.asarray(points[0])


def _project(cloud: Cloud, row: int, normal: Exact) -> list[Fraction]:
    """A distinct row's covariates and its height along a normal, exactly."""
    values = cloud.exact_row(row)
    height = sum(map(mul, normal, values[-len(normal) :]), Fraction(0))
    return [*values[: -len(normal)], height]


def _quantile_row(cloud: Cloud, tau: Fraction, direction: Array) -> int:
    """The row with at most tau of the weight strictly below it, and more at or below it."""
    values = cloud.rows.values
    weights = cloud.weights
    normal = exact_direction(direction)
    heights = values @ direction
    room = tau * cloud.total // 1
    error = (len(direction) + 4) * EPSILON * (np.abs(values) @ np.abs(direction)).max() + 1e-300
    # Floats find the quantile roughly; the rows within their error of it are sorted exactly.
    order = np.argsort(heights)
    rough = heights[order[np.searchsorted(np.cumsum(weights[order]), room, "right")]]
    near = np.flatnonzero(np.abs(heights - rough) <= 2 * error).tolist()
    near.sort(key=lambda row: _project(cloud, row, normal))
    room -= weights[heights - rough < -2 * error].sum()
    return int(near[np.searchsorted(np.cumsum(weights[near]), room, "right")])


def _plane(cloud: Cloud, tau: Fraction, direction: Array) -> Vector:
    """The upper halfspace of one direction, in covariates and responses together."""
    sample = cloud.sample
    normal = exact_direction(direction)
    if sample.covariate_names:
        heights = (sample.responses - cloud.rows.frame.centre[-len(normal) :]) @ direction
        single: Sample = replace(sample, responses=heights[:, None], response_names=("height",))
        basis = single.rows.source[solve_direction(single.rows, tau, [Fraction(1)]).basis]
        fitted = cloud.rows.position[basis].tolist()
    else:
        fitted = [_quantile_row(cloud, tau, direction)]
    *rest, last = orthogonal_to([as_integers([1, *_project(cloud, row, normal)]) for row in fitted])
    return as_integers([*(Fraction(value, last) for value in rest), *normal])


def projection_quantiles(
    Y: Any,
    tau: float,
    X: Any = None,
    *,
    directions: Any = 360,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> ProjectionQuantiles:
    """Kong and Mizera's quantiles: the ordinary quantile of ``u @ y`` for each direction u.

    Parameters
    ----------
    Y, tau, X, weights, n_jobs, progress
        As in `quantile_contour`.
    directions : int, or array of shape (N, m)
        How many directions to spread evenly in the units of `Y`, or the directions themselves.

    Returns
    -------
    ProjectionQuantiles

    Examples
    --------
    >>> import quantour as qt
    >>> grid = [(a, b) for a in range(4) for b in range(4)]
    >>> qt.projection_quantiles(grid, 0.2, directions=4).envelope().volume
    9.0
    >>> qt.depth_region(grid, 4).volume
    2.0
    """
    sample = make_sample(Y, X, weights, full_rank=X is not None)
    level = read_tau(tau)
    names = sample.response_names
    first = len(sample.covariate_names) + 1
    if np.ndim(directions) == 0 and not isinstance(directions, Mapping):
        vectors = spread_directions(read_direction_count(directions, len(names) + 1), len(names))
    else:
        vectors, _ = read_directions(directions, names)
        if not len(vectors):
            raise ValueError("directions is empty. Give a number of them, or one in each row.")
    cloud = Cloud(sample)
    solve = partial(_plane, cloud, level)
    planes = run_many(solve, list(vectors), n_jobs, progress=progress, unit="directions")
    params = frozen(0.0 - np.array([unit_row(plane, first)[:first] for plane in planes]))
    units = frozen(unit_length(vectors))
    return ProjectionQuantiles(float(level), units, params[:, 0], params[:, 1:], cloud, planes)
