import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import quantour as qt
from differential import check_direction, exact_planes
from oracles import least_loss


def problem(seed, count, responses, covariates=0, decimals=None):
    table = np.random.default_rng(seed).standard_t(5, (count, responses + covariates))
    table = table if decimals is None else table.round(decimals)
    return table[:, :responses], table[:, responses:] if covariates else None


@pytest.mark.parametrize("responses", [2, 3, 4])
@pytest.mark.parametrize("decimals", [None, 0])
def test_looked_up_hyperplane_attains_a_general_solvers_optimum(responses, decimals):
    rng = np.random.default_rng(responses)
    Y, X = problem(0, 36, responses, 1, decimals)
    X = np.column_stack([X, np.arange(36) % 2])
    weights = 10.0 ** rng.integers(0, 7, 36) if decimals == 0 else np.ones(36)
    contour = qt.quantile_contour(Y, 1 / 6, X, weights=weights)
    residuals = Y @ contour.normals.T - contour.intercepts - X @ contour.slopes.T
    losses = weights @ (residuals * (1 / 6 - (residuals < 0))) / weights.sum()
    for u in rng.normal(size=(8, responses)):
        best = least_loss(Y, 1 / 6, u, X, weights)
        along = contour.normals @ u / np.linalg.norm(u)
        assert (losses[along > 0] / along[along > 0]).min() == pytest.approx(best, rel=1e-7)
        assert contour.multiplier(u) == pytest.approx(best, rel=1e-7)
        solved = qt.directional_quantile(Y, 1 / 6, u, X, weights=weights)
        assert_array_equal(contour.quantile(u).params, solved.params)


@pytest.mark.parametrize("kind", ["plain", "rounded", "zero-inflated", "inches"])
def test_screened_sweep_finds_what_the_simplex_finds(kind):
    Y, X = problem(1, 6000, 2, 1, 1 if kind in ("rounded", "inches") else None)
    Y = np.maximum(Y, -0.5) if kind == "zero-inflated" else Y / 2.54 if kind == "inches" else Y
    contour = qt.quantile_contour(Y, 0.25, X)
    for u in np.random.default_rng(0).normal(size=(25, 2)):
        solved = qt.directional_quantile(Y, 0.25, u, X)
        assert_array_equal(contour.quantile(u).params, solved.params)
    angles = np.unwrap(np.arctan2(*contour.normals.T[::-1]))
    assert (np.diff(angles) > -1e-12).all() and angles[-1] - angles[0] < 2 * np.pi + 1e-12


@pytest.mark.parametrize(
    ("responses", "covariates"), [(1, 1), (2, 0), (2, 1), (3, 0), (3, 1), (4, 0)]
)
@pytest.mark.parametrize("decimals", [None, 0])
def test_each_cone_is_where_its_hyperplane_is_the_quantile(responses, covariates, decimals):
    Y, X = problem(2, 17, responses, covariates, decimals)
    contour = qt.quantile_contour(Y, 0.21, X)
    assert len(contour.cones) == len(contour)
    for index in range(0, len(contour), len(contour) // 12 + 1):
        cone, normal = contour.cones[index], contour.normals[index]
        if responses > 1 and np.ptp(cone, axis=0).max() < 1e-9:
            continue  # A tie in the slopes gives a cone of no width.
        inner = qt.directional_quantile(Y, 0.21, cone.mean(axis=0), X)
        assert_allclose(inner.normal / np.linalg.norm(inner.normal), normal, atol=1e-9)
        loss = inner.multiplier * (inner.u @ normal)
        # Each edge is still on the facet, and a step beyond it is not.
        assert_allclose(contour.multiplier(cone) * (cone @ normal), loss, rtol=1e-7)
        beyond = cone + 1e-3 * (cone - cone.mean(axis=0))
        reach = contour.multiplier(beyond) * (beyond @ normal) / np.linalg.norm(beyond, axis=1)
        assert responses == 1 or (reach < loss * (1 - 1e-10)).all()


def test_cones_in_space_fill_the_sphere():
    contour = qt.quantile_contour(problem(3, 14, 3, decimals=0)[0], 0.2)
    angle = 0.0
    for cone in contour.cones:
        for a, b, c in zip([cone[0]] * len(cone), cone[1:], cone[2:], strict=False):
            angle += 2 * np.arctan2(abs(np.linalg.det([a, b, c])), 1 + a @ b + b @ c + c @ a)
    assert angle == pytest.approx(4 * np.pi)


@pytest.mark.parametrize("tau", [0.1, 0.125, 0.3])
def test_region_is_the_points_of_enough_depth(tau):
    """Theorem 4.2. In general position, depth is least just beside a line to some row."""
    Y, _ = problem(4, 40, 2)
    points = np.random.default_rng(0).normal(size=(300, 2))
    offsets = Y[None] - points[:, None]
    left = (offsets @ (offsets[..., ::-1] * [1, -1]).transpose(0, 2, 1) > 1e-13).sum(axis=1)
    depth = np.minimum(left, 39 - left).min(axis=1)
    assert_array_equal(qt.quantile_contour(Y, tau).region().contains(points), depth > 40 * tau)


@pytest.mark.parametrize("responses", [2, 3])
def test_row_order_and_repeats_for_weights_change_nothing(responses):
    Y, X = problem(5, 30, responses, 1, decimals=0)
    rng = np.random.default_rng(0)
    weights = rng.integers(0, 4, 30)
    rows = rng.permutation(np.arange(30).repeat(weights))
    weighted = qt.quantile_contour(Y, 0.2, X, weights=weights)
    repeated = qt.quantile_contour(Y[rows], 0.2, X[rows])
    assert_array_equal(weighted.normals, repeated.normals)
    assert_array_equal(weighted.region(0).vertices, repeated.region(0).vertices)
    assert weighted.share == repeated.share


@pytest.mark.parametrize("powers", [(-9, -9, -9), (9, 9, 9), (9, -9, 0), (-9, 3, 9)])
def test_units_change_nothing(powers):
    Y, X = problem(6, 80, 2, 1, decimals=1)
    table = np.array(
        [
            [float(f"{v}e{p}") for v, p in zip(row, powers, strict=True)]
            for row in np.hstack([Y, X]).tolist()
        ]
    )
    plain, scaled = (
        qt.quantile_contour(Y, 0.2, X),
        qt.quantile_contour(table[:, :2], 0.2, table[:, 2]),
    )
    assert (len(scaled), scaled.share) == (len(plain), plain.share)
    volume = scaled.region(float(f"0.5e{powers[2]}")).volume
    assert volume == pytest.approx(plain.region(0.5).volume * 10.0 ** sum(powers[:2]), rel=1e-13)


@pytest.mark.parametrize(("count", "responses"), [(5000, 2), (400, 3)])
def test_threads_change_nothing(count, responses):
    Y, _ = problem(7, count, responses, decimals=1)
    one, three = (qt.quantile_contour(Y, 0.1, n_jobs=jobs) for jobs in (1, 3))
    assert_array_equal(one.normals, three.normals)
    assert_array_equal(one.intercepts, three.intercepts)


@pytest.mark.parametrize("decimals", [None, 0])
def test_nearby_levels_share_walks_and_lose_nothing(decimals, monkeypatch):
    from quantour._quantiles import fitting

    Y, _ = problem(8, 30, 3, decimals=decimals)
    taus, walks, walk = (np.arange(2, 16) + 0.5) / 60, [], fitting.walk
    monkeypatch.setattr(fitting, "walk", lambda *arguments: walks.append(1) or walk(*arguments))
    together = qt.quantile_contours(Y, taus)
    assert len(walks) == 3
    for tau in taus:
        alone = qt.quantile_contour(Y, tau)
        assert exact_planes(together[tau]) == exact_planes(alone)
        assert together[tau].multiplier((1, 2, 4)) == pytest.approx(alone.multiplier((1, 2, 4)))
        assert together[tau].region().volume == pytest.approx(alone.region().volume)


def test_one_response_gives_an_interval():
    region = qt.quantile_contour(np.arange(1, 11), 0.2).region()
    assert (region.vertices.tolist(), region.volume, region.share) == ([[3], [8]], 5, 0.6)


def test_rows_on_the_boundary_of_their_own_cut_are_inside():
    Y, X = problem(9, 60, 2, 1, decimals=0)
    contour = qt.quantile_contour(Y, 0.1, X)
    by_cut = [contour.region(x).contains(y) for y, x in zip(Y, X, strict=True)]
    assert_array_equal(contour.contains(Y, X), by_cut)
    assert contour.share == np.mean(by_cut)


@pytest.mark.parametrize("responses", [2, 3])
def test_directions_give_a_marked_outer_region_that_closes_in(responses):
    Y, X = problem(10, 120, responses, 1)
    exact = qt.quantile_contour(Y, 0.1, X)
    coarse, fine = (qt.quantile_contour(Y, 0.1, X, directions=n, n_jobs=2) for n in (20, 600))
    assert exact_planes(fine) <= exact_planes(exact)
    volumes = [contour.region(0).volume for contour in (exact, fine, coarse)]
    assert volumes == sorted(volumes) and volumes[1] < 1.15 * volumes[0]
    assert "is_exact=False" in repr(fine) and "is_exact=False" in repr(fine.region(0))
    assert coarse.multiplier(np.ones(responses)) == pytest.approx(
        exact.multiplier(np.ones(responses))
    )


def test_twenty_responses_answer_without_vertices():
    Y, _ = problem(11, 400, 20)
    region = qt.quantile_contour(Y, 0.05, directions=120).region()
    assert region.contains([np.zeros(20), np.full(20, 9)]).tolist() == [True, False]
    assert region.dim == 20 and len(region.halfspaces) > 100
    assert region.slice(dict.fromkeys(range(2, 20), 0)).volume > 0
    with pytest.raises(ValueError, match="too many vertices"):
        _ = region.volume


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((3000, 5), {}, r"about [\d,]+ hyperplanes.*directions=1000.*max_hyperplanes"),
        ((100, 3), {"max_hyperplanes": 500}, "max_hyperplanes=500"),
        ((30, 7), {}, "at most 6 responses.*directions"),
        ((50, 21), {"directions": 99}, "at most 20 responses"),
        ((30, 3), {"directions": 2}, "directions must be"),
        ((30, 3), {"max_hyperplanes": -1}, "max_hyperplanes must be"),
        ((30, 2), {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_work_out_of_reach_is_refused_with_the_way_out(shape, options, message):
    with pytest.raises(ValueError, match=message):
        qt.quantile_contour(problem(12, *shape)[0], 0.1, **options)


def test_a_walk_that_shared_responses_would_draw_out_is_refused():
    table = np.random.default_rng(0).exponential(size=(5000, 4))
    table[:2500, 1:] = 0
    with pytest.raises(ValueError, match=r"2,500 rows have the same 3 responses.*directions=1000"):
        qt.quantile_contour(table[:, 1:], 0.1, table[:, 0])


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (None, "depends on 'x1'"),
        ([1, 2], "one value"),
        ({"age": 1}, "exactly 'x1'"),
        (np.nan, "NaN"),
    ],
)
def test_a_wrong_cut_is_explained(x, message):
    Y, X = problem(13, 20, 2, 1)
    with pytest.raises(ValueError, match=message):
        qt.quantile_contour(Y, 0.1, X).region(x)


def test_contours_and_regions_pickle():
    Y, X = problem(14, 50, 2, 1)
    contour = qt.quantile_contour(Y, 0.1, X)
    region = contour.region(0.5)
    inside = region.contains(Y), contour.share
    again, same = pickle.loads(pickle.dumps((contour, region)))
    assert_array_equal(again.region(0.5).vertices, region.vertices)
    assert_array_equal(same.contains(Y), inside[0])


@pytest.mark.parametrize("responses", [2, 3])
@pytest.mark.parametrize("apart", [1e-6, 1e-9, 1e-12])
def test_nearly_equal_responses_keep_their_digits_where_whitening_cancels(responses, apart):
    rng = np.random.default_rng(0)
    Y = rng.integers(1, 6, (30, responses)).astype(float)  # Ties give normals along the axes.
    Y[:, 1] = (Y[:, 0] + apart * Y[:, 1]).round(13)
    tau = Fraction(2, 15)
    contour = qt.quantile_contour(Y, tau)
    planes = np.array([contour._system.exact(index) for index in range(len(contour))], float)
    planes /= np.linalg.norm(planes[:, 1:], axis=1, keepdims=True)
    assert_allclose(contour.normals, planes[:, 1:], 0, 1e-9)
    assert_allclose(contour.intercepts, -planes[:, 0], 0, 1e-8)
    for tilt in range(-6, 7):  # Nearly all of the cones lie this close to the diagonal.
        u = np.array([1, round(1 + tilt * apart / 10, 13), 1][:responses])
        check_direction(contour, exact_planes(contour), Y, None, None, tau, u)
