"""Which levels of its categories each term takes, against formulaic, as the releases did."""

import re

import formulaic
import numpy as np
import pandas as pd
import pytest

from quantour._sample.selection import select_formula

CATEGORIES, NUMBERS = "ghkm", "xz"


def without_levels(name):
    return re.sub(r"\[.*?]", "", name)


@pytest.mark.filterwarnings("error")
def test_products_have_the_columns_of_formulaic_with_blocks_in_its_order():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {name: rng.choice(["p", "q"], 400) for name in CATEGORIES}
        | {name: rng.normal(size=400) for name in (*NUMBERS, "y")}
    )
    for _ in range(120):
        terms = [
            ":".join(rng.permutation(list(CATEGORIES + NUMBERS))[: rng.integers(1, 5)])
            for _ in range(rng.integers(1, 6))
        ]
        text = " + ".join(terms)
        expected = formulaic.model_matrix(text, data).columns[1:]
        names = select_formula(data, f"y ~ {text}", full_rank=False).sample.covariate_names
        assert sorted(names) == sorted(name.replace("[T.", "[") for name in expected), text
        assert list(map(without_levels, names)) == list(map(without_levels, expected)), text
