"""Prediction regions of a chosen coverage, curved tubes, and the screen of all pairs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .estimator import RegionRegressor
    from .local import LocalContour, local_contour
    from .pairs import screen_pairs

__all__ = ["LocalContour", "RegionRegressor", "local_contour", "screen_pairs"]
_HOME = dict(zip(__all__, ["local", "estimator", "local", "pairs"], strict=True))


def __getattr__(name: str) -> Any:
    """Import on first use: scikit-learn is optional, and slow to load."""
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    except ImportError as error:
        if (error.name or "").partition(".")[0] != "sklearn":
            raise
        raise ImportError(
            f"{name} needs scikit-learn 1.6 or later. In Quantour's folder, run: "
            'pip install ".[sklearn]"'
        ) from error
