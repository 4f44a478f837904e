"""The diagnosis's false alarms and power: python benchmarks/diagnosis_study.py [CASE ...].

Each case is fitted to fresh samples. A sample is diagnosed out of fold, and on five sets of new
rows from the same population. Only in "power" is anything wrong.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

import quantour as qt
from harness import print_table
from margin_truths import TRUTHS

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from panels import Population
from populations import curved, straight

NEW_SETS = 5
STANDARD = (
    pd.DataFrame({"x": np.linspace(-9, 9, 181), "L": 1}).eval("M = 50 + 2 * x").eval("S = 1 / M")
)


def skewed(truth):
    def draw(count, rng):
        x = rng.random(count)
        return pd.DataFrame({"x": x, "a": TRUTHS[truth](rng.normal(size=count), x)})

    return draw


def censored(count, rng):
    """A quarter of `a`, from nearly all at low x to none at high x."""
    people = straight(count, rng)
    return people.assign(a=people.a.astype(str).where(people.a > 48.5, "<48.5"))


def rounded(count, rng):
    """To one standard deviation."""
    return straight(count, rng).round({"a": 0, "b": 0})


def heaped(count, rng):
    people = straight(count, rng)
    return people.assign(a=np.maximum(people.a - 48.5, 0))


def weighted(count, rng):
    return straight(count, rng).assign(weight=rng.lognormal(0, 0.7, count))


def panel(responses, sites):
    """With a tenth of the cells empty, and sites of unequal sizes that shift each response."""
    truth = np.random.default_rng(0)
    population = Population.of(responses, truth)
    offsets, shares = truth.normal(0, 0.4, (sites, responses)), truth.dirichlet([5] * sites)

    def draw(count, rng):
        x, site = rng.random(count), rng.choice(sites, count, p=shares)
        values = np.exp(0.2 * (population.draw(count, rng) + offsets[site] + x[:, None]))
        values[rng.random(values.shape) < 0.1] = np.nan
        table = pd.DataFrame(values).add_prefix("y")
        return table.assign(x=x, site=np.char.add("site ", site.astype(str)))

    return draw


# The populations, the formula, the rows, the samples of each population, and other arguments.
CASES = {
    "one": (list(map(skewed, TRUTHS)), "a ~ x", 500, 10, {}),
    "one-large": (list(map(skewed, TRUTHS)), "a ~ x", 5000, 3, {}),
    "two": ([lambda count, rng: curved(count, rng, "skewed")], "a + b ~ x", 500, 60, {}),
    "one-censored": ([censored], "a ~ x", 2000, 40, {}),
    "two-censored": ([censored], "a + b ~ x", 2000, 40, {}),
    "one-rounded": ([rounded], "a ~ x", 2000, 40, {}),
    "two-rounded": ([rounded], "a + b ~ x", 2000, 40, {}),
    "two-rounded-large": ([rounded], "a + b ~ x", 20_000, 10, {}),
    "two-heaped": ([heaped], "a + b ~ x", 2000, 40, {}),
    "weights": ([weighted], "a + b ~ x", 1000, 40, {"weights": "weight"}),
    "standard": ([straight], "a + b ~ x", 1000, 40, {"standards": {"a": STANDARD}}),
    "panel": ([panel(20, 5)], "`y*` ~ x + site", 600, 15, {}),
    "panel-large": ([panel(148, 23)], "`y*` ~ x + site", 1000, 1, {}),
}


def false_alarms(case, most):
    populations, formula, rows, samples, arguments = CASES[case]
    held_out, new = [], []
    for position, population in enumerate(populations):

        def draw(count, rng, population=population):
            return population(count, rng).drop(
                columns=["b"] * (formula == "a ~ x"), errors="ignore"
            )

        for rng in np.random.default_rng(position).spawn(min(samples, most)):
            ref = qt.reference(formula, draw(rows, rng), **arguments)
            held_out.append(not ref.diagnose().is_adequate)
            new += [not ref.diagnose(draw(rows, rng)).is_adequate for _ in range(NEW_SETS)]
    return [case, rows, *(f"{sum(found)} of {len(found)}" for found in (held_out, new))]


def with_long_tail(count, rng):
    """In a fifth of x, 5.5% are below the 3rd centile. Above the 15th nothing changes."""
    x, shares = rng.uniform(-1, 1, count), rng.random(count)
    start = rng.uniform(-1, 0.6)
    bent = np.interp(shares, [0, 0.055, 0.15, 1], [0, 0.03, 0.15, 1])
    z = ndtri(np.where((start <= x) & (x < start + 0.4), bent, shares))
    return pd.DataFrame({"x": x, "a": 50 + 2 * x + z})


def power(most, rows=20_000):
    """Against a standard, which cannot bend to the people, and against a fit to other people."""
    by_standard, by_fit = [], []
    for rng in np.random.default_rng(0).spawn(min(20, most)):
        x = rng.uniform(-1, 1, rows)
        ref = qt.reference("a ~ x", {"x": x, "a": 50 + 2 * x + rng.normal(size=rows)})
        for _ in range(NEW_SETS):
            people = with_long_tail(rows, rng)
            by_fit.append(finds_it(ref.diagnose(people)))
        given = qt.reference("a ~ x", people, standards={"a": STANDARD})
        by_standard.append(finds_it(given.diagnose()))
    return ["power", rows, *(f"{sum(found)} of {len(found)}" for found in (by_standard, by_fit))]


def finds_it(diagnosis):
    return not diagnosis.tails.query("tail == 'lower'").is_adequate.all()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*CASES, "power"])
    parser.add_argument("--most", type=int, default=1000, help="samples of each population")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = [
        power(options.most) if case == "power" else false_alarms(case, options.most)
        for case in options.cases
    ]
    print_table("Found not adequate", ["case", "rows", "out of fold", "on new rows"], rows)
