"""The rows as the engine holds them, against Python's sorting and against fractions."""

import numpy as np
import pytest

from cases import EXTREME, TIED, hard_table, nearly_dependent
from differential import exact_images
from quantour._engine.exact.distinct_rows import Rows
from quantour._engine.jit import threads


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_rows_are_sorted_and_equal_ones_merge(kinds):
    for rng in np.random.default_rng(0).spawn(60):
        table = hard_table(rng, 40, 2, kinds) * rng.choice([-1, 1], (40, 2))
        weights = rng.integers(0, 3, 40) + 0.0
        rows = Rows(table, weights, 1)
        expected = sorted(set(map(tuple, table[weights > 0].tolist())))
        assert list(map(tuple, rows.values.tolist())) == expected
        merged = [weights[(table == row).all(axis=1)].sum() for row in expected]
        assert (rows.table.weight * float(rows.weight_unit)).tolist() == merged


def largest_error(rows):
    """How far an image is from the direction that the frame gives its exact row."""
    errors = np.array(exact_images(rows), float) - rows.table.image[:, : rows.width]
    return np.linalg.norm(errors, axis=1).max()


@pytest.mark.parametrize("kinds", [TIED, EXTREME], ids=["tied", "extreme"])
def test_the_noise_bounds_the_error_of_every_image(kinds):
    for rng in np.random.default_rng(1).spawn(60):
        rows = Rows(hard_table(rng, 21, rng.integers(1, 7), kinds), np.ones(21), 1)
        assert largest_error(rows) <= rows.table.noise


def test_nearly_dependent_columns_have_images_as_good_as_any():
    for rng in np.random.default_rng(2).spawn(100):
        rows = Rows(nearly_dependent(rng, (30, rng.integers(2, 6))), np.ones(30), 1)
        assert largest_error(rows) <= rows.table.noise < 1e-11


def test_blocks_change_only_rounding_and_threads_not_even_that(monkeypatch):
    values = np.random.default_rng(3).standard_t(2, (threads.BLOCK + 1001, 3))
    one, three = (Rows(values, np.ones(len(values)), 2, threads=count).table for count in (1, 3))
    monkeypatch.setattr(threads, "BLOCK", len(values))
    whole = Rows(values, np.ones(len(values)), 2).table
    for name in ("image", "scaled_weight", "total", "noise", "log_longest", "scale", "spread"):
        np.testing.assert_array_equal(getattr(one, name), getattr(three, name))
        np.testing.assert_allclose(getattr(one, name), getattr(whole, name), 1e-9, 1e-13)
