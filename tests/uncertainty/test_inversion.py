"""Tests, intervals and bands from rank scores."""

import re
import warnings

import numpy as np
import pytest
from scipy import stats

import quantour as qt

pytestmark = pytest.mark.filterwarnings("error")


def tube(count, rng):
    x = rng.uniform(0, 4, (count, 1))
    return x + np.sqrt(x) * rng.normal(size=(count, 2)) * [1, 3], x


Y, X = tube(600, np.random.default_rng(0))


@pytest.mark.parametrize("tau", [0.05, 0.3, 0.9])
def test_one_samples_interval_is_between_the_binomials_order_statistics(tau):
    y = np.random.default_rng(0).exponential(size=1000)
    limits = qt.directional_quantile(y, tau, 1).conf_int()[0]
    ranks = [np.abs(np.sort(y) - limit).argmin() for limit in limits]
    np.testing.assert_allclose(np.sort(y)[ranks], limits)
    np.testing.assert_allclose(ranks, stats.binom.ppf([0.025, 0.975], 1000, tau), atol=1)


@pytest.mark.parametrize("options", [{}, {"subjects": np.arange(600) // 3}])
def test_an_interval_holds_just_the_values_that_its_test_accepts(options):
    inference = qt.directional_quantile(Y, 0.1, (1, 2), X).inference(**options)
    for index, limits in enumerate(inference.conf_int(0.1)):
        name, estimate = inference.names[index], inference.params[index]
        for reach in limits - estimate:
            assert inference.wald_test(name, estimate + 0.9999 * reach).pvalue > 0.1
            assert inference.wald_test(name, estimate + 1.0001 * reach).pvalue < 0.1
        assert inference.wald_test(name).pvalue == pytest.approx(inference.pvalues[index], 1e-6, 0)
        assert inference.wald_test(name, estimate).pvalue == 1


def test_with_many_rows_rank_scores_agree_with_walds_formulas():
    many, x = tube(40_000, np.random.default_rng(0))
    fits = [qt.directional_quantile(many, tau, (0, 1), x) for tau in (0.3, 0.6)]
    joint = qt.joint_inference(fits, form="ab")
    reaches = (joint.conf_int() - joint.params[:, None]) / joint.bse[:, None]
    np.testing.assert_allclose(reaches, [[-1.96, 1.96]] * 6, rtol=0.3)
    rows = np.array([[1, 0, 0, -1, 0, 0], [0, 1, 0, 0, -1, 0]])
    excess = np.linalg.cholesky(rows @ joint.cov_params() @ rows.T) @ [3, 4]
    test = joint.wald_test(rows, rows @ joint.params - excess)
    assert np.sqrt(test.statistic) == pytest.approx(5, rel=0.15)


def test_the_level_holds_in_a_thin_heavy_tail_where_walds_does_not():
    truth = np.array([stats.t.ppf(0.05, 3), 0])
    line = np.c_[np.tan(np.linspace(-1.55, 1.55, 50)), np.full(50, truth[0])]
    misses = []
    for rng in np.random.default_rng(0).spawn(600):
        rows = rng.normal(size=(400, 2)) / np.sqrt(rng.chisquare(3, (400, 1)) / 3)
        q = qt.directional_quantile(rows, 0.05, (0, 1))
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            inference = q.inference(form="ab")
            is_held = q.confidence_band().contains(line).all()
        excess = inference.params - truth
        wald = excess @ np.linalg.solve(inference.cov_params(), excess)
        test = inference.wald_test(inference.names, truth)
        misses.append([test.pvalue < 0.05, not is_held, wald > stats.chi2.isf(0.05, 2)])
    test, band, wald = np.mean(misses, axis=0)
    assert 0.03 < test < 0.085 and 0.03 < band < 0.085 and wald > 0.1


def test_a_band_reaches_further_into_the_tail_than_towards_the_middle():
    y = np.random.default_rng(0).standard_t(2, 600)
    q = qt.directional_quantile(y, 0.05, 1)
    low, high = q.conf_int()[0]
    assert q.intercept - low > 1.2 * (high - q.intercept)
    points = np.array([low - 1e-6, low + 1e-6, high - 1e-6, high + 1e-6])
    assert q.confidence_band().contains(points[:, None]).tolist() == [False, True, True, False]


def test_results_follow_the_units_the_coding_and_the_direction():
    covariates = np.c_[X, np.arange(600) % 2]
    recoded = covariates @ [[2, 1], [-1, 3]] + 1e4
    plain = qt.directional_quantile(Y, 0.1, (1, 1), covariates)
    other = qt.directional_quantile(Y * 1e-30, 0.9, (-1, -1), recoded)
    np.testing.assert_allclose(-other.conf_int()[3:, ::-1], plain.conf_int()[3:], rtol=1e-6)
    inside = plain.confidence_band().contains(Y, covariates)
    assert 20 < inside.sum() < 200
    assert (other.confidence_band().contains(Y * 1e-30, recoded) == inside).all()


def test_whole_weights_give_the_intervals_of_repeated_rows():
    weights = np.random.default_rng(1).integers(0, 3, 600)
    rows = np.repeat(np.arange(600), weights)
    repeated = qt.directional_quantile(Y[rows], 0.1, (1, 1), X[rows])
    weighted = qt.directional_quantile(Y, 0.1, (1, 1), X, weights=weights)
    np.testing.assert_allclose(weighted.conf_int(), repeated.conf_int())


def test_a_thin_tails_warning_names_enough_rows():
    with pytest.warns(UserWarning, match="About 750 rows are needed"):
        qt.directional_quantile(Y, 0.02, (0, 1), X).inference()
    enough, x = tube(750, np.random.default_rng(0))
    qt.directional_quantile(enough, 0.02, (0, 1), x).inference()


def test_a_limit_that_the_rows_cannot_bound_draws_a_warning():
    # The lowest of 200 rows lies above the quantile with the chance 0.9**200, or 7e-10.
    q = qt.directional_quantile(Y[:200, 1], 0.1, 1)
    assert q.conf_int(1e-8)[0, 0] >= Y[:200, 1].min() - 1e-9
    with pytest.warns(UserWarning, match="too thin to bound") as caught:
        assert np.isfinite(q.conf_int(1e-14)).all()
    needed = int(re.search(r"About (\d+) rows", str(caught[0].message))[1])
    assert needed == pytest.approx(np.log(1e-14) / np.log(0.9), rel=0.3)


def test_ties_can_hold_a_quantile_in_place():
    ratings = np.random.default_rng(0).integers(1, 6, (3000, 2))
    with pytest.warns(UserWarning, match="too coarse for the kernel"):
        inference = qt.directional_quantile(ratings, 0.3, (0, 1)).inference(form="ab")
    assert inference.conf_int().tolist() == [[2, 2], [0, 0]]
    with pytest.warns(UserWarning, match="too coarse for this test"):
        assert inference.wald_test(inference.names, [3, 0]).pvalue < 1e-4
