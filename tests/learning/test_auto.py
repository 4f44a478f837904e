"""`RegionRegressor(base="auto")` against simulated truths."""

import math
import pickle
import sys
from functools import cache
from unittest import mock

import numpy as np
import pytest
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

from quantour import RegionRegressor


def auto(coverage=0.9, **options):
    return RegionRegressor(coverage, base="auto", **options)


@pytest.fixture
def few_trees(monkeypatch):
    """For tests that do not judge how well it learns."""
    for name in ("location._ROUNDS", "scatter._ROUNDS", "trees._MOST_ITERATIONS"):
        monkeypatch.setattr(f"quantour._learning.{name}", 2)


def turning(count, seed):
    """A curved mean, a growing scale and a correlation that changes sign; and the true areas."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (count, 4))
    scale = np.exp(0.7 * X[:, 1])
    correlation = 0.85 * X[:, 2]
    rest = np.sqrt(1 - correlation**2)
    first, second = rng.normal(size=(2, count))
    errors = np.column_stack([first, correlation * first + rest * second])
    Y = 3 * np.column_stack([np.sin(3 * X[:, 0]), X[:, 0] ** 2]) + scale[:, None] * errors
    return X, Y, np.pi * -2 * np.log(0.1) * scale**2 * rest


def leaning(count, seed):
    """Errors whose long tail swaps sides as the mean grows, which no covariance can show."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (count, 1))
    left, right = rng.exponential(size=(2, count, 2)) - 1
    return X, 5 * X + np.where(X > 0, right, -left)


@cache
def fitted(name):
    if name == "turning":
        return auto().fit(*turning(2400, 0)[:2])
    return auto().fit(*leaning(4000, 0))


def new_rows(name, count):
    return turning(count, 1)[:2] if name == "turning" else leaning(count, 1)


def test_regions_follow_the_true_ellipses():
    X, Y, areas = turning(8000, 1)
    model = fitted("turning")
    inside = model.contains(X, Y)
    assert inside.mean() == pytest.approx(0.9, abs=0.03)
    for column in X.T:
        assert min(fifth.mean() for fifth in np.split(inside[column.argsort()], 5)) > 0.83
    ratios = np.log([region.volume for region in model.predict_region(X[:60])] / areas[:60])
    assert -0.1 < ratios.mean() < 0.25
    assert ratios.std() < 0.6 * np.log(areas).std()
    falling, rising = model.predict_region([[0, 0, -0.9, 0], [0, 0, 0.9, 0]])
    assert np.corrcoef(falling.vertices.T)[0, 1] < -0.4 < 0.4 < np.corrcoef(rising.vertices.T)[0, 1]


def test_the_shape_changes_where_the_skew_does():
    model = fitted("leaning")
    X = np.array([[-0.8], [0.8]])
    low, high = (region.centroid for region in model.predict_region(X))
    assert (low < model.predict(X)[0]).all() and (high > model.predict(X)[1]).all()


@pytest.mark.parametrize("name", ["turning", "leaning"])
def test_regions_agree_with_contains_even_on_their_boundaries(name):
    model = fitted(name)
    X, Y = new_rows(name, 25)
    regions = list(model.predict_region(X))
    corners = np.array([region.vertices[0] for region in regions])
    for points in (Y, corners):
        one_by_one = [region.contains(point) for region, point in zip(regions, points, strict=True)]
        assert model.contains(X, points).tolist() == one_by_one
    centres = model.predict(X)
    assert model.contains(X, centres, coverage=0.02).all()
    assert model.contains(X, centres + 0.9999 * (corners - centres)).all()
    assert not model.contains(X, centres + 1.0001 * (corners - centres)).any()


@pytest.mark.parametrize("name", ["turning", "leaning"])
def test_a_row_has_the_same_region_alone_in_company_and_after_pickling(name):
    model = fitted(name)
    X, _ = new_rows(name, 300)
    alone = pickle.loads(pickle.dumps(model)).predict_region(X[[123]])[0]
    np.testing.assert_array_equal(alone.halfspaces, model.predict_region(X)[123].halfspaces)


@pytest.mark.parametrize("name", ["turning", "leaning"])
def test_calibration_is_the_order_statistic_and_score_is_the_log_area(name):
    model = pickle.loads(pickle.dumps(fitted(name)))
    X, Y = new_rows(name, 99)
    model.calibrate(X, Y)
    for coverage in (0.5, 0.9, 0.99):
        assert model.contains(X, Y, coverage=coverage).sum() == round(100 * coverage)
    log_areas = [math.log(region.volume) for region in model.predict_region(X)]
    assert model.score(X, Y) == pytest.approx(-np.mean(log_areas), abs=0.02)


def test_units_and_threads_change_nothing(few_trees):
    X, Y, _ = turning(200, 0)
    plain = auto().fit(X, Y).predict_region(X[:1])[0]
    other = auto(n_jobs=2).fit(X * 2.0**-200, Y * [2.0**90, 2.0**-70])
    vertices = other.predict_region(X[:1] * 2.0**-200)[0].vertices / [2.0**90, 2.0**-70]
    np.testing.assert_allclose(vertices, plain.vertices, rtol=1e-6)


def test_wild_rows_hardly_change_the_regions():
    X, Y, _ = turning(600, 0)
    clean = auto().fit(X, Y).score(*turning(2000, 1)[:2])
    Y[:3] = 1e9
    X[3:6] = -1e12
    assert auto().fit(X, Y).score(*turning(2000, 1)[:2]) > clean - 0.3


def test_no_stage_reads_a_rows_response_from_its_held_out_prediction():
    """Among rows with equal features, a prediction that leaves one out says what it was."""
    rng = np.random.default_rng(0)
    X = rng.integers(5, size=(3500, 2))
    Y = X + rng.normal(size=(3500, 2))
    model = auto(calibration_size=0).fit(X[:500], Y[:500])
    assert math.exp(-model.score(X[500:], Y[500:])) < 1.12 * np.pi * -2 * np.log(0.1)


def test_weights_choose_the_population():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 2))
    is_far = np.arange(600) % 2 == 0
    Y = rng.normal(size=(600, 2)) + 20 * is_far[:, None] + 4 * np.sign(X)
    model = auto().fit(X, Y, sample_weight=np.where(is_far, 1e-4, 1))
    assert np.median([region.volume for region in model.predict_region(X[:9])]) < 35


@pytest.mark.parametrize("count", [1, 3, 8])
def test_other_numbers_of_responses_are_covered(count, few_trees):
    rng = np.random.default_rng(count)
    X = rng.normal(size=(2400, 2))
    Y = X[:, :1] + rng.normal(size=(2400, count))
    model = auto().fit(X[:400], Y[:400])
    inside = model.contains(X[400:], Y[400:])
    assert inside.mean() == pytest.approx(0.9, abs=0.08)
    assert model.predict_region(X[400:])[0].contains(Y[400]) == inside[0]


def test_a_value_that_makes_up_the_coverage_is_the_centre(few_trees):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 2))
    Y = 7 + rng.exponential(size=(400, 2)) * (rng.random((400, 1)) < 0.04)
    with pytest.warns(UserWarning, match="a single point"):
        model = auto().fit(X, Y)
    assert (model.predict(X) == 7).all()
    np.testing.assert_array_equal(model.contains(X, Y), (Y == 7).all(axis=1))


def test_tau_directions_and_spread_are_obeyed(few_trees):
    X, Y, _ = turning(400, 0)
    model = auto(tau=0.2, directions=12, spread=[]).fit(X, Y)
    first, second = model.predict_region(X[:2])
    assert model.tau_ == 0.2 and not first.is_exact
    assert first.volume == pytest.approx(second.volume)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_is_shown_in_a_terminal_alone(is_terminal, few_trees, monkeypatch):
    bar = mock.Mock(total=0, n=0)
    monkeypatch.setattr("tqdm.tqdm", lambda **_: bar)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    auto().fit(*turning(100, 0)[:2])
    assert bar.update.called == is_terminal


def test_bad_input_is_refused_by_name():
    X, Y, _ = turning(100, 0)
    with pytest.raises(ValueError, match='or "auto"'):
        RegionRegressor(base="Auto").fit(X, Y)
    with pytest.raises(ValueError, match="linear function"):
        auto().fit(X, Y[:, [0, 0]])
    with pytest.raises(ValueError, match="'x2' is infinite"):
        auto().fit(X * [1, np.inf, 1, 1], Y)


@pytest.mark.filterwarnings("ignore:There are no regions yet")
def test_estimator_checks_pass(few_trees):
    check_estimator(auto(), on_skip=None)
    check_dataframe_column_names_consistency("RegionRegressor", auto())
