"""Find the facet of K that a direction leaves through, among facets already known."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Mask
from .._engine.contours.facets import Facets
from .._engine.exact.floats import EPSILON
from .._engine.exact.whitening import Frame, lengths

_ACCURACY = 1e-7  # Past this bound on the relative error, the simplex settles the answer.


class Found(NamedTuple):
    facet: np.ndarray
    multiplier: Array
    accurate: Mask  # Whether the multiplier can be trusted.
    alone: Mask  # Whether the direction is surely inside this facet's cone.


class Lookup:
    """`mean_length` is the scale of the rounding errors in the facets' supports."""

    def __init__(self, facets: Facets, frame: Frame, responses: int, mean_length: float) -> None:
        self.facets = facets
        self.responses = responses
        self.mean_length = mean_length
        self.normals = facets.plane[:, -responses:]
        self.whitening = frame.whitening[-responses:, -responses:] / frame.scale[-responses:, None]

    @cached_property
    def _corner_angles(self) -> Array:
        corners = self.facets.extra
        return np.maximum.accumulate(np.unwrap(np.arctan2(corners[:, 1], corners[:, 0])))

    def _by_angle(self, directions: Array) -> tuple[np.ndarray, Array]:
        """The cone of each direction, and the sine of its angle to the nearer edge."""
        angles = self._corner_angles
        corners = self.facets.extra
        turn = (np.arctan2(directions[:, 1], directions[:, 0]) - angles[0]) % (2 * np.pi)
        index = np.searchsorted(angles, angles[0] + turn) % len(angles)
        across = directions[:, ::-1] * [-1, 1]
        start, end = corners[index - 1], corners[index]
        ahead = np.einsum("ij,ij->i", across, end) / lengths(end)
        behind = np.einsum("ij,ij->i", across, start) / lengths(start)
        return index, np.minimum(ahead, -behind)

    def _by_gauge(self, directions: Array) -> tuple[np.ndarray, Array]:
        """The facet that each ray reaches first, and its relative lead over the next."""
        index = np.empty(len(directions), np.intp)
        lead = np.empty(len(directions))
        size = max(1, 2**22 // len(self.normals))
        for start in range(0, len(directions), size):
            # A ray along u reaches the facet with normal c at the distance support / (u·c).
            gauge = directions[start : start + size] @ self.normals.T / self.facets.support
            rays = np.arange(len(gauge))
            best = gauge.argmax(axis=1)
            top = gauge[rays, best]
            gauge[rays, best] = -np.inf
            index[start : start + size] = best
            lead[start : start + size] = 1 - gauge.max(axis=1) / top
        return index, lead

    @cached_property
    def _is_sound(self) -> bool:
        """False if K is so thin, next to the rows' lengths, that floats blur some facet."""
        return bool((self.facets.error * self.mean_length < 1e-4 * self.facets.support).all())

    def find(self, directions: Array) -> Found:
        """Look up directions of length 1."""
        with np.errstate(all="ignore"):  # Whatever is not finite comes out as not accurate.
            whitened = directions @ self.whitening
            reach = lengths(whitened)
            whitened /= reach[:, None]
            # With nearly dependent responses, whitening can cancel most of a direction's digits.
            uncancelled = lengths(np.abs(directions) @ np.abs(self.whitening))
            slip = (self.responses + 6) * EPSILON * uncancelled / reach
            index, lead = (self._by_angle if self.responses == 2 else self._by_gauge)(whitened)
            support = self.facets.support[index]
            error = self.facets.error[index]
            along = np.einsum("ij,ij->i", whitened, self.normals[index])
            # multiplier = support / along, so their relative errors add.
            doubt = error * self.mean_length / np.abs(support) + (error + 2 * slip) / np.abs(along)
            accurate = (along > 0) & (doubt < _ACCURACY) & (lead > -1e-12) & self._is_sound
            alone = accurate & (lead > 1e-8 + 100 * doubt)
            return Found(index, support / along / reach, accurate, alone)
