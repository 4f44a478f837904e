"""Simulated people with visits, and the exact law of each visit given the earlier ones.

Nothing here is shared with the product: the law comes from inverting a person's whole covariance.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Part(NamedTuple):
    """A Gaussian process: its variance, its correlation between responses, and between two ages."""

    variance: float
    between: float
    kernel: object


def lasting(s, t):
    return np.ones(np.broadcast(s, t).shape)


def fading(length, clock=lambda age: age):
    return lambda s, t: np.exp(-np.abs(clock(s) - clock(t)) / length)


def noise(s, t):
    return 1.0 * (s == t)


def own_line(s, t):
    """Each person has a level and a slope."""
    s, t = (s - 5) / 4, (t - 5) / 4
    return (1 + s * t) / np.sqrt((1 + s * s) * (1 + t * t))


COURSES = {
    "lasting, fading and noise": [
        Part(0.5, 0.6, lasting),
        Part(0.35, 0.6, fading(2)),
        Part(0.15, 0.6, noise),
    ],
    "noise that is not shared": [
        Part(0.5, 0.8, lasting),
        Part(0.35, 0.7, fading(3)),
        Part(0.15, 0.0, noise),
    ],
    "faster when young": [
        Part(0.2, 0.5, lasting),
        Part(0.75, 0.5, fading(2, lambda age: np.log(age + 0.2))),
        Part(0.05, 0.2, noise),
    ],
    "a line for each person": [Part(0.92, 0.5, own_line), Part(0.08, 0.0, noise)],
    "little persistence": [Part(0.2, 0.5, fading(1)), Part(0.8, 0.3, noise)],
}
USUAL = COURSES["lasting, fading and noise"]


def covariance(course, ages, count):
    """Of one person's scores, visit by visit and within that response by response."""
    return sum(
        variance * np.kron(kernel(ages[:, None], ages), between + (1 - between) * np.eye(count))
        for variance, between, kernel in course
    )


def cohort(people, count=2, course=USUAL, gaps=0.0, seed=0, most=9):
    """Two to `most` visits at uneven ages, with the responses y0, y1, … and a share of empty cells.

    The columns z0, z1, … are the true scores.
    """
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, most + 1, people)
    ages = [np.sort(rng.uniform(0, 10, size)) for size in sizes]
    roots = (np.linalg.cholesky(covariance(course, own, count)) for own in ages)
    z = np.concatenate([root @ rng.normal(size=len(root)) for root in roots]).reshape(-1, count)
    is_empty = rng.random(z.shape) < gaps
    z[is_empty & ~is_empty.all(axis=1, keepdims=True)] = np.nan
    ids = np.repeat(np.arange(people), sizes)
    table = {"id": ids, "age": np.concatenate(ages), "sex": np.where(ids % 2, "male", "female")}
    for j in range(count):
        table[f"y{j}"] = 50 + 3 * table["age"] + 2 * (ids % 2) + spread(table["age"]) * z[:, j]
        table[f"z{j}"] = z[:, j]
    return pd.DataFrame(table)


def spread(age):
    return 3 + 0.2 * age


def formula(count):
    return " + ".join(f"y{j}" for j in range(count)) + " ~ age + sex"


def true_laws(table, count=2, course=USUAL):
    """The mean and the covariance of each row's scores, given that person's earlier rows."""
    means, covariances = [], []
    for _, person in table.groupby("id"):
        z = person[[f"z{j}" for j in range(count)]].to_numpy().ravel()
        whole = covariance(course, person.age.to_numpy(), count)
        for start in range(0, len(z), count):
            now, past = np.arange(start, start + count), np.flatnonzero(~np.isnan(z[:start]))
            slopes = np.linalg.solve(whole[np.ix_(past, past)], whole[np.ix_(past, now)]).T
            means.append(slopes @ z[past])
            covariances.append(whole[np.ix_(now, now)] - slopes @ whole[np.ix_(past, now)])
    return np.array(means), np.array(covariances)
