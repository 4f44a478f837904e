"""A column that others give is refused however it was rounded, and a faint true spread is kept."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from quantour._prediction.centre import whiten_covariates
from quantour._sample.selection import select_formula

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@cache
def table(seed):
    """`b` is computed from x and z, in any units and far from 0. `faint` adds a little noise.

    Every other `b` has a spreadsheet's 15 digits, and in a third its terms cancel.
    """
    rng = np.random.default_rng(seed)
    count = rng.choice([60, 400, 1500])
    origins, units = rng.choice([0, 5, 1e3, 1e6], 2), 10.0 ** rng.integers(-4, 5, 2)
    X = (rng.standard_t(rng.choice([2, 30]), (count, 2)) + origins) * units
    terms = X * rng.uniform(0.5, 2, 2) / units
    constant = [1, 1e4, -terms.mean(axis=0).sum()][seed % 3]
    b = terms.sum(axis=1) + constant
    if seed % 2:
        b = np.array([float(f"{value:.15g}") for value in b])
    size = np.abs(terms).sum(axis=1) + abs(constant)
    faint = b + 1e-11 * size * rng.normal(size=count)
    others = {"a": rng.normal(size=count), "g": rng.choice(["p", "q"], count)}
    return pd.DataFrame({"x": X[:, 0], "z": X[:, 1], "b": b, "faint": faint, **others})


def quantile(data, y):
    return qt.directional_quantile(data[y], 0.3, 1, data[["x", "z"]])


USES = {
    "contour": lambda d, y: qt.quantile_contour(d[["a", y]], 0.05, d[["x", "z"]]),
    "covariate": lambda d, y: qt.directional_quantile(d.a, 0.3, 1, d[["x", "z", y]]),
    "formula": lambda d, y: qt.fit(f"a ~ x + z + {y}", d, 0.1),
    "inference": lambda d, y: quantile(d, y).inference(),
    "rank test": lambda d, y: qt.rank_score_test(d[y], 1, d[["x", "z"]], ["z"], tau=0.5),
    "effect test": lambda d, y: qt.effect_test(f"{y} ~ x + z + g", d, "g", n_resamples=99),
    "effect test of two": lambda d, y: qt.effect_test(f"a + {y} ~ x + z", d, "z", n_resamples=99),
    "symmetry test": lambda d, y: qt.symmetry_test(d[["x", "z", y]], "central", n_resamples=19),
    "estimator": lambda d, y: qt.RegionRegressor(0.8, tau=0.1).fit(d[["x", "z"]], d[["a", y]]),
}


@pytest.mark.parametrize("use", USES)
def test_a_computed_column_is_refused(use):
    for seed in range(60):
        with pytest.raises(ValueError, match="linear function"):
            USES[use](table(seed), "b")


@pytest.mark.parametrize("use", USES)
def test_a_spread_in_the_eleventh_digit_is_kept(use):
    for seed in range(8):
        assert USES[use](table(seed)[:80], "faint") is not None


def test_one_computed_response_is_its_own_quantile():
    for seed in range(30):
        data = table(seed)
        assert np.abs(quantile(data, "b").residuals).max() < 1e-6 * data.b.std()


def test_a_computed_part_of_a_term_is_left_out():
    for seed in range(60):
        data = table(seed).assign(b=lambda d: np.where(d.g == "q", d.b, d.a**2))
        sample = select_formula(data, "a ~ (x + z + b) * g").sample
        assert len(sample.design.dropped) == 1


def test_a_prediction_leaves_out_just_the_computed_feature():
    for seed in range(60):
        features = table(seed)[["x", "z", "b", "a"]].to_numpy()
        _, basis = whiten_covariates(features, np.full(len(features), 1 / len(features)))
        assert basis.any(axis=1).tolist() == [True, True, False, True]


def test_restrictions_that_repeat_each_other_are_refused():
    for seed in range(20):
        data = table(seed)
        fits = [qt.directional_quantile(data.a, 0.3, u, data[["x", "z"]]) for u in (1, 3)]
        with pytest.raises(ValueError, match="singular"):
            qt.joint_inference(fits, form="ab").test_equal_slopes()


def test_rows_on_a_circle_are_their_own_radial_contour():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        angles, centre = rng.uniform(0, 7, 100), rng.normal(size=2) * 10.0 ** (seed % 7)
        rows = centre + 3 * np.column_stack([np.cos(angles), np.sin(angles)])
        contour = qt.radial_contour(rows, 0.5, centre=centre)
        assert contour.volume == pytest.approx(9 * np.pi)
        assert contour.contains(rows - 1e-8 * (rows - centre)).all()
        assert not contour.contains(rows + 1e-8 * (rows - centre)).any()
