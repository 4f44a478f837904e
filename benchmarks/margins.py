"""Whether single charts are right: python benchmarks/margins.py [OPTIONS] [PART ...].

The parts are tails, fifths, loss, censoring and intervals. `loss` reads boys.csv and dbhh.csv from
--data FOLDER. With --gamlss, R's gamlss is fitted beside ours, which takes about ten minutes.
"""

import argparse
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import quantour as qt
from harness import print_table, seconds
from margin_truths import TRUTHS, sample, tail_rows

GAMLSS = """
suppressMessages(library(gamlss))
fitted <- read.csv("fitted.csv")[c("x", "y")]
new <- read.csv("new.csv")
took <- system.time(chart <- gamlss(
  y ~ pb(x), ~ pb(x), ~ pb(x), ~ pb(x), family = BCTo, data = fitted, trace = FALSE, n.cyc = 30
))[["user.self"]]
at <- predictAll(chart, newdata = new["x"], data = fitted)
found <- sapply(c(0.03, 0.5, 0.97), qBCTo, at$mu, at$sigma, at$nu, at$tau)
z <- qnorm(pBCTo(new$y, at$mu, at$sigma, at$nu, at$tau))
write.csv(data.frame(found, z, took), "found.csv")
"""
SHARES = np.array([0.03, 0.5, 0.97])


def gamlss(fitted, new):
    """The 3rd, 50th and 97th centiles of new rows, their z, and the seconds of the fit."""
    with tempfile.TemporaryDirectory() as folder:
        fitted.to_csv(Path(folder) / "fitted.csv")
        new.to_csv(Path(folder) / "new.csv")
        (Path(folder) / "chart.R").write_text(GAMLSS)
        subprocess.run(["Rscript", "chart.R"], cwd=folder, check=True, capture_output=True)
        found = pd.read_csv(Path(folder) / "found.csv", index_col=0)
    return found.iloc[:, :3].to_numpy(), found.z.to_numpy(), found.took.iloc[0]


def ours(fitted, new):
    start = time.process_time()
    ref = qt.reference("y ~ x", fitted[["x", "y"]], coverage=0.94)
    took = time.process_time() - start
    found = ref.details(new)
    return found[["lower", "median", "upper"]].to_numpy(), found.z.to_numpy(), took


def tails(options):
    def error(method, truth, count, seeds):
        new = tail_rows(truth)
        found = [method(sample(truth, count, seed), new) for seed in range(seeds)]
        errors = [np.sqrt(np.mean((z.clip(-8, 8) - new.z) ** 2)) for _, z, _ in found]
        return np.mean(errors), np.mean([took for *_, took in found])

    cases = {"500 rows": (ours, 500, 12), "3,000 rows": (ours, 3000, 8)}
    if options.gamlss:
        cases |= {"the first 3 of those": (ours, 3000, 3), "gamlss on those 3": (gamlss, 3000, 3)}
    found = np.array(
        [[error(how, truth, *size) for how, *size in cases.values()] for truth in TRUTHS]
    )
    pairs = [
        *zip(TRUTHS, found[..., 0], strict=True),
        ("geometric mean", stats.gmean(found[..., 0])),
    ]
    rows = [[name, *(f"{value:.3f}" for value in own)] for name, own in pairs]
    rows.append(["one fit", *map(seconds, found[..., 1].mean(axis=0))])
    print_table("The error of z, where the true one is beyond ±2", ["truth", *cases], rows)


def fifths(_):
    rows = []
    for truth in TRUTHS:
        shares = []
        for seed in range(2):
            new = sample(truth, 200_000, 100 + seed)
            z = qt.reference("y ~ x", sample(truth, 20_000, seed)[["x", "y"]]).check(new).y_z
            beyond = pd.DataFrame({side: side * z > stats.norm.isf(0.03) for side in (-1, 1)})
            shares.append(100 * beyond.groupby(new.x // 0.2).mean().to_numpy())
        rows.append([truth, f"{np.min(shares):.1f} to {np.max(shares):.1f}"])
    print_table("20,000 rows", ["truth", "beyond the 3rd or the 97th centile in a fifth, %"], rows)


def loss(options):
    if options.data is None:
        return
    boys, dbhh = (pd.read_csv(options.data / f"{name}.csv") for name in ("boys", "dbhh"))
    boys["bmi"] = boys.wgt / (boys.hgt / 100) ** 2
    rows = []
    for name, table, columns in (("boys", boys, "hgt wgt hc bmi"), ("dbhh", dbhh, "head ht")):
        for column in columns.split():
            people = table[["age", column]].dropna().set_axis(["x", "y"], axis=1)
            fold = np.random.default_rng(0).permutation(len(people)) % 5
            cells = []
            # gamlss is given the root of age, which its manual advises for growth.
            for how, own in [(ours, people)] + [
                (gamlss, people.assign(x=people.x**0.5))
            ] * options.gamlss:
                found = [how(own[fold != k], own[fold == k])[0] for k in range(5)]
                errors = np.vstack([own[["y"]][fold == k].to_numpy() - found[k] for k in range(5)])
                cells.append(
                    ", ".join(f"{v:.4g}" for v in (errors * (SHARES - (errors < 0))).mean(0))
                )
            rows.append([f"{name}, {column}", *cells])
    header = ["response", "ours", *["gamlss"] * options.gamlss]
    print_table("Held-out check loss at the 3rd, 50th and 97th centiles", header, rows)


def censoring(_):
    rows, places = [], pd.DataFrame({"x": np.linspace(0.05, 0.95, 10), "y": 1.0})
    for truth in TRUTHS:
        errors, called_high = [], 0
        for seed in range(4):
            people = sample(truth, 2000, seed)[["x", "y"]]
            # The limit cuts off a twentieth at one end of x, and nearly half at the other.
            limits = TRUTHS[truth](
                stats.norm.ppf(0.05 + 0.4 * people.x.to_numpy()), people.x.to_numpy()
            )
            is_low = people.y < limits
            cells = [
                f"<{limit}" if low else str(y)
                for y, limit, low in zip(people.y, limits, is_low, strict=True)
            ]
            hidden = people.assign(y=cells)
            ref = qt.reference("y ~ x", hidden)
            found, whole = (own.details(places) for own in (ref, qt.reference("y ~ x", people)))
            errors.append(100 * np.abs(found / whole - 1)[["median", "upper"]].to_numpy())
            called_high += ref.check(hidden[is_low]).reason.str.contains("high").sum()
        means, worst = np.mean(errors, axis=(0, 1)), np.max(errors, axis=(0, 1))
        rows.append(
            [truth, *(f"{a:.1f} ({b:.1f})" for a, b in zip(means, worst, strict=True)), called_high]
        )
    header = ["truth", "median", "upper limit", "censored rows called high"]
    print_table("A quarter censored: change from the whole values, mean (worst), %", header, rows)


def intervals(_):
    x = np.linspace(0.025, 0.975, 20)
    sizes, rows = {120: 40, 500: 24, 3000: 12}, []
    for truth, value in TRUTHS.items():
        true = np.column_stack(
            [value(np.full(len(x), z), x) for z in stats.norm.ppf([0.025, 0.975])]
        )
        shares = []
        for count, repeats in sizes.items():
            covered = []
            for seed in range(repeats):
                ref = qt.reference("y ~ x", sample(truth, count, seed)[["x", "y"]])
                ends = ref.limits({"x": x}, interval=0.9).to_numpy()[:, 3:]
                covered.append((ends[:, ::2] <= true) & (true <= ends[:, 1::2]))
            shares.append(100 * np.mean(covered))
        rows.append([truth, *shares])
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    rows = [[name, *(f"{share:.0f}" for share in own)] for name, *own in rows]
    header = ["truth", *(f"{count:,} rows" for count in sizes)]
    print_table("90% intervals of the limits that hold the true one, %", header, rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tails, fifths, loss, censoring, intervals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--data", type=Path)
    parser.add_argument("--gamlss", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in options.parts:
        parts[part](options)
