"""One response, against what R's quantreg gives for `rq(y ~ x, tau = -1)` and `tau = 0.4`."""

import numpy as np

import quantour as qt

X = [0.3, 1.1, 1.9, 2.2, 3.7, 4.1, 5.6, 6.4, 7.9]
Y = [1.27, 0.43, 3.91, 2.08, 6.55, 3.19, 9.02, 4.76, 8.31]
BREAKPOINTS = [
    0, 0.21721311475, 0.31147540984, 0.37313432836, 0.46965699208, 0.66229508197, 0.67441860465,
    0.88819875776, 1,
]  # fmt: skip
INTERCEPTS = [
    -0.46867924528, 0.39130434783, 0.67619047619, -0.32456140351, 0.99210526316, 0.83132075472,
    1.2859459459, 1.1233333333, 1.1233333333,
]  # fmt: skip
SLOPES = [
    0.81698113208, 0.68260869565, 0.6380952381, 1.0929824561, 0.92631578947, 1.4622641509,
    1.3810810811, 1.4666666667, 1.4666666667,
]  # fmt: skip
DUAL = [
    1, 0, 1, 0.46315789474, 1, 0, 1, 0, 0.93684210526,
]  # fmt: skip
WILCOXON = [
    0.07000413428, -0.39139344262, 0.28231980353, -0.10693536947, 0.44409937882, -0.23565573777,
    0.27342832038, -0.3690359677, 0.033168880253,
]  # fmt: skip


def test_process_agrees_with_quantreg():
    process = qt.quantile_process(Y, 1, X)
    np.testing.assert_allclose(process.breakpoints, BREAKPOINTS, atol=1e-9)
    # R repeats the last step at tau = 1.
    np.testing.assert_allclose(process.params[:, :2].T, [INTERCEPTS[:-1], SLOPES[:-1]], atol=1e-9)


def test_rank_scores_agree_with_quantreg():
    process = qt.quantile_process(Y, 1, X)
    np.testing.assert_allclose(process.rank_scores(0.4), DUAL, atol=1e-9)
    np.testing.assert_allclose(process.ranks - 0.5, WILCOXON, atol=1e-9)
