"""The pieces of a reference, each against SciPy or a textbook's figure."""

from functools import reduce

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import BSpline

import quantour as qt
from quantour._reference.curves.axes import Axis
from quantour._reference.curves.basis import Covariate, CurveBasis, Prior, full_basis
from quantour._reference.curves.smoothing import Smoother
from quantour._reference.people import balanced_folds, effective_weights
from quantour._reference.quantiles import Quantiles
from quantour._reference.tolerance import people_needed, share_to_hold
from quantour._shapes.fitting import fit_shape
from quantour._shapes.shape import DepthShape


@pytest.mark.parametrize("degree", [1, 3])
def test_splines_equal_scipys_and_run_straight_beyond_the_ends(degree):
    knots = (0.0, 0.5, 0.7, 2.0, 5.0)
    axis = Axis(0, "spline", len(knots) + degree - 1, degree, knots)
    theirs = BSpline(np.pad(knots, degree, mode="edge"), np.eye(axis.size), degree)
    x, beyond, basis = np.linspace(0, 5, 41), np.array([-0.3, 7.0]), CurveBasis(((axis,),))
    assert np.allclose(basis.columns([x], 41)[1:].T, theirs(x))
    straight = [theirs(0) - 0.3 * theirs(0, 1), theirs(5) + 2 * theirs(5, 1)]
    assert np.allclose(basis.columns([beyond], 2)[1:].T, straight)


def test_evaluating_curves_equals_the_matrix_product():
    """The matrix is built here, from SciPy's splines and each row's Kronecker products."""
    rng = np.random.default_rng(0)
    age, group, written = rng.normal(size=200), rng.integers(0, 3, 200), rng.normal(size=(200, 2))
    inputs = [age, group * 1.0, written]
    covariates = [Covariate(age), Covariate(inputs[1], 3), Covariate(written)]
    basis = full_basis(covariates, np.full(200, 5.0), [(0, 1, 2)])

    def functions(axis):
        if axis.source == 0:
            knots = np.pad(axis.knots, axis.degree, mode="edge")
            return BSpline(knots, np.eye(axis.size), axis.degree)(age)
        return np.eye(3)[group] if axis.source == 1 else np.column_stack([np.ones(200), written])

    blocks = [
        [reduce(np.kron, row) for row in zip(*map(functions, term), strict=True)]
        for term in basis.terms
    ]
    matrix = np.column_stack([np.ones(200), *blocks])
    coefficients = rng.normal(size=(matrix.shape[1], 2))
    assert sorted(map(len, basis.terms)) == [1, 1, 1, 2, 2, 2, 3]
    assert np.allclose(basis.columns(inputs, 200).T, matrix)
    assert np.allclose(basis.evaluate(inputs, 200, coefficients), matrix @ coefficients)


def test_smoothing_with_fixed_amounts_is_ridge_regression():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 4)), rng.normal(size=30)
    smoother = Smoother([Prior(slice(1, 4), np.eye(3))], 4)
    fit = smoother.solve(X.T @ X, X.T @ y, np.array([0.2]), 0)
    precision = X.T @ X + np.diag([0.01, 5, 5, 5])
    assert np.allclose(fit.coefficients, np.linalg.solve(precision, X.T @ y))
    assert np.allclose(fit.covariance, np.linalg.inv(precision))


def test_an_unrounded_shape_is_the_depth_region():
    points, probes = np.random.default_rng(0).gamma(2, size=(2, 400, 2)) - 1.7
    shape = fit_shape(points, np.ones(400), np.zeros(2), 0.05, 0.0, True)
    is_deep = qt.depth_region(points, count=21).contains(probes)
    assert shape.is_exact and np.array_equal(shape.stretches(probes) <= 1, is_deep)


def test_quantiles_are_order_statistics_at_the_shares_asked_for():
    values = np.random.default_rng(0).exponential(size=199)
    table = Quantiles.of(values, np.ones(199), [0.025, 0.9])
    assert table.at([0.025, 0.9]) == pytest.approx(np.sort(values)[[4, 179]])


def test_tolerance_limits_need_wilkss_numbers_of_people():
    assert [people_needed(0.95, 0.95, tails) for tails in (1, 2)] == [59, 93]
    assert [people_needed(0.95, None, tails) for tails in (1, 2)] == [19, 39]
    blocks = round(share_to_hold(0.9, 0.95, 500) * 501)
    sure, less = (stats.beta.sf(0.9, k, 501 - k) for k in (blocks, blocks - 1))
    assert less < 0.95 <= sure


def test_a_persons_visits_share_one_fold_and_one_weight():
    persons = np.repeat(np.arange(40), np.arange(40) % 5 + 1)
    folds = balanced_folds(persons, 10, np.random.default_rng(0))
    assert len(set(zip(persons, folds, strict=True))) == 40
    assert np.allclose(np.bincount(persons, effective_weights(np.ones(len(persons)), persons)), 1)


@pytest.mark.parametrize("size", [(2, 2), (3, 2), (200, 2), (200, 4)])
@pytest.mark.parametrize("shift", [0, 3])
def test_a_stretch_is_the_largest_over_all_faces(size, shift):
    rng = np.random.default_rng(0)
    faces, points = shift + rng.normal(size=size), rng.normal(size=(2000, size[1]))
    expected = (points @ faces.T).max(axis=1) + 0.3 * np.linalg.norm(points, axis=1)
    assert np.allclose(DepthShape(faces, 0.3, 0.1, False).stretches(points), expected)


@pytest.mark.parametrize("seed", range(12))
def test_the_planes_own_search_gives_the_engines_polygon(seed):
    rng = np.random.default_rng(seed)
    points = rng.standard_t(4, (rng.integers(30, 900), 2)) @ [[1, 0.4], [0, 1]]
    points = [points, np.round(2 * points) / 2, np.maximum(points, [-1.5, -9])][seed % 3]
    weights = rng.integers(1, 4, len(points)) if seed % 2 else np.ones(len(points))
    tau = rng.choice([0.005, 0.02, 0.1])
    shape = fit_shape(points, weights * 0.37, np.zeros(2), tau, 0.0, True)
    normals, offsets = np.hsplit(
        qt.quantile_contour(points, tau, weights=weights).region().halfspaces, [2]
    )
    probes = rng.normal(size=(3000, 2))
    assert shape.is_exact
    assert np.allclose(
        shape.stretches(probes), (probes @ (normals / -offsets).T).max(axis=1), rtol=1e-9
    )


@pytest.mark.parametrize("dimension", [2, 4])
def test_a_stretch_has_the_same_bits_in_a_small_batch_and_in_a_search(dimension):
    rng = np.random.default_rng(0)
    faces, points = rng.normal(size=(1000, dimension)), rng.normal(size=(31_000, dimension))
    few = DepthShape(faces, 0.3, 0.1, False).stretches(points[:500])
    assert np.array_equal(few, DepthShape(faces, 0.3, 0.1, False).stretches(points)[:500])
