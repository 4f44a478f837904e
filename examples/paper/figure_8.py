"""Figure 8: the multiplier and the length of c against the direction, for three distributions."""

import matplotlib.pyplot as plt
import numpy as np

import quantour as qt
from common import save

rng = np.random.default_rng(8)
DRAWS = {
    "Gaussian": ("#009E73", rng.standard_normal),
    "uniform": ("#0072B2", lambda size: rng.uniform(-0.5, 0.5, size)),
    "exponential": ("#D55E00", lambda size: rng.exponential(size=size) - 1),
}
figure, rows = plt.subplots(
    2, 2, figsize=(11.5, 9), layout="constrained", subplot_kw={"polar": True}
)
figure.get_layout_engine().set(wspace=0.12)
for axes, count in zip(rows, (49_999, 299), strict=True):
    for name, (colour, draw) in DRAWS.items():
        for ax in qt.polar_plot(qt.quantile_contour(draw((count, 2)), 0.1), axes):
            ax.lines[-1].set(color=colour, label=name)
    axes[1].legend(title=f"n = {count:,}", frameon=False, loc="upper left", bbox_to_anchor=(1, 1.1))
save(figure, "figure_8")
