"""Kernel weights about one place in the covariates."""

import math
from dataclasses import replace

import numpy as np

from .._arrays import Array, frozen
from .._engine.exact.whitening import lengths
from .._sample.sample import Sample


def window(sample: Sample, at: Array, bandwidth: Array, degree: int) -> Sample:
    """The sample under Epanechnikov's weights, without its covariates for a local constant."""
    offsets = np.clip(sample.covariates - at, -bandwidth, bandwidth) / bandwidth
    weights = sample.weights * np.maximum(1 - np.square(offsets).sum(axis=1), 0)
    if not weights.any():
        raise ValueError("No rows lie within the bandwidth.")
    local = replace(sample, weights=frozen(weights))
    if degree == 0:
        local = replace(local, covariates=sample.covariates[:, :0], covariate_names=())
    local.check_rank()
    return local


def least_stretch(sample: Sample, at: Array, bandwidth: Array, tau: float) -> float:
    """The factor on a bandwidth that takes in enough rows for a contour of this level."""
    columns = len(sample.covariate_names) + len(sample.response_names) + 1
    needed = max(math.ceil(3 / min(tau, 1 - tau)), 8 * columns)
    distances = np.sort(lengths((sample.covariates[sample.weights > 0] - at) / bandwidth))
    return 1.05 * float(distances[:needed][-1])


def wide_enough_window(
    sample: Sample, at: Array, bandwidth: Array, degree: int
) -> tuple[Sample, Array]:
    """Widen the window until its rows determine hyperplanes; give it and its bandwidth."""
    everything = 2 * np.abs(sample.covariates - at).max(axis=0) * math.sqrt(len(at))
    while (bandwidth < everything).any():
        try:
            return window(sample, at, bandwidth, degree), bandwidth
        except ValueError:
            bandwidth = 1.5 * bandwidth
    return window(sample, at, bandwidth, degree), bandwidth
