"""Cross the shapes of real tables with the entry points: python cliffs.py [NAME]...

Each case runs at one size and at ten times it. It is printed if it takes over five times as long
as Gaussian rows with as many columns, or if its time or memory grows over twice as much as the
manual says. Names choose some of the shapes or entry points. It needs a system with `fork`.
"""

import multiprocessing
import sys
import time
import warnings
from functools import cache

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

import quantour as qt
from harness import peak_megabytes, print_table, seconds, with_codes

TAU = 0.15
TOO_SLOW = 5
PATIENCE = 20  # A case is stopped at this many times the plain one.
LEAST_SECONDS = 0.05  # Smaller figures are noise.
LEAST_MEGABYTES = 30


def plain(rng, count, responses, covariates=1):
    X = rng.uniform(0, 4, (count, covariates))
    return X[:, :1] / 2 + rng.normal(size=(count, responses)), X, None


def with_responses(change):
    def shape(rng, count, responses):
        Y, X, _ = plain(rng, count, responses)
        return change(rng, Y), X, None

    return shape


def with_covariates(change):
    def shape(rng, count, responses):
        Y, X, _ = plain(rng, count, responses)
        return Y, change(rng, X), None

    return shape


def rare_categories(rng, X):
    """Three categories of five rows each."""
    return np.column_stack([X, np.arange(len(X))[:, None] // 5 == np.arange(3)])


def spline(rng, X):
    knots = np.r_[[0] * 4, 2, [4] * 4]
    return BSpline.design_matrix(X[:, 0], knots, 3).toarray()[:, 1:]


def sorted_time(rng, count, responses):
    Y = rng.normal(size=(count, responses)).cumsum(axis=0)
    return Y, 1.7e9 + 60.0 * np.arange(count)[:, None], None


def uneven_weights(rng, count, responses):
    return *plain(rng, count, responses)[:2], np.exp(3 * rng.normal(size=count))


SHAPES = {
    "counts": with_responses(lambda rng, Y: rng.poisson(np.exp(Y / 2)).astype(float)),
    "ratings": with_responses(lambda rng, Y: (Y + 2).round().clip(1, 5)),
    "detection limits": with_responses(lambda rng, Y: np.maximum(np.exp(Y), 2.0)),
    "zeros": with_responses(lambda rng, Y: np.exp(Y) * (rng.random((len(Y), 1)) < 0.6)),
    "nearly dependent": with_responses(lambda rng, Y: Y[:, :1] + 1e-4 * Y),
    "far outliers": with_responses(lambda rng, Y: Y * 1e6 ** (rng.random(Y.shape) < 0.01)),
    "coded responses": with_responses(with_codes),
    "coded covariates": with_covariates(with_codes),
    "rare categories": with_covariates(rare_categories),
    "splines": with_covariates(spline),
    "sorted time": sorted_time,
    "uneven weights": uneven_weights,
}


def quantile(Y, X, weights):
    found = qt.directional_quantile(Y, TAU, (1, 0), X, weights=weights)
    return found.params, found.rank_scores, found.residuals, found.is_unique


def summary(Y, X, weights):
    return qt.directional_quantile(Y, TAU, (1, 2), X, weights=weights).summary()


def contour(Y, X, weights):
    found = qt.quantile_contour(Y, TAU, X, weights=weights)
    return found.region(X.mean(axis=0)).volume, found.normals


def share(Y, X, weights):
    return qt.quantile_contour(Y, TAU, X, weights=weights).share


def outer(Y, X, weights):
    return qt.quantile_contour(Y, TAU, X, weights=weights, directions=30).normals


def process(Y, X, weights):
    found = qt.quantile_process(Y, (1, 0), X, weights=weights)
    return found.params, found.ranks


def local(Y, X, weights):
    return qt.local_contour(Y, TAU, X[:, 0], at=np.median(X[:, 0]), weights=weights)


def by_formula(function):
    """`function` takes a formula, a table and the weights."""

    def run(Y, X, weights):
        covariates = {f"x{index}": column for index, column in enumerate(X.T)}
        table = pd.DataFrame({"a": Y[:, 0], "b": Y[:, 1], **covariates})
        return function(f"a + b ~ {' + '.join(covariates)}", table, weights)

    return run


@by_formula
def fit(formula, table, weights):
    return qt.fit(formula, table, TAU, weights=weights).check(table)


@by_formula
def reference(formula, table, weights):
    return qt.reference(formula, table, weights=weights).check(table)


@by_formula
def effect(formula, table, weights):
    return qt.effect_test(formula, table, "x0", weights=weights, rng=0)


def rank_test(Y, X, weights):
    return qt.rank_score_test(Y, np.eye(2), X, "x1", weights=weights)


def prediction(Y, X, weights):
    return qt.RegionRegressor().fit(X, Y, sample_weight=weights).contains(X, Y)


def in_location(function):
    return lambda Y, X, weights: function(Y, weights=weights)


# The function, its responses, its smaller number of rows, and the power at which its work grows.
ENTRY_POINTS = {
    "quantile": (quantile, 2, 10_000, 1.1),
    "summary": (summary, 2, 5000, 1.1),
    "contour": (contour, 2, 10_000, 1.1),
    "share": (share, 2, 2000, 1.1),
    "three responses": (contour, 3, 25, 2.1),
    "outer": (outer, 4, 1000, 1.1),
    "process": (process, 2, 10_000, 1.1),
    "fit": (fit, 2, 2000, 1.1),
    "reference": (reference, 2, 1000, 1.1),
    "effect test": (effect, 2, 600, 1.1),
    "rank test": (rank_test, 2, 2000, 1.1),
    "local": (local, 2, 300, 1.1),
    "prediction": (prediction, 2, 500, 1.1),
    "depth": (in_location(lambda Y, **w: qt.depth(Y, Y, **w)), 2, 300, 2.1),
    "median": (in_location(qt.tukey_median), 2, 1000, 1.1),
    "bagplot": (in_location(lambda Y, **w: qt.bagplot(Y, **w).bag.vertices), 2, 500, 1.1),
    "symmetry": (in_location(lambda Y, **w: qt.symmetry_test(Y, "central", rng=0)), 2, 100, 1.1),
}


def measure(function, data, limit):
    """Processor seconds and added megabytes, or None if it is stopped; and any refusal."""
    receiver, sender = multiprocessing.Pipe(False)

    def run():
        warnings.simplefilter("ignore")
        memory = peak_megabytes()
        start = time.process_time()
        remark = ""
        try:
            function(*data)
        except ValueError as error:
            remark = f"refused: {error}"
        sender.send((time.process_time() - start, peak_megabytes() - memory, remark))

    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else None
    finally:
        child.kill()
        child.join()


@cache
def baseline(entry, count, covariates):
    function, responses, *_ = ENTRY_POINTS[entry]
    data = plain(np.random.default_rng(0), count, responses, covariates)
    return max(measure(function, data, None)[0], LEAST_SECONDS)


def findings(entry, shape):
    function, responses, smaller, power = ENTRY_POINTS[entry]
    allowed = 2 * 10**power
    before = None
    for count in (smaller, 10 * smaller):
        data = SHAPES[shape](np.random.default_rng(0), count, responses)
        usual = baseline(entry, count, data[1].shape[1])
        measured = measure(function, data, PATIENCE * usual + 2)
        if measured is None:
            yield count, "stopped"
            return
        spent, memory, remark = measured
        if remark:
            yield count, remark
        if spent > TOO_SLOW * usual:
            yield count, f"{seconds(spent)}, {spent / usual:.0f} × plain"
        if before and spent > allowed * before[0]:
            yield count, f"time grows {spent / before[0]:.0f} ×"
        if before and memory > allowed * before[1]:
            yield count, f"memory grows to {memory:.0f} MB"
        before = max(spent, LEAST_SECONDS), max(memory, LEAST_MEGABYTES)


def main(*names):
    entries, shapes = (
        [n for n in known if n in names] or known for known in (ENTRY_POINTS, SHAPES)
    )
    print_table("Cliffs", ["entry point", "shape", "rows", "finding"], [])
    for entry in entries:
        function, responses, smaller, _ = ENTRY_POINTS[entry]
        with warnings.catch_warnings(action="ignore"):  # The children inherit what this loads.
            function(*plain(np.random.default_rng(0), min(smaller, 300), responses))
        for shape in shapes:
            for count, finding in findings(entry, shape):
                print(f"| {entry} | {shape} | {count:,} | {finding} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
