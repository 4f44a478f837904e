import hashlib
import os
import subprocess
import sys
import warnings

import formulaic
import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline, CubicSpline

import quantour as qt
from commands import people
from quantour._formulas.expressions import Expression
from quantour._formulas.splines import b_splines, cubic_splines
from quantour._sample.selection import select_formula

X = 1 + np.arange(203) * 37 % 101 / 7
LEARNED = ["bs(x, df=6)", "cr(x, df=9)", "cc(x, df=4, period=15)", "poly(x, 4)", "scale(log(x))"]


def evaluate(text, x, state):
    return Expression(text).evaluate(lambda _: np.asarray(x, dtype=float), state)


def test_splines_are_those_of_scipy():
    knots, x = np.array([0, 1, 2.5, 3, 7.0]), np.linspace(-2, 9, 100)
    padded = np.pad(knots, 3, "edge")
    expected = BSpline.design_matrix(x, padded, 3, extrapolate=True).toarray()
    np.testing.assert_allclose(b_splines(x, padded, 3), expected, atol=1e-12)
    cyclic = CubicSpline(knots, np.eye(4)[[0, 1, 2, 3, 0]], bc_type="periodic")
    np.testing.assert_allclose(cubic_splines(x, knots, True), cyclic(x), atol=1e-12)
    natural, ends = CubicSpline(knots, np.eye(5), bc_type="natural"), np.clip(x, 0, 7)
    expected = natural(ends) + natural(ends, 1) * (x - ends)[:, None]
    np.testing.assert_allclose(cubic_splines(x, knots, False), expected, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "bs(x, df=6)",
        "bs(x, knots=[4, 9], degree=2, include_intercept=True)",
        "bs(x, df=5, lower_bound=3, upper_bound=12, extrapolation='clip')",
        "bs(x, df=5, lower_bound=3, upper_bound=12, extrapolation='zero')",
        "cr(x, df=5, constraints='center')",
        "cr(x, df=3, constraints=[[1, 2, 0, 1, 1], [0, 1, 3, 1, -2]])",
        "cc(x, df=4, lower_bound=0, upper_bound=12, constraints='center')",
        "poly(x, 4)",
        "poly(x, 3, raw=True)",
        "scale(x)",
        "scale(x, center=2, ddof=0)",
        "standardize(x)",
        "center(x)",
    ],
)
def test_a_transform_is_that_of_formulaic(text):
    expected = formulaic.model_matrix(f"0 + {text}", pd.DataFrame({"x": X}))
    np.testing.assert_allclose(evaluate(text, X, {}).reshape(len(X), -1), expected, atol=1e-11)


@pytest.mark.parametrize("text", [*LEARNED, "sin(x) * x**1.5"])
def test_a_row_gets_the_same_bits_alone_and_anywhere_in_any_batch(text):
    state = {}
    together = evaluate(text, X, state)
    singly = np.concatenate([evaluate(text, [x], state) for x in X])
    np.testing.assert_array_equal(singly, together)
    np.testing.assert_array_equal(evaluate(text, np.tile(X, 50), state)[-len(X) :], together)
    np.testing.assert_array_equal(evaluate(text, X[::-1], {})[::-1], together)


def test_the_bits_are_those_that_saved_models_rely_on():
    content = np.column_stack([evaluate(text, X, {}) + 0.0 for text in LEARNED]).astype("<f8")
    assert hashlib.sha256(content.tobytes()).hexdigest()[:16] == "2e743f4ad181085a"


def test_the_bits_are_the_same_without_vector_instructions():
    features = " ".join(np._core._multiarray_umath.__cpu_dispatch__)
    environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": features, "OPENBLAS_CORETYPE": "core2"}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", "rely_on"]
    files = [__file__, __file__.replace("test_transforms", "test_elementary")]
    done = subprocess.run([*command, *files], env=environment, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout


@pytest.mark.parametrize("term", ["cr(age, df=4)", "cc(age, df=4, period=50)", "log(age)"])
def test_fitted_rows_get_the_verdicts_of_the_fit_singly_and_together(term):
    data = people(70)
    model = qt.fit(f"calf + log(thigh) ~ {term}", data, 0.01)
    assert (model.check(data).status == "inside").all()
    assert all(model.check(data[i : i + 1]).status.item() == "inside" for i in range(len(data)))


@pytest.mark.parametrize(
    ("values", "period"),
    [
        (np.arange(1, 13), 12),
        (np.arange(24), 24),
        (np.arange(25), 24),
        (np.arange(0, 360, 15), 360),
        (np.arange(0, 24, 0.5), 24),
        (np.arange(12) / 12, 1),
        (np.sqrt(np.arange(1, 101)), 9),
    ],
)
def test_an_unstated_period_is_inferred_with_a_note(values, period):
    state = {}
    with pytest.warns(UserWarning, match=f"period of cc to be {period},"):
        basis = evaluate("cc(x, df=4)", values, state)
    np.testing.assert_allclose(evaluate("cc(x, df=4)", values + period, state), basis, atol=1e-12)


def test_december_is_not_january():
    data = people().assign(month=np.arange(120) % 12 + 1)
    with pytest.warns(UserWarning, match="13 is the same as 1"):
        inferred = qt.fit("calf + thigh ~ cc(month, df=4)", data, 0.1)[0.1]
    assert inferred.region(12).volume != pytest.approx(inferred.region(1).volume)
    for options in ("period=12", "lower_bound=1, upper_bound=13"):
        with warnings.catch_warnings(action="error"):
            stated = qt.fit(f"calf + thigh ~ cc(month, df=4, {options})", data, 0.1)[0.1]
        assert stated.region(12).volume == inferred.region(12).volume


def test_a_stated_period_folds_many_cycles():
    hours = np.arange(100.0)
    folded = evaluate("cc(x, df=4, period=24)", hours % 24, {})
    np.testing.assert_array_equal(evaluate("cc(x, df=4, period=24)", hours, {}), folded)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("cr(age, df=1)", "df must be a whole number from 2 .* straight line"),
        ("cc(age, df=1)", "df must be a whole number from 2"),
        ("bs(age, df=2)", "df must be a whole number from 3 .* lower degree"),
        ("bs(age, df=4.5)", "df must be a whole number"),
        ("bs(age, df='4')", "df must be a whole number"),
        ("cr(age, df=1000)", "df must be a whole number from 2 to 100"),
        ("cr(age)", "needs df"),
        ("bs(age, df=4, knots=[40])", "df or knots"),
        ("bs(age, knots=[10, 40])", "knot 10 is not between 20 and 69"),
        ("poly(age, 0)", "degree must be a whole number from 1"),
        ("cc(age, df=4, period=0)", "period must be positive"),
        ("bs(age * 0, df=4)", "two or more distinct"),
        ("scale(log(age - 20))", "not a finite number in row 7"),
    ],
)
def test_a_bad_option_is_named(term, message):
    with pytest.raises(ValueError, match=message):
        select_formula(people(), f"calf ~ {term}")
