"""Made-up tables with a known truth, and the faults that real ones have."""

import numpy as np
import pandas as pd


def toddlers(n=3000, seed=0):
    """Clean. At 24 months the true 95% limits of height are 80.1 and 91.9."""
    rng = np.random.default_rng(seed)
    age, tall, heavy = rng.uniform(6, 60, n), rng.normal(size=n), rng.normal(size=n)
    weight = (7 + 0.19 * age) * np.exp(0.1 * (0.6 * tall + 0.8 * heavy))
    height = 68 + 0.75 * age + 3 * tall
    return pd.DataFrame({"age": age, "height": height, "weight": weight}).round(2)


def spoiled(table, column, count, code=None, factor=None):
    """With a code in the first rows of a column, or those values times a factor."""
    values = table[column].to_numpy(float, copy=True)
    values[:count] = code if factor is None else values[:count] * factor
    return table.assign(**{column: values})


def doses(zero=0.0):
    """The true upper limit is 45."""
    rng = np.random.default_rng(0)
    dose = np.where(rng.random(2000) < 0.15, zero, rng.lognormal(2.3, 0.8, 2000))
    return pd.DataFrame({"age": rng.uniform(20, 80, 2000), "dose": dose})


def long_lab():
    """One row a result."""
    rng = np.random.default_rng(0)
    results = {
        "sodium": rng.normal(140, 2, 800),
        "base excess": rng.normal(0, 1.5, 800),
        "ferritin": rng.lognormal(4.43, 0.785, 800),
    }
    return pd.DataFrame(results).assign(age=rng.uniform(20, 80, 800)).melt("age", var_name="test")


def numbered_sites():
    """Twelve sites with arbitrary numbers and offsets."""
    table, rng = toddlers(1200), np.random.default_rng(1)
    site = rng.integers(12, size=len(table))
    return table.assign(site=101 + 7 * site, height=table.height + rng.normal(0, 3, 12)[site])


CLEAN = {
    "normal": lambda age, rng: 100 + age + 5 * rng.normal(size=len(age)),
    "normal about zero": lambda age, rng: age / 20 + rng.normal(size=len(age)),
    "Student, 3 degrees": lambda age, rng: 100 + age + 3 * rng.standard_t(3, len(age)),
    "Student, widening": lambda age, rng: age * rng.standard_t(3, len(age)),
    "lognormal, 1.5": lambda age, rng: rng.lognormal(age / 40, 1.5),
    "lognormal, whole": lambda age, rng: rng.lognormal(1, 1.5, len(age)).round(),
    "counts, half zero": lambda age, rng: rng.poisson(age / 10) * (rng.random(len(age)) < 0.5),
    "counts, spread": lambda age, rng: rng.negative_binomial(0.4, 0.05, len(age)),
    "floor and ceiling": lambda age, rng: rng.lognormal(0, 1, len(age)).clip(0.5, 6),
    "ratings": lambda age, rng: rng.integers(1, 6, len(age)),
}


def clean(kind, n, seed):
    rng = np.random.default_rng(seed)
    age = rng.uniform(20, 80, n).round(seed % 3)
    return pd.DataFrame({"age": age, "sex": rng.choice(["f", "m"], n), "y": CLEAN[kind](age, rng)})
