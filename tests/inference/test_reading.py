"""Every method of inference reads rows, cuts and directions by name, and through the formula."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt

RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"age": RNG.uniform(1, 80, 300), "sex": ["F", "M"] * 150})
DATA["a"] = np.exp(np.log(DATA.age) + RNG.normal(size=300))
DATA["b"] = 5 * (DATA.sex == "M") + RNG.normal(size=300)
CUT = {"age": 40, "sex": "M"}


@pytest.fixture(scope="module")
def contour():
    return qt.fit("log(a) + b ~ log(age) + sex", DATA, 0.2)[0.2]


def test_a_hyperplanes_band_applies_the_formula_to_both_sides(contour):
    Y = np.column_stack([np.log(DATA.a), DATA.b])
    X = np.column_stack([np.log(DATA.age), DATA.sex == "M"])
    by_hand = qt.directional_quantile(Y, 0.2, (1, 1), X).confidence_band()
    band = contour.quantile((1, 1)).confidence_band()
    expected = by_hand.contains(Y, X)
    assert 20 < expected.sum() < 200
    assert (band.contains(DATA) == expected).all()
    assert (band.contains(DATA[["b", "a"]], DATA[["sex", "age"]]) == expected).all()
    for cut in (CUT, (40, "M")):
        assert (band.contains(DATA[["a", "b"]], cut) == by_hand.contains(Y, (np.log(40), 1))).all()
    with pytest.raises(ValueError, match="order"):
        band.contains(DATA[["a", "b"]], DATA[["age", "sex"]].sort_values("age"))


def test_a_regions_bounds_apply_the_formula(contour):
    band = qt.region_band(contour, CUT, n_resamples=19, rng=0)
    assert band.inner.contains({"b": [5, 0], "a": [40, 40]}).tolist() == [True, False]
    assert band.outer.contains({"b": [5, 0], "a": [40, 40]}).tolist() == [True, False]


@pytest.mark.parametrize(
    "answer",
    [
        lambda Y, u, X: qt.directional_quantile(Y, 0.3, u, X).params,
        lambda Y, u, X: qt.quantile_process(Y, u, X).ranks,
        lambda Y, u, X: qt.rank_score_test(Y, u, X).statistic,
    ],
)
def test_directions_are_matched_by_name_and_rows_by_label(answer):
    Y, X = DATA[["a", "b"]], DATA[["age"]]
    for u in ({"b": 2, "a": 1}, pd.Series({"b": 2, "a": 1})):
        np.testing.assert_array_equal(answer(Y, u, X), answer(Y, (1, 2), X))
    with pytest.raises(ValueError, match="'a'"):
        answer(Y, {"b": 2, "c": 1}, X)
    with pytest.raises(ValueError, match="order"):
        answer(Y, (1, 2), X.sort_values("age"))


def test_predict_gives_the_quantile_from_either_side():
    contour = qt.fit("b ~ log(age) + sex", DATA, 0.1)[0.1]
    lower, upper = contour.quantile(1), contour.quantile(-1)
    ends = [lower.predict(CUT), upper.predict(CUT)]
    np.testing.assert_allclose(ends, np.sort(contour.region(CUT).vertices.ravel()))
    np.testing.assert_allclose(DATA.b - lower.predict(), lower.residuals, atol=1e-12)
    np.testing.assert_allclose(upper.predict(DATA), upper.predict())
    assert lower.predict(DATA[7:8])[0] == lower.predict(DATA)[7]


def test_predict_needs_one_response(contour):
    with pytest.raises(ValueError, match="fit one response"):
        contour.quantile((0, 1)).predict(CUT)
