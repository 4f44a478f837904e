"""Draw the pictures of docs/reference-pictures.md."""

from pathlib import Path

import pandas as pd

import quantour as qt

images = Path(__file__).parents[1] / "docs" / "images"
ref = qt.reference("height + weight ~ age + sex", qt.datasets.load_children())
ann = pd.DataFrame({"age": 8, "sex": "female", "height": 138, "weight": 22}, index=["Ann"])

pictures = {
    "regions": ref.plot(at={"age": [4, 8, 12]}, rows=ann),
    "centiles": ref.plot_centiles(rows=ann),
    "diagnosis": ref.diagnose().plot(),
}
for name, axes in pictures.items():
    axes[0].figure.savefig(images / f"reference-{name}.png", dpi=90)
