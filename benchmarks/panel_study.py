"""Whether panels are right and quick: python benchmarks/panel_study.py [--data FOLDER] [PART ...].

The parts are rates, few, liver, adults, brains, cores, growth and checking. FOLDER holds adults.csv
and brains.csv, which docs/validation.md names. For brains, see `pcntoolkit_blr.py`.
"""

import argparse
import itertools
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import quantour as qt
from harness import best_time, in_turn, peak_megabytes, print_table, seconds
from pcntoolkit_blr import SHARES, blr_quantiles

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from panels import Population, table_of, thinned

FORMULA = "y* ~ age + sex"
BRAINS = "*_thickness ~ age + sex + site"
LIVER = "* - group ~ age + sex"
LIVER_SIDES = dict.fromkeys(["ALP", "ALT", "AST", "BIL", "CREA", "GGT"], "upper")
LIVER_SIDES |= dict.fromkeys(["ALB", "CHE"], "lower")
NEW_ROWS = 4000


def percent(share):
    return f"{100 * share:.1f}%"


def is_outside(reference, rows):
    return (reference.check(rows).status == "outside").to_numpy()


def held_out(formula, table, **options):
    """For each of five folds, a reference of the other rows, and a mask of its own."""
    folds = np.arange(len(table)) % 5
    for fold in range(5):
        yield qt.reference(formula, table[folds != fold], **options), folds == fold


def rates(options):
    """The share of new healthy people outside, and the power, in simulated panels."""
    rate_rows, power_rows = [], []
    for responses, freedom in itertools.product(options.responses, (None, 5)):
        samples = options.samples or max(400 // responses, 4)
        found = [one_sample(responses, freedom, seed) for seed in range(samples)]
        shares, powers, named = (np.array(part) for part in zip(*found, strict=True))
        error = shares[:, 0].std(ddof=1) / np.sqrt(samples)
        case = [responses, "t₅" if freedom else "normal"]
        rate_rows.append([*case, samples, *map(percent, shares.mean(axis=0)), percent(error)])
        cells = [f"{ours:.2f} ({best:.2f})" for ours, best in best_of(powers.mean(axis=0))]
        power_rows.append([*case, *cells, *(f"{share:.2f}" for share in named.mean(axis=0))])
    gaps = ["complete", "a tenth lacking", "half", "all but one", "first third only"]
    header = ["responses", "joint tails"]
    print_table("Outside", [*header, "samples", *gaps, "standard error"], rate_rows)
    departures = ["one by 3", "one by 4, followed", "all by 2", "noise"]
    naming = ["first named: by 3", "followed", "followed, largest true z"]
    print_table("Found (by the best family)", [*header, *departures, *naming], power_rows)


def best_of(powers):
    return zip(powers[:, 0], powers[:, 1:].max(axis=1), strict=True)


def one_sample(responses, freedom, seed):
    rng = np.random.default_rng([responses, seed])
    population = Population.of(responses, rng, freedom)
    reference = qt.reference(FORMULA, table_of(population.draw((500, 1000)[seed % 2], rng), rng))
    z = population.draw(NEW_ROWS, rng)
    tables = [thinned(z, count, rng) for count in (responses, 0.9 * responses, responses // 2, 1)]
    tables.append(np.where(np.arange(responses) < responses / 3, z, np.nan))
    shares = [is_outside(reference, table_of(table, rng)).mean() for table in tables]

    columns = rng.integers(responses, size=NEW_ROWS // 4)
    one, followed = 3 * np.eye(responses)[columns], 4 * population.correlation[columns]
    moved = [
        z[: len(columns)] + step for step in (one, followed, 2, rng.normal(0, 0.45, one.shape))
    ]
    tables = [table_of(scores, rng) for scores in moved]
    verdicts = [reference.check(table) for table in tables]
    limits = np.quantile(family_sizes(reference, table_of(z, rng), population), 0.95, axis=0)
    powers = [
        [
            np.mean(own.status == "outside"),
            *(family_sizes(reference, table, population) > limits).mean(axis=0),
        ]
        for own, table in zip(verdicts, tables, strict=True)
    ]
    named = []
    for own in verdicts[:2]:
        outside = (own.status == "outside").to_numpy()
        first = own.reason[outside].str.extract(r"y(\d+)")[0].astype(int)
        named.append(np.mean(first == columns[outside]))
    named.append(np.mean((np.abs(moved[1]).argmax(axis=1) == columns)[outside]))
    return shares, powers, named


def family_sizes(reference, table, population):
    """Each family by itself, on the fitted margins, but with the true correlations."""
    z = reference.check(table).filter(regex="_z$").to_numpy().clip(-50, 50)
    precision = np.linalg.inv(population.correlation)
    common = np.linalg.eigh(population.correlation)[1][:, -1]
    given = z @ precision / np.sqrt(precision.diagonal())
    distance = (z @ precision * z).sum(axis=1)
    return np.column_stack([abs(z).max(axis=1), abs(given).max(axis=1), abs(z @ common), distance])


def few(options):
    """Up to six responses with `partial=True`, in every pattern of gaps."""
    rows = []
    for responses, freedom in ((2, None), (3, 5), (4, None), (6, 5)):
        patterns = np.array(list(itertools.product([1, np.nan], repeat=responses))[:-1])
        population = Population.of(responses, np.random.default_rng(responses), freedom)
        shares = []
        for seed in range(options.samples or 10):
            rng = np.random.default_rng(seed)
            z = population.draw(1000, rng)
            z[rng.random(z.shape) < 0.1] = np.nan
            reference = qt.reference(FORMULA, table_of(z, rng), partial=True)
            new = table_of(np.vstack(population.draw(1000, rng) * patterns[:, None]), rng)
            shares.append(is_outside(reference, new).reshape(len(patterns), -1).mean(axis=1))
        means = np.mean(shares, axis=0)
        cells = map(percent, (means[0], means.min(), means.max()))
        rows.append([responses, "t₅" if freedom else "normal", *cells])
    print_table("Outside", ["responses", "joint tails", "complete", "least", "most"], rows)


def liver(options):
    table = qt.datasets.load_liver()
    donors = table[table.group == "donor"]
    patients = table[~table.group.isin(["donor", "suspect"])]
    rows = []
    for name, sides in (("none", None), ("eight tests", LIVER_SIDES)):
        found = [
            (is_outside(reference, donors[own]).mean(), is_outside(reference, patients).mean())
            for reference, own in held_out(LIVER, donors, sides=sides)
        ]
        rows.append([name, *map(percent, np.mean(found, axis=0))])
    print_table("Liver tests: outside", ["sides", "donors", "patients"], rows)


def adults(options):
    table = pd.read_csv(options.data / "adults.csv").query("diabetes == 'no'")
    status = np.empty(len(table), object)
    for reference, own in held_out("* - diabetes ~ age + sex", table):
        status[own] = reference.check(table[own]).status
    is_complete = table.notna().all(axis=1).to_numpy()
    rows = []
    for name, group in (("complete", is_complete), ("with gaps", ~is_complete)):
        judged = status[group & (status != "missing")]
        rows.append([name, len(judged), percent(np.mean(judged == "outside"))])
    print_table("Adults without diabetes", ["rows", "number", "outside"], rows)


def brains(options):
    table = pd.read_csv(options.data / "brains.csv")
    names = table.columns[3:]
    compared = names[:: options.every].tolist()
    outside = np.empty(len(table), bool)
    ours = np.empty((3, len(table), len(compared)))
    start = time.process_time()
    spent = 0.0
    for reference, own in held_out(BRAINS, table):
        spent += time.process_time() - start
        outside[own] = is_outside(reference, table[own])
        details = reference.details(table[own])[["lower", "median", "upper"]]
        ours[:, own] = details.to_numpy().T.reshape(3, -1, len(names))[..., :: options.every]
        start = time.process_time()
    found = {"Quantour": (ours, spent / len(names))}
    folds = np.arange(len(table)) % 5
    for name, settings in (("warped", {"warp_reparam": True}), ("plain", {"warp_name": None})):
        theirs, spent = np.empty(ours.shape), 0.0
        for own in (folds == fold for fold in range(5)):
            theirs[:, own], took = blr_quantiles(table[~own], table[own], compared, **settings)
            spent += took
        found[f"PCNtoolkit, {name}"] = theirs, spent / len(compared)
    rows = []
    for name, (quantiles, spent) in found.items():
        errors = table[compared].to_numpy() - quantiles
        losses = (errors * (np.array(SHARES)[:, None, None] - (errors < 0))).mean(axis=(1, 2))
        rows.append([name, *(f"{1000 * loss:.2f}" for loss in losses), seconds(spent / 5)])
    print_table("Check loss, in µm", ["method", "2.5%", "50%", "97.5%", "a measure's fit"], rows)
    with tempfile.TemporaryDirectory() as folder:
        reference.save(path := Path(folder, "brains.qtr"))
        print(
            f"\nOutside: {percent(outside.mean())}. The file: {path.stat().st_size / 1e6:.2f} MB."
        )


def cores(options):
    table = pd.read_csv(options.data / "brains.csv")
    fits = [partial(qt.reference, BRAINS, table, n_jobs=count) for count in (1, 2)]
    first = best_time(fits[1], 1)
    one, two = in_turn([partial(best_time, fit, 1) for fit in fits], 3)
    print(f"\nBrains: {seconds(one)} on one core, and {one / two:.2f} times as fast on two.")
    print(f"The first fit on two also starts the workers, and is {one / first:.2f} times as fast.")


def simulated(people, responses, gaps=0.0):
    rng = np.random.default_rng(0)
    z = Population.of(responses, rng).draw(people, rng)
    return table_of(np.where(rng.random(z.shape) < gaps, np.nan, z), rng)


def growth(options):
    rows = []
    for people, responses in itertools.product((1000, 10_000), options.responses):
        table = simulated(people, responses, 0.1)
        took = best_time(lambda t=table: qt.reference(FORMULA, t), 1, clock=time.process_time)
        rows.append([f"{people:,}", responses, seconds(took), f"{peak_megabytes():.0f} MB"])
    print_table("Fitting, with a tenth empty", ["people", "responses", "time", "peak so far"], rows)


def checking(options):
    table = simulated(101_000, 50, 0.2)
    reference = qt.reference(FORMULA, table[:1000])
    took = best_time(lambda: reference.check(table[1000:]), 1, clock=time.process_time)
    print(f"\nChecking 100,000 rows of 50 responses, with a fifth empty: {seconds(took)}.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rates, few, liver, growth, checking)}
    with_data = {part.__name__: part for part in (adults, brains, cores)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--responses", type=int, nargs="+", default=[10, 50, 200])
    parser.add_argument("--samples", type=int, help="of each simulated case")
    parser.add_argument("--every", type=int, default=4, help="compare every so many brain measures")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.parts or (parts | with_data if options.data else parts):
        (parts | with_data)[name](options)
