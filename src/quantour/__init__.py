"""Exact quantiles of several responses at once: hyperplanes, depth regions and their regression.

Names are imported when first used, so that ``import quantour`` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._geometry.region import Region as Region
    from ._methods.depth.bagplots import Bagplot as Bagplot
    from ._methods.depth.bagplots import Bagplots as Bagplots
    from ._methods.depth.bagplots import bagdistance as bagdistance
    from ._methods.depth.bagplots import bagplot as bagplot
    from ._methods.depth.median import TukeyMedian as TukeyMedian
    from ._methods.depth.median import tukey_median as tukey_median
    from ._methods.depth.outline import Bag as Bag
    from ._methods.depth.points import depth as depth
    from ._methods.depth.projection import ProjectionQuantiles as ProjectionQuantiles
    from ._methods.depth.projection import projection_quantiles as projection_quantiles
    from ._methods.depth.radial import RadialContour as RadialContour
    from ._methods.depth.radial import radial_contour as radial_contour
    from ._methods.depth.regions import depth_region as depth_region
    from ._methods.depth.regions import depth_regions as depth_regions
    from ._methods.inference.bands import HyperplaneBand as HyperplaneBand
    from ._methods.inference.bands import RegionBand as RegionBand
    from ._methods.inference.bands import region_band as region_band
    from ._methods.inference.estimates import Inference as Inference
    from ._methods.inference.estimates import joint_inference as joint_inference
    from ._methods.inference.polar import polar_plot as polar_plot
    from ._methods.inference.process import QuantileProcess as QuantileProcess
    from ._methods.inference.process import quantile_process as quantile_process
    from ._methods.inference.rank_test import rank_score_test as rank_score_test
    from ._methods.inference.results import HypothesisTest as HypothesisTest
    from ._methods.inference.symmetry import symmetry_test as symmetry_test
    from ._methods.prediction.estimator import RegionRegressor as RegionRegressor
    from ._methods.prediction.local import LocalContour as LocalContour
    from ._methods.prediction.local import local_contour as local_contour
    from ._methods.prediction.pairs import screen_pairs as screen_pairs
    from ._quantiles.contour import Contour as Contour
    from ._quantiles.directional import DirectionalQuantile as DirectionalQuantile
    from ._quantiles.directional import directional_quantile as directional_quantile
    from ._quantiles.family import ContourSet as ContourSet
    from ._quantiles.family import quantile_contours as quantile_contours
    from ._quantiles.fitting import quantile_contour as quantile_contour
    from ._quantiles.formula_fit import fit as fit
    from ._quantiles.saving import load as load

_MODULES = {
    "_geometry.region": ["Region"],
    "_methods.depth.bagplots": ["bagplot", "Bagplot", "Bagplots", "bagdistance"],
    "_methods.depth.median": ["tukey_median", "TukeyMedian"],
    "_methods.depth.outline": ["Bag"],
    "_methods.depth.points": ["depth"],
    "_methods.depth.projection": ["projection_quantiles", "ProjectionQuantiles"],
    "_methods.depth.radial": ["radial_contour", "RadialContour"],
    "_methods.depth.regions": ["depth_region", "depth_regions"],
    "_methods.inference.bands": ["region_band", "RegionBand", "HyperplaneBand"],
    "_methods.inference.estimates": ["joint_inference", "Inference"],
    "_methods.inference.polar": ["polar_plot"],
    "_methods.inference.process": ["quantile_process", "QuantileProcess"],
    "_methods.inference.rank_test": ["rank_score_test"],
    "_methods.inference.results": ["HypothesisTest"],
    "_methods.inference.symmetry": ["symmetry_test"],
    "_methods.prediction.estimator": ["RegionRegressor"],
    "_methods.prediction.local": ["local_contour", "LocalContour"],
    "_methods.prediction.pairs": ["screen_pairs"],
    "_quantiles.contour": ["Contour"],
    "_quantiles.directional": ["directional_quantile", "DirectionalQuantile"],
    "_quantiles.family": ["quantile_contours", "ContourSet"],
    "_quantiles.fitting": ["quantile_contour"],
    "_quantiles.formula_fit": ["fit"],
    "_quantiles.saving": ["load"],
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
# A star import must work without the optional scikit-learn.
__all__ = sorted(_HOME.keys() - {"RegionRegressor"})


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        globals()[name] = getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    except ImportError as error:
        if (error.name or "").partition(".")[0] != "sklearn":
            raise
        raise ImportError(
            f"{name} needs scikit-learn 1.6 or later. In Quantour's folder, run: "
            'pip install ".[sklearn]"'
        ) from error
    return globals()[name]


def __dir__() -> list[str]:
    return [*_HOME, "__version__"]
