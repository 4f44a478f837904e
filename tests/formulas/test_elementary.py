import hashlib
import math
from decimal import Context, Decimal

import numpy as np
import pytest

from quantour._formulas import elementary, trigonometry
from quantour._formulas.expressions import _ROUNDED

OF_ONE = sorted(set(_ROUNDED) - {"power"})
EDGES = [0, -0.0, 1, -1, 2, 0.5, np.inf, -np.inf, np.nan, 5e-324, 1.7e308, -1.7e308, 709.7, 710]
EDGES += [-745, -746, 1023.5, 1024, -1074, 1e22, math.pi, math.pi / 2]


def numbers(count):
    """Numbers of all sizes and both signs, made from integers alone."""
    index = np.arange(1, count + 1, dtype=np.int64)
    fraction = (index * 2654435761 % 2**32 - 2**31) / 3**19
    return np.concatenate([fraction, np.ldexp(fraction, index % 140 - 70), 1 + fraction / 2**20])


@pytest.mark.parametrize("name", OF_ONE)
def test_a_function_agrees_with_numpy_but_for_rounding(name):
    x = np.concatenate([numbers(3000), EDGES])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(_ROUNDED[name](x), getattr(np, name)(x), rtol=1e-15, atol=1e-323)


@pytest.mark.parametrize("exponent", [2, 3, -1, 0, 0.5, -1.7, 400, 1e300, np.inf])
def test_a_power_agrees_with_numpy_but_for_rounding(exponent):
    x = np.concatenate([numbers(1000), [edge for edge in EDGES if edge != -np.inf]])
    with np.errstate(all="ignore"):
        expected = np.float_power(x, exponent)
    np.testing.assert_allclose(elementary.power(x, exponent), expected, rtol=1e-15, atol=1e-323)


def test_results_are_the_nearest_floats():
    digits, x = Context(prec=50), np.abs(numbers(150)[:150]) * 9
    for ours, exact in [
        (elementary.log, digits.ln),
        (elementary.log10, digits.log10),
        (elementary.exp, digits.exp),
        (lambda x: elementary.power(x, 0.3), lambda x: digits.power(x, Decimal.from_float(0.3))),
    ]:
        assert ours(x).tolist() == [float(exact(Decimal(value))) for value in x]


def test_whole_results_are_exact():
    k = np.arange(23.0)
    assert (elementary.log10([float(10**i) for i in range(23)]) == k).all()
    assert (elementary.log2(elementary.exp2(k - 9)) == k - 9).all()
    assert (elementary.cbrt(-k * k * k) == -k).all()
    assert (elementary.power(-k, 3) == -k * k * k).all()
    assert trigonometry.cos(0) == trigonometry.sin(math.pi / 2) == 1


def test_the_bits_are_those_that_saved_models_rely_on():
    x = numbers(5000)
    values = [_ROUNDED[name](x) for name in OF_ONE] + [elementary.power(np.abs(x), x[::-1])]
    content = np.nan_to_num(values, nan=7.0).astype("<f8").tobytes()
    assert hashlib.sha256(content).hexdigest()[:16] == "3c072c462ed8c0d5"
