"""Figure 2: the τ = 0.1 region of 49 points in a cube, and its six semiaxial hyperplanes."""

import matplotlib.pyplot as plt
import numpy as np

import quantour as qt
from common import save

Y = np.random.default_rng(2).uniform(-0.5, 0.5, (49, 3))
contour = qt.quantile_contour(Y, 0.1)
figure = plt.figure(figsize=(6.5, 6), layout="constrained")
ax = contour.region().plot(figure.add_subplot(projection="3d"), color="#009E73", alpha=1)
ax.scatter(*Y.T, color="#D55E00")
square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2
for axis in range(3):
    for sign in (1, -1):
        quantile = contour.quantile(sign * np.eye(3)[axis])
        outline = np.insert(square, axis, 0, axis=1)
        # Solve normal · y = intercept for the coordinate along this axis.
        outline[:, axis] = (quantile.intercept - outline @ quantile.normal) / quantile.normal[axis]
        ax.plot(*outline.T, color="black", linewidth=0.9)
save(figure, "figure_2")
