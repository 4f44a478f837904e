"""The screen and its lenses, against searches that look at every row."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import hard_level, hard_weights, with_codes, zero_inflated
from differential import engine_planes
from oracles import lowest_terms
from quantour._engine.contours import process, sweep, walk
from quantour._engine.exact.distinct_rows import Rows
from quantour._engine.simplex import screen
from quantour._engine.simplex.solving import solve


def screened_and_not(module, solve, monkeypatch):
    """The two answers, and whether a lens was used for the first."""
    made = []

    def eager(rows, leaf):
        made.append(screen.new_screen(rows, 4))
        made[-1].crowded = made[-1].pause = 0
        return made[-1]

    monkeypatch.setattr(module, "new_screen", eager)
    screened = solve()
    monkeypatch.setattr(module, "new_screen", lambda rows, leaf: screen.new_screen(rows, 10**9))
    return screened, solve(), any(each.lenses.shortest[1] != 1 for each in made)


def hard_rows(seed, most, responses):
    rng = np.random.default_rng(seed)
    count, covariates = int(rng.integers(most // 2, most)), seed % 3
    table = with_codes(rng, count, covariates + responses)
    if seed % 4 == 0:  # Parked rows are moved about in the screen too.
        table[:, -2:] = zero_inflated(rng, count, covariates + 2)[:, -2:]
    weights = hard_weights(rng, count)
    weights = np.ones(count) if weights is None else weights
    return Rows(table, weights, 1 + covariates), hard_level(rng, count)


def check_contour(seed, responses, monkeypatch):
    module, find, most = (sweep, sweep.sweep, 700) if responses == 2 else (walk, walk.walk, 70)
    rows, tau = hard_rows(seed, most, responses)
    screened, plain, used = screened_and_not(module, lambda: find(rows, tau), monkeypatch)
    assert engine_planes(rows, screened) == engine_planes(rows, plain)
    return used


def check_process(seed, monkeypatch):
    rows, _ = hard_rows(seed, 700, 2)
    direction = [Fraction(1), Fraction(seed % 2)]

    def ends():
        path = process.trace(rows, direction)
        pairs = zip(path.basis[path.lasts > 0].tolist(), path.end[path.lasts > 0], strict=True)
        planes = ((rows.integer_plane(basis), end) for basis, end in pairs)
        return {lowest_terms(max(t, [-v for v in t])): end for t, end in planes}

    screened, plain, used = screened_and_not(process, ends, monkeypatch)
    assert list(screened) == list(plain)
    assert_allclose(list(screened.values()), list(plain.values()), 0, 2e-9)
    return used


@pytest.mark.parametrize("responses", [2, 3])
def test_lenses_change_no_hyperplane_of_a_contour(responses, monkeypatch):
    assert sum(check_contour(seed, responses, monkeypatch) for seed in range(40)) > 10


def test_lenses_change_no_step_of_a_process(monkeypatch):
    assert sum(check_process(seed, monkeypatch) for seed in range(40)) > 10


def far_rows(count):
    """One value in ten is a million times too large."""
    rng = np.random.default_rng(0)
    table = rng.normal(size=(count, 3))
    table[:, 1:] *= 1e6 ** (rng.random((count, 2)) < 0.1)
    return Rows(table, np.ones(count), 2)


def test_exact_inverses_for_a_far_crowd_change_no_hyperplane(monkeypatch):
    rows = far_rows(1500)
    screened, plain, used = screened_and_not(
        sweep, lambda: sweep.sweep(rows, Fraction(3, 20)), monkeypatch
    )
    assert used and engine_planes(rows, screened) == engine_planes(rows, plain)


def test_the_work_on_a_far_crowd_grows_as_its_rows(monkeypatch):
    """Up to a few thousand far rows, ever more of the steps need integers; then that levels off."""
    states = []

    def watched(*arguments):
        states.append(solve(*arguments))
        return states[-1]

    monkeypatch.setattr(process, "solve", watched)
    for count in (20_000, 60_000):
        process.trace(far_rows(count), [1, 0])
    assert states[1].work < 1.5 * 3 * states[0].work
