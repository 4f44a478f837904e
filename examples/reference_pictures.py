"""Draw the pictures of docs/reference-pictures.md."""

from pathlib import Path

import numpy as np
import pandas as pd

import quantour as qt

images = Path(__file__).parents[1] / "docs" / "images"
ref = qt.reference("height + weight ~ age + sex", qt.datasets.load_children())
ann = pd.DataFrame({"age": 8, "sex": "female", "height": 138, "weight": 22}, index=["Ann"])
liver = qt.datasets.load_liver()
panel = qt.reference("* - group ~ age + sex", liver.query("group == 'donor'"))
patients = liver.query("group == 'cirrhosis'")

pictures = {
    "regions": ref.plot(at={"age": [4, 8, 12]}, rows=ann),
    "centiles": ref.plot_centiles(rows=ann, interval=0.9),
    "profile": panel.plot_profile(patients.iloc[3]),
    "people": panel.plot(rows=patients[:12]),
    "diagnosis": ref.diagnose().plot(),
}
for name, axes in pictures.items():
    np.ravel(axes)[0].figure.savefig(images / f"reference-{name}.png", dpi=90)
