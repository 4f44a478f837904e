"""Tukey depth, its regions and median, the bagplot, and the paper's two rival contours."""

from importlib import import_module
from typing import Any

_HOME = {
    "Bag": "outline",
    "Bagplot": "bagplots",
    "Bagplots": "bagplots",
    "ProjectionQuantiles": "projection",
    "RadialContour": "radial",
    "TukeyMedian": "median",
    "bagdistance": "bagplots",
    "bagplot": "bagplots",
    "depth": "points",
    "depth_region": "regions",
    "depth_regions": "regions",
    "projection_quantiles": "projection",
    "radial_contour": "radial",
    "tukey_median": "median",
}
__all__ = list(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
