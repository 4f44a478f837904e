"""The curves of the paper's Figure 8: the multiplier and the normal's length, by direction."""

import numpy as np

from .._arrays import Array
from .._quantiles.contour import Contour

_SMOOTH = 720  # Directions besides the cones' edges, so that wide cones are drawn true.


def polar_curves(contour: Contour) -> tuple[Array, Array, Array]:
    """Angles once round, with the multiplier and the length of c there.

    The length jumps from one cone to the next, so the angle of an edge comes twice.
    """
    firsts = np.asarray(contour.cones)[:, 0]
    edges = np.maximum.accumulate(np.unwrap(np.arctan2(firsts[:, 1], firsts[:, 0])))
    edges = np.append(edges, max(edges[0] + 2 * np.pi, edges[-1]))
    wide = np.flatnonzero(np.diff(edges) > 1e-12)
    extra = edges[0] + 2 * np.pi * (np.arange(_SMOOTH) + 0.5) / _SMOOTH
    angles = np.concatenate([edges[wide], edges[wide + 1], extra])
    cones = np.concatenate([wide, wide, np.searchsorted(edges, extra) - 1])
    order = np.lexsort((angles, cones))
    angles = angles[order]
    cones = cones[order]
    normals = contour.normals[cones]
    # With unit normals n, c = n / (u . n), and the multiplier is G(n) / (u . n).
    lengths = 1 / (normals[:, 0] * np.cos(angles) + normals[:, 1] * np.sin(angles))
    return angles, contour._supports[cones] * lengths, lengths
