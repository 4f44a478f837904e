"""Draw docs/images/mapie.png by running the code of docs/mapie.md. It needs MAPIE."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"^```py(?:thon)?\n(.*?)^```", re.MULTILINE | re.DOTALL)

page = {}
for block in BLOCK.findall((DOCS / "mapie.md").read_text(encoding="utf-8")):
    exec(block, page)

figure = Figure(figsize=(8.4, 4.2), layout="constrained")
for ax, km in zip(figure.subplots(1, 2), (4, 15), strict=True):
    trips = pd.DataFrame({"km": [km] * 1000, "vehicle": "van"})
    new = page["deliver"](trips).to_numpy()
    ax.scatter(*new.T, s=4, color="0.55", linewidths=0)

    intervals = [side.predict_interval(trips[:1])[1].ravel() for side in page["sides"].values()]
    low, high = np.transpose(intervals)
    share = ((low <= new) & (new <= high)).all(axis=1).mean()
    label = f"MAPIE's box: area {np.prod(high - low):.0f}, holds {share:.0%}"
    box = Rectangle(low, *(high - low), fill=False, color="#D55E00", linestyle="--", label=label)
    ax.add_patch(box)

    (region,) = page["model"].predict_region(trips[:1])
    share = region.contains(new).mean()
    region.plot(ax, label=f"Quantour's region: area {region.volume:.0f}, holds {share:.0%}")
    ax.set_title(f"1,000 new deliveries of {km} km by van")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), frameon=False)
figure.savefig(DOCS / "images" / "mapie.png", dpi=90)
