"""A reference's region at one cut."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._arrays import Array, Mask, as_points, frozen
from ..._reference.charts import Conditional
from ..._reference.course.persistence import Forecast
from ..._reference.margins.margin import Cells
from .arguments import percent
from .expecting import NextVisits
from .panels import refuse_region
from .parts import Parts
from .pickling import State, pickled_parts, unpickled_parts


@dataclass(frozen=True, eq=False, repr=False)
class ReferenceRegion:
    """The usual responses at some covariates, in the data's units.

    It is never empty, and after a transform it need not be convex. Get one from
    `Reference.region`.

    Attributes
    ----------
    coverage : float
        The share of people that it holds.
    at : dict
        The covariates.
    """

    _parts: Parts
    _given: Conditional
    coverage: float
    at: Mapping[str, Any]
    # For one person's next visit: the whole reference, and what the earlier visits foretell.
    _origin: tuple[Parts, Forecast] | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The responses."""
        return self._parts.names

    @cached_property
    def vertices(self) -> Array:
        """Points on the boundary: two for one response, and a counter-clockwise outline for two.

        A side on which nothing is unusual is cut off where the fitted people end.
        """
        from ..._reference.depth.outlines import outline

        return frozen(np.ascontiguousarray(outline(self._parts.chart, self._given, self._share)))

    @cached_property
    def volume(self) -> float:
        """The length, area or volume; infinite if a response is one-sided.

        An area is right to about 0.01%, and a volume, from 20,000 rays, to about 1%.
        """
        from ..._reference.depth.outlines import volume

        return volume(self._parts.chart, self._given, self._share)

    def contains(self, points: Any) -> Mask:
        """Whether each point lies in the region, just as `Reference.contains` would say.

        One bare point gives one truth value. A data frame is read by column name.
        """
        table, single = as_points(points, self.names, others=list(self.at))
        chart = self._parts.chart
        deviations = chart.judge_at(Cells.exact(table), self._given)
        inside = chart.contains(deviations, self._share)
        return inside[0] if single else inside

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the region; with three or more responses, its shadow on each pair.

        On `ax` it is a labelled line, to which `style` is passed. Returns the axes, or an array of
        them for several panels.
        """
        from ..._plots.reference.region_scene import lone_region_scene
        from ..._plots.reference.regions import add_region, plot_regions

        scene = lone_region_scene(self._parts, self._given, dict(self.at), self.coverage)
        return plot_regions(scene) if ax is None and not style else add_region(scene, ax, **style)

    @property
    def _share(self) -> float:
        return self._parts.share(self.coverage)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """The outline of two responses as a GeoJSON geometry, for shapely and others."""
        if len(self.names) != 2:
            raise AttributeError("Only a region of two responses has a __geo_interface__.")
        points = [tuple(point) for point in self.vertices.tolist()]
        return {"type": "Polygon", "coordinates": [points + points[:1]]}

    def __getstate__(self) -> State:
        parts, forecast = self._origin or (self._parts, ())
        own = {"coverage": self.coverage, "at": self.at, "forecast": tuple(forecast)}
        return pickled_parts(parts) | own

    def __setstate__(self, state: State) -> None:
        parts = unpickled_parts(state)
        if forecast := state.get("forecast"):
            visits = NextVisits([state["at"]], Forecast(*forecast))
            region = next_region(parts, visits, state["coverage"])
        else:
            given, cut = parts.locate_cut(state["at"], warn=False)
            region = ReferenceRegion(parts, given, state["coverage"], cut)
        vars(self).update(vars(region))

    def __repr__(self) -> str:
        parts = [
            f"holds {percent(self.coverage)} of people"
            + " with these earlier visits" * bool(self._origin)
        ]
        if self.at:
            parts.append(f"at={dict(self.at)}")
        size = {1: "length", 2: "area"}.get(len(self.names), "volume")
        return f"ReferenceRegion({', '.join(parts)}, {size}={self.volume:.4g})"


def next_region(parts: Parts, visits: NextVisits, coverage: float | None) -> ReferenceRegion:
    """The region of one person's next visit."""
    if len(visits.cuts) != 1:
        raise ValueError(f"A region is for one visit, but at names {len(visits.cuts)}. Pick one.")
    later, given = visits.locate(parts)
    later.share(coverage)
    refuse_region(later.chart)
    origin = (parts, visits.forecast)
    return ReferenceRegion(later, given, parts.read_coverage(coverage), visits.cuts[0], origin)
