"""Weighted quantiles and mid-ranks agree with NumPy's and SciPy's on repeated rows."""

import numpy as np
import pytest
from scipy.stats import rankdata

from quantour._weighted import midranks, weighted_quantiles

RNG = np.random.default_rng(0)
VALUES = RNG.integers(20, size=(16, 3)).astype(float)
COUNTS = np.tile([1, 2, 3, 2], 4)


@pytest.mark.parametrize("unit", [1, 0.1, 1e-13, 1e13 / 3])
@pytest.mark.parametrize("counts", [COUNTS, np.full(16, 2)])
def test_quantiles_are_those_of_repeated_rows_at_any_scale_of_weights(counts, unit):
    shares = np.arange(65) / 64  # Every other one falls on a step.
    expected = np.quantile(VALUES.repeat(counts, 0), shares, axis=0, method="inverted_cdf")
    assert np.array_equal(weighted_quantiles(VALUES, unit * counts, shares), expected)
    assert weighted_quantiles(VALUES[:, 0], unit * counts, 0.5) == expected[32, 0]


def test_midranks_are_those_of_repeated_rows():
    expected = rankdata(VALUES[:, 0].repeat(COUNTS)) - 0.5
    assert np.array_equal(midranks(VALUES[:, 0], COUNTS).repeat(COUNTS), expected)


def test_values_that_differ_by_rounding_tie_unless_that_is_turned_off():
    values = np.array([0.3, 0.1 + 0.2])
    assert midranks(values, np.ones(2)).tolist() == [1, 1]
    assert midranks(values, np.ones(2), tie=0).tolist() == [0.5, 1.5]
