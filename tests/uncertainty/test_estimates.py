import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quantour as qt

pytestmark = pytest.mark.filterwarnings("error")
BOOTSTRAP = {"method": "bootstrap", "n_resamples": 30, "rng": 0}


def tube(count=600, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 4, (count, 1))
    return x + np.sqrt(x) * rng.normal(size=(count, 2)) * [1, 3], x


def fit(tau=0.3, u=(1, 1), **keywords):
    Y, X = tube()
    return qt.directional_quantile(Y, tau, u, X, **keywords)


def test_covariance_of_a_gaussian_is_that_of_theorem_3_1():
    Y = np.random.default_rng(0).normal(size=(100_000, 3))
    fits = [qt.directional_quantile(Y, tau, (1, 2, 2)) for tau in (0.2, 0.6)]
    density = stats.norm.pdf(stats.norm.ppf([0.2, 0.6]))
    expected = np.kron([[0.16, 0.08], [0.08, 0.24]] / np.outer(density, density), np.eye(3))
    found = len(Y) * qt.joint_inference(fits, form="ab").cov_params()
    np.testing.assert_allclose(found, expected, atol=0.27)  # Three times the noise of H.


def test_covariance_is_the_documented_sandwich():
    Y, X = tube()
    q, width = qt.directional_quantile(Y, 0.3, (0, 1), X), 0.7
    z = np.column_stack([np.ones(600), X, Y[:, 0]])
    kernel = stats.norm.pdf(q.residuals, scale=width) * (q.residuals != 0)
    leverage = kernel * np.einsum("ij,jk,ik->i", z, np.linalg.inv(z.T * kernel @ z), z)
    bread = np.linalg.inv(z.T * (kernel * (1 - leverage / 2)) @ z / 597)
    meat = z.T * (q.rank_scores - 0.7) ** 2 @ z / 600
    np.testing.assert_allclose(q.cov_params(form="ab", bandwidth=width), bread @ meat @ bread / 600)


def test_the_two_forms_describe_one_hyperplane():
    Y = np.random.default_rng(0).exponential(size=(400, 3))
    q = qt.directional_quantile(Y, 0.3, (1, -3, 2))
    ac, ab = q.inference(), q.inference(form="ab")
    frame = np.column_stack([q.u, q.across])
    np.testing.assert_allclose(frame.T @ frame, np.eye(3), atol=1e-15)
    np.testing.assert_allclose(q.u - q.across @ ab.params[1:], q.normal)
    np.testing.assert_allclose(
        q.across @ ab.cov_params()[1:, 1:] @ q.across.T, ac.cov_params()[1:, 1:]
    )
    assert ab.names == ("intercept", "y1_across", "y3_across")


def test_bootstrap_and_kernel_roughly_agree():
    q = fit()
    options = BOOTSTRAP | {"n_resamples": 200}
    np.testing.assert_allclose(q.inference(**options).bse, q.inference().bse, rtol=0.35)
    np.testing.assert_allclose(q.multiplier_conf_int(**options), q.multiplier_conf_int(), rtol=0.02)


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_errors_follow_the_scale_of_the_data(scale):
    Y, X = tube()
    scaled = qt.directional_quantile(Y * scale, 0.3, (1, 1), X).inference()
    np.testing.assert_allclose(scaled.bse / [scale, scale, 1, 1], fit().inference().bse)


def test_tests_are_unchanged_far_from_the_origin():
    Y, X = tube()
    far = qt.directional_quantile(Y + 1e9, 0.3, (1, 1), X + 1e9).inference()
    expected = fit().inference().test_no_effect().statistic
    assert far.test_no_effect().statistic == pytest.approx(expected, rel=1e-4)


def test_the_opposite_level_and_direction_have_the_same_errors():
    np.testing.assert_allclose(fit(0.7, (-1, -1)).inference().bse, fit().inference().bse)


@pytest.mark.parametrize("options", [{}, BOOTSTRAP])
def test_whole_weights_are_repeated_rows_in_any_order(options):
    (Y, X), rng = tube(), np.random.default_rng(1)
    weights = rng.integers(0, 3, 600)
    rows = rng.permutation(np.repeat(np.arange(600), weights))
    repeated = qt.directional_quantile(Y[rows], 0.3, (1, 1), X[rows])
    weighted = fit(weights=weights)
    np.testing.assert_allclose(weighted.cov_params(**options), repeated.cov_params(**options))
    np.testing.assert_allclose(weighted.multiplier_conf_int(), repeated.multiplier_conf_int())


@pytest.mark.parametrize("options", [{}, BOOTSTRAP])
def test_only_the_ratios_of_sampling_weights_matter(options):
    weights = np.random.default_rng(1).integers(1, 4, 600)
    whole = fit(weights=1000 * weights).cov_params(weighting="sampling", **options)
    np.testing.assert_allclose(fit(weights=weights / 8).cov_params(**options), whole)
    np.testing.assert_allclose(
        fit(weights=np.full(600, 0.5)).cov_params(**options), fit().cov_params(**options)
    )


def test_bootstrap_does_not_depend_on_the_workers():
    q = fit()
    alone = q.cov_params(**BOOTSTRAP)
    assert (q.cov_params(**BOOTSTRAP, n_jobs=2) == alone).all()
    with joblib.parallel_config("loky"):
        assert (q.cov_params(**BOOTSTRAP, n_jobs=2) == alone).all()
    assert (q.cov_params(**BOOTSTRAP | {"rng": 1}) != alone).any()


def test_multiplier_interval_is_symmetric_in_the_logarithm():
    q = fit()
    losses = q.residuals * (0.3 - (q.residuals < 0))
    reach = stats.norm.isf(0.05) * losses.std() / np.sqrt(600) / losses.mean()
    low, high = np.log(q.multiplier_conf_int(0.1) / q.multiplier)
    assert 1 < (high - low) / (2 * reach) < 1.02
    assert 0 < (high + low) / 2 < 0.1 * reach


def test_the_multipliers_interval_holds_in_a_thin_heavy_tail():
    z = stats.t.ppf(0.1, 5)
    truth = (5 + z**2) / 4 * stats.t.pdf(z, 5)  # The mean check loss of Student's t.
    held = []
    for rng in np.random.default_rng(0).spawn(600):
        q = qt.directional_quantile(rng.standard_t(5, 200), 0.1, 1, rng.normal(size=200))
        low, high = q.multiplier_conf_int()
        held.append(low < truth < high)
    assert 0.92 < np.mean(held) < 0.97


def test_mass_centres_satisfy_equation_3_6_on_tied_weighted_rows():
    rng = np.random.default_rng(0)
    Y, X, weights = rng.integers(0, 5, (80, 2)), rng.integers(0, 3, 80), rng.integers(0, 4, 80)
    q = qt.directional_quantile(Y, 0.2, (2, 1), X, weights=weights)
    lower, upper = q.mass_centres
    np.testing.assert_allclose(upper - lower, q.multiplier / 0.16 * q.u)
    np.testing.assert_allclose(0.2 * lower + 0.8 * upper, np.average(Y, axis=0, weights=weights))


@pytest.mark.parametrize("options", [{"bandwidth": 0.5}, BOOTSTRAP])
def test_wald_test_is_the_quadratic_form(options):
    joint = qt.joint_inference([fit(0.3), fit(0.5, (0, 1)), fit(0.7)], **options)
    restrictions = np.zeros((2, 12))
    restrictions[:, 1], restrictions[0, 5], restrictions[1, 9] = 1, -1, -1
    miss = restrictions @ joint.params
    expected = miss @ np.linalg.solve(restrictions @ joint.cov_params() @ restrictions.T, miss)
    by_name = [{"q1.x1": 1, "q2.x1": -1}, {"q2.x1": 1, "q3.x1": -1}, {"q1.x1": 2, "q3.x1": -2}]
    for test in (
        joint.wald_test(restrictions),
        joint.wald_test(by_name),
        joint.test_equal_slopes(),
    ):
        assert (test.statistic, test.df) == (pytest.approx(expected), 2)
        assert test.pvalue == pytest.approx(stats.chi2.sf(expected, 2), abs=0, rel=1e-6)


def test_restrictions_and_their_values_are_matched_by_name():
    inference = fit().inference()
    expected = inference.wald_test([[0, 1, 0, 0], [1, 0, 2, 0]], [1, 0]).statistic
    frame = pd.DataFrame({"y1": [0, 2], "x1": [1, 0], "intercept": [0, 1]})
    for restrictions in (frame, [frame.iloc[0], frame.iloc[1]]):
        assert inference.wald_test(restrictions, [1, 0]).statistic == expected
    by_name = inference.wald_test(["x1", "y1"], pd.Series({"y1": 0, "x1": 1}))
    assert by_name.statistic == inference.wald_test(["x1", "y1"], [1, 0]).statistic
    with pytest.raises(ValueError, match="order"):
        inference.wald_test(frame, pd.Series([0, 1], [1, 0]))


def test_an_interval_ends_where_the_wald_test_rejects():
    inference = fit().inference(bandwidth=0.5)
    assert inference.wald_test("x1", inference.conf_int(0.1)[1, 0]).pvalue == pytest.approx(0.1)
    assert inference.wald_test([0, 0, 0, 1]).pvalue == pytest.approx(inference.pvalues[3])


def test_the_constraint_on_the_normal_costs_a_degree_of_freedom():
    q = fit()
    both = q.inference().wald_test(["y1", "y2"], q.u)
    assert both.df == 1
    assert both.statistic == pytest.approx(q.inference(form="ab").wald_test("y2_across").statistic)


def test_a_factor_of_a_formula_stands_for_all_its_columns():
    Y, X = tube()
    data = pd.DataFrame({"a": Y[:, 0], "b": Y[:, 1], "x": X[:, 0], "group": list("pqr") * 200})
    inference = qt.fit("a + b ~ x * group", data, [0.4])[0.4].quantile((1, 0)).inference()
    assert [inference.test_no_effect(name).df for name in ("group", "x:group", None)] == [4, 2, 5]
    curved = qt.fit("a + b ~ x + I(x**2) + group", data, [0.4])[0.4].quantile((1, 0)).inference()
    assert [curved.test_no_effect(name).df for name in ("x", 0)] == [2, 1]


def test_summary_names_the_columns_and_keeps_them_text():
    Y, X = tube()
    frame = pd.DataFrame(Y, columns=["<b>calf", "thigh"])
    inference = qt.directional_quantile(frame, 0.3, (0, 1), X).inference()
    summary = inference.summary()
    assert f"{inference.bse[2]:.4g}" in next(line for line in summary.split("\n") if "calf" in line)
    assert "fixed" in summary and "nan" not in summary and repr(summary) == summary
    assert "<b>" not in summary._repr_html_()
    assert np.isfinite(inference.pvalues).all()
    assert pickle.loads(pickle.dumps(inference)).summary() == summary


def ratings():
    return qt.directional_quantile(np.random.default_rng(0).integers(1, 6, (500, 2)), 0.3, (0, 1))


@pytest.mark.parametrize("options", [{}, BOOTSTRAP])
def test_coarse_data_draw_a_warning_at_the_callers_line(options):
    with pytest.warns(UserWarning, match="too coarse") as caught:
        assert np.isfinite(ratings().conf_int(**options)).all()
    assert caught[0].filename == __file__


def test_the_multiplier_needs_no_density():
    low, high = ratings().multiplier_conf_int()
    assert low < ratings().multiplier < high


def test_a_thin_tail_draws_a_warning():
    with pytest.warns(UserWarning, match="At tau = 0.02, the tail is too thin"):
        fit(0.02).cov_params()


def with_rare_category(members):
    Y, X = tube()
    return qt.directional_quantile(Y, 0.3, (1, 1), np.c_[X, np.arange(600) < members])


def test_a_category_of_one_row_is_an_error_for_both_methods():
    with pytest.raises(ValueError, match="H is singular"):
        with_rare_category(1).cov_params()
    with pytest.raises(ValueError, match="Too few rows for the bootstrap"):
        with_rare_category(1).cov_params(**BOOTSTRAP | {"n_resamples": 60})


def test_resamples_that_lose_a_category_are_reported():
    with pytest.warns(UserWarning, match="resamples the columns are dependent"):
        with_rare_category(3).cov_params(**BOOTSTRAP | {"n_resamples": 100})


def test_small_tied_tables_give_numbers_or_a_clear_error():
    rng, answered = np.random.default_rng(0), 0
    for _ in range(150):
        table = rng.integers(0, rng.integers(2, 9), (rng.integers(6, 40), 3))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                q = qt.directional_quantile(table[:, :2], 0.4, (1, 0), table[:, 2])
                text = q.summary()
            except ValueError as error:
                assert any(word in str(error) for word in ("Too few rows", "singular", "Drop"))
            else:
                answered += 1
                assert "nan" not in text and "inf" not in text
    assert answered > 50


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda q: fit(0.001).cov_params(), "Too few rows"),
        (lambda q: fit(0.999).multiplier_conf_int(), "Too few rows"),
        (lambda q: q.conf_int(95), "alpha must"),
        (lambda q: q.cov_params(method="iid"), "method must"),
        (lambda q: q.cov_params(form="b"), "form must"),
        (lambda q: q.cov_params(bandwidth=0), "bandwidth must"),
        (lambda q: q.cov_params(bandwidth=1e-9), "H is singular"),
        (lambda q: q.cov_params(bandwidth=1, **BOOTSTRAP), "no bandwidth"),
        (lambda q: q.cov_params(weighting="survey"), "weighting must"),
        (lambda q: fit(weights=np.full(600, 0.5)).summary(weighting="counts"), "whole numbers"),
        (lambda q: q.cov_params(method="bootstrap", n_resamples=5), "n_resamples must"),
        (lambda q: q.cov_params(method="bootstrap", rng="seed"), "rng must"),
        (lambda q: qt.joint_inference([]), "must be a list"),
        (lambda q: qt.joint_inference([q, ratings()]), "different data"),
        (lambda q: qt.joint_inference([q, q]).test_equal_slopes(), "singular"),
        (lambda q: q.inference().test_equal_slopes(), "several quantiles"),
        (lambda q: q.inference().test_no_effect("x2"), "no covariate 'x2'"),
        (lambda q: q.inference().test_no_effect(1), "position, 0 to 0"),
        (lambda q: q.inference().wald_test([1, 0]), "each of the 4 coefficients"),
        (lambda q: q.inference().wald_test("x1 = 0"), "value apart"),
        (lambda q: q.inference().wald_test("x1", [0, 1]), "2 numbers for 1"),
        (lambda q: q.inference().wald_test(["y1", "y2"]), "contradict"),
        (lambda q: q.inference().wald_test([0, 0, *q.u], 1), "nothing to test"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call(fit())


@pytest.mark.parametrize("extra", [0, 2])
def test_errors_follow_a_spread_that_grows_with_a_skewed_covariate(extra):
    rng = np.random.default_rng(0)
    x = np.exp(1.2 * rng.normal(size=20_000))
    X = np.column_stack([x, rng.normal(size=(20_000, extra))])
    q = qt.directional_quantile(x * (1 + 0.2 * rng.normal(size=20_000)), 0.1, 1, X)
    z = np.column_stack([np.ones(20_000), X])
    density = stats.norm.pdf(stats.norm.ppf(0.1)) / (0.2 * x)
    bread = np.linalg.inv(z.T * density @ z)
    expected = np.sqrt(0.09 * np.diag(bread @ z.T @ z @ bread))
    np.testing.assert_allclose(q.inference().bse[1:-1], expected[1:], rtol=0.15)


def test_errors_do_not_depend_on_how_the_covariates_are_coded():
    Y, x = tube()
    X = np.column_stack([x, np.eye(3)[np.arange(600) % 3][:, 1:]])
    recoded = X @ np.random.default_rng(0).normal(size=(3, 3)) + 5
    first, second = (qt.directional_quantile(Y, 0.3, (1, 1), each) for each in (X, recoded))
    expected = first.inference().test_no_effect().statistic
    assert second.inference().test_no_effect().statistic == pytest.approx(expected)


@pytest.mark.parametrize("slope", [2, 0])
def test_an_exact_line_is_fitted_but_has_no_errors(slope):
    x = np.random.default_rng(0).normal(size=50)
    q = qt.directional_quantile(slope * x + 1, 0.3, 1, x)
    np.testing.assert_allclose(q.params, [1, slope, 1])
    assert q.predict(10) == pytest.approx(10 * slope + 1)
    for call in (q.summary, q.multiplier_conf_int, lambda: q.conf_int(**BOOTSTRAP)):
        with pytest.raises(ValueError, match="no sampling error"):
            call()
