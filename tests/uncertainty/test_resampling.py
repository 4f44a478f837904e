import numpy as np

from quantour._uncertainty.resampling import resampling_pvalue


def test_a_resample_that_ties_with_the_statistic_counts_against_it():
    """Coarse data give many ties, and leaving them out would reject too often."""
    null = np.array([0.1, 0.2, 0.3, 0.3, 0.7, 0.29999, 0.0, 0.0, 0.25])
    assert resampling_pvalue(0.3, null) == resampling_pvalue(0.1 + 0.2, null) == 4 / 10
    assert resampling_pvalue(0.0, null) == resampling_pvalue(1e-30, null) == 1
    assert resampling_pvalue(0.8, null) == 1 / 10
