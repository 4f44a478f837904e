"""Frames with text, dates and missing values."""

from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.linear_model import Ridge

from quantour import RegionRegressor
from quantour._learning.features import fit_features, read_variables
from quantour._learning.smoothers import fit_linear


def shops(count, seed):
    """A frame, the responses, and their true means."""
    rng = np.random.default_rng(seed)
    shop = rng.integers(30, size=count)
    days = rng.integers(1000, size=count)
    colour = rng.choice(["red", "blue", None], count)
    size = np.where(rng.random(count) < 0.2, np.nan, rng.normal(size=count))
    frame = pd.DataFrame(
        {
            "shop": [f"shop {number}" for number in shop],
            "colour": colour,
            "size": size,
            "day": np.datetime64("2020-01-01", "s") + days * 86400,
        }
    )
    first = 5 * np.sin(7.0 * shop) + 4 * pd.isna(colour)
    means = np.column_stack([first, np.nan_to_num(size, nan=6) + days / 100])
    return frame, means + rng.normal(size=(count, 2)), means


@cache
def fitted():
    return RegionRegressor(base="auto").fit(*shops(1000, 0)[:2])


def encode(X):
    rng = np.random.default_rng(0)
    return fit_features(read_variables(X), rng.normal(size=(len(X), 2)), np.ones(len(X)), rng)


def test_text_dates_and_missing_values_are_all_learnt_from():
    frame, _, means = shops(500, 1)
    assert (np.abs(fitted().predict(frame) - means).mean(axis=0) < 0.6).all()


def test_any_library_and_any_single_row_give_the_same_answer():
    frame = shops(40, 1)[0]
    expected = fitted().predict(frame)
    np.testing.assert_array_equal(fitted().predict(pl.from_pandas(frame)), expected)
    np.testing.assert_array_equal(fitted().predict(frame.astype({"shop": "category"})), expected)
    row = np.flatnonzero(frame["colour"].isna() & frame["size"].isna())[:1]
    np.testing.assert_array_equal(fitted().predict(frame.iloc[row]), expected[row])


def test_a_surprising_category_is_pointed_out():
    with pytest.warns(UserWarning, match="'colour' holds 'green'"):
        assert np.isfinite(fitted().predict(shops(3, 1)[0].assign(colour="green"))).all()


def test_an_identifier_does_not_give_a_row_its_own_response():
    features, encoded = encode(pd.DataFrame({"id": [f"row {n}" for n in range(100)]}))
    assert not encoded[:, -2:].any()
    assert not features.encode(pd.DataFrame({"id": ["new"]})).any()


def test_numbers_with_a_typing_error_are_not_made_categories_in_silence():
    with pytest.warns(UserWarning, match="Read column 'a' as categories"):
        encode(pd.DataFrame({"a": [*map(str, np.arange(30) / 7), "5O.2"]}))


def test_empty_and_constant_columns_are_harmless():
    frame = pd.DataFrame({"a": [np.nan] * 9, "b": [None] * 9, "c": 1.0, "d": "same"})
    features, encoded = encode(frame)
    assert not np.ptp(encoded, axis=0).any()
    assert np.isfinite(features.encode(frame.assign(a=3.0, c=2.0))).all()


def test_held_out_predictions_of_the_ridge_are_those_of_refits(monkeypatch):
    monkeypatch.setattr("quantour._learning.smoothers._PENALTIES", np.array([2.0]))
    rng = np.random.default_rng(0)
    X, y, weights = rng.normal(size=(12, 3)), rng.normal(size=12), rng.uniform(0.5, 2, 12)
    refits = [
        Ridge(2.0).fit(X[rest], y[rest], weights[rest]).predict(X[~rest])[0]
        for rest in ~np.eye(12, dtype=bool)
    ]
    np.testing.assert_allclose(fit_linear(X, y, weights)[1], refits)
