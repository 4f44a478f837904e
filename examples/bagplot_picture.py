"""Draw docs/images/bagplot.png: two skewed groups side by side."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot

import quantour as qt

rng = np.random.default_rng(3)
doses = np.repeat(["low dose", "high dose"], 120)
logs = rng.normal(size=(240, 2)) @ [[0.35, 0.25], [0, 0.3]] + 0.4 * (doses == "high dose")[:, None]
data = pd.DataFrame(np.exp(logs + np.array([3, 4])).round(), columns=["enzyme A", "enzyme B"])

qt.bagplot(data, groups=doses).plot()
pyplot.savefig(Path(__file__).parents[1] / "docs" / "images" / "bagplot.png", dpi=90)
