"""base="auto" on the tables of Braun, Aolaritei, Jordan and Bach (2025), under their protocol.

    python benchmarks/smallest_regions.py FOLDER RESULTS [--splits 10] [--jobs 2]

FOLDER holds energy.npz, bias.npz, house.npz, casp.npz and taxi.npz; docs/smallest-regions.md says
where they are published. Each finished split is a file in RESULTS, so a stopped run resumes.
The report is of all the files there; `--splits 0` prints it without running any more.
"""

import argparse
import json
import math
import time
from pathlib import Path
from unittest import mock

import numpy as np
from joblib import Parallel, delayed
from sklearn.preprocessing import QuantileTransformer

import quantour as qt
from harness import print_table
from quantour._learning.carried import pack, round_points
from quantour._models import estimator
from quantour._prediction.tuning import spread_rays

COVERAGE = 0.9
# The least mean area among their methods, from the runs stored with their code.
PUBLISHED = {"energy": 0.96, "bias": 1.59, "house": 1.76, "casp": 1.76, "taxi": 10.10}
METHODS = ("contour", "ellipse", "box")


def split(path, seed):
    """Rows to fit, to calibrate and to test on, as the normal scores of their training rows."""
    with np.load(path) as arrays:
        X, Y = arrays["X"], arrays["Y"]
    shares = (0.55, 0.15, 0.15) if path.stem == "energy" else (0.7, 0.1, 0.1)
    order = np.random.default_rng(seed).permutation(len(X))
    ends = np.cumsum([int(share * len(X)) for share in shares])
    training, stopping, calibration, test = np.split(order, ends)

    def normal_scores(table):
        scaler = QuantileTransformer(
            n_quantiles=min(1000, len(training)), output_distribution="normal", random_state=seed
        )
        return scaler.fit(table[training]).transform(table).astype(float)

    X, Y = normal_scores(X), normal_scores(Y)
    return [(X[rows], Y[rows]) for rows in (np.append(training, stopping), calibration, test)]


def fit(X, Y, seed):
    """The estimator, and its learner's held-out places, which it does not keep."""
    model = qt.RegionRegressor(
        COVERAGE, base="auto", calibration_size=0, random_state=seed, progress=False
    )
    with mock.patch.object(estimator, "fit_contour", wraps=estimator.fit_contour) as spy:
        model.fit(X, Y)
    return model, spy.call_args.args[0]


class Ellipse:
    """Mahalanobis distance, in the learner's covariance at each row."""

    def scores(self, Y, places):
        return np.linalg.norm(round_points(Y, places), axis=1)

    def areas(self, places, stretch):
        return math.pi * stretch**2 * determinants(places)


class Box:
    """Each response's held-out quantiles, in the learner's location and scale at each row."""

    def __init__(self, held_out):
        tail = (1 - math.sqrt(COVERAGE)) / 2
        residuals = (held_out.responses - held_out.places.location) / held_out.places.scale
        low, high = np.quantile(residuals, [tail, 1 - tail], axis=0)
        self.middle = (low + high) / 2
        self.half = (high - low) / 2

    def scores(self, Y, places):
        return np.abs(((Y - places.location) / places.scale - self.middle) / self.half).max(axis=1)

    def areas(self, places, stretch):
        return (2 * stretch * self.half * places.scale).prod(axis=1)


def determinants(places):
    return places.scale.prod(axis=1) * np.linalg.det(places.triangle)


def areas_of(model, X, places):
    """Every row's area along 720 rays, which is far quicker than making each region."""
    cuts = model._tube.locate(*pack(places))
    tube = model._tube.tube
    rows = slice(None if tube.slopes.size else 1)  # One shape needs one area.
    in_z = np.exp(tube.log_volumes(cuts.inner.take(rows), spread_rays(2, 720)))
    areas = in_z * model._conformal.stretch**2 * determinants(cuts.outer)
    exact = [region.volume for region in model.predict_region(X[:20])]
    np.testing.assert_allclose(areas[:20], exact, rtol=2e-3)
    return areas


def summary(X, inside, areas):
    """The mean area, the coverage, and the rows inside and in all, in each fifth of each feature.

    Tied values stay together, so a feature with few values has fewer groups.
    """
    edges = np.quantile(X, [0.2, 0.4, 0.6, 0.8], axis=0)
    fifths = (edges[:, None] < X).sum(axis=0).T
    return {
        "area": areas.mean(),
        "coverage": inside.mean(),
        "inside": [np.bincount(fifth, inside, 5).tolist() for fifth in fifths],
        "rows": [np.bincount(fifth, minlength=5).tolist() for fifth in fifths],
    }


def run(path, seed, target):
    training, (X_held, Y_held), (X, Y) = split(path, seed)
    start = time.process_time()
    model, held_out = fit(*training, seed)
    model.calibrate(X_held, Y_held)
    result = {"seconds": time.process_time() - start}
    held, places = model._base.locate(X_held), model._base.locate(X)

    result["contour"] = summary(X, model.contains(X, Y), areas_of(model, X, places))

    rank = math.ceil(round((len(Y_held) + 1) * COVERAGE, 9))
    for name, rival in (("ellipse", Ellipse()), ("box", Box(held_out))):
        stretch = np.sort(rival.scores(Y_held, held))[rank - 1]
        inside = rival.scores(Y, places) <= stretch
        result[name] = summary(X, inside, rival.areas(places, stretch))
    draft = target.with_suffix(".part")
    draft.write_text(json.dumps(result))
    draft.replace(target)


def mean_area(runs, method):
    """As they report it: the mean over the splits, without the least and the greatest."""
    areas = sorted(run[method]["area"] for run in runs)
    return np.mean(areas[1:-1] or areas)


def coverage(runs, method):
    shares = [100 * run[method]["coverage"] for run in runs]
    error = np.std(shares, ddof=1) / math.sqrt(len(shares)) if len(shares) > 1 else math.nan
    return f"{np.mean(shares):.1f} ± {error:.1f}"


def worst_fifth(runs, method):
    """Over the splits together. A group that ties leave with under 5% of the rows is ignored."""
    inside, rows = (np.sum([run[method][key] for run in runs], 0) for key in ("inside", "rows"))
    counts = rows >= 0.05 * rows[0].sum()
    return f"{100 * (inside[counts] / rows[counts]).min():.1f}"


def report(results):
    areas = np.array([[mean_area(runs, method) for method in METHODS] for runs in results.values()])
    areas = np.column_stack([areas, [PUBLISHED[name] for name in results]])
    ratios = areas[:, :1] / areas[:, 1:]
    rows = [
        [name, len(runs), *(f"{area:.3g}" for area in own), *(f"{ratio:.2f}" for ratio in over)]
        for (name, runs), own, over in zip(results.items(), areas, ratios, strict=True)
    ]
    means = [f"{mean:.2f}" for mean in np.exp(np.log(ratios).mean(axis=0))]
    header = ["table", "splits", *METHODS, "published", "÷ ellipse", "÷ box", "÷ published"]
    print_table("Mean area", header, [*rows, ["geometric mean", *[""] * 5, *means]])
    rows = [
        [
            name,
            *(coverage(runs, method) for method in METHODS),
            *(worst_fifth(runs, method) for method in METHODS),
            f"{np.mean([run['seconds'] for run in runs]):.0f}",
        ]
        for name, runs in results.items()
    ]
    header = ["table", *METHODS, *(f"worst fifth, {method}" for method in METHODS), "CPU seconds"]
    print_table("Coverage in percent", header, rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    arguments.results.mkdir(parents=True, exist_ok=True)
    seeds = range(arguments.splits)

    def target(name, seed):
        return arguments.results / f"{name}-{seed}.json"

    Parallel(arguments.jobs, verbose=10)(
        delayed(run)(arguments.folder / f"{name}.npz", seed, target(name, seed))
        for seed in seeds
        for name in PUBLISHED
        if not target(name, seed).exists()
    )
    files = {name: sorted(arguments.results.glob(f"{name}-*.json")) for name in PUBLISHED}
    report({name: [json.loads(path.read_text()) for path in own] for name, own in files.items()})


if __name__ == "__main__":
    main()
