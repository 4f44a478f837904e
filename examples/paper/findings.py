"""The numbers behind the paper's section 7: each region at the covariate's 10% and 90% points."""

import numpy as np

import quantour as qt
from common import BODY_TAUS, women


def long_axis(vertices):
    """The degrees from the calf axis to a polygon's first principal axis, and their ratio."""
    ahead = np.roll(vertices, -1, axis=0)
    # The triangle (0, p, q) has second moments ∝ its area × (p pᵀ + q qᵀ + (p + q)(p + q)ᵀ).
    areas = vertices[:, 0] * ahead[:, 1] - vertices[:, 1] * ahead[:, 0]
    moments = sum(part.T * areas @ part for part in (vertices, ahead, vertices + ahead))
    sizes, axes = np.linalg.eigh(moments)
    calf, thigh = axes[:, 1]
    angle = np.degrees(np.arctan2(thigh, calf)) % 180
    return angle, np.sqrt(sizes[1] / sizes[0])


def describe(region, inner):
    if region.dim < 2:
        return ["empty"] * 6
    angle, ratio = long_axis(region.vertices - region.centroid)
    offset = np.linalg.norm(region.centroid - inner.centroid)
    return [
        *(f"{value:.1f}" for value in (*region.centroid, region.volume)),
        f"{angle:.0f}° ({ratio:.1f})",
        f"{(region.vertices.sum(axis=1)).max():.0f}",
        f"{offset:.1f}",
    ]


table = women()
print("| covariate | τ | calf | thigh | area | long axis | largest sum | off centre |")
print("|---" * 8 + "|")
for covariate in ["weight", "age", "BMI", "height"]:
    contours = qt.quantile_contours(table[["calf", "thigh"]], BODY_TAUS, table[covariate])
    ends = table[covariate].quantile([0.1, 0.9])
    for tau in BODY_TAUS:
        low, high = (describe(contours[tau].region(x), contours[0.25].region(x)) for x in ends)
        cells = [f"{a} → {b}" for a, b in zip(low, high, strict=True)]
        print("|", " | ".join([covariate, str(tau), *cells]), "|")
