"""Draw docs/images/prediction.png and docs/images/curved-tubes.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.stats import norm

import quantour as qt

IMAGES = Path(__file__).parents[1] / "docs" / "images"
rng = np.random.default_rng(0)


def prediction_regions():
    X = rng.uniform(1, 4, (4000, 1))
    skew = [[1, 0.5], [0, 1]]
    model = qt.RegionRegressor().fit(X, X * rng.exponential(size=(4000, 2)) @ skew)
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    for ax, x in zip(figure.subplots(1, 2, sharex=True, sharey=True), (1.5, 3), strict=True):
        new = x * rng.exponential(size=(600, 2)) @ skew
        ax.scatter(*new.T, s=4, color="0.55", linewidths=0)
        (region,) = model.predict_region([[x]])
        region.plot(ax, label=f"the 90% region holds {region.contains(new).mean():.0%} of these")
        ax.set(title=f"600 new rows at x = {x}", xlim=(-1, 13.5), ylim=(-1, 17))
        ax.legend(loc="upper left", framealpha=1)
    return figure


def curved_tube():
    x = rng.uniform(-2, 2, 4000)
    Y = np.column_stack([2 * x, 2 * np.sin(2 * x)]) + 0.5 * rng.normal(size=(4000, 2))
    places = np.linspace(-1.6, 1.6, 5)
    tubes = {
        "quantile_contour": map(qt.quantile_contour(Y, 0.1, x).region, places),
        "local_contour": [cut.region() for cut in qt.local_contour(Y, 0.1, x, at=places)],
    }
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for ax, (name, regions) in zip(figure.subplots(1, 2, sharey=True), tubes.items(), strict=True):
        ax.scatter(*Y.T, s=2, color="0.8", linewidths=0)
        for at, region in zip(places, regions, strict=True):
            region.plot(ax)
            disc = (2 * at, 2 * np.sin(2 * at)), 0.5 * norm.ppf(0.9)
            ax.add_patch(Circle(*disc, fill=False, linestyle="--", zorder=3))
        ax.set(title=name, aspect="equal")
    return figure


prediction_regions().savefig(IMAGES / "prediction.png", dpi=90)
curved_tube().savefig(IMAGES / "curved-tubes.png", dpi=90)
