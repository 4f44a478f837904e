"""Two responses: the model of the paper's Figure 6, τ = 0.15, all hyperplanes and one cut."""

import tempfile
import warnings
from functools import partial

import numpy as np
from statsmodels.api import QuantReg

import quantour as qt
from harness import (
    best_time,
    gaussian,
    in_fresh_process,
    in_turn,
    print_table,
    seconds,
    widening_tube,
)

TAU = 0.15
MILLION = (
    "qt.quantile_contour(*(widening_tube(5000)[0], 0.15)).region().volume\n"
    "Y, X = widening_tube(1_000_000)"
)


def contour_time(Y, X, repeats=3):
    return best_time(lambda: qt.quantile_contour(Y, TAU, X).region(X.mean(axis=0)).volume, repeats)


def quantreg_time(Y, X):
    """statsmodels, for the one direction u = (1, 0)."""
    design = np.column_stack([np.ones(len(Y)), X, Y[:, 1]])
    with warnings.catch_warnings(action="ignore"):
        return best_time(lambda: QuantReg(Y[:, 0], design).fit(TAU), 1)


def million(threads):
    timed = f"qt.quantile_contour(Y, 0.15, X, n_jobs={threads}).region(2).volume"
    return in_fresh_process(MILLION, timed)


def first_run_time():
    timed = "Y, X = widening_tube(1000); qt.quantile_contour(Y, 0.15, X).region(2).volume"
    with tempfile.TemporaryDirectory() as empty:
        return in_fresh_process("", timed, NUMBA_CACHE_DIR=empty)[0]


def main():
    small = contour_time(*widening_tube(1000), repeats=200)
    Y, X = widening_tube(100_000)
    order = np.argsort(Y[:, 0])
    variants = {
        "rounded to one decimal": (Y.round(1), X.round(1)),
        "Cauchy errors": widening_tube(100_000, noise="standard_cauchy"),
        "sorted": (Y[order], X[order]),
        "10 covariates": (Y, np.hstack([X, gaussian(100_000, 9, seed=1)])),
    }
    measures = [
        partial(quantreg_time, Y, X),
        partial(best_time, lambda: qt.directional_quantile(Y, TAU, (1, 0), X).params),
        *(partial(contour_time, *data, 1) for data in [(Y, X), *variants.values()]),
    ]
    baseline, direction, plain, *times = in_turn(measures, 7)
    rows = [
        ["1,000 rows", seconds(small), ""],
        ["statsmodels' QuantReg, 100,000 rows, one direction", seconds(baseline), ""],
        ["100,000 rows", seconds(plain), f"{plain / baseline:.2f} × QuantReg"],
        ["one direction of those", seconds(direction), f"{direction / baseline:.2f} × QuantReg"],
    ]
    for name, time in zip(variants, times, strict=True):
        rows.append([f"100,000 rows, {name}", seconds(time), f"{time / plain:.2f} × plain"])
    (one, one_memory), (two, two_memory) = in_turn([partial(million, 1), partial(million, 2)], 4)
    rows += [
        ["1,000,000 rows", seconds(one), f"{one / plain:.1f} × plain, {one_memory:.0f} MB"],
        ["the same, two threads", seconds(two), f"{one / two:.2f} × as fast, {two_memory:.0f} MB"],
    ]
    rows.append(["first run, compiling included", seconds(first_run_time()), ""])
    print_table("Two responses", ["case", "time", "ratio"], rows)


if __name__ == "__main__":
    main()
