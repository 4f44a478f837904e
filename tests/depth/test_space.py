"""The searches that take over in space when there are many rows, against the plain ones."""

import numpy as np
import pytest

import quantour as qt
from cases import EXTREME, TIED, hard_table, hard_weights
from quantour._depth import cloud
from quantour._engine.depth import counting, octants
from quantour._engine.depth.cones import new_cone


def smooth(rng, count):
    table = rng.standard_t(rng.choice([1, 3, 30]), (count, 3)) @ rng.normal(size=(3, 3))
    return table if rng.random() < 0.5 else table.round(rng.integers(3))


def tables(rng, count):
    yield from (smooth(rng, count) for _ in range(4))
    yield from (hard_table(rng, count, 3, TIED) for _ in range(4))
    yield from (hard_table(rng, count // 4, 3, EXTREME) for _ in range(2))


def test_octants_give_the_depths_that_axes_give(monkeypatch, seed=0):
    rng = np.random.default_rng(seed)
    for data in tables(rng, 60):
        weights, points = hard_weights(rng, len(data)), np.vstack([data[:15], data[:5] / 2])
        found = []
        for many_rows in (0, 1000):
            monkeypatch.setattr(counting, "_MANY_ROWS", many_rows)
            found.append(qt.depth(points, data, weights=weights))
        np.testing.assert_allclose(*found, rtol=1e-9)


def test_octants_prove_a_depth_without_help_when_nothing_is_tied():
    data, point = np.random.default_rng(1).normal(size=(200, 3)), np.array([0.3, 0.1, -0.2])
    weight = np.ones(200, np.int64)
    count, normal = octants.search_octants(new_cone(201), data.T.copy(), weight, point, np.eye(3))
    assert count == qt.depth(point, data, as_count=True) == ((data - point) @ normal >= 0).sum()


def test_cutting_gives_the_regions_that_contours_give(monkeypatch, seed=0):
    rng = np.random.default_rng(seed)
    for data in tables(rng, 48):
        weights = rng.integers(1, 4, len(data)) if rng.random() < 0.3 else np.ones(len(data))
        count, found = int(rng.integers(1, weights.sum() * 0.45)), []
        for many_planes in (0, np.inf):
            monkeypatch.setattr(cloud, "_MANY_PLANES", many_planes)
            found.append(qt.depth_region(data, count, weights=weights))
        cut, walked = found
        points = np.vstack([data, walked.vertices, cut.vertices])
        np.testing.assert_array_equal(cut.contains(points), walked.contains(points))
        assert (cut.dim, cut.volume) == (walked.dim, pytest.approx(walked.volume, rel=1e-8))


@pytest.mark.parametrize("digits", [1, 12])
def test_a_large_region_needs_no_contour(monkeypatch, digits):
    data = np.random.default_rng(2).normal(size=(500, 3)).round(digits)
    monkeypatch.setattr(cloud, "fit_contours", None)
    inside = qt.depth(data, data, as_count=True) >= 70
    np.testing.assert_array_equal(qt.depth_region(data, 70).contains(data), inside)
    assert qt.depth_region(data, 250).dim == -1


def test_a_region_out_of_reach_is_refused_with_a_cure():
    with pytest.raises(ValueError, match=r"out of reach.*quantile_contour\(data"):
        qt.depth_region(np.random.default_rng(3).normal(size=(3000, 5)), 300)
