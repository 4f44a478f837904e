"""Wide, tiny, tied and nearly dependent tables, in processor time."""

import time
from functools import partial

import numpy as np
import pandas as pd

import cliffs
import quantour as qt
from harness import (
    best_time,
    gaussian,
    in_turn,
    print_table,
    run_r,
    seconds,
    widening_tube,
    with_codes,
)

cpu_time = partial(best_time, clock=time.process_time, warm_up=True)


def beside(name, ours, theirs, baseline):
    return [name, seconds(ours), f"{ours / theirs:.2f} × {baseline}" if theirs else ""]


def wide(count, covariates):
    """One response at τ = 0.3, beside the quicker of quantreg's two interior-point methods."""
    X = gaussian(count, covariates)
    y = X @ gaussian(covariates, 1, seed=1)[:, 0] + gaussian(count, 1, seed=2)[:, 0]
    params = qt.directional_quantile(y, 0.3, 1, X).params
    ours = cpu_time(lambda: qt.directional_quantile(y, 0.3, 1, X).params, 2, warm_up=False)
    theirs = {}
    for method in ("fn", "pfn"):
        call = f"quantreg::rq.fit(cbind(1, x[, -1]), x[, 1], 0.3, method = '{method}')$coefficients"
        spent, found = run_r("quantreg", call, np.column_stack([y, X]))
        if spent:
            np.testing.assert_allclose(found, params[:-1], atol=1e-4)
            theirs[method] = spent
    best = min(theirs, key=theirs.get, default=None)
    name = f"one direction, {count:,} rows and {covariates} covariates"
    return beside(name, ours, theirs.get(best), f"quantreg's `{best}`")


def tiny():
    tables = [widening_tube(90, seed) for seed in range(5000)]

    def fit_all():
        return [qt.directional_quantile(Y, 0.15, (1, 0), X).params for Y, X in tables]

    call = (
        "sapply(90 * 0:4999, function(before) quantreg::rq.fit("
        "x[before + 1:90, -1], x[before + 1:90, 1], 0.15)$coefficients[1])"
    )
    rows = np.vstack([np.column_stack([Y, np.ones(90), X]) for Y, X in tables])
    measures = [partial(cpu_time, fit_all, 1), lambda: run_r("quantreg", call, rows)[0] or 0]
    ours, theirs = in_turn(measures, 7)
    return beside("5,000 one-direction fits of 90 rows", ours, theirs, "quantreg's `rq.fit`")


def contours():
    Y, X = widening_tube(20_000)

    def contour_time(Y):
        return cpu_time(lambda: qt.quantile_contour(Y, 0.15, X).region(2).volume, 5)

    plain = contour_time(Y)
    kept = np.random.default_rng(1).random((len(Y), 1)) > 0.4
    variants = {
        "two in five with both responses zero": np.abs(Y) * kept,
        "a correlation of 1 − 1e-8": Y[:, :1] + 1e-4 * (Y - X) * [0, 0.6],
        "a correlation of 1 − 1e-12": Y[:, :1] + 1e-6 * (Y - X) * [0, 0.6],
        "a correlation of 1 − 1e-16": Y[:, :1] + 1e-8 * (Y - X) * [0, 0.6],
    }
    for name, responses in variants.items():
        yield beside(f"a contour of 20,000 rows, {name}", contour_time(responses), plain, "plain")


def codes():
    Y, X = widening_tube(200_000)
    coded = with_codes(np.random.default_rng(1), X)
    times = [cpu_time(partial(qt.quantile_contour, Y, 0.15, each), 2) for each in (coded, X)]
    return beside("a contour of 200,000 rows, 5% with a covariate of 9999", *times, "plain")


def far_values():
    """Beside Gaussian rows, on the tables of `cliffs.py`."""

    def spent(function, shape, count, responses=2):
        table = shape(np.random.default_rng(0), count, responses)
        return cpu_time(partial(function, *table), 2)

    gaussian_rows = spent(cliffs.process, cliffs.plain, 100_000)
    for name in ("far outliers", "coded responses", "coded covariates"):
        ours = spent(cliffs.process, cliffs.SHAPES[name], 100_000)
        yield beside(f"a process of 100,000 rows, {name}", ours, gaussian_rows, "plain")
    shapes = cliffs.SHAPES["coded covariates"], cliffs.plain
    times = [spent(cliffs.contour, shape, 250, 3) for shape in shapes]
    yield beside("three responses, 250 rows, coded covariates", *times, "plain")
    crowd = cliffs.with_responses(lambda rng, Y: Y * 1e6 ** (rng.random(Y.shape) < 0.1))
    for function in (cliffs.contour, cliffs.process):
        times = [spent(function, crowd, count) for count in (100_000, 10_000)]
        name = f"a {function.__name__} of 100,000 rows, 10% of responses a million times too large"
        yield beside(name, *times, "10,000 rows")


def sites():
    Y, X = widening_tube(2500)
    site = np.random.default_rng(1).integers(35, size=2500)
    data = pd.DataFrame({"a": Y[:, 0] + site / 10, "b": Y[:, 1], "x": X[:, 0]})
    data["site"] = [f"site {number}" for number in site]
    fit = partial(qt.fit, "a + b ~ x + site", data, 0.1)
    both = cpu_time(lambda: fit().check(data), 2)
    alone = cpu_time(fit, 2, warm_up=False)
    return beside("`fit` then `check`, 2,500 rows at 35 sites", both, alone, "the fit alone")


def main():
    rows = [wide(700_000, 12), wide(80_000, 40), wide(12_000, 90), tiny()]
    rows += [*contours(), codes(), *far_values(), sites()]
    print_table("Hard tables", ["case", "time", "ratio"], rows)


if __name__ == "__main__":
    main()
