"""Exact quantiles of several responses at once: hyperplanes, depth regions and their regression.

Names are imported when first used, so that ``import quantour`` is instant.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._geometry.region import Region as Region
    from ._quantiles.contour import Contour as Contour
    from ._quantiles.directional import DirectionalQuantile as DirectionalQuantile
    from ._quantiles.directional import directional_quantile as directional_quantile
    from ._quantiles.family import ContourSet as ContourSet
    from ._quantiles.family import quantile_contours as quantile_contours
    from ._quantiles.fitting import quantile_contour as quantile_contour

_MODULES = {
    "_geometry.region": ["Region"],
    "_quantiles.contour": ["Contour"],
    "_quantiles.directional": ["DirectionalQuantile", "directional_quantile"],
    "_quantiles.family": ["ContourSet", "quantile_contours"],
    "_quantiles.fitting": ["quantile_contour"],
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
_PACKAGES = [
    "_quantiles.formula_fit",
    "_quantiles.saving",
    "_methods.depth",
    "_methods.inference",
    "_methods.prediction",
]
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOME and not name.startswith("_"):
        for package in _PACKAGES:
            if find_spec(f"{__name__}.{package}"):
                module = import_module(f"{__name__}.{package}")
                if name in getattr(module, "__all__", ()):
                    return getattr(module, name)
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
