"""How sure one can be: standard errors, confidence zones, rank scores and symmetry tests."""

from .bands import HyperplaneBand, RegionBand, region_band
from .estimates import Inference, joint_inference
from .polar import polar_plot
from .process import QuantileProcess, quantile_process
from .rank_test import rank_score_test
from .results import HypothesisTest
from .symmetry import symmetry_test

__all__ = [
    "HyperplaneBand",
    "HypothesisTest",
    "Inference",
    "QuantileProcess",
    "RegionBand",
    "joint_inference",
    "polar_plot",
    "quantile_process",
    "rank_score_test",
    "region_band",
    "symmetry_test",
]
