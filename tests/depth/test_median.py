"""The Tukey median."""

import numpy as np
import pytest

import quantour as qt
from cases import EXTREME, TIED, hard_table, hard_weights, reference_cases, reference_table
from depth_oracles import candidate_corners, centroid_of, depth_of, exact_weights, hull_of
from oracles import exact_rows


@pytest.mark.parametrize("case", reference_cases("depth_2d"))
def test_median_matches_the_reference(case):
    data = reference_table(case)[case["y"]]
    median = qt.tukey_median(data)
    assert (median.count, median.depth) == (case["median"]["count"], median.count / len(data))
    np.testing.assert_allclose(median.point, case["median"]["point"], rtol=1e-13)


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_median_is_the_centroid_of_the_deepest_points(kinds, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(15):
        data = hard_table(rng, int(rng.integers(3, 7)), 2, kinds)
        weights = hard_weights(rng, len(data))
        rows, exact = exact_rows(data), exact_weights(weights, len(data))
        depths = {point: depth_of(point, rows, exact) for point in candidate_corners(rows)}
        top = max(depths.values())
        median = qt.tukey_median(data, weights=weights)
        assert median.count == pytest.approx(float(top), rel=2e-9)
        if not any(0 < top - found < top * 2e-9 for found in depths.values()):
            centre = centroid_of(hull_of(point for point in depths if depths[point] == top))
            assert median.point.tolist() == list(map(float, centre))


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
@pytest.mark.parametrize("columns", [3, 4])
def test_no_region_is_deeper_than_the_median(columns, kinds, seed=0):
    rng = np.random.default_rng([seed, columns])
    for _ in range(6):
        data = hard_table(rng, 11, columns, kinds)
        median = qt.tukey_median(data)
        assert qt.depth_region(data, median.count).dim == median.region.dim >= 0
        assert qt.depth_region(data, median.count + 1).dim == -1


@pytest.mark.parametrize("columns", [2, 3])
def test_median_follows_affine_maps_and_ignores_row_order(columns):
    rng = np.random.default_rng(columns)
    for spread in (3, 1000):
        data = rng.integers(-spread, spread, (50, columns))
        matrix = np.triu(rng.integers(1, 9, (columns, columns)))[::-1]
        median, moved = qt.tukey_median(data), qt.tukey_median(rng.permutation(data) @ matrix + 5)
        assert moved.count == median.count
        np.testing.assert_allclose(moved.point, median.point @ matrix + 5, atol=1e-8 * spread)
        np.testing.assert_allclose(median.point, median.region.centroid, atol=1e-8 * spread)


@pytest.mark.parametrize(
    ("data", "point", "count", "dim"),
    [
        ([(3, 4)], [3, 4], 1, 0),
        ([(0, 0), (2, 4)], [1, 2], 1, 1),
        ([1, 2, 4, 100], [3], 2, 1),
        ([(0, 0, 1), (3, 0, 1), (0, 3, 1)], [1, 1, 1], 1, 2),
        ([(0, 0, 0, 1), (4, 0, 0, 1), (0, 4, 0, 1), (0, 0, 4, 1)], [1, 1, 1, 1], 1, 3),
    ],
)
def test_small_and_flat_samples_have_a_median(data, point, count, dim):
    median = qt.tukey_median(data)
    assert (median.point.tolist(), median.count, median.region.dim) == (point, count, dim)
