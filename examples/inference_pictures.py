"""Draw the pictures of docs/inference.md, docs/process.md and docs/symmetry.md."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

import quantour as qt

images = Path(__file__).parents[1] / "docs" / "images"
rng = np.random.default_rng(0)
x = rng.uniform(0, 4, (1000, 1))
Y = x + np.sqrt(x) * rng.normal(size=(1000, 2)) * [1, 3]

figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
qt.directional_quantile(Y, 0.1, (0, 1), x).confidence_band().plot(2, left)
qt.region_band(qt.quantile_contour(Y, 0.1, x), 2, rng=0).plot(right)
figure.savefig(images / "bands.png", dpi=80)

qt.quantile_process(Y, (0, 1), x).plot()[0].figure.savefig(images / "process.png", dpi=80)

skewed = np.random.default_rng(0).exponential(size=(1000, 2))
axes = qt.polar_plot(qt.quantile_contours(skewed, [0.05, 0.2, 0.4]))
axes[0].figure.savefig(images / "polar.png", dpi=80)
