"""The sweep's shortcuts, against the walk, which has none of them."""

from fractions import Fraction

import numpy as np
import pytest

from cases import hard_level, hard_table, hard_weights, zero_inflated
from differential import engine_planes
from quantour._engine.contours import parking
from quantour._engine.contours.sweep import _Arc, sweep
from quantour._engine.contours.walk import walk
from quantour._engine.exact.distinct_rows import Rows


@pytest.mark.parametrize("covariates", [0, 1, 2, 3])
def test_parking_rows_changes_no_hyperplane(covariates, monkeypatch):
    monkeypatch.setattr(parking, "FEWEST", 1)
    for seed in range(24):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(20, 120))
        make = zero_inflated if seed % 3 else hard_table
        table = make(rng, count, covariates + 2)
        weights = hard_weights(rng, count)
        rows = Rows(table, np.ones(count) if weights is None else weights, 1 + covariates)
        tau = hard_level(rng, count)
        assert engine_planes(rows, sweep(rows, tau)) == engine_planes(rows, walk(rows, tau))


def swept(table, tau):
    """The state at the end of a whole sweep."""
    arc = _Arc(Rows(table, np.ones(len(table)), table.shape[1] - 1), tau, range(4))
    arc.advance()
    state = arc.running[0]
    while arc.turns:
        arc.advance()
    return state


def test_rows_that_share_their_responses_add_little_work():
    rng = np.random.default_rng(0)
    table = rng.exponential(size=(10_000, 3))
    plain = swept(table, Fraction(3, 20)).work
    table[:4000, 1:] = 0
    assert swept(table, Fraction(3, 20)).work < 5 * plain


@pytest.mark.parametrize("apart", [1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize("covariates", [0, 1])
def test_nearly_dependent_responses_give_the_same_hyperplanes(apart, covariates):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        table = rng.normal(size=(60, covariates + 2)).round(1 + seed)
        table[:, -1] = (-3) ** seed * (table[:, -2] + apart * table[:, -1])
        rows = Rows(table, np.ones(60), 1 + covariates)
        tau = hard_level(rng, 60)
        assert engine_planes(rows, sweep(rows, tau)) == engine_planes(rows, walk(rows, tau))


def test_floats_decide_the_signs_of_nearly_dependent_responses():
    table = np.random.default_rng(0).normal(size=(5000, 3))
    table[:, 2] = table[:, 1] + 1e-4 * table[:, 2]
    assert swept(table, Fraction(3, 20)).exact_signs < 100


@pytest.mark.parametrize("column", [0, 1])
def test_a_code_for_missing_values_adds_little_work(column):
    table = np.random.default_rng(0).normal(size=(50_000, 3))
    plain = swept(table, Fraction(3, 20)).work
    table[:2500, column] = 9999
    assert swept(table, Fraction(3, 20)).work < 3 * plain
