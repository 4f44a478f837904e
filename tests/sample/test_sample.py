import numpy as np
import pandas as pd
import pytest

import quantour as qt

RNG = np.random.default_rng(0)
Y, X = RNG.normal(size=(12, 2)), RNG.normal(170, 10, 12)


def changed(table, place, value):
    table = np.array(table, dtype=type(value) if isinstance(value, float) else object)
    table[place] = value
    return table


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Y": changed(Y, (3, 1), np.nan)}, "Column 1 of Y holds NaN in row 3"),
        ({"Y": pd.DataFrame(changed(Y, (3, 1), None), columns=["a", "b"])}, "'b' of Y.*NaN.*row 3"),
        ({"Y": changed(Y, (5, 0), "5O.2")}, "'5O.2' in row 5"),
        ({"Y": changed(Y, (5, 0), 1e200)}, "row 5, above the limit"),
        ({"Y": [[1, 2], [3]]}, "rows of Y differ in length"),
        ({"Y": Y[None]}, "Y must be a column, or a table"),
        ({"Y": Y + 0j}, "complex"),
        ({"Y": []}, "too few rows"),
        ({"X": changed(X, 2, np.inf)}, "X holds inf in row 2"),
        ({"X": X[:-1]}, "X has 11 rows but Y has 12"),
        ({"X": np.arange(12) + 2**60 + 1}, "more digits than a float"),
        ({"weights": np.ones(5)}, "weights has 5 rows"),
        ({"weights": changed(np.ones(12), 7, -1.0)}, "weights holds -1 in row 7"),
        ({"weights": np.zeros(12)}, "All weights are zero"),
        ({"weights": np.arange(12) < 2}, "Too few rows"),
        ({"Y": Y[:3], "X": X[:3]}, "Too few rows.*at least 4"),
        ({"X": np.full(12, 0.1)}, "Covariate 'x1' is constant"),
        (
            {"X": pd.DataFrame({"cm": X, "z": X**2, "in": X / 2.54})},
            "'in' is a linear function of 'cm',",
        ),
        ({"X": np.eye(2)[np.arange(12) % 2]}, "'x2' is a linear function of 'x1'"),
        (
            {"Y": np.column_stack([Y[:, 0], 2 * Y[:, 0] + 1])},
            "Response 'y2' is a linear function of 'y1'",
        ),
        ({"Y": np.column_stack([Y[:, 0], Y[:, 0] - X / 3]), "X": X}, "'y2' is .* of 'x1' and 'y1'"),
        ({"tau": 0}, "tau must lie strictly"),
        ({"tau": 1.0}, "tau must lie strictly"),
        ({"tau": np.nan}, "tau must lie strictly"),
        ({"tau": "0.1"}, "tau must be one number"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"Y": Y, "tau": 0.2} | change
    with pytest.raises(ValueError, match=message):
        qt.quantile_contour(**arguments)
    with pytest.raises(ValueError, match=message):
        qt.directional_quantile(u=(1, 0), **arguments)


@pytest.mark.parametrize(
    ("u", "message"), [((0, 0), "is zero"), ((1, 0, 0), "2 value"), ((np.nan, 1), "NaN")]
)
def test_a_bad_direction_is_named(u, message):
    with pytest.raises(ValueError, match=f"direction u.*{message}"):
        qt.directional_quantile(Y, 0.2, u)


def test_nearly_dependent_responses_are_answered():
    squeezed = np.column_stack([Y[:, 0], Y[:, 0] + 1e-10 * Y[:, 1]])
    expected = 1e-10 * qt.quantile_contour(Y, 0.2).region().volume
    assert qt.quantile_contour(squeezed, 0.2).region().volume == pytest.approx(expected, rel=1e-4)


def test_inputs_are_neither_changed_nor_kept():
    responses, weights = Y.copy(), np.ones(12)
    contour = qt.quantile_contour(responses, 0.2, weights=weights)
    assert (responses == Y).all() and responses.flags.writeable and weights.flags.writeable
    responses[:] = 0
    assert contour.region().volume == qt.quantile_contour(Y, 0.2).region().volume


def test_single_precision_tenths_are_tenths():
    tenths = np.array([[0.1, 0.3], [0.2, 0.2], [0.3, 0.1], [0.4, 0.4], [0.0, 0.1]])
    single = qt.quantile_contour(tenths.astype(np.float32), 0.3)
    assert (single.region().vertices == qt.quantile_contour(tenths, 0.3).region().vertices).all()


@pytest.mark.parametrize("x", [np.arange(10.0), X, np.array([0.0, 1.0])])
def test_one_response_may_be_exactly_linear(x):
    assert qt.directional_quantile(2 * x + 1, 0.3, 1, x).params == pytest.approx([1, 2, 1])
    model = qt.fit("y ~ x", {"x": x, "y": 2 * x + 1}, 0.3)
    assert model[0.3].region(x[0]).vertices == pytest.approx(2 * x[0] + 1)
    with pytest.raises(ValueError, match="'x2' is a linear function of 'x1'|Too few rows"):
        qt.directional_quantile(2 * x + 1, 0.3, 1, np.column_stack([x, x / 3]))
