"""Draw docs/images/rivals.png: three kinds of contour, and the envelope closing in."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

import quantour as qt

rng = np.random.default_rng(0)
Y = rng.normal(size=(1000, 2)) * [1, 0.5]
Y[:, 1] += 0.4 * Y[:, 0] ** 2
exact = qt.quantile_contour(Y, 0.05).region()
centre = qt.tukey_median(Y).point

figure, (left, middle, right) = pyplot.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
for ax in (left, middle):
    ax.scatter(*Y.T, s=3, color="0.65", linewidths=0)
    ax.set(xlim=(-3.2, 3.2), ylim=(-1.7, 5))
    exact.plot(ax, color="#0072B2", label="depth region, τ = 0.05")

biplot = qt.projection_quantiles(Y, 0.05).biplot(centre=centre)
left.fill(*biplot.T, fill=False, color="#D55E00", ls="--", lw=1.5, label="Kong and Mizera's biplot")
radial = qt.radial_contour(Y, exact.share, centre)
radial.plot(left, color="#009E73", ls="-.", label="Wei's contour, equal coverage")

for count, colour, dashes in ((5, "#E69F00", ":"), (12, "#D55E00", "--")):
    envelope = qt.projection_quantiles(Y, 0.05, directions=count).envelope()
    envelope.plot(middle, color=colour, ls=dashes, fill=0, label=f"envelope, {count} directions")

counts = 2 ** np.arange(3, 12)
areas = [qt.projection_quantiles(Y, 0.05, directions=count).envelope().volume for count in counts]
right.loglog(counts, 100 * (np.array(areas) / exact.volume - 1), "o-", color="#D55E00")
right.set(xlabel="directions", ylabel="the envelope's excess area, %")
right.spines[["top", "right"]].set_visible(False)
left.legend(frameon=False, loc="upper center")
middle.legend(frameon=False, loc="upper center")
figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "rivals.png", dpi=80)
