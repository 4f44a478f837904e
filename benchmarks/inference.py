"""The speed of inference, and agreement with R's quantreg for one response."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import NormalDist

import numpy as np

import quantour as qt
from harness import best_time, gaussian, print_table, seconds, widening_tube
from inference_cases import growing_spread

TAUS = (0.1005, 0.3005, 0.7505)  # No n * tau is whole, so each fit is unique.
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
QUANTREG_ERRORS = """
suppressMessages(library(quantreg))
arguments <- commandArgs(TRUE)
setwd(arguments[1])
table <- read.table("table", col.names = c("y", "x", "replicate"))
fits <- lapply(split(table, table$replicate), function(rows) rq(y ~ x, 0.1, rows))
for (se in c("nid", "ker")) {
  error <- function(fit) suppressWarnings(summary(fit, se = se))$coefficients[2, 2]
  writeBin(as.double(sapply(fits, error)), se)
}
"""


def has_quantreg():
    command = ["Rscript", "-e", "library(quantreg)"]
    return shutil.which("Rscript") and subprocess.run(command, capture_output=True).returncode == 0


def ask_quantreg(y, X, script=QUANTREG):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "table", np.column_stack([y, X]), fmt="%.17g")
        (folder / "script").write_text(script)
        subprocess.run(["Rscript", folder / "script", folder, *map(str, TAUS)], check=True)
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


def errors_against_quantreg(deviation, replicates=500):
    """The slope's median standard error over its true spread, and its intervals' coverage."""
    rng = np.random.default_rng(0)
    samples = [growing_spread(deviation, 500, 1, rng) for _ in range(replicates)]
    ours = [qt.directional_quantile(y, 0.1, 1, x).inference() for y, x in samples]
    slopes = np.array([inference.params[1] for inference in ours])
    y, x = map(np.vstack, zip(*samples, strict=True))
    theirs = ask_quantreg(y, np.c_[x, np.arange(replicates).repeat(500)], QUANTREG_ERRORS)
    misses = np.abs(slopes - (1 + 0.2 * NormalDist().inv_cdf(0.1)))
    errors = np.array([inference.bse[1] for inference in ours]), theirs["nid"], theirs["ker"]
    cells = [
        f"{np.median(se) / slopes.std():.2f}, {np.mean(misses <= 1.96 * se):.1%}" for se in errors
    ]
    return (deviation, *cells)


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
    header = ["deviation of log x", "Quantour", "quantreg, nid", "quantreg, ker"]
    rows = [errors_against_quantreg(deviation) for deviation in (0.3, 0.7, 1.2)]
    print_table("A slope's median error over its true spread, and coverage", header, rows)


if __name__ == "__main__":
    main()
