"""Figure 6: cuts of those tubes at five values of the covariate, and at three of a response."""

import matplotlib.pyplot as plt
import numpy as np

import quantour as qt
from common import FIVE_CUTS, save, tube_models


def draw_cuts(ax, name, values, regions_at):
    colours = plt.colormaps["viridis"](np.linspace(0, 0.9, len(values)))
    for value, colour in zip(values, colours, strict=True):
        for place, region in enumerate(regions_at(value)):
            label = f"{name} = {value:.2f}" if place == 0 else None
            region.plot(ax, color=colour, linewidth=0.8, fill=0, label=label)
    ax.legend(fontsize="small", loc="upper left")


figure, axes = plt.subplots(2, 2, figsize=(11, 9), layout="constrained")
for (top, bottom), (name, (Y, X)) in zip(axes.T, tube_models().items(), strict=True):
    contours = qt.quantile_contours(Y, np.arange(1, 10) / 20, X)
    tubes = [contour.tube() for contour in contours.values()]
    draw_cuts(top, "x1", np.quantile(X, FIVE_CUTS), contours.regions)
    quartiles = np.quantile(Y[:, 0], [0.25, 0.5, 0.75])
    draw_cuts(bottom, "y1", quartiles, lambda y, tubes=tubes: [t.slice(y1=y) for t in tubes])
    top.set_title(name)
save(figure, "figure_6")
