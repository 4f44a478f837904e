"""The one-call solver of small tables gives the exact engine's answer, or none."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import quantour as qt
from cases import EXTREME, TIED, hard_direction, hard_level, hard_table
from oracles import dot, exact_rows, least_loss, lift
from quantour._engine.simplex.small import certain_answer


def smooth(rng, shape):
    return rng.standard_t(2, shape) @ rng.normal(size=(shape[1],) * 2) + rng.choice([0, 1000])


def decimals(rng, shape):
    return smooth(rng, shape).round(rng.integers(1, 4))


def rounded_ties(rng, shape):
    """Rows that share hyperplanes before their rounding to binary, and so nearly after it."""
    return rng.integers(0, 9, shape) / 2.54


def outcome(Y, tau, u, X, weights):
    try:
        found = qt.directional_quantile(Y, tau, u, X, weights=weights)
    except ValueError as error:
        return str(error)
    return found.params.tolist(), np.sign(found.residuals).tolist(), found.is_unique


@pytest.mark.parametrize(
    ("kinds", "least_share"),
    [((smooth, decimals), 0.7), ((*TIED, rounded_ties), 0.1), (EXTREME, 0)],
)
def test_answers_are_those_of_the_exact_engine_to_the_last_bit(kinds, least_share):
    certain = []
    for rng in np.random.default_rng(0).spawn(300):
        covariates, responses = rng.integers(0, 3), rng.integers(1, 4)
        count = int(rng.choice([8, 15, 90]))
        table = hard_table(rng, count, covariates + responses, kinds)
        X, Y = np.hsplit(table, [covariates])
        tau, u = hard_level(rng, count), hard_direction(rng, responses)
        # Weights take the way through the exact engine.
        assert outcome(Y, tau, u, X, None) == outcome(Y, tau, u, X, np.ones(count))
        certain.append(certain_answer(X, Y, float(tau), u) is not None)
    assert np.mean(certain) >= least_share


@pytest.mark.parametrize(("count", "covariates"), [(4, 1), (90, 1), (1000, 5)])
def test_a_certain_basis_has_the_least_loss_of_a_general_solver(count, covariates):
    table = np.random.default_rng(1).normal(size=(count, covariates + 2))
    X, Y = np.hsplit(table, [covariates])
    u = np.array([0.6, -0.8])
    found = qt.directional_quantile(Y, 0.15, u, X)
    assert sorted(certain_answer(X, Y, 0.15, u).basis) == found.basis.tolist()
    assert found.multiplier == pytest.approx(least_loss(Y, 0.15, u, X), rel=1e-7)


@pytest.mark.parametrize("digits", [1, 6, 14, 15, 16, 17])
def test_the_hyperplane_passes_through_what_the_columns_mean(digits):
    """Short numbers mean decimals, on one scale or many, unless a long one is among them."""
    answers = 0
    for rng in np.random.default_rng(digits).spawn(150):
        table = rng.normal(size=(12, 2)) * 10.0 ** rng.integers(-9, 17, 2)
        table = np.vectorize(lambda value: float(f"{value:.{digits}g}"))(table)
        table[-1, 0] *= rng.choice([1, 1 + 2.0**-52])
        if answer := certain_answer(table[:, :1], table[:, 1:], 0.3, np.ones(1)):
            points = lift(exact_rows(table))
            assert [dot(answer.exact_plane(), points[row]) for row in answer.basis] == [0, 0]
            answers += 1
    assert answers > 50


def test_columns_that_are_dependent_but_for_rounding_are_still_refused():
    a, b, c = np.random.default_rng(2).normal(size=(3, 50))
    for Y, X in [(np.c_[a, a / 3 + b], b), (c, np.c_[a, b, a / 3 + b + 1e6])]:
        with pytest.raises(ValueError, match="linear function"):
            qt.directional_quantile(Y, 0.3, np.ones(np.ndim(Y)), X)


def test_threads_do_not_share_their_room():
    tables = list(np.random.default_rng(3).normal(size=(200, 1000, 3)))

    def solve(table):
        return certain_answer(table[:, :1], table[:, 1:], 0.3, np.ones(2))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, tables)) == list(map(solve, tables))
