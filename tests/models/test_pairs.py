import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import quantour as qt


def table():
    return pd.DataFrame(np.random.default_rng(0).integers(0, 9, (60, 4)), columns=list("abcd"))


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_each_pair_has_the_contours_that_it_has_alone(n_jobs):
    Y, x, weights = table(), np.arange(60) % 7, 1 + np.arange(60) % 3
    screen = qt.screen_pairs(Y, [0.1, 0.25], x, weights=weights, n_jobs=n_jobs)
    assert list(screen) == list(combinations("abcd", 2))
    for pair, contours in screen.items():
        for tau in (0.1, 0.25):
            alone = qt.quantile_contour(Y[list(pair)], tau, x, weights=weights)
            assert np.array_equal(contours[tau].region(3).vertices, alone.region(3).vertices)
            assert contours[tau].region(3).names == pair


def test_a_dependent_pair_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="Left out 1 pair.*'d' is a linear function of 'a'"):
        screen = qt.screen_pairs(table().eval("d = 2 * a"), 0.1)
    assert set(combinations("abcd", 2)) - set(screen) == {("a", "d")}


@pytest.mark.parametrize(
    ("Y", "X", "message"),
    [
        (table()[["a"]], None, "two or more"),
        (table()[["a", "b", "a"]], None, "several columns named 'a'"),
        (table(), np.ones(60), "No pair.*'x1' is constant"),
    ],
)
def test_a_screen_without_pairs_is_refused(Y, X, message):
    with pytest.raises(ValueError, match=message):
        qt.screen_pairs(Y, 0.1, X)


def test_each_pair_has_the_note_on_leverage_that_it_has_alone():
    rng = np.random.default_rng(0)
    x = np.append(rng.uniform(0, 4, 99), 400)
    Y = pd.DataFrame(x[:, None] + rng.normal(size=(100, 4)), columns=list("abcd"))
    Y.loc[99, ["b", "d"]] = 0

    def notes(contour):
        with warnings.catch_warnings(record=True, action="always") as caught:
            contour.region(4)
        return [str(warning.message) for warning in caught]

    found = set()
    for pair, contours in qt.screen_pairs(Y, [0.01, 0.25], x).items():
        for tau, contour in contours.items():
            assert notes(contour) == notes(qt.quantile_contour(Y[list(pair)], tau, x))
            found.add(tuple(notes(contour)))
    assert len(found) >= 4
