"""An inner and an outer confidence bound on a region, by the bootstrap."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._engine.contours.sphere import spread_directions
from .._geometry.halfspaces import Halfspaces
from .._geometry.region import Region
from .._quantiles.contour import Contour
from .._quantiles.fitting import fit_contours
from .._sample.reading import read_cut
from .._sample.sample import Sample
from .._uncertainty.fitted import triangle
from .._uncertainty.observations import check_enough_rows, observe
from .._uncertainty.resampling import Plan, bootstrap
from .._uncertainty.results import level_text, read_alpha

_DIRECTIONS = {1: 2, 2: 64, 3: 256}
_POOLING = 4.0  # Directions within about 30 degrees pool their bias and variance.


@dataclass(frozen=True, eq=False, repr=False)
class RegionBand:
    """Two regions between which the true one lies, with probability about 1 - alpha.

    Get one from `region_band`.

    Attributes
    ----------
    region : Region
        The estimate.
    inner, outer : Region
        The inner one is empty if no point is surely in the true region.
    alpha : float
    """

    region: Region
    inner: Region
    outer: Region
    alpha: float
    _sample: Sample

    def plot(self, ax: Any = None) -> Any:
        """Draw the band of one or two responses over the data, and return the axes."""
        from .._plots.bands import plot_region_band

        points = self._sample.responses[self._sample.weights > 0]
        level = level_text(self.alpha)
        return plot_region_band(self.region, self.inner, self.outer, points, level, ax)

    def __repr__(self) -> str:
        sizes = ", ".join(
            f"{name}={getattr(self, name).volume:.4g}" for name in ("inner", "region", "outer")
        )
        return f"RegionBand(tau={self.region.tau:.4g}, {level_text(self.alpha)}; volumes {sizes})"


class _Directions(NamedTuple):
    """Directions from a region's centroid, evenly spread once the region is made round."""

    centre: Array
    rays: Array
    normals: Array

    @classmethod
    def of(cls, region: Region) -> "_Directions":
        dimension = len(region.names)
        centre = region.centroid
        grid = spread_directions(_DIRECTIONS[dimension], dimension)
        shape = triangle(region.vertices - centre)
        return cls(centre, grid @ shape, grid @ np.linalg.inv(shape).T)

    def measure(self, region: Region) -> Array:
        """How far a region extends along each normal, then along each ray; -inf if it is empty."""
        if region.dim < 0:
            return np.full(2 * len(self.rays), -np.inf)
        extents = ((region.vertices - self.centre) @ self.normals.T).max(axis=0)
        faces = region.halfspaces[:, :-1]
        # A ray meets a face at (the centre's distance from the face) / (ray . face's normal).
        distances = -(faces @ self.centre + region.halfspaces[:, -1])
        cosines = self.rays @ faces.T
        with np.errstate(divide="ignore", invalid="ignore"):
            radii = np.where(cosines > 0, distances / cosines, np.inf).min(axis=1)
        return np.concatenate([extents, radii.clip(0)])


def _measure_refit(
    directions: _Directions, tau: Fraction, covariates: Array, sample: Sample
) -> Array:
    (contour,) = fit_contours(sample, [tau], n_jobs=1)
    return directions.measure(contour._region_at(covariates))


def _margins(estimate: Array, draws: Array, dimension: int, alpha: float) -> Array:
    """How far to move each extent out and each radius in, so that all hold together."""
    exists = np.isfinite(draws[:, 0])
    rank = math.ceil(round((1 - alpha) * (len(draws) + 1), 9))
    if rank > len(draws):
        raise ValueError(
            f"alpha = {alpha:g} needs at least {math.ceil(1 / alpha) - 1} resamples. "
            "Raise n_resamples."
        )
    if rank > exists.sum():
        raise ValueError(
            f"The region is empty in {(~exists).sum()} of {len(draws)} resamples, so the data "
            "cannot bound it. Take a smaller tau, or a cut nearer to the middle of the data."
        )
    # A side's own bootstrap moments are noisy, and worst where the estimate is, so neighbouring
    # directions pool theirs.
    grid = spread_directions(len(estimate) // 2, dimension)
    pool = np.kron(np.eye(2), np.exp(_POOLING * grid @ grid.T))
    pool /= pool.sum(axis=0)
    moves = draws[exists] - estimate
    bias = moves.mean(axis=0) @ pool
    squares = (moves - moves.mean(axis=0)) ** 2 @ pool
    squares += (1e-9 * estimate) ** 2  # On coarse data, a side may never move.
    # Each resample is judged by the spread of the others, as the true region will be.
    others = np.maximum(squares.sum(axis=0) - squares, squares.min(axis=0)) / (len(moves) - 1)
    worst = (np.abs(moves - bias) / np.sqrt(others)).max(axis=1)
    critical_value = np.sort(worst)[rank - 1]
    # Taking off the bias lessens an outward margin, and adds to an inward one.
    margins = critical_value * np.sqrt(squares.mean(axis=0)) + np.repeat([-1, 1], len(grid)) * bias
    return np.asarray(margins.clip(1e-9 * estimate))


def _bounded_by(normals: Array, extents: Array, centre: Array, like: Region) -> Region:
    """The points y with ``normals @ (y - centre) <= extents``."""
    origin = list(map(Fraction, centre.tolist()))
    rows = []
    for normal, extent in zip(normals.tolist(), extents.tolist(), strict=True):
        inward = [-Fraction(value) for value in normal]
        rows.append([Fraction(extent) - sum(map(Fraction.__mul__, inward, origin)), *inward])
    system = Halfspaces.from_exact(rows, like._system.frame)
    return Region(system, like.names, like.tau, like.at, _read=like._read)


def _inner_faces(directions: _Directions, radii: Array) -> tuple[Array, Array]:
    """The normals and extents of the hull of the rays' ends; of nothing if one falls short."""
    if radii.min() <= 0:
        return directions.normals, np.full(len(radii), -1.0)
    if len(directions.centre) == 1:
        return directions.normals, radii
    from scipy.spatial import ConvexHull

    whitening = np.linalg.inv(triangle(directions.rays))
    faces = np.unique(ConvexHull(radii[:, None] * directions.rays @ whitening).equations, axis=0)
    return faces[:, :-1] @ whitening.T, -faces[:, -1]


def region_band(
    contour: Contour,
    x: Any = None,
    *,
    alpha: float = 0.05,
    weighting: str | None = None,
    subjects: Any = None,
    n_resamples: int = 199,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> RegionBand:
    """Bound the true region from inside and from outside, by the bootstrap.

    The contour is refitted to each resample. The band is wide where the boundary varies much,
    and holds the whole of the true boundary with probability about 1 - alpha.

    Parameters
    ----------
    contour : Contour
        An exact contour of one to three responses.
    x : number, sequence or dict, optional
        Where to cut it, as in `Contour.region`.
    alpha : float
    weighting : {"counts", "sampling"}, optional
        What the weights mean, as in `joint_inference`.
    subjects : sequence of labels, optional
        One for each row of the data. Whole subjects are then drawn.
    n_resamples : int
    rng : int or numpy.random.Generator, optional
    n_jobs : int, optional
        The number of workers; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    RegionBand

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> Y = np.random.default_rng(0).normal(size=(300, 2))
    >>> band = qt.region_band(qt.quantile_contour(Y, 0.2), n_resamples=39, rng=0)
    >>> band.inner.volume < band.region.volume < band.outer.volume
    True
    """
    if not isinstance(contour, Contour):
        raise ValueError("region_band takes one contour, such as contours[0.1], and then the cut.")
    sample = contour._sample
    alpha = read_alpha(alpha)
    if not contour.is_exact or len(sample.response_names) not in _DIRECTIONS:
        raise ValueError(
            "A band needs an exact contour of one to three responses. Fit fewer responses, "
            "and without `directions`."
        )
    observed = observe(sample, weighting, subjects)
    region = contour.region(x)
    check_enough_rows(sample, observed, contour.tau)
    if region.dim < len(region.names):
        raise ValueError("The region is empty or flat, so it has no band. Take a smaller tau.")
    directions = _Directions.of(region)
    estimate = directions.measure(region)
    covariates, _ = read_cut(sample, x, warn=False)
    measure = partial(_measure_refit, directions, contour._tau, covariates)
    plan = Plan(n_resamples, rng, n_jobs, progress)
    draws = bootstrap(measure, len(estimate), sample, observed, plan)
    margins = _margins(estimate, draws, len(region.names), alpha)
    extents, radii = np.split(estimate, 2)
    outward, inward = np.split(margins, 2)
    outer = _bounded_by(directions.normals, extents + outward, directions.centre, region)
    inner = _bounded_by(*_inner_faces(directions, radii - inward), directions.centre, region)
    return RegionBand(region, inner, outer, alpha, sample)
