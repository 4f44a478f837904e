import numpy as np
import pytest

import quantour as qt


def draw(rng, count, change):
    X = rng.uniform(size=(count, 2))
    return change(X[:, :1] + rng.normal(size=(count, 2))), X


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(
    ("change", "shortfall"),
    # A floor under many rows makes the estimate cautious, as the manual says.
    [(np.positive, 0.02), (lambda Y: Y.round(1), 0.02), (lambda Y: Y.clip(0), 0.04)],
)
def test_the_expected_share_is_that_of_new_rows(change, shortfall, is_weighted):
    rng, found = np.random.default_rng(1), []
    for _ in range(30):
        Y, X = draw(rng, 200, change)
        weights = rng.integers(500, 5000, 200) if is_weighted else None
        contour = qt.quantile_contour(Y, 0.02, X, weights=weights)
        new = contour.contains(*draw(rng, 1000, change)).mean()
        found.append((contour.share - new, contour.expected_share - new))
    fitted_error, error = np.mean(found, axis=0)
    assert -shortfall < error < 0.02 < 0.04 < fitted_error


def test_tied_rows_on_the_boundary_count_as_inside_whether_repeated_or_counted():
    ratings = np.random.default_rng(0).integers(1, 4, (900, 2))
    contour = qt.quantile_contour(ratings, 0.02)
    assert contour.share == 1
    assert contour.expected_share > 0.99
    rows, counts = np.unique(ratings, axis=0, return_counts=True)
    counted = qt.quantile_contour(rows, 0.02, weights=counts)
    assert counted.expected_share == pytest.approx(contour.expected_share)


def test_a_hull_is_expected_to_miss_the_share_of_its_corners():
    region = qt.quantile_contour(np.random.default_rng(0).normal(size=(100, 2)), 0.001).region()
    assert region.expected_share == pytest.approx(1 - len(region.vertices) / 100)
    assert f"100.0% of fitted rows, about {region.expected_share:.1%} of new" in repr(region)
