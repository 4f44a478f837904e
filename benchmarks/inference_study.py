"""The seeded simulation behind the tables on inference in docs/validation.md.

    python benchmarks/inference_study.py [--keep FOLDER] [--replicates N] [WORD ...]

It runs the cases whose description holds every word, or all of them in about half an hour. With
`--keep`, each finished case is written to the folder, and is not run again.
"""

import argparse
import itertools
import json
import warnings
import zlib
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import inference_effects
import inference_tails
import quantour as qt
from harness import print_table
from inference_cases import (
    ALPHA,
    Case,
    covers,
    exponentials,
    from_uniform,
    gaussian,
    growing_spread,
    population,
    rates,
    ratings,
    rejects,
    student,
    visits,
)

SHEAR = np.array([[2.0, 1.0, 0.0], [0.0, 1.0, -1.0], [0.0, 0.0, 3.0]])
elliptical_t5 = partial(student, 5)


def intervals_cover(model, tau, u, n, rng, **options):
    Y, X = from_uniform(model, rng.random((n, 3)))
    quantile = qt.directional_quantile(Y, tau, u, X)
    params, multiplier = population(model, tau, u)
    found = [*covers(quantile.conf_int(form="ab", rng=rng, **options), params)]
    return found if options else [*found, covers(quantile.multiplier_conf_int(), multiplier)]


def slope_and_error(draw, rng):
    Y, x = draw(rng)
    inference = qt.directional_quantile(Y, 0.1, (0, 1), x).inference()
    return inference.params[1], inference.bse[1], *inference.conf_int()[1]


def errors_against_spread(slope, outcomes):
    slopes, errors = outcomes[:, :2].T
    coverage = covers(outcomes[:, 2:], slope).mean()
    return [f"{np.median(errors) / slopes.std():.2f}", f"{coverage:.1%}"]


def even_spread(rng):
    x = np.exp(gaussian(500, 1, rng))
    return x + gaussian(500, 2, rng), x


def with_bystanders(rng):
    Y, x = growing_spread(1.2, 500, 2, rng)
    return Y, np.hstack([x, gaussian(500, 2, rng)])


def visits_with_covariates(rng):
    """60 subjects. x1 is the subject's own, x2 changes between visits, and neither matters."""
    Y, subjects = visits(600, 2, rng)
    return Y, np.column_stack([subjects % 2, rng.random(600)]), subjects


def clustered_intervals(options, is_told, rng):
    Y, X, subjects = visits_with_covariates(rng)
    quantile = qt.directional_quantile(Y, 0.25, (0, 1), X)
    limits = quantile.conf_int(
        form="ab", subjects=subjects if is_told else None, rng=rng, **options
    )
    return covers(limits, [stats.norm.ppf(0.25), 0, 0, 0])


def clustered_rank_scores(is_told, rng):
    Y, X, subjects = visits_with_covariates(rng)
    test = qt.rank_score_test(Y, np.eye(2), X, "x1", subjects=subjects if is_told else None)
    return [test.pvalue > ALPHA]


def clustered_band(is_told, rng):
    Y, subjects = visits(600, 2, rng)
    return holds_disc(Y, 0.2, rng, subjects=subjects if is_told else None)


def told_and_not(trial, rng):
    return [*trial(True, rng), *trial(False, rng)]


def two_columns(outcomes):
    return [cell for half in np.hsplit(outcomes, 2) for cell in rates(half)]


def tube_and_bystander(n, rng):
    """The widening tube, with a second covariate that follows the first and has no effect."""
    Y, x = from_uniform("tube", rng.random((n, 3)))
    return Y, np.column_stack([x, x + rng.normal(size=(n, 1))])


def no_effect(tau, n, rng):
    Y, X = tube_and_bystander(n, rng)
    return qt.directional_quantile(Y, tau, (1, 1), X).inference().test_no_effect("x2")


def equal_slopes(problems, n, rng):
    x = rng.uniform(0, 4, (n, 1))
    Y = x + elliptical_t5(n, 2, rng) * [1, 3]
    fits = [qt.directional_quantile(Y, tau, u, x) for tau, u in problems]
    return qt.joint_inference(fits).test_equal_slopes()


def rank_scores(u, tau, n, rng):
    Y, X = tube_and_bystander(n, rng)
    return qt.rank_score_test(Y, u, X, "x2", tau=tau)


def rank_scores_of_ratings(n, rng):
    return qt.rank_score_test(ratings(n, 2, rng), np.eye(2), rng.integers(2, size=n))


def uniform(n, m, rng):
    return rng.random((n, m))


def stretched(n, m, rng):
    return gaussian(n, m, rng) * ([1] * (m - 1) + [1.5])


def symmetry(kind, draw, m, resamples, n, rng):
    Y = draw(n, m, rng) @ (np.eye(m) if kind == "spherical" else SHEAR[:m, :m]) + 10
    return qt.symmetry_test(Y, kind, n_resamples=resamples, rng=rng)


def region_band_covers(tau, n, rng):
    return holds_disc(gaussian(n, 2, rng), tau, rng)


def holds_disc(Y, tau, rng, **options):
    """The true region of a standard Gaussian is a disc."""
    band = qt.region_band(qt.quantile_contour(Y, tau), n_resamples=39, rng=rng, **options)
    radius = stats.norm.isf(tau)
    inner_fits = (np.linalg.norm(band.inner.vertices, axis=1) <= radius).all()
    return [inner_fits and (-band.outer.halfspaces[:, -1] >= radius).all()]


HEADERS = {
    "kernel intervals": (
        "model",
        "τ",
        "u",
        "rows",
        "coverage of: intercept, slope (tube only), tilt, multiplier",
    ),
    "errors of a slope": (
        "model",
        "median standard error ÷ the slope's true standard deviation",
        "coverage",
    ),
    "repeated visits": ("method", "coverage with `subjects`", "coverage without"),
    "bootstrap intervals": ("model", "τ", "u", "coverage of: intercept, slope (tube only), tilt"),
    "region band": ("model", "τ", "rows", "bands that hold the true boundary"),
    "size of tests": ("test", "rows", "samples rejected"),
    "size of symmetry tests": (
        "kind",
        "model",
        "responses",
        "resamples",
        "rows",
        "samples rejected",
    ),
    "power of symmetry tests": (
        "kind",
        "model",
        "responses",
        "resamples",
        "rows",
        "samples rejected",
    ),
    **inference_tails.HEADERS,
    **inference_effects.HEADERS,
}
SLOPES = {
    f"y = x (1 + 0.2 e), log x of deviation {deviation}": partial(growing_spread, deviation, 500, 2)
    for deviation in (0.3, 0.7, 1.2)
} | {"the last, with two more covariates that do nothing": with_bystanders}
CLUSTERED = {
    "kernel intervals: intercept, x1, x2 and b": (partial(clustered_intervals, {}), 500),
    "bootstrap intervals, 49 resamples": (
        partial(clustered_intervals, {"method": "bootstrap", "n_resamples": 49}),
        100,
    ),
    "the rank-score test of x1 accepts": (clustered_rank_scores, 300),
    "the region's band at τ = 0.2, 39 resamples": (clustered_band, 100),
}
NULL_TESTS = {
    "no effect, τ = 0.1": partial(no_effect, 0.1),
    "no effect, τ = 0.3": partial(no_effect, 0.3),
    "equal slopes at τ = 0.1, 0.3 and 0.5": partial(
        equal_slopes, [(tau, (1, 1)) for tau in (0.1, 0.3, 0.5)]
    ),
    "equal slopes along both axes, τ = 0.3": partial(equal_slopes, [(0.3, (1, 0)), (0.3, (0, 1))]),
    "rank scores, all τ, both axes": partial(rank_scores, np.eye(2), None),
    "rank scores, τ = 0.1": partial(rank_scores, (1, 1), 0.1),
    "rank scores, ratings from 1 to 5": rank_scores_of_ratings,
}
SYMMETRIC = [
    ("central", "uniform", uniform, 2),
    ("central", "t5", elliptical_t5, 2),
    ("central", "t5", elliptical_t5, 3),
    *(
        (kind, *model)
        for kind in ("elliptical", "spherical")
        for model in [
            ("Gaussian", gaussian, 2),
            ("t5", elliptical_t5, 2),
            ("t5", elliptical_t5, 3),
        ]
    ),
]
RESAMPLES = {(2, 200): 99, (2, 1000): 99, (3, 200): 39, (3, 1000): 19}  # By responses and rows.
ASYMMETRIC = [
    ("central", "exponentials", exponentials, 200),
    ("elliptical", "uniform", uniform, 1000),
    ("spherical", "Gaussian, deviations 1 and 1.5", stretched, 200),
]


def cases():
    for model in ("Gaussian", "t5", "exponentials", "tube"):
        for tau, u, n in itertools.product((0.1, 0.3), ((0, 1), (1, 1)), (200, 1000)):
            cells = model, tau, u, n
            replicates = 1000 if (tau, u) == (0.1, (1, 1)) else 500
            yield Case("kernel intervals", cells, partial(intervals_cover, *cells), replicates)
    for name, draw in SLOPES.items():
        summary = partial(errors_against_spread, 1 + 0.2 * stats.norm.ppf(0.1))
        yield Case("errors of a slope", (name,), partial(slope_and_error, draw), 1000, summary)
    name = "y = x + e, log x of deviation 1"
    summary = partial(errors_against_spread, 1)
    yield Case("errors of a slope", (name,), partial(slope_and_error, even_spread), 1000, summary)
    for name, (trial, count) in CLUSTERED.items():
        yield Case("repeated visits", (name,), partial(told_and_not, trial), count, two_columns)
    for model in ("exponentials", "tube"):
        options = {"method": "bootstrap", "n_resamples": 99}
        trial = partial(intervals_cover, model, 0.1, (1, 1), 1000, **options)
        yield Case("bootstrap intervals", (model, 0.1, (1, 1)), trial, 300)
    yield Case("region band", ("Gaussian", 0.2, 200), partial(region_band_covers, 0.2, 200), 300)
    for (name, test), n in itertools.product(NULL_TESTS.items(), (200, 1000)):
        replicates = 500 if n == 1000 and not name.startswith("rank") else 1000
        yield Case("size of tests", (name, n), partial(rejects, test, n), replicates)
    for (kind, model, draw, m), n in itertools.product(SYMMETRIC, (200, 1000)):
        replicates = 500 if (kind, model, n) == ("elliptical", "t5", 1000) else 1000
        yield symmetry_case("size", kind, model, draw, m, n, replicates)
    for (kind, model, draw, n), m in itertools.product(ASYMMETRIC, (2, 3)):
        replicates = 100 if kind == "elliptical" else 1000
        yield symmetry_case("power", kind, model, draw, m, n, replicates)
    yield from inference_tails.cases()
    yield from inference_effects.cases()


def symmetry_case(table, kind, model, draw, m, n, replicates):
    resamples = RESAMPLES[m, n]
    trial = partial(rejects, partial(symmetry, kind, draw, m, resamples), n)
    return Case(f"{table} of symmetry tests", (kind, model, m, resamples, n), trial, replicates)


def run(case, replicates):
    """A row of results for each replicate, and the share that warned. An error stops the study."""
    seed = zlib.crc32(case.name.encode())
    outcomes = []
    warned = 0
    for replicate in range(replicates):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            outcomes.append(case.trial(np.random.default_rng([seed, replicate])))
        warned += bool(caught)
    return np.array(outcomes, float), warned / replicates


def result_cells(case, replicates):
    outcomes, warned = run(case, replicates)
    count = f"{replicates:,} ({warned:.1%} warned)" if warned else f"{replicates:,}"
    return [*case.summary(outcomes), count]


def kept_or_run(case, replicates, folder):
    if folder is None:
        return result_cells(case, replicates)
    path = folder / f"{zlib.crc32(case.name.encode()):08x}-{replicates}.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(json.dumps(result_cells(case, replicates)))
        path.with_suffix(".part").replace(path)
    return json.loads(path.read_text())


def main(words=(), replicates=None, folder=None):
    chosen = [case for case in cases() if all(word in case.name for word in words)]
    for table, header in HEADERS.items():
        rows = [
            (*case.cells, *kept_or_run(case, replicates or case.replicates, folder))
            for case in chosen
            if case.table == table
        ]
        if rows:
            print_table(table.capitalize(), (*header, "replicates"), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Simulate the coverage, size and power.")
    parser.add_argument("words", nargs="*")
    parser.add_argument("--replicates", type=int, help="in place of each case's own number")
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    main(arguments.words, arguments.replicates, arguments.keep)
