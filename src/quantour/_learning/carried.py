"""Regions in the round coordinates z, carried to each row by y = m(x) + L(x) z."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._engine.exact.whitening import Frame
from .._geometry.halfspaces import Halfspaces
from .._prediction.tube import LEAST_SCORE, Sections, Tube, sides_in_frame
from .._shapes.location_scatter import LocationScatter


def round_points(responses: Array, parameters: LocationScatter) -> Array:
    """Each row's z."""
    return parameters.decorrelate((responses - parameters.location) / parameters.scale)


def covariates_of(parameters: LocationScatter) -> Array:
    """What the shape of z may change with: the location, the scales and the correlations."""
    later, earlier = np.tril_indices(parameters.scale.shape[1], -1)
    slopes = parameters.triangle[:, later, earlier]
    return np.hstack([parameters.location, np.log(parameters.scale), slopes])


def pack(parameters: LocationScatter) -> tuple[Array, Array]:
    """The maps as the two tables that `Calibrated` hands to `CarriedTube.locate`."""
    triangles = parameters.triangle.reshape(len(parameters.scale), -1)
    return np.hstack([parameters.scale, triangles]), parameters.location


class CarriedSections(NamedTuple):
    """For each row, the map from z and the tube's cut. Both are about the region's centre."""

    outer: LocationScatter
    inner: Sections

    @property
    def location(self) -> Array:
        return self.outer.location

    def take(self, rows: Any) -> "CarriedSections":
        return CarriedSections(self.outer.take(rows), self.inner.take(rows))


@dataclass(frozen=True, eq=False)
class CarriedTube:
    """A `Family` of regions. Its tube holds z, and takes the covariates of `covariates_of`."""

    tube: Tube

    has_fixed_centre = False

    @property
    def tau(self) -> float:
        return self.tube.tau

    @property
    def is_exact(self) -> bool:
        return self.tube.is_exact

    def locate(self, covariates: Array, shift: Any = None) -> CarriedSections:
        count = len(self.tube.centre.scale)
        scale, triangles = np.split(covariates, [count], axis=1)
        origin = np.zeros(scale.shape)
        outer = LocationScatter(origin + shift, scale, origin, triangles.reshape(-1, count, count))
        inner = self.tube.locate(covariates_of(outer))
        # centre = m + scale * (L @ the tube's centre)
        moves = (outer.triangle * inner.location[:, None]).sum(axis=2)
        centres = outer.location + scale * moves
        return CarriedSections(outer._replace(location=centres), inner._replace(location=origin))

    def scores(
        self, responses: Array, sections: CarriedSections, least: float = LEAST_SCORE
    ) -> Array:
        return self.tube.scores(round_points(responses, sections.outer), sections.inner, least)

    def mean_log_volume(self, sections: CarriedSections, weights: Array, rays: Array) -> float:
        diagonals = sections.outer.scale * sections.outer.triangle.diagonal(axis1=1, axis2=2)
        log_determinant = np.average(np.log(diagonals).sum(axis=1), weights=weights)
        return self.tube.mean_log_volume(sections.inner, weights, rays) + float(log_determinant)

    def halfspaces(self, section: CarriedSections, stretch: float) -> Halfspaces:
        sides, frame = self.tube.sides(section.inner, stretch)
        outer = section.outer
        size = frame.scale.max()
        # The tube's image of z is z / frame.scale @ whitening, and z = (y - m) / scale @ inv(L').
        to_tube = np.triu(np.linalg.inv(outer.triangle.T)) * (size / frame.scale)
        whitening = frame.whitening.copy()
        whitening[1:, 1:] = to_tube @ whitening[1:, 1:]
        carried = Frame(outer.location, outer.scale * size, whitening, frame.decimal)
        return sides_in_frame(sides, carried)
