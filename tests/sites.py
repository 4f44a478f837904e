"""Simulated people of sites that differ by a known offset and spread."""

import numpy as np
import pandas as pd


def people(count, responses, rng, offset=0.0, spread=1.0, ages=(20, 80), **columns):
    """Correlated responses y0, y1, …, which rise with age. Every second one is log-normal.

    The offset, in standard deviations, and the spread are one number, or one for each response.
    """
    rng = np.random.default_rng(rng)
    age = rng.uniform(*ages, count).round(1)
    sex = np.array(["f", "m"])[rng.permutation(count) % 2]
    z = 0.7 * rng.normal(size=(count, 1)) + np.sqrt(0.51) * rng.normal(size=(count, responses))
    values = (age / 30 + 0.5 * (sex == "m"))[:, None] + offset + spread * z
    table = {
        f"y{j}": np.exp(1 + 0.3 * own) if j % 2 else 50 + 4 * own for j, own in enumerate(values.T)
    }
    return pd.DataFrame({"age": age, "sex": sex, **table, **columns})
