from fractions import Fraction

import numpy as np
import pytest

from oracles import exact_column
from quantour._engine.exact.floats import simple_fraction
from quantour._engine.exact.integer_columns import read_column


@pytest.mark.parametrize(
    "values",
    [
        [0.1, 0.2, 0.3],
        [0.0, 0.0],
        [5400003.9, -0.0028],
        [0.1, 0.1 + 0.2],
        [1e-9, 3.5e-9, 1e9],
        [1.5e-40, 2.5e-40, 0.0],
        [1e22, 1e23, 7.0],
        [0.123456789012345, 12345.6789012345, 999999999999999.0, 1e15],
        [5e-324, 1.0, 2.0],
        [np.pi, 0.5, 0.0, -1e-300, 2.0**70],
        [0.5, 0.25, 0.125, 0.1, 1 / 3],
    ],
)
def test_a_column_means_its_decimals_if_all_are_short_and_else_its_binary_values(values):
    column = read_column(np.array(values))
    assert [column.integer(row) * column.unit for row in range(len(values))] == exact_column(values)


def test_a_level_means_the_nearest_simple_fraction():
    for denominator in range(2, 130):
        for numerator in range(1, denominator):
            expected = Fraction(numerator, denominator)
            assert simple_fraction(numerator / denominator) == expected
            assert simple_fraction(1 - (denominator - numerator) / denominator) == expected


@pytest.mark.parametrize("level", [1e-300, 1e-12, 0.1 + 1e-12, 1 - 2**-53])
def test_a_level_moves_by_no_more_than_rounding(level):
    assert 0 < simple_fraction(level) < 1
    assert abs(simple_fraction(level) - Fraction(level)) <= min(level * 1e-9, 5e-16)
