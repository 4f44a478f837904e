"""The speed of inference, and agreement with R's quantreg for one response."""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import quantour as qt
from harness import best_time, gaussian, print_table, seconds, widening_tube
from inference_cases import growing_spread

TAUS = (0.1005, 0.3005, 0.7505)  # No n * tau is whole, so each fit is unique.
ONE_RESPONSE = ("t3", "growing spread", "lognormal x")
QUANTREG = """
suppressMessages(library(quantreg))
arguments <- commandArgs(TRUE)
setwd(arguments[1])
taus <- as.numeric(arguments[-1])
table <- as.matrix(read.table("table"))
y <- table[, 1]
X <- table[, -1]
keep <- function(values, name) writeBin(as.double(values), name)
keep(system.time(process <- rq(y ~ X, tau = -1))[["elapsed"]], "seconds")
keep(process$sol[1, ], "breakpoints")
keep(process$sol[-(1:3), ], "process")
keep(ranks(process, score = "wilcoxon")$ranks, "ranks")
keep(sapply(taus, function(tau) coef(rq(y ~ X, tau = tau))), "coefficients")
keep(sapply(taus, function(tau) rq(y ~ X, tau = tau)$dual), "rank scores")
"""
QUANTREG_INTERVALS = """
suppressMessages(library(quantreg))
arguments <- commandArgs(TRUE)
setwd(arguments[1])
table <- read.table("table", col.names = c("y", "x", "replicate"))
samples <- split(table, table$replicate)
tau <- as.numeric(arguments[2])
for (iid in c(TRUE, FALSE)) {
  limits <- function(rows) {
    fit <- suppressWarnings(rq.fit.br(cbind(1, rows$x), rows$y, tau, 0.05, ci = TRUE, iid = iid))
    t(fit$coefficients[, 2:3])
  }
  writeBin(as.double(sapply(samples, limits)), if (iid) "iid" else "nid")
}
"""


def has_quantreg():
    command = ["Rscript", "-e", "library(quantreg)"]
    return shutil.which("Rscript") and subprocess.run(command, capture_output=True).returncode == 0


def ask_quantreg(y, X, script=QUANTREG, taus=TAUS):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "table", np.column_stack([y, X]), fmt="%.17g")
        (folder / "script").write_text(script)
        subprocess.run(["Rscript", folder / "script", folder, *map(str, taus)], check=True)
        paths = [path for path in folder.iterdir() if path.name not in ("table", "script")]
        return {path.name: np.fromfile(path) for path in paths}


def against_quantreg(count):
    Y, x = widening_tube(count)
    y, X = Y[:, 1], np.column_stack([x, Y[:, 0]])
    theirs, process = ask_quantreg(y, X), qt.quantile_process(y, 1, X)
    # Steps are compared at their middles, as R's tolerance may merge or repeat short ones.
    middles = (theirs["breakpoints"][1:] + theirs["breakpoints"][:-1]) / 2
    theirs["process"] = theirs["process"][: 3 * len(middles)]
    nearest = np.abs(theirs["breakpoints"][:, None] - process.breakpoints).argmin(axis=1)
    ours = {
        "coefficients": [qt.directional_quantile(y, tau, 1, X).params[:3] for tau in TAUS],
        "breakpoints": process.breakpoints[nearest],
        "process": process.params[np.searchsorted(process.breakpoints[1:-1], middles), :3],
        "rank scores": process.rank_scores(TAUS).T,
        "ranks": process.ranks - 0.5,
    }
    misses = [f"{np.abs(np.ravel(ours[name]) - theirs[name]).max():.0e}" for name in ours]
    time, (their_time,) = best_time(lambda: qt.quantile_process(y, 1, X).params), theirs["seconds"]
    speed = seconds(time), seconds(their_time), f"{their_time / time:.0f}"
    return (f"{count:,}", f"{len(process):,}", f"{len(middles):,}", *misses, *speed)


def one_response(model, tau, count, rng):
    """y and x, and the true intercept and slope."""
    if model == "lognormal x":
        return *growing_spread(0.7, count, 1, rng), [0, 1 + 0.2 * stats.norm.ppf(tau)]
    x = rng.uniform(0, 4, (count, 1))
    if model == "t3":
        return x + rng.standard_t(3, x.shape), x, [stats.t.ppf(tau, 3), 1]
    return x + (0.5 + x) * rng.normal(size=x.shape), x, stats.norm.ppf(tau) * np.r_[0.5, 1] + [0, 1]


def intervals_against_quantreg(model, tau, count, replicates=2000):
    """The coverage of the intercept's and the slope's intervals, and their median widths."""
    rng = np.random.default_rng(0)
    y, x, truths = zip(
        *(one_response(model, tau, count, rng) for _ in range(replicates)), strict=True
    )
    fits = (qt.directional_quantile(y, tau, 1, x) for y, x in zip(y, x, strict=True))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        ours = np.array([fit.conf_int()[:2] for fit in fits])
    columns = np.c_[np.vstack(x), np.arange(replicates).repeat(count)]
    theirs = ask_quantreg(np.vstack(y), columns, QUANTREG_INTERVALS, [tau])
    cells = []
    for limits in (ours, theirs["iid"].reshape(-1, 2, 2), theirs["nid"].reshape(-1, 2, 2)):
        low, high = limits.transpose(2, 0, 1)
        held = ((low <= truths) & (truths <= high)).mean(axis=0)
        widths = np.median(high / 2 - low / 2, axis=0) * 2  # R's infinity is the largest float.
        cells.append(f"{held[0]:.1%}, {held[1]:.1%}; {widths[0]:.2f}, {widths[1]:.2f}")
    return (model, tau, f"{count:,}", *cells)


def speed():
    Y, X = widening_tube(10_000)
    plane, space = gaussian(1000, 2), gaussian(1000, 3)
    small = qt.directional_quantile(Y[:1000], 0.1, (1, 1), X[:1000])
    contour = qt.quantile_contour(plane, 0.1)

    def one_fit(count):
        return lambda: qt.directional_quantile(Y[:count], 0.1, (1, 1), X[:count]).params

    def one_contour(rows):
        return lambda: qt.quantile_contour(rows, 0.1)

    def symmetry(rows, kind):
        return lambda: qt.symmetry_test(rows, kind, rng=0)

    def effect(count):
        Y, x = widening_tube(count)
        data = {"a": Y[:, 0], "b": Y[:, 1], "x": x[:, 0], "g": np.arange(count) % 2}
        return (
            f"effect test, {count:,} rows",
            lambda: qt.effect_test("a + b ~ x + g", data, "g", rng=0),
            ("one contour", lambda: qt.fit("a + b ~ x + g", data, 0.1)),
        )

    large = qt.directional_quantile(Y, 0.1, (1, 1), X)
    jobs = [
        effect(600),
        effect(100_000),
        ("influence by refits, 10,000 rows", large.influence, ("one quantile", one_fit(10_000))),
        (
            "process, 10,000 rows",
            lambda: qt.quantile_process(Y, (1, 1), X).params,
            ("one quantile", one_fit(10_000)),
        ),
        ("kernel covariance, 1,000 rows", small.cov_params, ("one quantile", one_fit(1000))),
        ("intervals, 1,000 rows", small.conf_int, ("its covariance", small.cov_params)),
        ("summary, 1,000 rows", small.summary, ("its covariance", small.cov_params)),
        (
            "bootstrap covariance, 1,000 rows, 999 resamples",
            lambda: small.cov_params(method="bootstrap", rng=0),
            ("one quantile", one_fit(1000)),
        ),
        (
            "region band, 1,000 rows, 199 resamples",
            lambda: qt.region_band(contour, rng=0),
            ("one contour", one_contour(plane)),
        ),
        *(
            (
                f"{kind} symmetry, 1,000 rows of {rows.shape[1]}, 999 resamples",
                symmetry(rows, kind),
                ("one contour", one_contour(rows)),
            )
            for rows, kind in [(plane, "central"), (plane, "elliptical"), (space, "elliptical")]
        ),
    ]
    for name, job, (baseline, unit) in jobs:
        time, unit_time = best_time(job, 2), best_time(unit, 2)
        yield name, seconds(time), f"{time / unit_time:.3g} × {baseline}"


def main():
    print_table("Inference", ["task", "time", "ratio"], speed())
    if not has_quantreg():
        print("\nR with quantreg is not installed, so the comparison with it was not run.")
        return
    header = ["rows", "steps", "R's steps", "coefficients", "breakpoints", "process"]
    header += ["rank scores", "ranks", "time", "R's time", "times faster"]
    rows = [against_quantreg(count) for count in (200, 1000, 3000)]
    print_table("The process of one response: largest differences from quantreg", header, rows)
    header = ["model", "τ", "rows", "Quantour", "quantreg, iid", "quantreg, not iid"]
    rows = [intervals_against_quantreg(model, 0.1, 200) for model in ONE_RESPONSE]
    print_table("Rank intervals of the intercept and the slope: coverage; width", header, rows)


if __name__ == "__main__":
    main()
