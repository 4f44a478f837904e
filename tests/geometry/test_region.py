import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import shapely.geometry
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

import quantour as qt
from oracles import location_planes, vertices_of
from quantour._geometry import dual_hull, polygon
from quantour._geometry.exact_polytope import intersect_exactly

SQUARE = list(itertools.product(range(4), repeat=2))
CUBE = list(itertools.product(range(3), repeat=3))
DOUBLE_PYRAMID = [(0, 0, 0), (4, 0, 0), (0, 4, 0)] * 3 + [(1, 1, 2), (1, 1, -2)]
SEGMENT = [(0, 0), (0, 0), (0, 0), (2, 1), (2, 1), (2, 1), (0, 3), (2, -2)]

# The catalogue: rows and level, then the dimension, volume, centroid and count of vertices.
SHAPES = {
    "interval": ([1, 2, 3, 7, 9], 0.2, 1, 5, [4.5], 2),
    "octagon": (SQUARE, 0.1, 2, 7, [1.5, 1.5], 8),
    "segment": (SEGMENT, 0.25, 1, 0, [1, 0.5], 2),
    "point": (SQUARE, 0.45, 0, 0, [1.5, 1.5], 1),
    "empty": (SQUARE, 0.5, -1, 0, [np.nan] * 2, 0),
    "cube": (CUBE, 0.02, 3, 8, [1, 1, 1], 8),
    "cuboctahedron": (CUBE, 0.05, 3, 20 / 3, [1, 1, 1], 12),
    "triangle in space": (DOUBLE_PYRAMID, 0.2, 2, 0, [4 / 3, 4 / 3, 0], 3),
    "point in space": (CUBE, 0.5, 0, 0, [1, 1, 1], 1),
    "empty in space": (CUBE, 0.6, -1, 0, [np.nan] * 3, 0),
}


@pytest.fixture(params=SHAPES)
def shape(request):
    rows, tau, *expected = SHAPES[request.param]
    return qt.quantile_contour(rows, tau).region(), *expected


def test_dimension_volume_centroid_and_vertices(shape):
    region, dim, volume, centroid, count = shape
    assert (region.dim, region.vertices.shape) == (dim, (count, len(centroid)))
    assert region.volume == pytest.approx(volume, rel=1e-12, abs=0)
    assert_allclose(region.centroid, centroid, atol=1e-12)
    assert repr(region).startswith("Region(tau=")


def test_faces_describe_the_same_set_as_contains(shape):
    region, dimension = shape[0], len(shape[3])
    grid = np.array(list(itertools.product(np.arange(-2, 17) / 4, repeat=dimension)))
    faces = region.halfspaces
    by_faces = (grid @ faces[:, :-1].T + faces[:, -1] <= 1e-12).all(axis=1) & (region.dim >= 0)
    assert_array_equal(region.contains(grid), by_faces)
    assert_allclose(np.linalg.norm(faces[:, :-1], axis=1), 1)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("octagon", "Polygon"), ("segment", "LineString"), ("point", "Point"), ("empty", "Polygon")],
)
def test_shapely_reads_planar_regions(name, kind):
    rows, tau, dim, area, *_ = SHAPES[name]
    geometry = shapely.geometry.shape(qt.quantile_contour(rows, tau).region())
    assert (geometry.geom_type, geometry.area, geometry.is_empty) == (kind, area, dim < 0)
    assert dim < 2 or geometry.exterior.is_ccw


def test_contains_tells_one_ulp_apart_and_reads_frames_by_name():
    region = qt.quantile_contour(
        pd.DataFrame(np.array(SQUARE) / 10, columns=["a", "b"]), 0.1
    ).region()
    points = pd.DataFrame({"b": [0.07, np.nextafter(0.07, 0), 0.1], "a": [0.03, 0.03, 1e99]})
    assert region.contains(points).tolist() == [True, False, False]
    assert region.contains((0.03, 0.07)) and region.contains([]).shape == (0,)


@pytest.mark.parametrize("count", [3000, 2 * polygon._MANY])
@pytest.mark.parametrize("seed", range(6))
def test_quick_polygon_equals_the_slow_exact_one(seed, count):
    table = np.random.default_rng(seed).standard_cauchy((count, 3))
    table = [table, table.round(1), table.round(1) / 2.54][seed % 3]
    region = qt.quantile_contour(table[:, :2], 0.15, table[:, 2]).region(seed * 7)
    assert sorted(region.vertices.tolist()) == intersect_exactly(region._system).vertices.tolist()


@pytest.mark.parametrize(("count", "responses", "decimals"), [(18, 3, 9), (25, 3, 0), (10, 4, 0)])
def test_qhulls_polytope_equals_the_slow_exact_one(count, responses, decimals):
    rows = np.random.default_rng(0).normal(0, 2, (count, responses)).round(decimals)
    region = qt.quantile_contour(rows, 0.12).region()
    exact = intersect_exactly(region._system)
    assert (len(region.vertices), len(region.halfspaces)) == (len(exact.vertices), len(exact.faces))
    assert region.volume == pytest.approx(ConvexHull(exact.vertices).volume, rel=1e-10)
    assert_allclose(region.centroid, exact.mass[1], atol=1e-9)


@pytest.mark.parametrize(("count", "responses", "decimals"), [(90, 3, 9), (90, 3, 0), (30, 4, 9)])
def test_thinning_the_halfspaces_changes_no_solid(count, responses, decimals, monkeypatch):
    rows = np.random.default_rng(1).normal(0, 2, (count, responses)).round(decimals)
    contour = qt.quantile_contour(rows, 0.12)
    whole = contour.region()
    expected = whole.volume, len(whole.vertices), whole.halfspaces
    monkeypatch.setattr(dual_hull, "_MANY_ROWS", 1)
    thinned = contour.region()
    dual = thinned._rough_shape.dual
    assert len(dual_hull._possible_faces(dual)) < 0.9 * len(dual)
    assert (thinned.volume, len(thinned.vertices)) == pytest.approx(expected[:2], rel=1e-10)
    assert_array_equal(thinned.halfspaces, expected[2])


def test_six_responses_give_their_hull_at_the_first_level():
    rows = np.random.default_rng(0).normal(size=(13, 6))
    region = qt.quantile_contour(rows, 0.01).region()
    assert region.volume == pytest.approx(ConvexHull(rows).volume, rel=1e-9)
    assert len(region.vertices) == len(ConvexHull(rows).vertices)


@pytest.mark.parametrize(("height", "dim", "area"), [(1, 2, 4), (0, 2, 2), (-0.1, -1, 0)])
def test_slice_of_the_cuboctahedron(height, dim, area):
    cut = qt.quantile_contour(CUBE, 0.05).region().slice(y2=height)
    assert (cut.names, cut.at, cut.dim, cut.volume) == (("y1", "y3"), {"y2": height}, dim, area)


def test_slice_agrees_with_contains():
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(40, 5)) @ rng.normal(size=(5, 5))
    region = qt.quantile_contour(rows[:, 1:], 0.05, rows[:, 0]).region(0.1)
    points = rng.normal(size=(500, 4))
    points[:, [0, 2]] = 0.2, -0.1
    inside = region.slice({0: 0.2, "y3": -0.1}).contains(points[:, [1, 3]])
    assert_array_equal(inside, region.contains(points))
    assert 0 < inside.sum() < 500


@pytest.mark.parametrize("responses", [3, 5])
def test_projection_is_the_hull_of_the_projected_vertices(responses):
    rng = np.random.default_rng(2)
    rows = rng.normal(size=(20, responses)) @ rng.normal(size=(responses, responses))
    region = qt.quantile_contour(rows, 0.07).region()
    shadow = region.project("y3", 0)
    assert shadow.names == ("y3", "y1")
    assert shadow.volume == pytest.approx(ConvexHull(region.vertices[:, [2, 0]]).volume, rel=1e-7)


@pytest.mark.parametrize(("pair", "dim"), [((0, 1), 2), ((0, 2), 1)])
def test_projection_of_a_flat_region(pair, dim):
    shadow = qt.quantile_contour(DOUBLE_PYRAMID, 0.2).region().project(*pair)
    assert (shadow.dim, shadow.volume) == (dim, 8 * (dim - 1))


def test_a_polygon_keeps_no_side_that_the_last_removal_makes_redundant():
    up, tiny = 1 + 2**-52, 5e-324
    rows = [(1, 2), (2 * up, 2), (0, tiny), (2, 0), (up, 2), (-tiny, up), (1, 1 - 2**-53)]
    rows += [(2, tiny), (0, 0), (-tiny, 2 * up)]
    weights = [7, 3, 3, 1, 1, 2, 3, 1, 2, 2]
    region = qt.quantile_contour(rows, 0.18, weights=weights).region()
    corners = vertices_of(location_planes(rows, Fraction(9, 50), weights), 2)
    assert sorted(region.vertices.tolist()) == sorted(list(map(float, c)) for c in corners)


@pytest.mark.filterwarnings("ignore:This cut is decided")
def test_a_solid_far_from_most_covariates_needs_integers_only_for_its_faces():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 4, 100)
    Y = x[:, None] / 2 + rng.normal(size=(100, 3))
    x[:8] = 9999
    region = qt.quantile_contour(Y, 0.15, x).region(500)
    exact = intersect_exactly(region._system)
    assert region._rough_shape._is_coarse
    assert len(region.vertices) == len(exact.vertices)
    assert len(region.halfspaces) == len(exact.faces)
    assert_allclose(region.volume, exact.mass[0], 1e-11)
