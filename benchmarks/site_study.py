"""Whether adapted references are right: python benchmarks/site_study.py [--data FOLDER] [PART ...].

The parts are simulated, brains and transfer. FOLDER holds brains.csv, which docs/validation.md
names. For transfer, see `pcntoolkit_blr.py`.
"""

import argparse
import itertools
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import quantour as qt
from harness import print_table
from pcntoolkit_blr import blr_quantiles

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from sites import people

SIZES = (10, 25)
SITES = {"the same": (0, 1), "+1 SD": (1, 1), "+1 SD, × 1.5": (1, 1.5), "−2 SD, × 0.7": (-2, 0.7)}
LEFT_OUT = 6
EVERY = 37  # PCNtoolkit gets one measure in so many.


def percent(share):
    return f"{100 * share:.1f}%"


def widths(reference):
    limits = reference.limits({"age": 50, "sex": "f"})
    return (limits.upper - limits.lower).to_numpy()


def simulated(options):
    """The share of a site's other people outside, alone and jointly, and the limits' width."""
    rows, rng = [], np.random.default_rng(0)
    for responses in options.responses:
        reference = qt.reference("y* ~ age + sex", people(2000, responses, rng))
        for (name, move), size in itertools.product(SITES.items(), SIZES):
            found = []
            for _ in range(options.draws or 100):
                adapted = reference.adapt(people(size, responses, rng, *move))
                checked = adapted.check(people(400, responses, rng, *move))
                alone = (checked.filter(like="_z").abs() > 1.96).to_numpy().mean()
                ratio = np.mean(widths(adapted) / widths(reference))
                found.append([alone, (checked.status == "outside").mean(), ratio])
            alone, jointly, ratios = np.transpose(found)
            width = f"{ratios.mean():.2f} ({np.quantile(ratios, 0.9):.2f})"
            rows.append(
                [responses, name, size, percent(alone.mean()), percent(jointly.mean()), width]
            )
    header = ["responses", "site", "people", "outside alone", "jointly", "width (9 in 10 below)"]
    print_table("Simulated sites", header, rows)


def left_out(options):
    """For each of the largest sites: its name, its rows, the others' rows, and their reference."""
    table = pd.read_csv(options.data / "brains.csv")
    for site in table.site.value_counts().index[:LEFT_OUT][options.sites]:
        others, path = table[table.site != site], options.saved / f"{site}.qtr"
        if not path.exists():
            qt.reference("*_thickness ~ age + sex + site", others).save(path)
        yield site, table[table.site == site], others, qt.load(path)


def split(rows, size, draw):
    shuffled = rows.sample(frac=1, random_state=draw)
    return shuffled[:size], shuffled[size:]


def own_limits(reference, rows):
    details = reference.details(rows)
    return np.reshape([details.lower, details.upper], (2, len(rows), -1))


def judged(limits, values):
    """The share outside 95% limits, and their interval score (Gneiting and Raftery 2007)."""
    lower, upper = limits
    beyond = np.maximum(lower - values, 0) + np.maximum(values - upper, 0)
    return [np.mean(beyond > 0), np.mean(upper - lower + 2 / 0.05 * beyond)]


def plain_limits(given, new, responses, others):
    """The mean ± 1.96 deviations of the site's people, about the others' trend in age and sex."""

    def columns(rows):
        age = rows.age.to_numpy() / 50
        return np.column_stack([age, age**2, age**3, rows.sex])

    design = np.hstack([columns(others), pd.get_dummies(others.site)])
    slopes = np.linalg.lstsq(design.astype(float), others[responses])[0][:4]
    residuals = given[responses].to_numpy() - columns(given) @ slopes
    centres = columns(new) @ slopes + residuals.mean(axis=0)
    return [centres + sign * 1.96 * residuals.std(axis=0, ddof=1) for sign in (-1, 1)]


def brains(options):
    """Each site's other people, after adapting on a few; and the seconds that adapting takes."""
    found = []
    for site, own, others, reference in left_out(options):
        responses = list(reference.names)
        for size, draw in itertools.product(SIZES, range(options.draws or 5)):
            given, new = split(own, size, draw)
            start = time.process_time()
            adapted = reference.adapt(given)
            seconds = time.process_time() - start
            values = new[responses].to_numpy()
            ours = judged(own_limits(adapted, new), values)
            plain = judged(plain_limits(given, new, responses, others), values)
            jointly = 1 - adapted.contains(new).mean()
            found.append([size, site, jointly, *ours, *plain, seconds])
    show(
        "Brains", found, ["jointly", "outside", "score", "plain outside", "plain score", "seconds"]
    )


def transfer(options):
    """The same beside PCNtoolkit, on some of the measures. Ours is adapted on all of them."""
    found = []
    for site, own, others, reference in left_out(options):
        responses = list(reference.names[::EVERY])
        for size, draw in itertools.product(SIZES, range(options.draws or 1)):
            given, new = split(own, size, draw)
            values = new[responses].to_numpy()
            ours = judged(own_limits(reference.adapt(given), new)[..., ::EVERY], values)
            quantiles, _ = blr_quantiles(others, new, responses, given)
            found.append([size, site, *ours, *judged(quantiles[[0, 2]], values)])
    show("Beside PCNtoolkit", found, ["outside", "score", "PCNtoolkit outside", "PCNtoolkit score"])


def show(title, found, columns):
    """The mean over the draws at each site, and then over the sites."""
    means = (
        pd.DataFrame(found, columns=["people", "site", *columns]).groupby(["people", "site"]).mean()
    )
    overall = means.groupby("people").mean().assign(site="(mean)").reset_index()
    table = pd.concat([means.reset_index(), overall])
    for name in columns:
        table[name] = table[name].map(
            percent if "out" in name or "joint" in name else "{:.3f}".format
        )
    print_table(title, list(table), table.to_numpy().tolist())


def main():
    parts = {part.__name__: part for part in (simulated, brains, transfer)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--data", type=Path)
    parser.add_argument("--saved", type=Path, help="a folder to keep the six references in")
    parser.add_argument("--draws", type=int, help="of the people to adapt on")
    parser.add_argument("--responses", type=int, nargs="+", default=[1, 2, 20])
    parser.add_argument("--sites", type=int, nargs="+", default=list(range(LEFT_OUT)))
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        options.saved = options.saved or Path(folder)
        for name in options.parts or list(parts)[: None if options.data else 1]:
            parts[name](options)


if __name__ == "__main__":
    main()
