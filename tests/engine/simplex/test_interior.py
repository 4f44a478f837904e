"""The interior point saves pivots, and changes no answer."""

from fractions import Fraction

import numpy as np
import pytest

import quantour as qt
from cases import hard_weights
from oracles import least_loss
from quantour._engine.exact.distinct_rows import Rows
from quantour._engine.simplex import solving


def wide_table(rng, count, kind):
    X = rng.normal(size=(count, 18))
    Y = X[:, :2] + rng.standard_t(2, (count, 2))
    if kind == "ratings":
        return Y.round().clip(-2, 2), X.round()
    if kind == "rare categories":
        X = np.equal.outer(rng.integers(8, size=count), np.arange(1, 19)).astype(float)
        X[:22] = np.eye(18)[7:].repeat(2, axis=0)
        return Y.round(2), X
    if kind == "zeros":
        Y = np.abs(Y) * (rng.random((count, 1)) < 0.5)
    return Y, X


@pytest.mark.parametrize("kind", ["plain", "ratings", "rare categories", "zeros"])
def test_wide_quantiles_are_those_of_the_simplex_alone_and_have_the_least_loss(kind, monkeypatch):
    for seed, (count, tau) in enumerate([(500, 0.3), (600, 0.01), (700, 0.9), (12_000, 0.2)]):
        rng = np.random.default_rng(seed)
        Y, X = wide_table(rng, count, kind)
        weights = hard_weights(rng, count)
        monkeypatch.setattr(solving, "_MANY_PRODUCTS", 0)
        guessed = qt.directional_quantile(Y, tau, (1, 0), X, weights=weights)
        monkeypatch.setattr(solving, "_MANY_PRODUCTS", np.inf)
        pivoted = qt.directional_quantile(Y, tau, (1, 0), X, weights=weights)
        assert guessed.params.tolist() == pivoted.params.tolist()
        if count < 1000:
            expected = least_loss(Y, tau, np.array([1.0, 0.0]), X, weights)
            assert guessed.multiplier == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_the_guess_leaves_few_pivots_to_do():
    Y, X = wide_table(np.random.default_rng(0), 5000, "plain")
    rows = Rows(np.hstack([X, Y]), np.ones(5000), 19)
    assert solving.solve(rows, Fraction(3, 10), [1, 2]).pivots <= 10
    assert solving.solve(rows, Fraction(3, 10), axis=-20).pivots <= 10
