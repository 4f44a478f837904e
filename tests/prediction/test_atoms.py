import warnings

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.tree import DecisionTreeRegressor

from quantour import RegionRegressor
from quantour._prediction.conformal import Conformal, fit_conformal
from quantour._sample.sample import make_sample


def mostly(share, responses=1, value=0.0, seed=0):
    """800 rows to fit, and as many to judge; and which are at the atom."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1600, 2))
    is_atom = rng.random(1600) < share
    Y = value + np.where(is_atom[:, None], 0, rng.lognormal(size=(1600, responses)))
    return X, Y, is_atom[800:]


@pytest.mark.parametrize(
    ("share", "coverage", "responses", "value", "options"),
    [
        (0.95, 0.9, 1, 0.0, {}),
        (0.99, 0.9, 1, 0.3, {}),
        (0.95, 0.9, 2, 0.0, {"tau": 0.02}),
        (0.6, 0.5, 1, 1e9, {}),
        (0.95, 0.9, 1, 0.1, {"base": Ridge()}),
        (0.95, 0.9, 2, 0.0, {"base": Ridge(), "spread": [0], "tau": 0.1}),
        (0.95, 0.9, 1, 0.0, {"base": DecisionTreeRegressor(max_depth=4)}),
    ],
)
def test_an_atom_that_makes_up_the_coverage_is_the_region(
    share, coverage, responses, value, options
):
    X, Y, is_atom = mostly(share, responses, value)
    with pytest.warns(UserWarning, match="region is a single point:"):
        model = RegionRegressor(coverage, **options).fit(X[:800], Y[:800])
    assert (model.contains(X[800:], Y[800:]) == is_atom).all()
    (region,) = model.predict_region([[9, -9]])
    assert (region.dim, region.vertices.tolist()) == (0, [[value] * responses])
    assert region.contains([[value] * responses])
    assert np.isfinite(model.score(X, Y))


@pytest.mark.parametrize("base", [None, Ridge()])
@pytest.mark.parametrize("share", [0.55, 0.7, 0.87])
def test_a_smaller_atom_is_inside_as_a_whole(share, base):
    X, Y, is_atom = mostly(share)
    model = RegionRegressor(base=base).fit(X[:800], Y[:800])
    inside = model.contains(X[800:], Y[800:])
    assert inside[is_atom].all()
    assert inside.mean() == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize("seed", range(4))
def test_the_interval_from_an_atom_is_about_as_short_as_it_can_be(seed):
    X, Y, _ = mostly(0.8, seed=seed)  # The true one is from 0 to the lognormal's median, 1.
    regions = RegionRegressor().fit(X, Y).predict_region(X[:20])
    assert np.mean([region.volume for region in regions]) < 1.7


@pytest.mark.parametrize("rare", [0, 3], ids=["no category", "a category of three rows"])
def test_an_atom_is_found_among_many_rows(rare):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=4000), np.arange(4000) < rare])
    y = np.where(rng.random(4000) < 0.55, 0, rng.lognormal(size=4000))
    assert np.abs(RegionRegressor(tau=0.1).fit(X, y).predict(X[rare:])).max() < 1e-12


def test_an_atom_on_a_line_in_the_covariates_is_inside():
    X, Y, is_atom = mostly(0.95)
    Y += 1000 + X @ [[0.1], [7]]
    with pytest.warns(UserWarning, match="single point, to within rounding"):
        model = RegionRegressor().fit(X[:800], Y[:800])
    assert (model.contains(X[800:], Y[800:]) == is_atom).all()


@pytest.mark.parametrize("share", [0.95, 0.99])
@pytest.mark.parametrize("mixing", [0, 1], ids=["a is mostly 0", "a is mostly b"])
def test_a_thin_region_judges_the_atom_by_its_other_response(share, mixing):
    X, Y, is_atom = mostly(share)
    other = np.random.default_rng(1).normal(size=(1600, 1))
    Y = np.hstack([Y + mixing * (50 + other), 50 + other])
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        model = RegionRegressor().fit(X[:800], Y[:800])
    assert mixing or "very thin in 'y1'" in str(notes[0].message)
    assert model.contains(X[800:], Y[800:])[is_atom & (np.abs(other[800:, 0]) < 1)].all()


def test_an_atom_that_is_rare_at_one_end_does_not_hold_the_centre():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 1, (800, 1))
    y = np.maximum(0, 20 * (x[:, 0] - 0.55) + 0.3 * rng.normal(size=800))
    assert RegionRegressor().fit(x, y).predict([[1]]) > 4


def test_a_point_is_saved_and_its_scores_say_what_contains_says():
    X, Y, is_atom = mostly(0.95)
    sample = make_sample(Y[:800], X[:800])
    with pytest.warns(UserWarning, match="single point"):
        model = Conformal.from_arrays(sample, fit_conformal(sample, 0.9, 0).to_arrays())
    new = Y[800:], X[800:]
    for inside in (model.contains(*new), model.scores(*new) <= 1, model.p_values(*new) > 0.1):
        assert (inside == is_atom).all()
