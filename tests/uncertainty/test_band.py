import numpy as np
import pytest
from scipy import stats

import quantour as qt


@pytest.mark.parametrize("simultaneous", [True, False])
def test_walds_band_ends_at_the_stated_number_of_errors(simultaneous):
    table = np.random.default_rng(0).normal(size=(400, 3))
    q = qt.directional_quantile(table[:, :2], 0.3, (0, 1), table[:, 2])
    point = np.array([1, 0.5, 2])  # The intercept, x and y1.
    inference = q.inference(form="ab", bandwidth=0.3)
    reach = np.sqrt(stats.chi2.isf(0.1, 3 if simultaneous else 1))
    half_width = reach * np.sqrt(point @ inference.cov_params() @ point)
    heights = point @ inference.params + half_width * np.array([-1.001, -0.999, 0.999, 1.001])
    band = q.confidence_band(0.1, simultaneous=simultaneous, bandwidth=0.3)
    assert band.contains(np.c_[[2] * 4, heights], 0.5).tolist() == [False, True, True, False]
    assert band.contains((2, heights[1]), {"x1": 0.5})
    with pytest.raises(ValueError, match="Give their values in X"):
        band.contains((0, 0))
