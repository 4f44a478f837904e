"""Time reading tables and the command, each beside a baseline from the same run.

Run `python benchmarks/tables.py`. It takes about two minutes.
"""

import csv
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from harness import best_time, in_turn, print_table, seconds
from quantour._tables.readers import read_table

MODEL = ("--y", "a", "--y", "b", "--x", "x", "--x", "group")
DECIMAL_COMMAS = {"sep": ";", "decimal": ","}
AS_R_ON_WINDOWS = {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\r\n"}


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


def read_sheet(path):
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def reading(folder):
    """Every column is read and checked. Both we and pandas use several threads."""
    rows = []

    def show(case, path, rival_name, rival):
        jobs = [partial(read_columns, path), rival]
        clocks = (time.perf_counter, time.process_time)
        measures = [partial(best_time, job, 1, clock=clock) for clock in clocks for job in jobs]
        ours, theirs, our_work, their_work = in_turn(measures, 5)
        ratios = [f"{ours / theirs:.1f} × {rival_name}", f"{our_work / their_work:.1f}"]
        rows.append([case, seconds(ours), *ratios])

    million, path = tube(1_000_000), folder / "million.csv"
    for case, written, told in (
        ("CSV", {}, {}),
        ("decimal commas", DECIMAL_COMMAS, DECIMAL_COMMAS),
        ("quoted text, Windows line ends", AS_R_ON_WINDOWS, {}),
    ):
        million.to_csv(path, index=False, **written)
        show(f"1,000,000 rows, {case}", path, "pandas", partial(pd.read_csv, path, **told))
    path = folder / "book.xlsx"
    plain = million[:100_000]
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(plain.index % 900, "D")
    dated = plain.assign(day=days, a=plain.a.mask(plain.index % 20 == 0))
    for case, table in (("workbook", plain), ("workbook with dates and gaps", dated)):
        table.to_excel(path, index=False)
        show(f"100,000 rows, {case}", path, "calamine", partial(read_sheet, path))
    print_table("Reading", ["case", "time", "ratio", "ratio of processor time"], rows)


def commands(folder):
    rows = []

    def show(case, job, baseline_name, baseline, repeats=3):
        ours, theirs = best_time(job, repeats), best_time(baseline, repeats)
        rows.append([case, seconds(ours), baseline_name, f"{ours / theirs:.1f}"])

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
    print_table("The command", ["case", "time", "baseline", "ratio"], rows)
    print(f"\nThe report has {page.stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        reading(Path(name))
        commands(Path(name))
