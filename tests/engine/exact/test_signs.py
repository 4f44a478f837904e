"""The float filters and the residues, against each other and against fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from cases import EXTREME, TIED, hard_table, nearly_dependent
from differential import exact_images
from oracles import determinant, exact_rows
from quantour._engine.exact.distinct_rows import Rows
from quantour._engine.exact.modular import exact_value
from quantour._engine.exact.signs import coordinate, minor_sign
from quantour._engine.exact.state import State, new_state
from quantour._engine.jit.compiling import kernel
from quantour._engine.simplex.basis import invert
from quantour._engine.simplex.solving import solve


@kernel
def both_ways(state: State, row: int, other: int) -> tuple[float, int, int, int]:
    invert(state)
    return (
        coordinate(state, row, 0),
        exact_value(state, row, 0, -1, 0, math.inf)[0],
        minor_sign(state, row, other, 0, 1),
        exact_value(state, row, 0, other, 1, math.inf)[0],
    )


def sign(value):
    return (value > 0) - (value < 0)


def check_signs(table, rng):
    rows = Rows(table, np.ones(len(table)), 1)
    points = [(1, *point) for point in exact_rows(rows.values)]
    state, checked = new_state(rows, Fraction(1, 3)), 0
    for trial in range(60):
        if trial % 3 == 0:
            slots = rng.choice(rows.count, rows.width, replace=False)
        else:  # After a few pivots, the inverses modulo the primes are only updated.
            slots[rng.integers(rows.width, size=trial % 3)] = rng.integers(0, rows.count, trial % 3)
        basis = [points[slot] for slot in slots]
        if scale := determinant(basis):
            row, other = rng.integers(rows.count, size=2).tolist()
            state.basis.slots[:] = slots
            single = sign(determinant([points[row], *basis[1:]]) / scale)
            double = sign(determinant([points[row], points[other], *basis[2:]]) / scale)
            assert list(map(sign, both_ways(state, row, other))) == [single] * 2 + [double] * 2
            checked += 1
    return checked


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_signs_of_coordinates_and_minors_are_exact(kinds):
    rng = np.random.default_rng(0)
    assert sum(check_signs(hard_table(rng, 9, 2 + i % 3, kinds), rng) for i in range(60)) > 500


@kernel
def take_basis(state: State) -> None:
    invert(state)


def errors_over_bounds(table, rng):
    """For some bases, the largest error of a coordinate in floats, as a share of its bound."""
    rows = Rows(table, np.ones(len(table)), 1)
    images, state = exact_images(rows), new_state(rows, Fraction(1, 3))
    for _ in range(6):
        slots = rng.choice(rows.count, rows.width, replace=False)
        basis = [images[slot] for slot in slots]
        scale = determinant(basis)
        if scale:
            state.basis.slots[:] = slots
            take_basis(state)
        if scale and not state.basis.log_shrink[0]:
            true = [float(determinant([z, *basis[1:]]) / scale) for z in images]
            found = rows.table.image @ state.basis.columns[0]
            yield np.abs(found - true).max() / state.basis.error[0]


@pytest.mark.parametrize("kind", [*EXTREME, nearly_dependent], ids=lambda kind: kind.__name__)
def test_floats_keep_within_their_bounds(kind):
    shares = []
    for seed in [*range(60), 1315, 1474]:  # The last two make the axes' inverse cancel.
        rng = np.random.default_rng(seed)
        shares += errors_over_bounds(hard_table(rng, 6, 2 + seed % 3, (kind,)), rng)
    assert 1e-3 < max(shares) < 1


def test_signs_are_exact_when_the_primes_divide_the_determinant():
    rng = np.random.default_rng(1)
    small = hard_table(rng, 9, 2, TIED[:1])
    first, second = new_state(Rows(small, np.ones(9), 1), Fraction(1, 3)).residues.primes[:2]
    table = np.vstack([small * [first, second], [[1, 1]]])
    assert sum(check_signs(table, rng) for _ in range(5)) > 50


def test_a_column_that_is_mostly_constant_to_rounding_does_not_defeat_the_filter():
    rng = np.random.default_rng(3)
    table = rng.normal(size=(2000, 3))
    table[:, 0] = np.maximum(table[:, 0] - 1, 0) ** 3 + 1 + 1e-16 * rng.integers(-3, 4, 2000)
    assert Rows(table, np.ones(2000), 2).table.scaled_weight.min() > 1e-6


def test_rounded_data_need_no_residues_and_full_precision_ties_do():
    table = np.random.default_rng(2).normal(size=(2000, 2))
    up = [1, 0]
    rounded = solve(Rows(table.round(1), np.ones(2000), 1), Fraction(1, 4), up)
    assert rounded.exact_signs > 0 == rounded.modular_signs
    table[:1000, 0] = table[:1000, 1]
    assert solve(Rows(table, np.ones(2000), 1), Fraction(1, 2), up).modular_signs > 900


def test_ties_from_equal_values_need_no_residues():
    table = np.random.default_rng(2).normal(size=(2000, 3))
    table[:, 1] = np.maximum(table[:, 1], 0)
    problem = Rows(table, np.ones(2000), 2), Fraction(1, 4), [1, 0]
    state = solve(*problem, start=solve(*problem).basis.slots[:-1].tolist())
    assert (state.residual == 0).sum() > 900 and state.modular_signs == 0
