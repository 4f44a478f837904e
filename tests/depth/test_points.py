"""The depth of points."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from cases import EXTREME, TIED, hard_table, hard_weights, reference_cases, reference_table
from depth_oracles import depth_of, exact_weights, read_point
from oracles import exact_rows

CASES = reference_cases("depth_2d") + reference_cases("higher_dimensions")


@pytest.mark.parametrize("case", [case for case in CASES if "depth_counts" in case.values[0]])
def test_counts_match_the_reference(case):
    data = reference_table(case)[case["y"]]
    assert qt.depth(data, data, as_count=True).tolist() == case["depth_counts"]


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
@pytest.mark.parametrize(
    ("columns", "most", "tables"), [(1, 9, 10), (2, 30, 25), (3, 11, 15), (4, 8, 5), (5, 7, 2)]
)
def test_depth_equals_brute_force(columns, most, tables, kinds, seed=0):
    rng = np.random.default_rng([seed, columns])
    for _ in range(tables):
        data = hard_table(rng, int(rng.integers(columns + 2, most + 1)), columns, kinds)
        weights = hard_weights(rng, len(data))
        points = np.vstack([data[:3], (data[0] + data[1]) / 2, np.median(data, 0), data.mean(0)])
        rows, exact = exact_rows(data), exact_weights(weights, len(data))
        expected = [float(depth_of(read_point(point, data), rows, exact)) for point in points]
        found = qt.depth(points, data, weights=weights, as_count=True)
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0)


@pytest.mark.parametrize("columns", [2, 3, 4])
def test_depth_is_unchanged_by_affine_maps_and_row_order(columns):
    rng = np.random.default_rng(columns)
    data = rng.integers(-3, 4, (40, columns))
    matrix = np.triu(rng.integers(1, 9, (columns, columns)))[::-1] * 1000 + np.eye(columns)
    order = rng.permutation(len(data))
    moved = (data @ matrix + 10**9)[order]
    np.testing.assert_array_equal(qt.depth(moved, moved), qt.depth(data, data)[order])


def test_whole_weights_repeat_rows():
    rng = np.random.default_rng(1)
    data, weights = rng.normal(size=(60, 3)), rng.integers(0, 4, 60)
    repeated = qt.depth(data, np.repeat(data, weights, axis=0), as_count=True)
    np.testing.assert_array_equal(qt.depth(data, data, weights=weights, as_count=True), repeated)


def test_one_row_has_all_the_depth():
    assert qt.depth([(1, 2, 3), (1, 2, 4)], [(1, 2, 3)]).tolist() == [1, 0]


def test_flat_data_are_answered_within_their_plane():
    rng = np.random.default_rng(2)
    plane = rng.integers(0, 6, (30, 2))
    data = plane @ rng.integers(-3, 4, (2, 8)) / 10
    np.testing.assert_array_equal(qt.depth(data, data), qt.depth(plane, plane))
    assert not qt.depth(data + np.eye(8)[5] * 1e-9, data).any()


def test_frames_are_read_by_name_and_a_bare_point_gives_a_number():
    data = pd.DataFrame({"a": [0, 4, 4, 0, 2], "b": [0, 0, 1, 1, 0.5]})
    assert qt.depth(data[["b", "a"]], data, as_count=True).tolist() == [1, 1, 1, 1, 3]
    assert qt.depth((2, 0.5), data) == 0.6
    assert qt.depth([], data).shape == (0,)


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_directions_give_a_marked_upper_bound(kinds):
    rng = np.random.default_rng(3)
    for columns in [2, 3, 4] * 5:
        data = hard_table(rng, 20, columns, kinds)
        bound = qt.depth(data, data, directions=40)
        assert not bound.is_exact and "UpperBound" in repr(bound)
        assert (bound >= qt.depth(data, data)).all()


def test_the_bound_closes_in_on_the_depth_whatever_the_units():
    data = np.random.default_rng(4).normal(size=(100, 2)) @ [[1, 1e6], [0, 1e4]]
    assert (qt.depth(data, data, directions=2001) - qt.depth(data, data)).mean() < 1e-3


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((20, 6), {}, "up to 5 dimensions.*directions=1000"),
        ((2000, 5), {}, "would take hours"),
        ((20, 2), {"directions": 0}, "directions must be a whole number"),
        ((20, 2), {"weights": [1, 2]}, "weights has 2 rows but data has 20"),
    ],
)
def test_what_cannot_be_done_is_refused_with_a_cure(shape, options, message):
    data = np.random.default_rng(5).normal(size=shape)
    with pytest.raises(ValueError, match=message):
        qt.depth(data, data, **options)
