"""The speed of references, beside one exact contour of the same rows."""

from functools import partial

import numpy as np
import pandas as pd

import quantour as qt
from harness import best_time, in_fresh_process, print_table, seconds

FORMULA = "height + weight ~ age + sex"
TABLE = "from references import *\nqt.reference(FORMULA, children(12_000))\ntable = children({})"


def children(count):
    """Made-up growth, with a spread that grows and a spurt that comes later in boys."""
    rng = np.random.default_rng(0)
    age, is_boy = rng.uniform(0, 18, count), rng.random(count) < 0.5
    height = 50 + 24 * np.sqrt(age) + 20 / (1 + np.exp(11 + 2 * is_boy - age))
    height *= rng.lognormal(0, 0.04, count)
    weight = (15 + age / 3) * (height / 100) ** 2 * rng.lognormal(0, 0.08 + age / 200)
    sex = np.where(is_boy, "male", "female")
    return pd.DataFrame({"age": age, "sex": sex, "height": height, "weight": weight}).round(2)


def row(case, took, table, memory=""):
    contour = partial(qt.fit, FORMULA, table, [0.02])
    ratio = took / best_time(contour, 1 if len(table) > 1000 else 5, warm_up=len(table) <= 1000)
    return [case, seconds(took), f"{ratio:.2g} ×", memory]


if __name__ == "__main__":
    table = children(1000)
    took = best_time(partial(qt.reference, FORMULA, table), warm_up=True)
    rows = [row("fit 1,000 rows", took, table)]
    for count in (100_000, 1_000_000):
        took, memory = in_fresh_process(TABLE.format(count), "qt.reference(FORMULA, table)")
        table = children(count)
        rows.append(row(f"fit {count:,} rows", took, table, f"{memory:,.0f} MB"))
    ref = qt.reference(FORMULA, table[:50_000])
    rows.append(row("check 1,000,000 rows", best_time(partial(ref.check, table), 2), table))
    print_table("References", ["case", "time", "beside one contour", "peak memory"], rows)
