import numpy as np
import pytest
from scipy import stats

import quantour as qt
from oracles import least_loss
from quantour._inference.symmetry import grid_axes, grid_multipliers

KINDS = ["central", "elliptical", "spherical"]


def quick(Y, kind, **options):
    return qt.symmetry_test(Y, kind, **{"n_resamples": 39, "rng": 0} | options)


@pytest.mark.parametrize(("dimension", "excess"), [(1, 1e-7), (2, 0.02), (3, 0.08)])
def test_grid_multipliers_lie_just_above_the_exact_ones(dimension, excess):
    Y = np.random.default_rng(0).gamma(9, size=(101, dimension)).round()
    grid = np.vstack([grid_axes(dimension), -grid_axes(dimension)])
    found = grid_multipliers(Y.T[None], np.array([0.15]))[0, 0]
    for index in range(0, len(grid), 1 + len(grid) // 12):
        assert -1e-7 < found[index] / least_loss(Y, 0.15, grid[index]) - 1 < excess


def test_spherical_statistic_is_that_of_section_8():
    Y = np.random.default_rng(0).normal(size=(300, 2)) * [1, 1.5]
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    exact = qt.quantile_contour(Y, 0.2).multiplier(np.c_[np.cos(angles), np.sin(angles)])
    expected = ((exact / exact.max() - 1) ** 2).mean()
    assert quick(Y, "spherical", taus=0.2).statistic == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_result_is_unchanged_by_maps_that_keep_the_symmetry(kind, dimension):
    rng = np.random.default_rng(0)
    Y, matrix = rng.normal(size=(80, dimension)), stats.ortho_group.rvs(dimension, random_state=1)
    if kind != "spherical":
        matrix = matrix * 10.0 ** (20 * np.arange(dimension))
    before, after = quick(Y, kind), quick(rng.permutation(Y + 1000) @ matrix * 1e-7, kind)
    assert after.statistic == pytest.approx(before.statistic)
    np.testing.assert_allclose(after.null_distribution, before.null_distribution, rtol=1e-6)


def test_a_mirrored_sample_is_perfectly_central():
    Y = np.random.default_rng(0).integers(0, 5, (30, 2))
    test = quick(np.vstack([Y, 10 - Y]), "central")
    assert test.statistic < 1e-20 and test.pvalue == 1


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
def test_skewed_rows_are_not_central(dimension):
    Y = np.random.default_rng(0).exponential(size=(300, dimension))
    assert quick(Y, "central").pvalue == 1 / 40


def test_answer_does_not_depend_on_the_workers():
    Y = np.random.default_rng(0).normal(size=(2000, 2))
    alone, shared = (quick(Y, "elliptical", n_jobs=jobs).null_distribution for jobs in (1, 2))
    assert (alone == shared).all() and len(set(alone)) == 39


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_resamples_of_a_few_tied_rows_stay_finite(kind):
    Y = [(0, 0)] * 6 + [(1, 0), (-1, 0), (0, 1), (0, -1)]
    for rows in (Y, [0, 1] * 5):
        assert np.isfinite(quick(rows, kind, n_resamples=2000).null_distribution).all()


@pytest.mark.parametrize(
    ("rows", "kind", "options", "message"),
    [
        (9, "central", {}, "Too few rows"),
        (50, "round", {}, "kind must"),
        (50, "central", {"taus": [0.5]}, "always agree"),
        (50, "central", {"taus": [2]}, "tau must"),
        (50, "central", {"n_resamples": 9.5}, "n_resamples must"),
    ],
)
def test_bad_input_is_refused_with_its_cause(rows, kind, options, message):
    with pytest.raises(ValueError, match=message):
        quick(np.random.default_rng(0).normal(size=(rows, 2)), kind, **options)
