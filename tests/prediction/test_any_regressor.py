import warnings

import numpy as np
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import StackingRegressor, VotingRegressor
from sklearn.feature_selection import RFE, SelectKBest, f_regression
from sklearn.linear_model import BayesianRidge, LinearRegression, MultiTaskLasso, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from quantour import RegionRegressor


class Plain:
    """Nothing from scikit-learn: one response, and keywords that it does not name."""

    def fit(self, X, y, **params):
        self.line = Ridge().fit(X, y.reshape(len(X)), **params)

    def predict(self, X):
        return self.line.predict(X)


class Unsteady(RegressorMixin, BaseEstimator):
    """Rounds as single precision might: a row's prediction depends on its place in the batch."""

    def fit(self, X, y):
        self.line_ = Ridge().fit(X, y)
        return self

    def predict(self, X):
        return (self.line_.predict(X).T * (1 + 1e-7 * (np.arange(len(X)) % 3 - 1))).T


def two_populations(responses=2):
    """The heavy rows lie about 0, and the light ones about 10."""
    rng = np.random.default_rng(0)
    X, is_light = rng.normal(size=(160, 3)), np.arange(160) % 4 == 0
    Y = 10 * is_light[:, None] + rng.normal(size=(160, responses))
    return X, Y, np.where(is_light, 0.001, 1)


def selecting():
    return make_pipeline(SelectKBest(f_regression, k=2), Ridge())


def scaling():
    return make_pipeline(StandardScaler(), Ridge())


def is_weighted(base, responses=2, **options):
    X, Y, weights = two_populations(responses)
    model = RegionRegressor(0.8, base=base, spread=[0], tau=0.1, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        model.fit(X, Y, sample_weight=weights)
    return np.abs(model.base_.predict(X).mean()) < 1


BASES = {
    "selection": selecting,
    "stack": lambda: StackingRegressor([("a", Ridge()), ("b", LinearRegression())], cv=2),
    "vote": lambda: VotingRegressor([("a", Ridge()), ("b", BayesianRidge())]),
    "stack of pipelines": lambda: StackingRegressor([("a", scaling()), ("b", Ridge())], cv=2),
    "vote of pipelines": lambda: VotingRegressor([("a", scaling()), ("b", selecting())]),
    "each response": lambda: MultiOutputRegressor(scaling()),
    "scaling": scaling,
    "search": lambda: GridSearchCV(selecting(), {"ridge__alpha": [1]}, cv=2),
    "target": lambda: TransformedTargetRegressor(selecting()),
    "elimination": lambda: RFE(Ridge(), n_features_to_select=2),
    "several only": lambda: MultiTaskLasso(),
    "plain": Plain,
}


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("name", [name for name in BASES if name != "several only"])
def test_any_regressor_gets_the_weights(name, routing):
    with config_context(enable_metadata_routing=routing):
        assert is_weighted(BASES[name](), responses=1 + routing)


@pytest.mark.parametrize("responses", [1, 2])
@pytest.mark.parametrize("name", ["selection", "several only", "plain"])
def test_any_regressor_predicts_each_response(name, responses):
    X, Y, _ = two_populations(responses)
    model = RegionRegressor(0.8, base=BASES[name](), tau=0.1).fit(X, Y + 100)
    assert np.abs(model.predict(X).mean(axis=0) - 102).max() < 2


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_requests_for_weights_are_followed(n_jobs):
    with config_context(enable_metadata_routing=True):
        for wanted in (True, False):
            scaler = StandardScaler().set_fit_request(sample_weight=True)
            base = make_pipeline(scaler, Ridge().set_fit_request(sample_weight=wanted))
            assert is_weighted(base, n_jobs=n_jobs) == wanted
        assert not is_weighted(Ridge().set_fit_request(sample_weight=False), n_jobs=n_jobs)


@pytest.mark.parametrize(
    "base",
    [
        GridSearchCV(KNeighborsRegressor(), {"n_neighbors": [3]}, cv=2),
        VotingRegressor([("a", Ridge()), ("b", KNeighborsRegressor())]),
    ],
)
def test_a_wrapper_that_cannot_pass_weights_on_says_so(base):
    with pytest.raises(UserWarning, match="takes no sample_weight"):
        is_weighted(base)


def test_the_error_of_a_base_that_cannot_fit_at_all_is_shown():
    X, Y, _ = two_populations()
    with pytest.raises(ValueError, match="'alpha' parameter"):
        RegionRegressor(base=Ridge(alpha=-1)).fit(X, Y)


def test_a_verdict_does_not_depend_on_how_a_base_rounds_in_a_batch():
    rng = np.random.default_rng(0)
    X = rng.integers(2, size=(400, 1)).astype(float)
    Y = 100 + X + rng.integers(3, size=(400, 2))  # Many rows tie with the threshold.
    model = RegionRegressor(0.6, base=Unsteady(), tau=0.1, calibration_size=0).fit(X, Y)
    assert model.calibrate(X, Y).contains(X, Y).mean() >= 0.6
    corners = model.predict_region(X[:1])[0].vertices
    X = np.vstack([X[:60], np.repeat(X[:1], len(corners), axis=0)])
    Y = np.vstack([Y[:60], corners])
    together = model.contains(X, Y).tolist()
    assert together == [model.contains(x[None], y[None])[0] for x, y in zip(X, Y, strict=True)]
    assert together == [r.contains(y) for r, y in zip(model.predict_region(X), Y, strict=True)]
