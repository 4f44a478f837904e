"""Time reading tables and the command, each beside a baseline from the same run.

Run `python benchmarks/tables.py`. It takes about two minutes.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from harness import best_time, print_table, seconds
from quantour._tables.readers import read_table

MODEL = ("--y", "a", "--y", "b", "--x", "x", "--x", "group")


def tube(count, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 4, count)
    a, b = 20 * x + (1 + x) * rng.normal(size=(2, count))
    group = rng.choice(["north", "south"], count)
    return pd.DataFrame({"a": a, "b": 100 * b, "x": x, "group": group}).round(4)


def python(*arguments):
    return partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)


def command(*arguments):
    return python("-m", "quantour", *arguments)


def read_columns(path):
    table = read_table(path)
    return [table.covariate(name) for name in table.names]


def main(folder):
    rows = []

    def show(case, job, baseline_name, baseline, repeats=3):
        ours, theirs = best_time(job, repeats), best_time(baseline, repeats)
        rows.append([case, seconds(ours), baseline_name, f"{ours / theirs:.1f}"])

    million, path = tube(1_000_000), folder / "million.csv"
    for case, dialect in (("CSV", {}), ("decimal commas", {"sep": ";", "decimal": ","})):
        million.to_csv(path, index=False, **dialect)
        rival = partial(pd.read_csv, path, **dialect)
        show(f"read 1,000,000 rows, {case}", partial(read_columns, path), "pandas", rival)

    small, large, model, page = (folder / name for name in ("s.csv", "l.csv", "m.qtr", "p.html"))
    tube(1000).to_csv(small, index=False)
    tube(100_000, seed=1).to_csv(large, index=False)
    command("fit", small, *MODEL, "--save", model)()
    imports = ("importing numba and pandas", python("-c", "import numba, pandas"))
    show("--help", command("--help"), "starting Python", python("-c", "pass"))
    show("demo", command("demo", "--plot", folder / "demo.png"), *imports)
    show("fit, 1,000 rows", command("fit", small, *MODEL), *imports)
    show("check, 100,000 rows against 1,000", command("check", model, large), *imports)
    fit = ("fit", large, *MODEL)
    show("fit --report, 100,000 rows", command(*fit, "--report", page), "fit", command(*fit), 1)
    print_table("Tables and the command", ["case", "time", "baseline", "ratio"], rows)
    print(f"\nThe report has {page.stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
