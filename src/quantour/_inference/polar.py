"""The curves of the paper's Figure 8: the multiplier and the normal's length, by direction."""

from typing import Any

import numpy as np

from .._arrays import Array
from .._models.contour_set import ContourSet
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
    angles, cones = angles[order], cones[order]
    normals = contour.normals[cones]
    lengths = 1 / (normals[:, 0] * np.cos(angles) + normals[:, 1] * np.sin(angles))
    return angles, contour._supports[cones] * lengths, lengths


def polar_plot(contours: Contour | ContourSet, axes: Any = None) -> Any:
    """Draw the multiplier and the length of the normal against the direction, for two responses.

    Each curve is divided by its largest value. Both are circles under spherical symmetry, the
    multiplier's is an ellipse under elliptical symmetry, and a half turn leaves both as they are
    under central symmetry.

    Parameters
    ----------
    contours : Contour or ContourSet
        One curve is drawn for each level.
    axes : two polar matplotlib axes, optional
        By default, a new figure.

    Returns
    -------
    array of two matplotlib axes

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> Y = np.random.default_rng(0).exponential(size=(500, 2))
    >>> left, right = qt.polar_plot(qt.quantile_contours(Y, [0.1, 0.3]))
    >>> len(left.lines)
    2
    """
    from .._plots.polar import plot_polar

    if not isinstance(contours, Contour | ContourSet):
        raise ValueError("polar_plot takes the result of quantile_contour(s) or of fit.")
    chosen = [contours] if isinstance(contours, Contour) else list(contours.values())
    names = chosen[0]._sample.response_names
    if len(names) != 2 or not all(contour.is_exact for contour in chosen):
        raise ValueError(
            "A polar plot needs exact contours of two responses. For more, fit each pair, or look "
            "up a table of directions with contour.multiplier."
        )
    return plot_polar({contour.tau: polar_curves(contour) for contour in chosen}, names, axes)
