import numpy as np
import pytest

from commands import people
from quantour._sample.cuts import DEFAULT_SHARES, choose_cuts
from quantour._sample.sample import make_sample
from quantour._sample.selection import select_columns
from quantour._tables.table import frame_table


def test_default_cuts_are_the_quantiles_of_the_repeated_rows():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=30), rng.integers(0, 5, 30)
    cuts = choose_cuts(make_sample(rng.normal(size=(30, 2)), x, weights))
    expected = np.quantile(np.repeat(x, weights), DEFAULT_SHARES)
    assert [cut["x1"] for cut in cuts] == pytest.approx(expected)


def test_covariates_left_open_take_their_median_and_every_category():
    data = people()
    sample = select_columns(frame_table(data), ["calf"], ["age", "knee", "sex"]).sample
    assert choose_cuts(sample, {"AGE": [30, 40]}) == [
        {"age": age, "knee": pytest.approx(data.knee.median()), "sex": sex}
        for age in (30, 40)
        for sex in "FM"
    ]
    assert len(choose_cuts(sample, {"sex": "f"})) == 5
    assert choose_cuts(sample, (30, 35, "M")) == [{"age": 30, "knee": 35, "sex": "M"}]
