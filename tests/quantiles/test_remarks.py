import numpy as np
import pytest
import shapely

import quantour as qt
from quantour._names import share_text
from quantour._quantiles.remarks import crossing_pairs


def test_crossing_agrees_with_shapely():
    rng = np.random.default_rng(3)
    model = qt.quantile_contours(rng.normal(size=(40, 2)), [0.05, 0.12], rng.normal(size=40))
    found = []
    for x in np.linspace(-4, 4, 41):
        outer, inner = map(shapely.geometry.shape, model.regions(x))
        found.append(bool(crossing_pairs(model.regions(x))))
        assert found[-1] == (inner.difference(outer).area > 1e-12)
    assert 0 < sum(found) < len(found)


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (1, "100%"), (0.563, "56%"), (0.9996, "99.96%"), (1e-3, "0.1%")]
)
def test_a_share_is_never_rounded_to_none_or_all(share, text):
    assert share_text(share) == text


def test_a_level_above_one_half_is_explained_wherever_it_leaves_rows_outside():
    y = np.arange(100.0)
    contour = qt.quantile_contour(y, 0.95)
    for call in (
        contour.region,
        lambda: contour.contains(y),
        lambda: qt.quantile_contours(y, 0.95),
    ):
        with pytest.warns(UserWarning, match="τ = 0.05 gives both ends"):
            call()
