import numpy as np
import pandas as pd
import pytest

import quantour as qt
from quantour._formulas.expressions import Expression

NAN = np.nan


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("I(log(x) > 0)", [NAN, 0, 1]),
        ("I(sqrt(x) != 3)", [NAN, 1, 0]),
        ("I(~(log(x) > 0))", [NAN, 1, 0]),
        ("I((x > 0) & (log(x) > 0))", [0, 0, 1]),
        ("I((x < 1) & (log(x) < 0))", [NAN, 1, 0]),
        ("I((x < 0) | (log(x) > 0))", [1, 0, 1]),
        ("I((x > 1) | (log(x) > 0))", [NAN, 0, 1]),
        ("where(log(x), 4, 5)", [NAN, 4, 4]),
        ("where(x > 1, sqrt(x), 0)", [0, 0, 3]),
        ("I(where(log(x) > 0, 'high', 'low') == 'low')", [NAN, 1, 0]),
    ],
)
def test_what_is_undefined_is_neither_true_nor_false(text, expected):
    found = Expression(text).evaluate(lambda name: np.array([-1, 0.5, 9]), {})
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    "term", ["I(log(x) > 0)", "C(log(x) > 0)", "where(log(x) > 0, 'high', 'low')"]
)
def test_a_row_with_an_undefined_condition_is_marked_or_refused(term):
    data = pd.DataFrame(np.random.default_rng(0).lognormal(size=(40, 2)), columns=["y", "x"])
    model = qt.fit(f"y ~ {term}", data, 0.1)
    data.loc[3, "x"] = -1
    with pytest.warns(UserWarning, match="Could not check 1 of 40"):
        assert model.check(data).status[3] == "undefined"
    with pytest.raises(ValueError, match="in row 3. Use values at which it is defined"):
        qt.fit(f"y ~ {term}", data, 0.1)
