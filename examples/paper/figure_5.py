"""Figure 5: two views of the regression tubes of 9,999 rows, under two models."""

import matplotlib.pyplot as plt

import quantour as qt
from common import save, tube_models

figure, axes = plt.subplots(
    2, 2, figsize=(11, 10), layout="constrained", subplot_kw={"projection": "3d"}
)
for (top, bottom), (name, (Y, X)) in zip(axes.T, tube_models().items(), strict=True):
    contours = qt.quantile_contours(Y, [0.01, 0.05, 0.15, 0.30, 0.45], X)
    contours.plot_tube(top).set_title(name)
    contours.plot_tube(bottom).view_init(elev=12, azim=-160)
    bottom.get_legend().remove()
save(figure, "figure_5")
