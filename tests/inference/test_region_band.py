import numpy as np
import pandas as pd
import pytest

import quantour as qt

QUICK = {"n_resamples": 19, "rng": 0}


def gaussian(count, columns):
    return np.random.default_rng(0).normal(size=(count, columns))


@pytest.mark.parametrize(("count", "columns"), [(300, 1), (300, 2), (60, 3)])
def test_region_lies_between_its_bounds(count, columns):
    band = qt.region_band(qt.quantile_contour(gaussian(count, columns) * 1e5 + 1e9, 0.1), **QUICK)
    assert band.region.contains(band.inner.vertices).all()
    assert band.outer.contains(band.region.vertices).all()
    assert band.inner.volume < band.region.volume < band.outer.volume


def test_band_narrows_with_more_rows_and_a_larger_alpha():
    def area(count, alpha):
        band = qt.region_band(qt.quantile_contour(gaussian(count, 2), 0.2), alpha=alpha, **QUICK)
        return band.outer.volume - band.inner.volume

    assert area(1600, 0.5) < area(1600, 0.05) < 0.5 * area(100, 0.05)


def test_band_of_a_formula_is_cut_in_the_users_terms_by_any_workers():
    data = pd.DataFrame(gaussian(300, 2), columns=["a", "b"]).assign(group=["p", "q"] * 150)
    data.loc[data.group == "q", "a"] += 20
    contour = qt.fit("a + b ~ group", data, [0.1])[0.1]
    alone, shared = (qt.region_band(contour, {"group": "q"}, n_jobs=n, **QUICK) for n in (1, 2))
    assert alone.inner.contains((20, 0)) and not alone.outer.contains((0, 0))
    assert (alone.outer.vertices == shared.outer.vertices).all()


def test_band_of_ratings_holds_the_region():
    Y = np.random.default_rng(0).integers(1, 6, (2000, 2))
    band = qt.region_band(qt.quantile_contour(Y, 0.1), **QUICK)
    assert band.outer.contains(band.region.vertices).all()
    assert 0 < band.inner.volume <= band.region.volume


@pytest.mark.parametrize(
    ("tau", "options", "message"),
    [
        (0.6, {}, "empty or flat"),
        (0.44, {}, "is empty in"),
        (0.01, {}, "Too few rows"),
        (0.2, {"alpha": 0.01}, "at least 99 resamples"),
    ],
)
def test_a_band_that_the_data_cannot_give_is_an_error(tau, options, message):
    with pytest.raises(ValueError, match=message):
        qt.region_band(qt.quantile_contour(gaussian(100, 2), tau), **QUICK, **options)
