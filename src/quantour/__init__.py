"""Is this person unusual, how much, and why? References for several measurements at once.

Start with `reference`. Beneath it are exact quantiles of several responses: hyperplanes, depth
regions and their regression, for which start with `fit`.

Names are imported when first used, so that ``import quantour`` is instant.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._parallel import explain_missing_dask as _explain_missing_dask

if TYPE_CHECKING:
    from . import datasets as datasets
    from ._depth.bagplots import Bagplot as Bagplot
    from ._depth.bagplots import Bagplots as Bagplots
    from ._depth.bagplots import bagdistance as bagdistance
    from ._depth.bagplots import bagplot as bagplot
    from ._depth.median import TukeyMedian as TukeyMedian
    from ._depth.median import tukey_median as tukey_median
    from ._depth.outline import Bag as Bag
    from ._depth.points import depth as depth
    from ._depth.projection import ProjectionQuantiles as ProjectionQuantiles
    from ._depth.projection import projection_quantiles as projection_quantiles
    from ._depth.radial import RadialContour as RadialContour
    from ._depth.radial import radial_contour as radial_contour
    from ._depth.regions import depth_region as depth_region
    from ._depth.regions import depth_regions as depth_regions
    from ._geometry.region import Region as Region
    from ._inference.effects.result import EffectTest as EffectTest
    from ._inference.process import QuantileProcess as QuantileProcess
    from ._inference.process import quantile_process as quantile_process
    from ._inference.rank_test import rank_score_test as rank_score_test
    from ._inference.region_band import RegionBand as RegionBand
    from ._inference.region_band import region_band as region_band
    from ._inference.symmetry import symmetry_test as symmetry_test
    from ._models.contour_set import ContourSet as ContourSet
    from ._models.contour_set import quantile_contours as quantile_contours
    from ._models.effects import effect_test as effect_test
    from ._models.estimator import RegionRegressor as RegionRegressor
    from ._models.formula_fit import fit as fit
    from ._models.pairs import screen_pairs as screen_pairs
    from ._models.reference.diagnosis import Diagnosis as Diagnosis
    from ._models.reference.making import reference as reference
    from ._models.reference.model import Reference as Reference
    from ._models.reference.region import ReferenceRegion as ReferenceRegion
    from ._models.saving import load as load
    from ._plots.polar import polar_plot as polar_plot
    from ._prediction.local import LocalContour as LocalContour
    from ._prediction.local import local_contour as local_contour
    from ._quantiles.contour import Contour as Contour
    from ._quantiles.directional import DirectionalQuantile as DirectionalQuantile
    from ._quantiles.directional import directional_quantile as directional_quantile
    from ._quantiles.fitting import quantile_contour as quantile_contour
    from ._uncertainty.band import HyperplaneBand as HyperplaneBand
    from ._uncertainty.estimates import Inference as Inference
    from ._uncertainty.estimates import joint_inference as joint_inference
    from ._uncertainty.influence import Influence as Influence
    from ._uncertainty.results import HypothesisTest as HypothesisTest

_MODULES = {
    "_geometry.region": ["Region"],
    "_depth.bagplots": ["bagplot", "Bagplot", "Bagplots", "bagdistance"],
    "_depth.median": ["tukey_median", "TukeyMedian"],
    "_depth.outline": ["Bag"],
    "_depth.points": ["depth"],
    "_depth.projection": ["projection_quantiles", "ProjectionQuantiles"],
    "_depth.radial": ["radial_contour", "RadialContour"],
    "_depth.regions": ["depth_region", "depth_regions"],
    "_inference.region_band": ["region_band", "RegionBand"],
    "_uncertainty.band": ["HyperplaneBand"],
    "_uncertainty.estimates": ["joint_inference", "Inference"],
    "_plots.polar": ["polar_plot"],
    "_inference.process": ["quantile_process", "QuantileProcess"],
    "_inference.rank_test": ["rank_score_test"],
    "_uncertainty.results": ["HypothesisTest"],
    "_inference.symmetry": ["symmetry_test"],
    "_models.effects": ["effect_test"],
    "_inference.effects.result": ["EffectTest"],
    "_uncertainty.influence": ["Influence"],
    "_models.estimator": ["RegionRegressor"],
    "_prediction.local": ["local_contour", "LocalContour"],
    "_models.pairs": ["screen_pairs"],
    "_quantiles.contour": ["Contour"],
    "_quantiles.directional": ["directional_quantile", "DirectionalQuantile"],
    "_models.contour_set": ["quantile_contours", "ContourSet"],
    "_quantiles.fitting": ["quantile_contour"],
    "_models.formula_fit": ["fit"],
    "_models.reference.diagnosis": ["Diagnosis"],
    "_models.reference.making": ["reference"],
    "_models.reference.model": ["Reference"],
    "_models.reference.region": ["ReferenceRegion"],
    "_models.saving": ["load"],
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
# A star import must work without the optional scikit-learn.
__all__ = sorted({*_HOME, "datasets"} - {"RegionRegressor"})


def __getattr__(name: str) -> Any:
    _explain_missing_dask()
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name == "datasets":
        return import_module(f"{__name__}.datasets")
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        globals()[name] = getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    except ImportError as error:
        if (error.name or "").partition(".")[0] != "sklearn":
            raise
        # `hasattr` and `help` expect an AttributeError, but `from quantour import …` would
        # replace that by an error without the cure.
        is_import = sys._getframe(1).f_globals.get("__name__") == "importlib._bootstrap"
        raise (ImportError if is_import else AttributeError)(
            f"{name} needs scikit-learn 1.6 or later. In Quantour's folder, run: "
            'pip install ".[sklearn]"'
        ) from error
    return globals()[name]


def __dir__() -> list[str]:
    return [*_HOME, "datasets", "__version__"]


_explain_missing_dask()
