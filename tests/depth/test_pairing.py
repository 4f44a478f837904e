"""Depth, its relatives and the prediction tools pair columns by name and rows by label."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import quantour as qt

_rng = np.random.default_rng(0)
X = pd.DataFrame({"age": _rng.uniform(20, 60, 120), "dose": _rng.uniform(0, 1, 120)})
Y = pd.DataFrame({"a": _rng.normal(size=120), "b": 100 + 5 * _rng.normal(size=120)})
WEIGHTS = pd.Series(1 + np.arange(120) % 3)
GROUPS = pd.Series(["F", "M", "M"] * 40)
CUT = {"age": 40, "dose": 0.5}


def estimator(**options):
    return qt.RegionRegressor(0.8, tau=0.1, **options).fit(X, Y)


READERS = {
    "depth": lambda rows: qt.depth(rows, Y),
    "bound": lambda rows: qt.depth(rows, Y, directions=8),
    "depth region": lambda rows: qt.depth_region(Y, 10).contains(rows),
    "bagdistance": lambda rows: qt.bagdistance(rows, Y),
    "bag": lambda rows: qt.bagplot(Y).bag.contains(rows),
    "loop of a group": lambda rows: qt.bagplot(Y, groups=GROUPS)["F"].loop.contains(rows),
    "envelope": lambda rows: (
        qt.projection_quantiles(Y, 0.1, directions=8).envelope().contains(rows)
    ),
    "directions": lambda rows: qt.projection_quantiles(Y, 0.1, directions=rows).intercepts,
    "radial": lambda rows: qt.radial_contour(Y, 0.5).contains(rows),
    "local": lambda rows: qt.local_contour(Y, 0.1, X, at=CUT, bandwidth=30).contains(rows, X),
    "pair": lambda rows: qt.screen_pairs(Y, [0.1])["a", "b"][0.1].contains(rows),
    "estimator": lambda rows: estimator().contains(X, rows),
    "its region": lambda rows: estimator().predict_region(X)[0].contains(rows),
}


@pytest.mark.parametrize("name", READERS)
def test_columns_are_matched_by_name(name):
    read = READERS[name]
    assert np.array_equal(read(Y[["b", "a"]].rename(columns={"a": "A"})), read(Y.to_numpy()))
    with pytest.raises(ValueError, match="no column 'a'"):
        read(Y.rename(columns={"a": "c"}))


@pytest.mark.parametrize(
    "call",
    [
        lambda: qt.depth(Y, Y, weights=WEIGHTS[::-1]),
        lambda: qt.depth_regions(Y, weights=WEIGHTS[::-1]),
        lambda: qt.tukey_median(Y, weights=WEIGHTS[::-1]),
        lambda: qt.bagplot(Y, groups=GROUPS[::-1]),
        lambda: qt.bagplot(Y.to_numpy(), groups=GROUPS[::-1], weights=WEIGHTS),
        lambda: qt.bagdistance(Y, Y, weights=WEIGHTS[::-1]),
        lambda: qt.radial_contour(Y, 0.5, weights=WEIGHTS[::-1]),
        lambda: qt.projection_quantiles(Y, 0.1, X[::-1]),
        lambda: qt.local_contour(Y, 0.1, X[::-1], at=CUT),
        lambda: qt.screen_pairs(Y, [0.1], X[::-1]),
        lambda: qt.RegionRegressor().fit(X[::-1], Y["a"]),
        lambda: qt.RegionRegressor(base=Ridge()).fit(X, Y, WEIGHTS[::-1]),
        lambda: estimator().contains(X[::-1], Y),
        lambda: estimator().calibrate(X, Y, WEIGHTS[::-1]),
        lambda: estimator().score(X, Y[::-1]),
    ],
)
def test_the_same_labels_in_another_order_are_refused(call):
    with pytest.raises(ValueError, match="another order"):
        call()


def test_cuts_and_bandwidths_are_matched_by_name():
    at = pd.Series({"dose": 0.5, "Age": 40})
    local = qt.local_contour(Y, 0.1, X, at=at, bandwidth=pd.Series({"dose": 2, "age": 30}))
    assert (local.at, local.bandwidth.tolist()) == (CUT, [30, 2])
    assert local.region(at).volume == local.region().volume
    quantiles = qt.projection_quantiles(Y, 0.1, X, directions=8)
    assert np.array_equal(quantiles.biplot(at), quantiles.biplot([40, 0.5]))
    assert quantiles.envelope(at).at == CUT


def test_the_estimator_names_the_columns_of_swapped_frames():
    with pytest.raises(ValueError, match=r"(?s)unseen at fit time.*a.*b|no column 'a' or 'b'"):
        estimator().contains(Y, X)


def test_single_precision_is_read_alike_when_fitting_and_judging():
    rows = pd.DataFrame({"a": np.float32(0.1) + (Y["a"] > 2).astype("float32"), "b": 0.0})
    rows.loc[:3, "b"] = 1.5
    with pytest.warns(UserWarning, match="single point"):
        model = qt.RegionRegressor(0.8, tau=0.1).fit(None, rows)
    assert model.contains(None, rows).mean() > 0.9


def test_a_calibrated_region_shows_its_coverage_and_no_share():
    text = repr(estimator().predict_region(X)[0])
    assert "coverage=0.8" in text
    assert "%" not in text
