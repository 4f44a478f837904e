"""The depth dependence, against a general LP solver and the algebra of correlations."""

import numpy as np
import pytest
from scipy.optimize import linprog

from quantour._reference.curves.basis import CurveBasis
from quantour._reference.curves.curve import Curve
from quantour._reference.depth.depth import Depth
from quantour._reference.depth.whitening import Correlations
from quantour._reference.scores import Scores
from quantour._shapes.shape import DepthShape


def random_depth(count, rng):
    curves = [Curve(CurveBasis(()), rng.normal(0, 0.6, 1)) for _ in range(count * (count - 1) // 2)]
    faces = rng.normal(size=(40 * count, count))
    faces /= np.linalg.norm(faces, axis=1, keepdims=True) * rng.uniform(1, 1.3, (len(faces), 1))
    correlations = Correlations(rng.permutation(count), count, tuple(curves))
    return Depth(correlations, DepthShape(faces, 0.0, 0.1, False))


def correlation_of(depth):
    root = depth.whitening([], 1).scores(np.eye(len(depth.correlations.order))).T
    return root @ root.T


@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_censored_rows_stretch_is_the_least_that_a_solver_finds(count):
    rng = np.random.default_rng(count)
    depth, z = random_depth(count, rng), rng.normal(0, 1.5, (30, count))
    signs = rng.choice([-1, 0, 1], z.shape, p=[0.4, 0.45, 0.15])
    scores = Scores(z, np.where(signs < 0, -np.inf, z), np.where(signs > 0, np.inf, z))
    whitening = depth.whitening([], 1)
    stretches, nearest = depth.nearest(whitening, scores)
    faces = depth.shape.faces @ whitening.round(np.eye(count)).T
    limits = np.column_stack([faces, -np.ones(len(faces))])
    for stretch, low, high in zip(stretches, scores.low, scores.high, strict=True):
        bounds = [*zip(low, high, strict=True), (None, None)]
        least = linprog(np.eye(count + 1)[-1], limits, np.zeros(len(faces)), bounds=bounds).fun
        assert least - 1e-4 * max(least, 1) <= stretch <= least + 1e-9
    assert ((scores.low <= nearest) & (nearest <= scores.high)).all()


def test_partial_correlations_make_a_correlation_matrix():
    depth = random_depth(3, np.random.default_rng(0))
    order = depth.correlations.order
    matrix = correlation_of(depth)[np.ix_(order, order)]
    partial = [np.tanh(curve.coefficients[0]) for curve in depth.correlations.curves]
    precision = np.linalg.inv(matrix)
    assert np.allclose(matrix.diagonal(), 1) and np.allclose(matrix[0, 1:], partial[:2])
    assert -precision[1, 2] / np.sqrt(precision[1, 1] * precision[2, 2]) == pytest.approx(
        partial[2]
    )


def test_a_score_given_the_others_is_the_residual_of_its_regression():
    depth = random_depth(4, np.random.default_rng(1))
    matrix, z = correlation_of(depth), np.array([[1.0, np.nan, -0.5, 2.0]])
    slopes = np.linalg.solve(matrix[2:, 2:], matrix[2:, 0])
    expected = (z[0, 0] - slopes @ z[0, 2:]) / np.sqrt(1 - slopes @ matrix[2:, 0])
    found = depth.given_others([], z)[0]
    assert found[0] == pytest.approx(expected) and np.isnan(found[1])
