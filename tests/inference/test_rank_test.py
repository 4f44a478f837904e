import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quantour as qt


def problem(count=150):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(count, 2))
    return X[:, :1] * [1, 0] + rng.standard_t(3, (count, 2)), X


def test_two_groups_of_one_size_give_the_wilcoxon_test():
    y, group = np.random.default_rng(0).integers(0, 9, 60), np.arange(60) % 2
    expected = stats.kruskal(y[group == 0], y[group == 1]).statistic * 60 / 59
    assert qt.rank_score_test(y, 1, group).statistic == pytest.approx(expected)


def test_one_level_uses_the_duals_of_the_fit_without_the_covariate():
    Y, X = problem()
    duals = qt.directional_quantile(Y, 0.3, (0, 1), X[:, 0]).rank_scores - 0.7
    design = np.column_stack([np.ones(150), X[:, 0], Y[:, 0]])
    terms = duals * (X[:, 1] - design @ np.linalg.lstsq(design, X[:, 1], rcond=None)[0])
    test = qt.rank_score_test(Y, (0, 1), X, 1, tau=0.3)
    assert test.statistic == pytest.approx(terms.sum() ** 2 / (terms @ terms))


def test_it_finds_the_covariate_and_the_direction_that_matter():
    Y, X = problem()
    X = pd.DataFrame(X, columns=["dose", "noise"])
    assert qt.rank_score_test(Y, (1, 0), X, "dose").pvalue < 1e-6
    assert qt.rank_score_test(Y, np.eye(2), X, "noise").pvalue > 0.01
    assert qt.rank_score_test(Y, np.eye(2), X).df == 4


def test_opposite_directions_count_once():
    Y, X = problem()
    both, one = (qt.rank_score_test(Y, u, X) for u in ([(1, 1), (-1, -1)], (1, 1)))
    assert (both.statistic, both.df) == (pytest.approx(one.statistic), 2)


def test_the_covariates_that_stay_can_have_any_effect():
    Y, X = problem()
    moved = qt.rank_score_test(Y + 50 * X[:, :1] + 1e6, (1, 1), X * [1, 1e-9], "x2")
    assert moved.statistic == pytest.approx(qt.rank_score_test(Y, (1, 1), X, "x2").statistic)


def test_whole_weights_are_repeated_rows():
    (Y, X), weights = problem(), np.arange(150) % 3
    repeated = qt.rank_score_test(Y.repeat(weights, axis=0), (1, 1), X.repeat(weights, axis=0))
    weighted = qt.rank_score_test(Y, (1, 1), X, weights=weights)
    assert weighted.statistic == pytest.approx(repeated.statistic)


def test_bad_input_is_refused_with_its_cause():
    Y, X = problem()
    with pytest.raises(ValueError, match="no covariates to test"):
        qt.rank_score_test(Y, (1, 0), None)
    with pytest.raises(ValueError, match="Too few rows"):
        qt.rank_score_test(Y[:8], (1, 0), X[:8])
    with pytest.raises(ValueError, match="list of covariates is empty"):
        qt.rank_score_test(Y, (1, 0), X, [])
