"""The seeded simulation behind the tables of docs/inference.md and docs/symmetry.md.

    python benchmarks/inference_study.py [--keep FOLDER] [--replicates N] [WORD ...]

It runs the cases whose description holds every word, or all of them in about 15 minutes. With
`--keep`, each finished case is written to the folder, and is not run again.
"""

import argparse
import json
import warnings
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import quantour as qt
from harness import print_table

ALPHA = 0.05
COVERS, HOLDS_SIZE = (0.92, 0.98), (0.03, 0.08)
SHEAR = np.array([[2.0, 1.0, 0.0], [0.0, 1.0, -1.0], [0.0, 0.0, 3.0]])


class Case(NamedTuple):
    table: str
    cells: tuple
    trial: Callable  # From a generator to one or more truth values, whose rates are the result.
    target: tuple[float, float]

    @property
    def name(self):
        return " ".join(map(str, (self.table, *self.cells)))


def from_uniform(model, uniform):
    """(Y, X) from three uniform columns, so that Sobol points can stand for the population."""
    normal = stats.norm.ppf(uniform[:, :2])
    if model == "Gaussian":
        return normal, None
    if model == "t5":
        return normal / np.sqrt(stats.chi2.ppf(uniform[:, 2:], 5) / 5), None
    if model == "exponentials":
        return -np.log(uniform[:, :2]), None
    x = 4 * uniform[:, 2:]
    return x + np.sqrt(x) * normal * [1, 3], x


def free_params(quantile):
    return np.r_[quantile.intercept, quantile.slopes, -quantile.normal @ quantile.across]


@cache
def population(model, tau, u, size=2**19):
    """The true (a, b) form and multiplier, to about a hundredth of a standard error."""
    Y, X = from_uniform(model, stats.qmc.Sobol(3, seed=0).random(size) + 2.0**-31)
    quantile = qt.directional_quantile(Y, tau, u, X)
    return free_params(quantile), quantile.multiplier


def intervals_cover(model, tau, u, rng, **options):
    Y, X = from_uniform(model, rng.random((1000, 3)))
    quantile, (params, multiplier) = (
        qt.directional_quantile(Y, tau, u, X),
        population(model, tau, u),
    )
    low, high = quantile.conf_int(form="ab", rng=rng, **options).T
    least, most = quantile.multiplier_conf_int()
    return [*((low <= params) & (params <= high)), *[least <= multiplier <= most] * (not options)]


def true_hyperplane(model, tau, n, rng):
    Y, X = from_uniform(model, rng.random((n, 3)))
    inference = qt.directional_quantile(Y, tau, (0, 1), X).inference(form="ab")
    return inference.wald_test(inference.names, population(model, tau, (0, 1))[0])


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
    Y = np.rint(3 + rng.normal(size=(n, 1)) + rng.normal(size=(n, 2))).clip(1, 5)
    return qt.rank_score_test(Y, np.eye(2), rng.integers(2, size=n))


def gaussian(n, m, rng):
    return rng.normal(size=(n, m))


def elliptical_t5(n, m, rng):
    return gaussian(n, m, rng) / np.sqrt(rng.chisquare(5, (n, 1)) / 5)


def uniform(n, m, rng):
    return rng.random((n, m))


def exponentials(n, m, rng):
    return rng.exponential(size=(n, m))


def stretched(n, m, rng):
    return gaussian(n, m, rng) * ([1] * (m - 1) + [1.5])


def symmetry(kind, draw, m, resamples, n, rng):
    Y = draw(n, m, rng) @ (np.eye(m) if kind == "spherical" else SHEAR[:m, :m]) + 10
    return qt.symmetry_test(Y, kind, n_resamples=resamples, rng=rng)


def rejects(test, n, rng):
    return [test(n, rng).pvalue <= ALPHA]


def region_band_covers(tau, n, rng):
    """The true region of a standard Gaussian is a disc."""
    band = qt.region_band(qt.quantile_contour(gaussian(n, 2, rng), tau), n_resamples=39, rng=rng)
    radius = stats.norm.isf(tau)
    inner_fits = (np.linalg.norm(band.inner.vertices, axis=1) <= radius).all()
    return [inner_fits and (-band.outer.halfspaces[:, -1] >= radius).all()]


HEADERS = {
    "kernel intervals": ("model", "τ", "u", "intercept, slope, b and λ"),
    "bootstrap intervals": ("model", "τ", "u", "intercept, slope and b"),
    "region band": ("model", "τ", "rows", "holds the true boundary"),
    "size of tests": ("test", "rows", "rejects"),
    "size of symmetry tests": ("kind", "model", "responses", "resamples", "rows", "rejects"),
    "power of symmetry tests": ("kind", "model", "responses", "resamples", "rows", "rejects"),
}
NULL_TESTS = {
    "Wald, true hyperplane, Gaussian, τ = 0.1": partial(true_hyperplane, "Gaussian", 0.1),
    "Wald, true hyperplane, tube, τ = 0.3": partial(true_hyperplane, "tube", 0.3),
    "Wald, no effect, τ = 0.1": partial(no_effect, 0.1),
    "Wald, no effect, τ = 0.3": partial(no_effect, 0.3),
    "Wald, equal slopes at τ = 0.1, 0.3 and 0.5": partial(
        equal_slopes, [(tau, (1, 1)) for tau in (0.1, 0.3, 0.5)]
    ),
    "Wald, equal slopes along both axes, τ = 0.3": partial(
        equal_slopes, [(0.3, (1, 0)), (0.3, (0, 1))]
    ),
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
    ("central", "exponentials", exponentials, 200, 0.9),
    ("elliptical", "uniform", uniform, 1000, 0.8),
    ("spherical", "Gaussian, deviations 1 and 1.5", stretched, 200, 0.9),
]


def cases():
    for model in ("Gaussian", "t5", "exponentials", "tube"):
        for tau in (0.1, 0.3):
            for u in ((0, 1), (1, 1)):
                trial = partial(intervals_cover, model, tau, u)
                yield Case("kernel intervals", (model, tau, u), trial, COVERS)
    for model in ("exponentials", "tube"):
        trial = partial(intervals_cover, model, 0.1, (1, 1), method="bootstrap", n_resamples=99)
        yield Case("bootstrap intervals", (model, 0.1, (1, 1)), trial, COVERS)
    yield Case("region band", ("Gaussian", 0.2, 200), partial(region_band_covers, 0.2, 200), COVERS)
    for name, test in NULL_TESTS.items():
        for n in (200, 1000):
            yield Case("size of tests", (name, n), partial(rejects, test, n), HOLDS_SIZE)
    for kind, model, draw, m in SYMMETRIC:
        for n in (200, 1000):
            resamples = RESAMPLES[m, n]
            trial = partial(rejects, partial(symmetry, kind, draw, m, resamples), n)
            yield Case("size of symmetry tests", (kind, model, m, resamples, n), trial, HOLDS_SIZE)
    for kind, model, draw, n, power in ASYMMETRIC:
        for m in (2, 3):
            resamples = RESAMPLES[m, n]
            trial = partial(rejects, partial(symmetry, kind, draw, m, resamples), n)
            yield Case("power of symmetry tests", (kind, model, m, resamples, n), trial, (power, 1))


def run(case, replicates):
    """The rates of a case, and the share of replicates that warned. An error stops the study."""
    seed, outcomes, warned = zlib.crc32(case.name.encode()), [], 0
    for replicate in range(replicates):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            outcomes.append(case.trial(np.random.default_rng([seed, replicate])))
        warned += bool(caught)
    return np.mean(outcomes, axis=0).tolist(), warned / replicates


def kept_or_run(case, replicates, folder):
    if folder is None:
        return run(case, replicates)
    path = folder / f"{zlib.crc32(case.name.encode()):08x}-{replicates}.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(json.dumps(run(case, replicates)))
        path.with_suffix(".part").replace(path)
    return json.loads(path.read_text())


def rate_text(rate, target):
    """A percentage, in bold if it misses its target."""
    return f"{rate:.1%}" if target[0] <= rate <= target[1] else f"**{rate:.1%}**"


def main(words=(), replicates=1000, folder=None):
    chosen = [case for case in cases() if all(word in case.name for word in words)]
    for table, header in HEADERS.items():
        rows = []
        for case in (case for case in chosen if case.table == table):
            rates, warned = kept_or_run(case, replicates, folder)
            result = ", ".join(rate_text(rate, case.target) for rate in rates)
            rows.append((*case.cells, result + f" ({warned:.1%} warned)" * (warned > 0)))
        if rows:
            print_table(f"{table.capitalize()}, {replicates:,} replicates", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Simulate the coverage, size and power.")
    parser.add_argument("words", nargs="*")
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    main(arguments.words, arguments.replicates, arguments.keep)
