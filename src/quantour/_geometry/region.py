"""The public face of a convex region."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from .._arrays import Array, Mask, as_points, frozen, has_names
from .._names import find_name
from .exact_polytope import intersect_exactly
from .halfspaces import Halfspaces
from .polygon import intersect_halfplanes
from .shadow import shadow
from .shape import Shape
from .solid import intersect_halfspaces


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A closed convex set of responses. It may be flat, a segment, a point or empty.

    Regions come from `Contour.region`, `depth_region` and the like. Vertices and volume are
    computed when first asked for; `contains` needs neither.

    Attributes
    ----------
    names : tuple of str
        The responses.
    tau : float or None
        The quantile level, if the region has one.
    at : dict
        The covariate values at which it was cut.
    is_exact : bool
        False for an outer approximation from a chosen number of directions.

    Examples
    --------
    >>> import quantour as qt
    >>> grid = [(a, b) for a in range(4) for b in range(4)]
    >>> region = qt.quantile_contour(grid, 0.2).region()
    >>> region
    Region(tau=0.2, area=2, 4 vertices, holds 25.0% of fitted rows, about 12.5% of new)
    >>> region.contains([[1, 1], [0, 1]])
    array([ True, False])
    """

    _system: Halfspaces
    names: tuple[str, ...]
    tau: float | None = None
    at: Mapping[str, Any] = field(default_factory=dict)
    is_exact: bool = True
    _share: Callable[[], float] | None = None
    _likely_faces: np.ndarray | None = None  # All the faces, provided that there is an interior.
    _read: Callable[[Any], tuple[Array, bool]] | None = None  # Applies a formula to points.
    _expected_share: Callable[[], float] | None = None

    @cached_property
    def _rough_shape(self) -> Shape:
        """Enough for the dimension, without the cost of a solid's vertices."""
        if len(self.names) > 2:
            return intersect_halfspaces(self._system, self._likely_faces)
        polygon = intersect_halfplanes(self._system) if len(self.names) == 2 else None
        return polygon or intersect_exactly(self._system)

    @cached_property
    def _shape(self) -> Shape:
        return self._rough_shape.resolved()

    @property
    def dim(self) -> int:
        """The dimension: -1 when empty, 0 for a point, 1 for a segment, and so on."""
        return self._rough_shape.dim

    @property
    def vertices(self) -> Array:
        """The corners, one in each row; counter-clockwise in the plane."""
        return frozen(self._shape.vertices)

    @cached_property
    def halfspaces(self) -> Array:
        """The faces as rows (A, b) with ``A @ y + b <= 0`` inside, and A of length 1.

        A flat region has two opposite rows for each equation. An empty one has no rows.
        """
        return frozen(0.0 - np.roll(self._shape.faces, -1, axis=1))

    @property
    def volume(self) -> float:
        """The length, area or volume; 0 below full dimension."""
        return self._shape.mass[0] if self.dim == len(self.names) else 0.0

    @property
    def centroid(self) -> Array:
        """The centre of mass, within the region's own dimension; NaN when empty."""
        return frozen(self._shape.mass[1])

    @property
    def share(self) -> float | None:
        """The weighted share of the fitted rows inside, each judged at its own covariates."""
        return None if self._share is None else self._share()

    @property
    def expected_share(self) -> float | None:
        """An estimate of the share of new rows inside, if there is one. See `Contour`."""
        return None if self._expected_share is None else self._expected_share()

    def contains(self, points: Any) -> Mask:
        """Whether each point lies in the region, its boundary included. The test is exact.

        One bare point gives one truth value. A frame or a dict is read by name, and goes through
        the model's formula.
        """
        table, single = self._read(points) if self._read else as_points(points, self.names)
        inside = self._system.contains(table)
        return inside[0] if single else inside

    def _axis(self, response: Any) -> int:
        if isinstance(response, str) and has_names(self.names, [response]):
            return find_name(response, self.names, "response")
        if isinstance(response, Integral) and -len(self.names) <= int(response) < len(self.names):
            return int(response) % len(self.names)
        raise ValueError(f"No response is {response!r}. Give a position or one of {self.names}.")

    def slice(self, at: Mapping[Any, float] | None = None, /, **named: float) -> "Region":
        """The region of the other responses, where some are fixed: ``slice({"height": 170})``.

        Responses are given by name or position, or as keywords: ``slice(height=170)``.
        """
        if at is not None and not isinstance(at, Mapping):
            raise ValueError(f"Give the slice as a dict, such as {{{self.names[-1]!r}: 1.5}}.")
        pairs = [*(at or {}).items(), *named.items()]
        given = {self._axis(key): value for key, value in pairs}
        if len(given) < len(pairs):
            raise ValueError("The slice fixes one response twice. Give each one value.")
        if not 0 < len(given) < len(self.names):
            raise ValueError(f"A slice fixes some of the responses {self.names}, but not all.")
        labels = [self.names[axis] for axis in given]
        values = as_points(list(given.values()), labels, "The slice")[0][0].tolist()
        return Region(
            self._system.cut(dict(zip(given, values, strict=True))),
            tuple(name for axis, name in enumerate(self.names) if axis not in given),
            self.tau,
            {**self.at, **dict(zip(labels, values, strict=True))},
            self.is_exact,
        )

    def project(self, first: Any, second: Any = None) -> "Region":
        """The region's shadow on two of the responses, given by name or position."""
        pair = [first, second] if second is not None else first
        if isinstance(pair, str) or np.size(pair) != 2:
            raise ValueError(f"A projection needs two of the responses {self.names}.")
        axes = list(map(self._axis, pair))
        if axes[0] == axes[1]:
            raise ValueError(f"A projection needs two different responses out of {self.names}.")
        system = shadow(self._rough_shape, self._system.frame, axes)
        return Region(system, tuple(self.names[a] for a in axes), self.tau, self.at, self.is_exact)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the region on matplotlib axes, and return them."""
        if len(self.names) > 2:
            from .._plots.solid import plot_solids

            return plot_solids([self], ax, **style)
        from .._plots.regions import plot_region

        return plot_region(self, ax, **style)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A region of two responses as a GeoJSON geometry, for shapely and others."""
        if len(self.names) != 2:
            raise AttributeError("Only a region of two responses has a __geo_interface__.")
        points = [tuple(point) for point in self.vertices.tolist()]
        if self.dim == 0:
            return {"type": "Point", "coordinates": points[0]}
        if self.dim == 1:
            return {"type": "LineString", "coordinates": points}
        return {"type": "Polygon", "coordinates": [points + points[:1]] if points else []}

    def _describe_shape(self) -> list[str]:
        dimension = len(self.names)
        if dimension > 3 and "_rough_shape" not in vars(self):  # A repr must not take minutes.
            return [f"{dimension} responses"]
        if self.dim < dimension:
            return [{-1: "empty", 0: "a point", 1: "a segment"}.get(self.dim, f"dim={self.dim}")]
        if dimension > 3:
            return [f"{dimension} responses"]
        size = ("length", "area", "volume")[dimension - 1]
        return [f"{size}={self.volume:.4g}", f"{len(self.vertices):,} vertices"]

    def _describe_share(self) -> list[str]:
        parts = [] if self.share is None else [f"holds {self.share:.1%} of fitted rows"]
        if self.expected_share is not None:
            parts.append(f"about {self.expected_share:.1%} of new")
        return parts

    def __repr__(self) -> str:
        parts = [] if self.tau is None else [f"tau={self.tau:.4g}"]
        if self.at:
            parts.append(f"at={dict(self.at)}")
        parts += self._describe_shape() + self._describe_share()
        if not self.is_exact:
            parts.append("is_exact=False")
        return f"Region({', '.join(parts)})"


@dataclass(frozen=True, eq=False, repr=False)
class CalibratedRegion(Region):
    """A region that holds the share `coverage` of new rows.

    Its `share` is of the rows that set its size, and so is no evidence of its coverage.
    """

    coverage: float = 0.0

    @property
    def expected_share(self) -> float:
        """The coverage, which the share of new rows inside reaches on average."""
        return self.coverage

    def _describe_share(self) -> list[str]:
        return [f"coverage={self.coverage:g}"]
