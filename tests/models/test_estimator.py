import pickle
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PolynomialFeatures
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

from quantour import RegionRegressor

CORRELATED = np.linalg.cholesky([[1, 0.8], [0.8, 1]]).T
TRUE_AREA = np.pi * -2 * np.log(0.1) * 0.6  # Of the 90% ellipse with that correlation.


def gaussian(count, seed):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-2, 2, (count, 2))
    return X, X @ [[1, 2], [0, -1]] + rng.normal(size=(count, 2)) @ CORRELATED


def curved(count, seed):
    X, Y = gaussian(count, seed)
    return X, Y + 3 * X**2


def mean_area(model, X):
    return np.mean([region.volume for region in model.predict_region(X[:20])])


@cache
def fitted():
    return RegionRegressor().fit(*gaussian(4000, 0))


@pytest.mark.filterwarnings("ignore:There are no regions yet")
def test_estimator_checks_pass():
    check_estimator(RegionRegressor(), on_skip=None)
    check_dataframe_column_names_consistency("RegionRegressor", RegionRegressor())


@pytest.mark.filterwarnings("ignore:There are no regions yet")
def test_estimator_checks_pass_with_a_base():
    reason = "Repeated rows fall into different folds."
    names = [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")]
    model = RegionRegressor(base=Ridge(), tau=0.2)
    check_estimator(model, expected_failed_checks=dict.fromkeys(names, reason), on_skip=None)


def test_gaussian_regions_are_near_the_true_ellipse():
    X, Y = gaussian(20000, 1)
    assert fitted().contains(X, Y).mean() == pytest.approx(0.9, abs=0.025)
    assert mean_area(fitted(), X) == pytest.approx(TRUE_AREA, rel=0.1)
    np.testing.assert_allclose(fitted().predict(X), X @ [[1, 2], [0, -1]], atol=0.15)


def test_coverage_is_nominal_on_average_with_few_skewed_rows():
    rng = np.random.default_rng(0)
    new, shares = rng.lognormal(size=(1000, 2)), []
    for seed in range(100):
        model = RegionRegressor(0.8, tau=0.1, random_state=seed)
        shares.append(model.fit(None, rng.lognormal(size=(36, 2))).contains(None, new).mean())
    assert np.mean(shares) == pytest.approx(0.8, abs=0.04)


def test_every_fifth_of_the_widening_tube_is_covered_alike():
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 4, (35000, 1))
    Y = X + np.sqrt(X) * rng.normal(size=(35000, 2)) * [1, 3]
    inside = RegionRegressor().fit(X[:5000], Y[:5000]).contains(X[5000:], Y[5000:])
    np.testing.assert_allclose(pd.Series(inside).groupby(X[5000:, 0] // 0.8).mean(), 0.9, atol=0.04)


@pytest.mark.parametrize("base", [None, LinearRegression()])
def test_regions_hold_their_centres_and_agree_with_contains(base):
    model = RegionRegressor(0.6, base=base, tau=0.1).fit(*gaussian(300, 0))
    X, Y = gaussian(40, 1)
    X[:5] *= 1000
    regions = model.predict_region(X)
    assert model.contains(X, model.predict(X)).all()
    assert [r.contains(y) for r, y in zip(regions, Y, strict=True)] == list(model.contains(X, Y))
    assert (len(regions[5:]), regions[5:][-1].volume) == (35, regions[39].volume)


def test_another_coverage_needs_no_refit():
    X, Y = gaussian(5000, 1)
    half = fitted().contains(X, Y, coverage=0.5)
    assert half.mean() == pytest.approx(0.5, abs=0.05)
    assert fitted().contains(X, Y)[half].all()
    with pytest.raises(ValueError, match="needs at least 9,999 calibration rows.*are 1,000"):
        fitted().predict_region(X, coverage=0.9999)


def test_own_calibration_rows_set_the_size():
    model = RegionRegressor(calibration_size=0, tau=0.1).fit(*gaussian(300, 0))
    X, Y = gaussian(199, 1)
    with pytest.raises(ValueError, match="calibrate"):
        model.contains(X, Y)
    assert model.calibrate(X, Y).contains(X, Y).sum() == 180
    with pytest.raises(ValueError, match="needs at least 9 calibration rows, and there are 8"):
        model.calibrate(X[:8], Y[:8])
    assert model.n_calibration_ == 199


def test_too_few_rows_give_centres_but_no_regions():
    X, Y = gaussian(60, 0)
    with pytest.warns(UserWarning, match="at least 19 calibration rows.*at least 76 rows"):
        model = RegionRegressor(0.95).fit(X, Y)
    assert model.predict(X).shape == (60, 2)
    with pytest.raises(ValueError, match="at least 19 calibration rows"):
        model.predict_region(X)
    assert model.calibrate(*gaussian(19, 1)).contains(*gaussian(19, 1)).all()


def test_weights_choose_the_population_that_is_covered():
    rng = np.random.default_rng(0)
    wide = rng.random(4000) < 0.5
    Y = rng.normal(size=(4000, 2)) * np.where(wide, 3, 1)[:, None]
    weights = np.where(wide, 1, 9)
    model = RegionRegressor(tau=0.1).fit(None, Y, sample_weight=weights)
    assert np.average(model.contains(None, Y), weights=weights) == pytest.approx(0.9, abs=0.03)
    assert model.contains(None, Y).mean() < 0.75


def test_rows_of_weight_zero_play_no_part():
    X, Y = gaussian(300, 0)
    weights = 2.5 * (np.arange(300) % 3 > 0)
    full = RegionRegressor(tau=0.1).fit(X, Y, weights)
    kept = RegionRegressor(tau=0.1).fit(X[weights > 0], Y[weights > 0])
    assert mean_area(full, X) == pytest.approx(mean_area(kept, X))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_names_come_out_and_responses_are_read_by_name(frame):
    X, Y = gaussian(200, 0)
    X, Y = frame({"age": X[:, 0], "mass": X[:, 1]}), frame({"calf": Y[:, 0], "thigh": Y[:, 1]})
    model = RegionRegressor(tau=0.1).fit(X, Y)
    region = model.predict_region(X)[0]
    assert (region.names, list(region.at)) == (("calf", "thigh"), ["age", "mass"])
    with pytest.raises(ValueError, match="same order"):
        model.predict(X[["mass", "age"]])
    assert (model.contains(X, Y[["thigh", "calf"]]) == model.contains(X, Y)).all()
    with pytest.raises(ValueError, match="feature names"):
        model.contains(X[["mass", "age"]], Y)


def test_one_response_gives_intervals():
    X, Y = gaussian(2000, 0)
    model = RegionRegressor().fit(X, Y[:, 0])
    assert model.predict(X).shape == (2000,)
    ends = np.sort(model.predict_region([[1, 0]])[0].vertices.ravel())
    np.testing.assert_allclose(ends, [1 - 1.645, 1 + 1.645], atol=0.25)


@pytest.mark.parametrize("directions", [None, 60])
def test_three_responses_give_solids(directions):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3240, 1))
    Y = X + rng.normal(size=(3240, 3))
    model = RegionRegressor(directions=directions).fit(X[:240], Y[:240])
    assert model.contains(X[240:], Y[240:]).mean() == pytest.approx(0.9, abs=0.09)
    (region,) = model.predict_region([[1]])
    assert (region.dim, region.is_exact) == (3, directions is None)
    assert (region.contains(Y) == model.contains(np.ones_like(X), Y)).all()


def test_many_responses_need_directions():
    with pytest.raises(ValueError, match="directions="):
        RegionRegressor().fit(None, np.random.default_rng(0).normal(size=(200, 8)))


def test_score_is_minus_the_log_area_at_equal_coverage():
    X, Y = gaussian(5000, 1)
    assert fitted().score(X, Y) == pytest.approx(-np.log(TRUE_AREA), abs=0.08)
    assert fitted().score(X, Y + 2) < fitted().score(X, Y) - 0.5


def test_a_grid_search_over_a_pipeline_finds_the_curve():
    pipeline = make_pipeline(PolynomialFeatures(), RegionRegressor(tau=0.1))
    search = GridSearchCV(pipeline, {"polynomialfeatures__degree": [1, 2]}, cv=2)
    assert search.fit(*curved(400, 0)).best_params_ == {"polynomialfeatures__degree": 2}


def test_clones_pickles_and_threads_give_the_same_regions():
    X, Y = gaussian(200, 0)
    model = RegionRegressor().fit(X, Y)
    for other in (clone(model).set_params(n_jobs=2).fit(X, Y), pickle.loads(pickle.dumps(model))):
        assert mean_area(other, X) == mean_area(model, X)


def test_boosting_follows_a_curved_mean():
    (X, Y), new = curved(600, 0), curved(3000, 1)
    base = GradientBoostingRegressor(n_estimators=25, learning_rate=0.3, max_depth=2)
    model = RegionRegressor(base=base, tau=0.1).fit(X, Y)
    assert model.contains(*new).mean() == pytest.approx(0.9, abs=0.06)
    assert mean_area(model, X) < mean_area(RegionRegressor(tau=0.1).fit(X, Y), X) / 3
    assert not hasattr(base, "estimators_")


def test_a_base_that_memorises_its_rows_is_judged_out_of_fold():
    model = RegionRegressor(base=KNeighborsRegressor(1), tau=0.1).fit(*gaussian(1000, 0))
    X, Y = gaussian(3000, 1)
    assert model.contains(X, Y).mean() == pytest.approx(0.9, abs=0.05)
    assert mean_area(model, X) < 2.6 * TRUE_AREA


@pytest.mark.parametrize("spread", [None, ["dose"]])
def test_a_base_takes_text_and_its_regions_follow_the_spread(spread):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"site": rng.choice(["a", "b"], 1500), "dose": rng.uniform(1, 4, 1500)})
    Y = 10 * (X[["site"]] == "a").to_numpy() + X[["dose"]].to_numpy() * rng.normal(size=(1500, 2))
    encode = make_column_transformer((OneHotEncoder(), ["site"]), remainder="passthrough")
    model = RegionRegressor(base=make_pipeline(encode, Ridge()), spread=spread, tau=0.1)
    model.fit(X, Y, sample_weight=rng.uniform(1, 2, 1500))
    low, high = model.predict_region(pd.DataFrame({"site": ["a", "b"], "dose": [1.5, 3]}))
    assert high.volume / low.volume == pytest.approx(4, rel=0.35)
    np.testing.assert_allclose([low.centroid, high.centroid], [[10, 10], [0, 0]], atol=1)


def test_a_base_without_weights_says_so():
    with pytest.warns(UserWarning, match="KNeighborsRegressor takes no sample_weight"):
        model = RegionRegressor(base=KNeighborsRegressor(), tau=0.1)
        model.fit(*gaussian(100, 0), sample_weight=1 + np.arange(100) % 2)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"coverage": 95}, "coverage must be a share"),
        ({"coverage": "0.9"}, "coverage must be a share"),
        ({"calibration_size": 100}, "calibration_size must be a share"),
        ({"tau": 2}, "tau must lie"),
        ({"base": "ridge"}, "base must be a regressor"),
        ({"base": Ridge}, "base must be a regressor"),
        ({"base": make_pipeline(OneHotEncoder())}, "base must be a regressor"),
        ({"spread": [0]}, "spread goes with base"),
        ({"base": Ridge(), "spread": [2]}, "not a column of X"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        RegionRegressor(**parameters).fit(*gaussian(100, 0))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_column_of_text_is_named(frame):
    X, Y = gaussian(100, 0)
    with pytest.raises(ValueError, match="'sex' of X holds text: 'F'.*OneHotEncoder"):
        RegionRegressor().fit(frame({"age": X[:, 0], "sex": ["F", "M"] * 50}), Y)


def test_a_column_of_dates_is_named():
    X, Y = gaussian(100, 0)
    with pytest.raises(ValueError, match="'day' of X holds dates"):
        RegionRegressor().fit(
            pd.DataFrame({"a": X[:, 0], "day": pd.date_range("2020", None, 100)}), Y
        )


def test_a_failed_refit_leaves_no_model():
    X, Y = gaussian(100, 0)
    model = RegionRegressor(tau=0.1).fit(X, Y)
    with pytest.raises(ValueError, match="'y2' is a linear function of 'y1'"):
        model.fit(X, Y[:, [0, 0]])
    with pytest.raises(NotFittedError):
        model.contains(X, Y)


def test_the_sparse_matrix_of_an_encoder_gives_the_regions_of_the_dense_one():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"site": rng.choice(list("abcd"), 300)})
    Y = 5 * (X == "a").to_numpy() + rng.normal(size=(300, 2))
    sparse, dense = (
        make_pipeline(OneHotEncoder(sparse_output=flag), RegionRegressor(tau=0.1)).fit(X, Y)
        for flag in (True, False)
    )
    assert (sparse.predict(X) == dense.predict(X)).all()
    inside = sparse[-1].contains(sparse[0].transform(X), Y)
    assert (inside == dense[-1].contains(dense[0].transform(X), Y)).all()


@pytest.mark.parametrize("base", [None, Ridge()])
def test_masked_values_are_refused_and_an_empty_mask_is_not(base):
    X, Y = gaussian(100, 0)
    model = RegionRegressor(base=base, tau=0.1).fit(np.ma.array(X), np.ma.array(Y))
    hidden = np.ma.array(X, mask=np.arange(200).reshape(100, 2) == 7)
    for call in (
        lambda: model.predict(hidden),
        lambda: model.predict_region(hidden),
        lambda: model.contains(X, hidden),
        lambda: model.calibrate(hidden, Y),
        lambda: model.score(X, Y, np.abs(hidden[:, 1])),
        lambda: clone(model).fit(hidden, Y),
        lambda: clone(model).fit(X, hidden),
    ):
        with pytest.raises(ValueError, match="in row 3"):
            call()
