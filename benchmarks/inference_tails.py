"""The cases of `inference_study.py` that are about the tails: rank scores beside Wald's formulas.

Wald's tests and intervals are made from the same fit's `cov_params`.
"""

from functools import cache, partial

import numpy as np
from scipy import stats

import quantour as qt
from inference_cases import ALPHA, Case, covers, from_uniform, population

REPLICATES = 2000
UP = (0, 1)
SIZES = [(0.1, 200), (0.1, 1000), (0.05, 500), (0.05, 2000), (0.025, 500), (0.025, 2000)]
OTHERS = [
    ("tube", 0.1, (1, 1), 200),
    ("Gaussian", 0.1, UP, 200),
    ("Gaussian", 0.025, UP, 500),
    ("t3", 0.1, UP, 200),
    ("exponentials", 0.1, UP, 200),
    ("exponentials", 0.05, (1, 1), 1000),
    ("lognormal x", 0.1, UP, 200),
    ("tube", 0.3, UP, 200),
]
CASE = "model", "τ", "u", "rows"
HEADERS = {
    "level in the tails": (
        *CASE,
        "true hyperplanes rejected, %",
        "bands that miss, %",
        "coverage, %, of: intercept, slope (if any), tilt",
        "their mean widths ÷ Wald's",
    ),
    "power in the tails": (
        *CASE,
        "whole hyperplane, too far in",
        "too far out",
        "intercept, too far in",
        "too far out",
        "next coefficient, too high and too low",
    ),
}


def fit(model, tau, u, n, rng):
    Y, X = from_uniform(model, rng.random((n, 3)))
    return qt.directional_quantile(Y, tau, u, X)


def wald(inference, chosen, values):
    excess = inference.params[chosen] - values
    return excess @ np.linalg.solve(inference.cov_params()[np.ix_(chosen, chosen)], excess)


@cache
def points_on_truth(model, tau, u):
    """(Y, X) all over the true hyperplane: Cauchy's distribution reaches far beyond the data."""
    truth = population(model, tau, u)[0]
    rng = np.random.default_rng(0)
    Y, X = from_uniform(model, rng.random((1000, 3)))
    quantile = qt.directional_quantile(Y, tau, u, X)
    rows = Y @ quantile.across if X is None else np.hstack([X, Y @ quantile.across])
    spread = stats.multivariate_t(rows.mean(axis=0), np.cov(rows.T), df=1)
    places = spread.rvs(400, rng).reshape(400, -1)
    heights = truth[0] + places @ truth[1:]
    points = np.outer(heights, quantile.u) + places[:, -1:] @ quantile.across.T
    return points, None if X is None else places[:, :-1]


def level(model, tau, u, n, rng):
    truth = population(model, tau, u)[0]
    quantile = fit(model, tau, u, n, rng)
    inference = quantile.inference(form="ab")
    limits = inference.conf_int()
    reach = stats.norm.isf(ALPHA / 2) * inference.bse
    return [
        inference.wald_test(inference.names, truth).pvalue <= ALPHA,
        wald(inference, range(len(truth)), truth) > stats.chi2.isf(ALPHA, len(truth)),
        not quantile.confidence_band().contains(*points_on_truth(model, tau, u)).all(),
        *covers(limits, truth),
        *(np.abs(inference.params - truth) <= reach),
        *np.diff(limits)[:, 0],
        *(2 * reach),
    ]


def level_cells(outcomes):
    test, wald_test, band, *rest = outcomes.mean(axis=0)
    held, wald_held, widths, wald_widths = np.reshape(rest, (4, -1))
    ours, walds = (", ".join(f"{100 * rate:.1f}" for rate in each) for each in (held, wald_held))
    return [
        f"{100 * test:.1f} ({100 * wald_test:.1f})",
        f"{100 * band:.1f}",
        f"{ours} ({walds})",
        ", ".join(f"{ratio:.2f}" for ratio in widths / wald_widths),
    ]


@cache
def hypotheses(model, tau, u, n):
    """Three tests. Each has the truth, then values too high and too low in one coefficient."""
    truth = population(model, tau, u)[0]
    covariance = fit(model, tau, u, 100 * n, np.random.default_rng(0)).cov_params(form="ab") * 100
    errors = np.sqrt(covariance.diagonal())
    whole = 3 / np.sqrt(np.linalg.inv(covariance)[0, 0]) * np.eye(len(truth))[0]
    shifts = [(list(range(len(truth))), whole), ([0], 2.5 * errors[0]), ([1], 2.5 * errors[1])]
    return [(chosen, truth[chosen] + k * shift) for chosen, shift in shifts for k in (0, 1, -1)]


def power(model, tau, u, n, rng):
    inference = fit(model, tau, u, n, rng).inference(form="ab")
    rows = np.eye(len(inference.params))
    statistics = []
    for chosen, values in hypotheses(model, tau, u, n):
        statistics.append(inference.wald_test(rows[chosen], values).statistic)
        statistics.append(wald(inference, chosen, values))
    return statistics


def power_cells(outcomes):
    """Each test gets the critical value that gives it a true level of 5%."""
    statistics = outcomes.reshape(-1, 3, 3, 2)
    critical = np.quantile(statistics[:, :, :1], 1 - ALPHA, axis=0)
    rates = 100 * (statistics[:, :, 1:] > critical).mean(axis=0).reshape(-1, 2)
    cells = [f"{ours:.0f} ({walds:.0f})" for ours, walds in rates]
    return [*cells[:4], ", ".join(cells[4:])]


def cases():
    main = [(model, tau, UP, n) for model in ("t5", "tube") for tau, n in SIZES]
    for cells in main + OTHERS:
        yield Case("level in the tails", cells, partial(level, *cells), REPLICATES, level_cells)
    for cells in main:
        if cells[1] == 0.1:
            yield Case("power in the tails", cells, partial(power, *cells), REPLICATES, power_cells)
