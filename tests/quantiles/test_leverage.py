"""How many wild rows a region survives, and the note when a few rows decide a cut."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(205, 2))  # At tau = 0.1, floor(n tau) is 20.
X = np.sort(RNG.uniform(0, 10, 205))


def with_wild_rows(Y, count, place=(1e6, 1e6)):
    return np.vstack([Y[: len(Y) - count], place + NOISE[:count]])


@pytest.mark.parametrize("place", [(1e6, 1e6), (-1e9, 3)])
def test_without_covariates_a_region_survives_n_tau_wild_rows(place):
    hull = qt.quantile_contour(NOISE, 0.001).region()
    survived, broken = (
        qt.quantile_contour(with_wild_rows(NOISE, count, place), 0.1).region() for count in (20, 21)
    )
    assert survived.dim == 2 and hull.contains(survived.vertices * (1 - 1e-9)).all()
    assert np.abs(broken.vertices).max() > 1e5


def test_a_category_survives_its_own_share():
    group = np.arange(205) >= 150  # Its 55 rows survive 5.
    survived, broken = (
        qt.quantile_contour(with_wild_rows(NOISE, count), 0.1, group).region(1) for count in (5, 6)
    )
    assert np.abs(survived.vertices).max() < 4 and np.abs(broken.vertices).max() > 1e5


def test_at_the_end_of_a_covariates_range_fewer_wild_responses_break_a_cut():
    survived, broken = (
        qt.quantile_contour(with_wild_rows(NOISE, count), 0.1, X).region(5) for count in (5, 15)
    )
    assert np.abs(survived.vertices).max() < 5 and np.abs(broken.vertices).max() > 1e5


@pytest.mark.parametrize("tau", [0.05, 0.3])
def test_one_row_with_a_wild_covariate_breaks_a_cut_at_any_tau_and_is_named(tau):
    data = pd.DataFrame({"a": NOISE[:, 0], "b": NOISE[:, 1], "x": X}, np.arange(205) + 1000)
    data.loc[1017] = 1e9, 0, 1e5
    with pytest.warns(UserWarning, match=r"x is far beyond its other values in 1 row \(row 1017"):
        contour = qt.fit("a + b ~ x", data, tau)[tau]
    with pytest.warns(UserWarning, match=r"decided by 1 row .*\(1017\).* of 'a' else") as caught:
        assert np.abs(contour.region(9).vertices).max() > 1e3
    assert caught[0].filename == __file__


def test_rows_that_hide_each_other_are_all_named():
    x = np.append(X[:-3], [999, 999, 99999])
    with pytest.warns(UserWarning, match=r"\(202, 203 and 204\)"):
        qt.quantile_contour(NOISE + X[:, None], 0.1, x).region(9)


def test_far_rows_that_agree_with_the_rest_draw_no_note():
    x = np.append(X[:-1], 500)
    contour = qt.quantile_contour(NOISE + x[:, None], 0.1, x)
    assert contour._leverage._suspects.tolist() == [204]
    assert contour.region(5).contains((5, 5))


def test_only_the_cut_at_a_rare_category_draws_a_note():
    contour = qt.quantile_contour(NOISE, 0.1, np.c_[X, np.arange(205) < 3])
    assert contour.region((5, 0)).contains((0, 0))
    with pytest.warns(UserWarning, match="3 rows .* no other row tells"):
        contour.region((5, 1))
