import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import quantour as qt
from oracles import least_loss


def problem(seed, count=60, responses=3, covariates=2, decimals=None):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(count, covariates))
    Y = rng.standard_t(4, (count, responses)) + X @ rng.normal(size=(covariates, responses))
    if decimals is not None:
        Y, X = Y.round(decimals), X.round(decimals)
    return Y, X, rng.normal(size=responses), rng


@pytest.mark.parametrize("seed", range(12))
def test_loss_equals_a_general_solvers_with_dummies_and_uneven_weights(seed):
    Y, X, u, rng = problem(seed, responses=1 + seed % 4, decimals=seed % 2)
    X = np.column_stack([X, np.eye(3)[np.arange(60) % 3][:, 1:]])
    weights = 10.0 ** rng.integers(0, 7, 60)
    q = qt.directional_quantile(Y, 0.25, u, X, weights=weights)
    assert q.multiplier == pytest.approx(least_loss(Y, 0.25, u, X, weights), rel=1e-8)


@pytest.mark.parametrize("decimals", [None, 0])
def test_multiplier_equals_mean_check_loss(decimals):
    Y, X, u, _ = problem(1, decimals=decimals)
    q = qt.directional_quantile(Y, 0.3, u, X)
    residuals = Y @ q.normal - q.intercept - X @ q.slopes
    assert_allclose(q.residuals, residuals, atol=1e-12)
    assert q.multiplier == pytest.approx(np.mean(residuals * (0.3 - (residuals < 0))))
    assert q.u @ q.normal == pytest.approx(1)
    assert_array_equal(q.params, [q.intercept, *q.slopes, *q.normal])


@pytest.mark.parametrize(("count", "decimals"), [(60, None), (60, 0), (30_000, None), (30_000, 1)])
def test_mass_centres_differ_by_the_multiplier_along_u(count, decimals):
    """Identity (3.6). With the rank scores in [0, 1], it proves the fit optimal."""
    Y, X, u, _ = problem(2, count, decimals=decimals)
    tau = 0.2
    q = qt.directional_quantile(Y, tau, u, X)
    scores, columns = q.rank_scores, np.column_stack([np.ones(count), X, Y])
    difference = (scores / (1 - tau) - (1 - scores) / tau) @ columns / count
    assert_allclose(difference, [0, 0, 0, *q.multiplier / (tau * (1 - tau)) * q.u], atol=1e-9)
    assert scores.min() >= 0 and scores.max() <= 1
    assert (scores[q.residuals > 0] == 1).all() and (scores[q.residuals < 0] == 0).all()


@pytest.mark.parametrize("tau", [0.1, 0.25, 1 / 3, 0.29, 0.9])
def test_signs_of_residuals_bracket_tau(tau):
    """Identity (3.9), with the strict inequality that approaching tau from above gives."""
    Y, X, u, _ = problem(3, 300, decimals=0)
    residuals = qt.directional_quantile(Y, tau, u, X).residuals
    assert (residuals < 0).sum() <= round(300 * tau, 9) < (residuals <= 0).sum()


def test_tens_of_thousands_of_rows_on_the_hyperplane_do_not_stall_it():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 4, 100_000)
    ratings = np.clip((x + rng.normal(size=100_000)).round(), 1, 5)
    q = qt.directional_quantile(ratings, 0.1, 1, x)
    assert (q.residuals < 0).mean() <= 0.1 < (q.residuals <= 0).mean()
    assert q.rank_scores @ x == pytest.approx(0.9 * x.sum())
    assert (q.residuals == 0).sum() > 25_000


def test_basis_meets_koenkers_condition():
    """Identity (3.11)."""
    Y, _, u, _ = problem(4)
    q = qt.directional_quantile(Y, 0.31, u)
    across = np.linalg.svd(q.u[None])[2][1:].T
    design = np.column_stack([np.ones(len(Y)), Y @ across])
    rest = np.setdiff1d(np.arange(len(Y)), q.basis)
    xi = np.linalg.solve(design[q.basis].T, (0.31 - (q.residuals[rest] < 0)) @ design[rest])
    assert q.is_unique and (xi > -0.31).all() and (xi < 0.69).all()
    assert_array_equal(np.flatnonzero(q.residuals == 0), q.basis)


def test_hyperplane_is_affine_equivariant():
    """Identity (3.13)."""
    Y, X, u, rng = problem(5)
    matrix, shift = rng.normal(size=(3, 3)), rng.normal(size=3)
    q = qt.directional_quantile(Y, 0.2, u, X)
    moved = qt.directional_quantile(Y @ matrix.T + shift, 0.2, matrix @ u, X)
    assert_array_equal(moved.basis, q.basis)
    assert_allclose(moved.residuals, q.residuals * np.linalg.norm(matrix @ q.u), atol=1e-10)


def test_opposite_direction_and_level_give_the_same_hyperplane_where_unique():
    """Identity (3.14)."""
    unique = 0
    for seed in range(30):
        Y, X, u, _ = problem(seed, 20, 2, 1, decimals=0)
        q = qt.directional_quantile(Y, 0.25, np.sign(u), X)
        mirrored = qt.directional_quantile(Y, 0.75, -np.sign(u), X)
        assert q.is_unique == mirrored.is_unique
        if q.is_unique:
            unique += 1
            assert_array_equal(mirrored.params, -q.params)
    assert 5 < unique < 30


@pytest.mark.parametrize(("tau", "value"), [(0.29, 30), (0.5, 51), (1 - 0.9, 11), (0.295, 30)])
def test_one_response_gives_the_ordinary_quantile_from_above(tau, value):
    q = qt.directional_quantile(np.arange(1, 101), tau, 1)
    assert (q.intercept, q.is_unique) == (value, tau == 0.295)


def test_whole_weights_equal_repeated_rows_and_zero_leaves_out():
    Y, X, u, rng = problem(6, decimals=0)
    weights = rng.integers(0, 4, len(Y))
    weighted = qt.directional_quantile(Y, 0.25, u, X, weights=weights)
    repeated = qt.directional_quantile(Y.repeat(weights, 0), 0.25, u, X.repeat(weights, 0))
    assert_array_equal(weighted.params, repeated.params)
    assert_allclose(weighted.rank_scores.repeat(weights), repeated.rank_scores, atol=1e-12)
    assert_allclose(
        weighted.residuals,
        Y @ weighted.normal - weighted.intercept - X @ weighted.slopes,
        atol=1e-12,
    )


def test_row_order_changes_nothing():
    Y, X, _, rng = problem(7, decimals=0)
    order = rng.permutation(len(Y))
    q = qt.directional_quantile(Y, 0.5, (1, 0, 0), X)
    shuffled = qt.directional_quantile(Y[order], 0.5, (1, 0, 0), X[order])
    assert_array_equal(shuffled.params, q.params)
    assert_array_equal(shuffled.rank_scores, q.rank_scores[order])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_lend_their_names(frame):
    table = frame({"calf": [1, 2, 4, 3, 7], "thigh": [2, 1, 5, 9, 4], "age": [1, 5, 2, 4, 3]})
    q = qt.directional_quantile(table[["calf", "thigh"]], 0.3, (1, 0), table["age"])
    assert all(name in repr(q) for name in ("calf", "thigh", "age"))


def test_result_is_frozen_and_pickles():
    Y, X, u, _ = problem(8)
    q = qt.directional_quantile(Y, 0.2, u, X)
    with pytest.raises(AttributeError):
        q.multiplier = 1
    with pytest.raises(ValueError, match="read-only"):
        q.normal[0] = 1
    assert_array_equal(pickle.loads(pickle.dumps(q)).residuals, q.residuals)
