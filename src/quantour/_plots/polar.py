"""Drawing the multiplier and the normal's length against the direction: the paper's Figure 8."""

from typing import Any

import numpy as np

from .._inference.polar import polar_curves
from .._models.contour_set import ContourSet
from .._names import shortened, value_text
from .._quantiles.contour import Contour
from .style import closed, new_figure, ordered_colours, plain

_TITLES = ("multiplier λ(u) / max λ", "length of the normal ‖c(u)‖ / max ‖c‖")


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
    if not isinstance(contours, Contour | ContourSet):
        raise ValueError("polar_plot takes the result of quantile_contour(s) or of fit.")
    chosen = [contours] if isinstance(contours, Contour) else list(contours.values())
    names = chosen[0]._sample.response_names
    if len(names) != 2 or not all(contour.is_exact for contour in chosen):
        raise ValueError(
            "A polar plot needs exact contours of two responses. For more, fit each pair, or look "
            "up a table of directions with contour.multiplier."
        )
    if axes is None:
        figure = new_figure((10.5, 4.4))
        axes = figure.subplots(1, 2, subplot_kw={"polar": True}, gridspec_kw={"wspace": 0.1})
    if np.shape(axes) != (2,) or any(getattr(ax, "name", "") != "polar" for ax in axes):
        raise ValueError(
            "axes must be two polar axes, as from subplots(1, 2, subplot_kw={'polar': True})."
        )
    for contour, colour in zip(chosen, ordered_colours(len(chosen)), strict=True):
        angles, *radii = polar_curves(contour)
        closed_angles = np.append(angles, angles[0] + 2 * np.pi)
        label = f"τ = {value_text(contour.tau)}"
        for ax, radius in zip(axes, radii, strict=True):
            ax.plot(
                closed_angles,
                closed(radius) / radius.max(),
                color=colour,
                linewidth=1.3,
                label=label,
            )
    labels = [plain(f"{sign}{shortened(name, 20)}") for sign in "+−" for name in names]
    for ax, title in zip(axes, _TITLES, strict=True):
        ax.set_title(title, fontsize="medium")
        ax.set_xticks(np.arange(4) * np.pi / 2, labels)
        for label, side in zip(ax.get_xticklabels()[::2], ("left", "right"), strict=True):
            label.set_horizontalalignment(side)
        ax.set_yticks([0.5, 1], ["0.5", "1"], color="#666666")
        ax.set_ylim(0, 1.05)
        ax.spines["polar"].set_visible(False)
    axes[1].legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1.05))
    return np.asarray(axes)
