from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import rankdata

import quantour as qt
from cases import EXTREME, TIED, hard_direction, hard_table, hard_weights, zero_inflated
from oracles import best_planes, least_loss
from quantour._engine.contours import parking
from quantour._engine.contours import process as engine
from quantour._engine.simplex.solving import solve


def hard_problem(seed, kinds=TIED, most=10):
    rng = np.random.default_rng(seed)
    responses, covariates = [(1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (3, 0)][seed % 6]
    count = int(rng.integers(5, most))
    table = hard_table(rng, count, responses + covariates, kinds)
    X = table[:, :covariates] if covariates else None
    return table[:, covariates:], hard_direction(rng, responses), X, hard_weights(rng, count)


def brute_params(Y, tau, u, X, weights):
    plane = best_planes(Y, tau, u, X, weights)[0][2]
    first = len(plane) - len(u)
    along = sum(Fraction(entry) * value for entry, value in zip(u, plane[first:], strict=True))
    params = np.array([float(value / along) for value in plane]) * np.linalg.norm(u)
    return params * np.where(np.arange(len(plane)) < first, -1, 1)


@pytest.mark.parametrize("seed", range(36))
def test_every_step_is_the_best_hyperplane_by_brute_force(seed):
    Y, u, X, weights = hard_problem(seed, most=8)
    process = qt.quantile_process(Y, u, X, weights=weights)
    for params, (low, high) in zip(process.params, pairwise(process.breakpoints), strict=True):
        for tau in (low + 1e-8, high - 1e-8) if high - low > 1e-7 else ():
            expected = brute_params(Y, Fraction(tau), u, X, weights)
            np.testing.assert_allclose(params, expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_lookup_is_the_directional_quantile_at_breakpoints_too(kinds):
    for seed in range(30):
        Y, u, X, weights = hard_problem(seed, kinds, most=25)
        try:
            process = qt.quantile_process(Y, u, X, weights=weights)
        except ValueError as error:  # Columns that differ by rounding alone are refused.
            assert "Drop" in str(error)
            continue
        edges = process.breakpoints
        for tau in [*edges[1:-1][:3], *((edges[1:] + edges[:-1]) / 2)[-3:]]:
            if 1e-6 < tau < 1 - 1e-6:
                expected = qt.directional_quantile(Y, tau, u, X, weights=weights)
                assert process.quantile(tau).params.tolist() == expected.params.tolist()


@pytest.mark.parametrize("seed", range(24))
def test_rank_scores_solve_the_dual_program(seed):
    Y, u, X, weights = hard_problem(seed, most=60)
    process = qt.quantile_process(Y, u, X, weights=weights)
    share = np.ones(len(Y)) / len(Y) if weights is None else weights / weights.sum()
    design = np.column_stack([np.ones(len(Y))] + ([] if X is None else [X]))
    for tau in (0.07, 0.25, 0.5, 0.83):
        scores = process.rank_scores(tau)
        duals = share * (scores - (1 - tau))
        assert scores.min() >= 0 and scores.max() <= 1
        np.testing.assert_allclose(duals @ design, 0, atol=1e-9)
        multiplier = least_loss(Y, tau, u, X, share)
        np.testing.assert_allclose(duals @ Y, multiplier * process.u, atol=1e-6)


def test_neighbouring_steps_differ_on_tied_data():
    rng = np.random.default_rng(0)
    table = rng.integers(1, 6, (300, 3))
    process = qt.quantile_process(table[:, :2], (1, 2), table[:, 2])
    assert (np.diff(process.breakpoints) > 1e-9).all()
    assert (np.abs(np.diff(process.params, axis=0)).max(axis=1) > 1e-9).all()
    assert len(process) == len(process.breakpoints) - 1 > 10


def test_a_long_path_with_many_rows_on_one_plane_agrees_with_single_fits():
    rng = np.random.default_rng(1)
    X = rng.random((30_000, 1))
    Y = rng.normal(size=(30_000, 2)) + X
    Y[:1500, 1] = 0
    process = qt.quantile_process(Y, (0, 1), X)
    for tau in (0.01, 0.32, 0.6, 0.999):
        step = np.searchsorted(process.breakpoints, tau) - 1
        expected = qt.directional_quantile(Y, tau, (0, 1), X).params
        np.testing.assert_allclose(process.params[step], expected, atol=1e-9)


@pytest.mark.parametrize("fewest", [1, parking.FEWEST])
@pytest.mark.parametrize("covariates", [0, 1, 2])
def test_steps_among_parked_rows_are_those_of_single_fits(covariates, fewest, monkeypatch):
    monkeypatch.setattr(parking, "FEWEST", fewest)
    for rng in np.random.default_rng(covariates).spawn(12):
        count = int(rng.integers(20, 400))
        make = rng.choice([zero_inflated, zero_inflated, hard_table])
        X, Y = np.hsplit(make(rng, count, covariates + 2), [covariates])
        u, weights = hard_direction(rng, 2), hard_weights(rng, count)
        process = qt.quantile_process(Y, u, X, weights=weights)
        edges = process.breakpoints
        assert np.diff(process.params, axis=0).any(axis=1).all()
        for step in rng.permutation(np.flatnonzero(np.diff(edges) > 1e-7))[:12]:
            tau = edges[step : step + 2].mean()
            expected = qt.directional_quantile(Y, tau, u, X, weights=weights)
            np.testing.assert_allclose(process.params[step], expected.params, 1e-7, 1e-8)


def test_ranks_of_one_response_are_midranks():
    y = np.random.default_rng(0).integers(0, 12, 40)
    np.testing.assert_allclose(qt.quantile_process(y, 1).ranks, (rankdata(y) - 0.5) / 40)


def test_ranks_are_the_integral_of_the_rank_scores():
    rng = np.random.default_rng(0)
    process = qt.quantile_process(rng.normal(size=(20, 2)), (1, 1), rng.normal(size=20))
    scores = process.rank_scores(process.breakpoints)
    assert (scores[:, 0] == 1).all() and (scores[:, -1] == 0).all()
    integral = (scores[:, 1:] + scores[:, :-1]) / 2 @ np.diff(process.breakpoints)
    np.testing.assert_allclose(process.ranks, integral, atol=1e-9)


def test_a_row_of_weight_zero_is_ranked_but_moves_nothing():
    process = qt.quantile_process([1, 2, 2.5, 3, 4], 1, weights=[1, 1, 0, 1, 1])
    np.testing.assert_allclose(process.breakpoints, [0, 0.25, 0.5, 0.75, 1])
    np.testing.assert_allclose(process.ranks, [0.125, 0.375, 0.5, 0.625, 0.875])
    assert process.rank_scores([0.4, 0.6])[2].tolist() == [1, 0]


def test_steep_hyperplanes_keep_their_digits():
    Y = np.random.default_rng(0).normal(size=(30, 2)) * [1e-9, 1]
    process = qt.quantile_process(Y, (0, 1))
    middles = (process.breakpoints[1:] + process.breakpoints[:-1]) / 2
    expected = [qt.directional_quantile(Y, tau, (0, 1)).params for tau in middles]
    np.testing.assert_allclose(process.params, expected, rtol=1e-9)


def test_small_coefficients_keep_their_digits_beside_huge_rows():
    y = [-1e9, -1e9 + 1, 0, 1e-9, 2e-9, 1e9, 1e9 + 1, 2e9, 3e9, 4e9, 5e9]
    np.testing.assert_allclose(qt.quantile_process(y, 1).intercepts, y, rtol=1e-9)


@pytest.mark.parametrize("tau", [-0.1, 1.5, "half"])
def test_a_level_out_of_range_is_refused(tau):
    with pytest.raises(ValueError, match="tau must"):
        qt.quantile_process([1, 2, 3], 1).rank_scores(tau)


def test_rows_that_share_their_responses_add_little_work(monkeypatch):
    states = []

    def solve_and_keep(*arguments):
        states.append(solve(*arguments))
        return states[-1]

    monkeypatch.setattr(engine, "solve", solve_and_keep)
    table = np.random.default_rng(0).exponential(size=(60_000, 3))
    qt.quantile_process(table[:, 1:], (1, 0), table[:, 0])
    table[:24_000, 1:] = 0
    qt.quantile_process(table[:, 1:], (1, 0), table[:, 0])
    plain, shared = (state.work for state in states)
    assert shared < 4 * plain


@pytest.mark.parametrize("covariates", range(5))
@pytest.mark.parametrize("u", [(1,), (-3, 0.7)])
def test_coefficients_from_integers_are_those_of_single_quantiles(covariates, u, monkeypatch):
    monkeypatch.setattr("quantour._inference.process._PRECISION", 0.0)
    monkeypatch.setattr("quantour._inference.process._BATCH", 7)
    rng = np.random.default_rng(covariates)
    Y = rng.normal(size=(25, len(u))) * 1e6 ** (rng.random((25, len(u))) < 0.2)
    X = rng.normal(size=(25, covariates)).round(2) if covariates else None
    process = qt.quantile_process(Y, u, X)
    for params, (low, high) in zip(process.params, pairwise(process.breakpoints), strict=True):
        if high - low > 1e-8:
            assert np.array_equal(params, qt.directional_quantile(Y, (low + high) / 2, u, X).params)


@pytest.mark.parametrize("factor", [1e4, 1e7, 1e13, 1e40])
def test_far_values_leave_every_step_exact(factor):
    rng = np.random.default_rng(5)
    table = rng.normal(size=(300, 3)) * factor ** (rng.random((300, 3)) < 0.03)
    Y, X = table[:, 1:], table[:, :1]
    process = qt.quantile_process(Y, (1, 2), X)
    assert (process._frame.scale > 100 * process._sample.rows.frame.scale).all()
    edges = process.breakpoints
    for step in np.flatnonzero(np.diff(edges) > 1e-6)[::7]:
        expected = qt.directional_quantile(Y, (edges[step] + edges[step + 1]) / 2, (1, 2), X)
        np.testing.assert_allclose(process.params[step], expected.params, rtol=1e-6)
