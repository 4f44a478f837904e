"""Figure 4: the cones of directions of nine points, beside hyperplanes in matching colours."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Wedge

import quantour as qt
from common import draw_line, nine_points, save

Y = nine_points()
figure, rows = plt.subplots(2, 2, figsize=(8.5, 8.5), layout="constrained")
for (left, right), tau in zip(rows, (0.1, 0.2), strict=True):
    contour = qt.quantile_contour(Y, tau)
    for index, cone in enumerate(contour.cones):
        colour = plt.colormaps["tab20"](index)
        first, last = np.degrees(np.arctan2(cone[:, 1], cone[:, 0]))
        left.add_patch(Wedge((0, 0), 1, first, last, color=colour))
        draw_line(right, contour.normals[index], contour.intercepts[index], color=colour)
    right.scatter(*Y.T, color="black", zorder=3)
    left.set_axis_off()
    left.set(xlim=(-1, 1), ylim=(-1, 1), aspect="equal", title=f"τ = {tau}: {len(contour)} cones")
    right.set(xlim=(-0.6, 0.6), ylim=(-0.6, 0.6), aspect="equal", title="their hyperplanes")
save(figure, "figure_4")
