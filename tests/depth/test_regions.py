"""Depth regions, one at a time and all at once."""

import pickle

import numpy as np
import pytest

import quantour as qt
from cases import EXTREME, TIED, hard_table, hard_weights, reference_cases, reference_table
from quantour._engine.depth import lines


@pytest.mark.parametrize("case", reference_cases("depth_2d"))
def test_all_regions_match_the_reference(case):
    data = reference_table(case)[case["y"]]
    regions = qt.depth_regions(data)
    assert list(regions) == list(range(1, case["median"]["count"] + 1))
    for count, region in regions.items():
        assert region.contains(data).tolist() == [found >= count for found in case["depth_counts"]]
    for entry in case["regions"]:
        region = qt.depth_region(data, entry["count"])
        assert region.dim == entry["dim"]
        assert region.volume == pytest.approx(entry["volume"], rel=1e-9, abs=0)


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
@pytest.mark.parametrize("columns", [1, 2, 3])
def test_a_point_is_in_a_region_exactly_when_it_is_that_deep(columns, kinds, seed=0):
    rng = np.random.default_rng([seed, columns])
    for _ in range(12):
        data = hard_table(rng, 14, columns, kinds)
        weights = hard_weights(rng, len(data))
        points = np.vstack([data, (data[1:] + data[:-1]) / 2])
        counts = qt.depth(points, data, weights=weights, as_count=True)
        for count in rng.choice(counts[: len(data)], 2):
            inside = qt.depth_region(data, count, weights=weights).contains(points)
            clear = (counts >= count) | (counts < count * (1 - 1e-8))
            np.testing.assert_array_equal(inside[clear], (counts >= count)[clear])


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_regions_at_once_equal_regions_one_by_one(kinds, monkeypatch, seed=0):
    monkeypatch.setattr(lines, "_BLOCK", 64)
    rng = np.random.default_rng(seed)
    for _ in range(20):
        data = hard_table(rng, int(rng.integers(3, 25)), 2, kinds)
        weights = rng.integers(1, 4, len(data)) if rng.random() < 0.5 else None
        regions = qt.depth_regions(data, weights=weights)
        assert qt.depth_region(data, len(regions) + 1, weights=weights).dim == -1
        for count, region in regions.items():
            alone = qt.depth_region(data, count, weights=weights)
            assert sorted(region.vertices.tolist()) == sorted(alone.vertices.tolist())


@pytest.mark.parametrize("rank", [0, 1, 2, 3])
def test_flat_data_have_the_regions_of_their_own_coordinates(rank):
    rng = np.random.default_rng(rank)
    own = rng.integers(0, 9, (15, rank))
    embedding = np.hstack([np.zeros((rank, 1)), np.eye(rank), rng.integers(1, 4, (rank, 1))])
    data = own @ embedding + 7
    region = qt.depth_region(data, 2)
    expected = qt.depth_region(own, 2).vertices @ embedding + 7 if rank else data[:1]
    assert (region.dim, region.volume) == (rank, 0)
    np.testing.assert_allclose(*(sorted(v.round(9).tolist()) for v in (region.vertices, expected)))
    np.testing.assert_array_equal(region.contains(data), qt.depth(data, data, as_count=True) >= 2)
    assert pickle.loads(pickle.dumps(region)).share == region.share


def test_counts_beyond_the_median_give_empty_regions():
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    regions = qt.depth_regions(square, [5, 1.5, 3, 1])
    assert [(count, r.dim) for count, r in regions.items()] == [(5, -1), (1.5, 0), (3, -1), (1, 2)]


@pytest.mark.parametrize("count", [0, -1, np.nan, "2", None, True])
def test_a_count_must_be_a_positive_number(count):
    with pytest.raises(ValueError, match="count must be a positive number"):
        qt.depth_region([(0, 0), (1, 0), (1, 1)], count)


def test_weights_that_give_no_whole_count_ask_for_counts():
    with pytest.raises(ValueError, match="List the ones that you want in counts"):
        qt.depth_regions([(0, 0), (1, 0), (1, 1)], weights=[0.2, 0.3, 0.5])
