"""The bagplot, its picture and the bagdistance."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import quantour as qt
from cases import EXTREME, TIED, hard_table, hard_weights
from depth_oracles import bag_reaches, hull_of
from oracles import exact_rows
from quantour._depth import bag


def skewed(count, seed=0):
    return np.exp(np.random.default_rng(seed).normal(size=(count, 2)) @ [[0.5, 0.3], [0, 0.4]])


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_bagplot_follows_its_definition(kinds, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(16):
        data = hard_table(rng, int(rng.integers(3, 8)), 2, kinds)
        data, factor = np.vstack([data, data[: rng.integers(3)]]), int(rng.integers(1, 4))
        rows = exact_rows(data)
        centre, reaches = bag_reaches(rows)
        result = qt.bagplot(data, factor=factor)
        assert result.median.tolist() == list(map(float, centre))
        assert result.outliers.tolist() == [r is not None and r * factor < 1 for r in reaches]
        assert result.bag.contains(data).tolist() == [r is None or r >= 1 for r in reaches]
        radii = [np.inf if r is None else float(min(r, 10**300)) for r in reaches]
        with np.errstate(divide="ignore", over="ignore"):
            np.testing.assert_allclose(result.distances, 1 / np.array(radii), 1e-6, 1e-6)
        assert np.isfinite(result.fence.vertices).all()
        assert result.loop.contains(data[~result.outliers]).all()


def test_loop_is_the_hull_of_the_rows_within_the_fence():
    data = skewed(300).round(1)
    result = qt.bagplot(data)
    assert 0 < result.outliers.sum() < 30
    expected = np.array(hull_of(exact_rows(data[~result.outliers])), float)
    assert sorted(result.loop.vertices.tolist()) == sorted(expected.tolist())


def test_vertices_lie_on_the_edge_and_enclose_what_the_bag_contains():
    import shapely

    rng = np.random.default_rng(1)
    for data in [skewed(15), skewed(200), *(hard_table(rng, 9, 2) for _ in range(25))]:
        result = qt.bagplot(data)
        if result.bag.dim == 2:
            points = result.median + rng.normal(size=(300, 2)) * result.bag.vertices.std(axis=0)
            drawn = shapely.contains_xy(shapely.Polygon(result.bag.vertices), *points.T)
            assert (drawn != result.bag.contains(points)).sum() <= 1
            assert result.fence.volume == pytest.approx(9 * result.bag.volume)
    data = skewed(200)
    np.testing.assert_allclose(qt.bagdistance(qt.bagplot(data).fence.vertices, data), 3)


def test_searching_by_regions_finds_the_bag_that_all_depths_give(monkeypatch, seed=0):
    rng = np.random.default_rng(seed)
    tables = [skewed(400), *(hard_table(rng, 80, 2) for _ in range(12))]
    cases = [(data, hard_weights(rng, len(data))) for data in tables]
    expected = [qt.bagplot(data, weights=weights).distances for data, weights in cases]
    monkeypatch.setattr(bag, "_FEW", 8)
    monkeypatch.setattr(bag, "_PROBES", 4)
    for (data, weights), distances in zip(cases, expected, strict=True):
        np.testing.assert_allclose(qt.bagplot(data, weights=weights).distances, distances, 1e-6)


def test_outliers_are_unchanged_by_affine_maps_and_row_order():
    rng = np.random.default_rng(2)
    for _ in range(20):
        data, order = rng.standard_t(2, (25, 2)).round(), rng.permutation(25)
        moved = ((data @ [[3, 1], [-7, 2]] + 1e6) / 10)[order]
        np.testing.assert_array_equal(qt.bagplot(moved).outliers, qt.bagplot(data).outliers[order])


def test_whole_weights_repeat_rows():
    data, weights = skewed(41), np.random.default_rng(3).integers(0, 4, 41)
    repeated = qt.bagdistance(data, np.repeat(data, weights, axis=0))
    np.testing.assert_allclose(qt.bagplot(data, weights=weights).distances, repeated)


def test_a_deepest_region_with_over_half_the_rows_is_the_bag():
    result = qt.bagplot([(1, 1)] * 8 + [(0, 1), (5, 2)])
    assert result.bag.vertices.tolist() == result.fence.vertices.tolist() == [[1, 1]]
    assert result.distances.tolist() == [0] * 8 + [np.inf] * 2
    assert "the bag is a point" in repr(result)
    assert not qt.bagplot([(4, 4)]).outliers.any()


def test_rows_on_a_line_get_a_flat_bag_with_a_length():
    result = qt.bagplot([(t, 2 * t) for t in (1, 2, 3, 4, 5, 6, 50)])
    assert result.bag.vertices.tolist() == [[3, 6], [5, 10]]
    assert result.distances.tolist() == [3, 2, 1, 0, 1, 2, 46]
    assert result.outliers.tolist() == [False] * 6 + [True]


@pytest.mark.parametrize("columns", [1, 2, 3, 4])
def test_about_half_the_rows_are_within_distance_one(columns):
    data = np.random.default_rng(columns).normal(size=(200 if columns < 4 else 40, columns))
    distances, centre = qt.bagdistance(data, data), qt.tukey_median(data).point
    assert (distances <= 1).sum() <= len(data) // 2 <= (distances <= 1.1 + columns // 4).sum()
    np.testing.assert_allclose(qt.bagdistance(centre + 2 * (data - centre), data), 2 * distances)


def test_groups_are_judged_apart_and_drawn_side_by_side():
    data, groups = skewed(200), np.tile(["b", "$a$"], 100)
    results = qt.bagplot(data, groups=groups)
    assert list(results) == ["$a$", "b"]
    np.testing.assert_array_equal(results.outliers[::2], qt.bagplot(data[::2]).outliers)
    panels = results.plot(Figure().subplots(1, 2))
    assert [panel.get_title() for panel in panels] == [r"\$a\$", "b"]
    assert len(results.plot(Figure().subplots()).get_legend().get_texts()) == 2


def test_the_picture_names_outliers_by_their_index():
    data = pd.DataFrame(skewed(60), columns=["a", "b"], index=[f"r{i}" for i in range(60)])
    result, ax = qt.bagplot(data), Figure().subplots()
    assert result.plot(ax, fence=True) is ax
    assert {text.get_text() for text in ax.texts} == set(data.index[result.outliers]) != set()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "b")
    assert not result.plot(Figure().subplots(), labels=False).texts


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.eye(3), {}, "takes two columns"),
        (np.eye(2), {"factor": 0.5}, "at least 1"),
        (np.eye(2), {"groups": "sex"}, "one label for each"),
        (np.eye(2), {"groups": ["a", None]}, "no label in row 1"),
        ([(0, 1), (np.nan, 2)], {}, "NaN in row 1"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        qt.bagplot(data, **options)
