"""Figure 1: all the τ = 0.2 hyperplanes of 9 and of 499 uniform points, and their region."""

import matplotlib.pyplot as plt
import numpy as np

import quantour as qt
from common import draw_line, nine_points, save

samples = [nine_points(), np.random.default_rng(1).uniform(-0.5, 0.5, (499, 2))]
figure, axes = plt.subplots(1, 2, figsize=(10, 5), layout="constrained")
for ax, Y in zip(axes, samples, strict=True):
    contour = qt.quantile_contour(Y, 0.2)
    region = contour.region()
    width = 1 if len(Y) < 10 else 0.25
    for normal, intercept in zip(contour.normals, contour.intercepts, strict=True):
        draw_line(ax, normal, intercept, color="#56B4E9", linewidth=width)
    for *outward, offset in region.halfspaces:
        draw_line(ax, np.array(outward), -offset, color="#CC79A7", linewidth=1.5 * width)
    for u in [(1, 0), (0, 1), (-1, 0), (0, -1)]:
        quantile = contour.quantile(u)
        draw_line(ax, quantile.normal, quantile.intercept, color="black")
    region.plot(ax, color="#009E73", linewidth=3)
    if len(Y) < 10:
        ax.scatter(*Y.T, color="#D55E00", zorder=3)
    title = f"n = {len(Y)}: {len(contour)} hyperplanes, {len(region.halfspaces)} of them faces"
    ax.set(xlim=(-0.55, 0.55), ylim=(-0.55, 0.55), aspect="equal", title=title)
save(figure, "figure_1")
