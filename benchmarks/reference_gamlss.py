"""A reference beside LMS charts from R's gamlss: python benchmarks/reference_gamlss.py boys.csv.

Height and weight each get a BCCGo chart, with penalised splines of √age. Their z-scores are joined
as a box and as an ellipse. In five folds, every method is stretched to hold 90% of held-out rows.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import quantour as qt
from harness import print_table, seconds

LMS = """
suppressMessages(library(gamlss))
boys <- read.csv("boys.csv")
boys$root <- sqrt(boys$age)
found <- NULL
for (fold in 0:4) for (name in c("hgt", "wgt")) {
  boys$y <- boys[[name]]
  fitted <- boys[boys$fold != fold, c("y", "root")]
  took <- system.time(chart <- gamlss(
    y ~ pb(root), ~ pb(root), ~ pb(root), family = BCCGo, data = fitted, trace = FALSE, n.cyc = 50
  ))[["elapsed"]]
  at <- predictAll(chart, newdata = boys["root"], data = fitted)
  found <- rbind(found, data.frame(fold, name, mu = at$mu, sigma = at$sigma, nu = at$nu, took))
}
write.csv(found, "charts.csv")
"""
ANGLES = np.linspace(0, 2 * np.pi, 200, endpoint=False)
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def lms_charts(boys):
    """Arrays (fold, boy, response) of mu, sigma and nu, and the seconds for one pair of charts."""
    with tempfile.TemporaryDirectory() as folder:
        boys.to_csv(Path(folder) / "boys.csv")
        (Path(folder) / "lms.R").write_text(LMS)
        subprocess.run(["Rscript", "lms.R"], cwd=folder, check=True, capture_output=True)
        charts = pd.read_csv(Path(folder) / "charts.csv")
    curves = [
        charts[key].to_numpy().reshape(5, 2, -1).swapaxes(1, 2) for key in ("mu", "sigma", "nu")
    ]
    return curves, 2 * charts.took.mean()


def lms_areas(boys, curves):
    """The geometric mean areas of the box and of the ellipse."""
    mu, sigma, nu = curves
    z = ((boys[["hgt", "wgt"]].to_numpy() / mu) ** nu - 1) / (nu * sigma)
    roots = np.linalg.cholesky([np.cov(z[k, boys.fold != k].T) for k in range(5)])[boys.fold]
    own = boys.fold.to_numpy(), np.arange(len(boys))
    mu, sigma, nu, z = mu[own][:, None], sigma[own][:, None], nu[own][:, None], z[own]
    distances = np.linalg.norm(np.linalg.solve(roots, z[..., None])[..., 0], axis=1)
    box = np.quantile(np.abs(z).max(axis=1), 0.9) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    ellipse = np.quantile(distances, 0.9) * CIRCLE @ roots.swapaxes(1, 2)
    outlines = [mu * (1 + nu * sigma * edge) ** (1 / nu) for edge in (box, ellipse)]
    return [np.exp(np.log(shapely.area(shapely.polygons(each))).mean()) for each in outlines]


def our_area(boys):
    """The geometric mean area, and the seconds for one fit."""
    qt.reference("hgt + wgt ~ age", boys)
    start = time.perf_counter()
    refs = [qt.reference("hgt + wgt ~ age", boys[boys.fold != fold]) for fold in range(5)]
    took = (time.perf_counter() - start) / 5
    centiles = [ref.check(boys[boys.fold == fold]).centile for fold, ref in enumerate(refs)]
    coverage = pd.concat(centiles).quantile(0.9) / 100
    areas = [refs[boy.fold].region(boy.age, coverage).volume for boy in boys.itertuples()]
    return np.exp(np.log(areas).mean()), took


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    boys = pd.read_csv(sys.argv[1])[["age", "hgt", "wgt"]].dropna().reset_index(drop=True)
    areas, times = [], []
    for seed in range(3):
        boys["fold"] = np.random.default_rng(seed).permutation(len(boys)) % 5
        curves, their_time = lms_charts(boys)
        area, our_time = our_area(boys)
        areas.append([*lms_areas(boys, curves), area])
        times.append([their_time, their_time, our_time])
    methods = ["gamlss, as a box", "gamlss, as an ellipse", "qt.reference"]
    rows = [
        [method, *(f"{area:.0f}" for area in (*own, own.mean())), seconds(took)]
        for method, own, took in zip(methods, np.transpose(areas), np.mean(times, 0), strict=True)
    ]
    header = [
        "method",
        "area in split 1, cm × kg",
        "in split 2",
        "in split 3",
        "mean area",
        "time for one fit",
    ]
    print_table("Height and weight of boys", header, rows)
