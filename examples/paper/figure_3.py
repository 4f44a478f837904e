"""Figure 3: Tukey contours of 449 points from four distributions, in the plane and in space."""

import matplotlib.pyplot as plt
import numpy as np

import quantour as qt
from common import save

rng = np.random.default_rng(3)


def mixture(size):
    first = rng.random((size[0], 1)) < 0.2
    return np.where(first, rng.normal(1.5, 1, size), rng.normal(-1.5, np.sqrt(3), size))


DRAWS = {
    "uniform": (lambda size: rng.uniform(-0.5, 0.5, size), (-0.5, 0.5)),
    "Gaussian": (rng.standard_normal, (-3, 3)),
    "Cauchy": (rng.standard_cauchy, (-8, 8)),
    "mixture": (mixture, (-6, 4)),
}
figure = plt.figure(figsize=(14, 7.5), layout="constrained")
for column, (name, (draw, limits)) in enumerate(DRAWS.items(), 1):
    Y = draw((449, 2))
    ax = figure.add_subplot(2, 4, column)
    ax.scatter(*Y.T, s=3, color="#D55E00")
    for region in qt.quantile_contours(Y, [0.01, *np.arange(1, 10) / 20]).regions():
        region.plot(ax, color="#009E73", linewidth=1)
    if name == "mixture":
        a, b = np.meshgrid(*[np.linspace(*limits, 80)] * 2)
        # 0.2 N(1.5, I) + 0.8 N(−1.5, 3 I), without the common factor 1 / 2π.
        density = 0.2 * np.exp(-((a - 1.5) ** 2 + (b - 1.5) ** 2) / 2)
        density += 0.8 / 3 * np.exp(-((a + 1.5) ** 2 + (b + 1.5) ** 2) / 6)
        ax.contour(a, b, density, 6, colors="#0072B2", linewidths=0.7)
    ax.set(xlim=limits, ylim=limits, aspect="equal", title=name)

    ax = figure.add_subplot(2, 4, 4 + column, projection="3d")
    for region in qt.quantile_contours(draw((449, 3)), np.arange(1, 9) / 20, n_jobs=-1).regions():
        region.plot(ax, color="#009E73", alpha=0.2)
    ax.get_legend().remove()
    ax.set(xlim=limits, ylim=limits, zlim=limits)
save(figure, "figure_3")
