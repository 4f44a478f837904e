"""Projection quantiles and the radial contour."""

import numpy as np
import pytest

import quantour as qt
from cases import EXTREME, TIED, hard_level, hard_table
from oracles import dot, exact_column, exact_rows, least_loss


def check_loss(residuals, tau):
    return np.mean(residuals * (tau - (residuals < 0)))


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_a_projection_quantile_is_an_order_statistic(kinds):
    rng = np.random.default_rng(0)
    for _ in range(30):
        data, tau, u = hard_table(rng, 12, 2, kinds), hard_level(rng, 12), [3, -4]
        heights = sorted(dot(row, exact_column(u)) / 5 for row in exact_rows(data))
        (found,) = qt.projection_quantiles(data, tau, directions=[u]).intercepts
        assert found == pytest.approx(float(heights[int(12 * tau)]), rel=1e-14, abs=1e-320)


@pytest.mark.parametrize("columns", [2, 3])
def test_the_envelope_holds_the_depth_region_and_closes_in_on_it(columns):
    data = np.random.default_rng(1).normal(size=(100, columns)).round(1)
    exact = qt.depth_region(data, 11)
    envelopes = [qt.projection_quantiles(data, 0.1, directions=n).envelope() for n in (8, 64, 1024)]
    excess = [envelope.volume / exact.volume - 1 for envelope in envelopes]
    assert excess[0] > excess[1] > excess[2] > 0 and excess[2] < 0.05 * columns
    assert all(e.contains(data[exact.contains(data)]).all() and not e.is_exact for e in envelopes)


def test_with_covariates_each_direction_has_the_least_loss():
    rng = np.random.default_rng(2)
    X = rng.uniform(0, 4, (60, 2))
    Y = X + rng.normal(size=(60, 2))
    fit = qt.projection_quantiles(Y, 0.2, X, directions=12)
    for u, intercept, slopes in zip(fit.directions, fit.intercepts, fit.slopes, strict=True):
        loss = check_loss(Y @ u - intercept - X @ slopes, 0.2)
        assert loss == pytest.approx(least_loss(Y @ u, 0.2, [1], X))
    envelope, heights = fit.envelope({"x1": 1, "x2": 2}), fit.intercepts + fit.slopes @ [1, 2]
    slack = (envelope.vertices @ fit.directions.T - heights).min(axis=1)
    np.testing.assert_allclose(slack, 0, atol=1e-12)
    with pytest.raises(ValueError, match="depends on 'x1' and 'x2'"):
        fit.envelope()


def test_the_biplot_is_each_quantile_times_its_direction():
    data = np.random.default_rng(3).normal(size=(50, 2))
    fit = qt.projection_quantiles(data, 0.1, directions=16)
    quantiles = np.sort(data @ fit.directions.T, axis=0)[5]
    np.testing.assert_allclose(fit.biplot(), quantiles[:, None] * fit.directions)
    moved = qt.projection_quantiles(data + 9, 0.1, directions=16)
    np.testing.assert_allclose(moved.biplot(centre=(9, 9)), fit.biplot() + 9)


def test_the_radial_contour_has_the_least_loss():
    data = np.random.default_rng(4).normal(size=(200, 2)) * [1, 2]
    radii, angles = np.hypot(*data.T), np.arctan2(data[:, 1], data[:, 0])
    contour = qt.radial_contour(data, 0.8, (0, 0), harmonics=2)
    waves = np.column_stack([f(k * angles) for k in (1, 2) for f in (np.cos, np.sin)])
    loss = check_loss(radii - contour.radius(angles), 0.8)
    assert loss == pytest.approx(least_loss(radii, 0.8, [1], waves))
    assert 160 <= contour.contains(data).sum() <= 165


def test_the_radial_contour_finds_a_known_curve_that_is_not_convex():
    rng = np.random.default_rng(5)
    angles = rng.uniform(0, 2 * np.pi, 5000)
    radii = rng.random(5000) * (2 + np.cos(3 * angles))
    data = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]) + 7
    contour = qt.radial_contour(data, 0.9, (7, 7))
    np.testing.assert_allclose(contour.radius(angles), 0.9 * (2 + np.cos(3 * angles)), atol=0.12)
    assert contour.volume == pytest.approx(0.81 * 4.5 * np.pi, rel=0.03)


def test_rows_at_the_centre_count_as_inside():
    data = np.vstack([np.zeros((50, 2)), np.random.default_rng(6).normal(size=(50, 2))])
    assert qt.radial_contour(data, 0.8, harmonics=0).contains(data).sum() == 81
    assert qt.radial_contour(data, 0.4).volume == 0


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((30, 3), {}, "takes two responses"),
        ((5, 2), {}, "Lower harmonics"),
        ((30, 2), {"coverage": 90}, "coverage must lie"),
        ((30, 2), {"centre": (1e3, 0)}, "too narrow a range of angles"),
    ],
)
def test_bad_input_to_the_radial_contour_is_named(shape, options, message):
    with pytest.raises(ValueError, match=message):
        qt.radial_contour(
            np.random.default_rng(7).normal(size=shape), **{"coverage": 0.5} | options
        )
