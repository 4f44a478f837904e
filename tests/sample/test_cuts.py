import numpy as np
import pandas as pd
import pytest

from commands import people
from quantour._sample.cuts import DEFAULT_SHARES, choose_cuts
from quantour._sample.sample import make_sample
from quantour._sample.selection import select_columns, select_formula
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


@pytest.mark.parametrize("codes", [(1, 2), (0, 1, 2)])
def test_a_covariate_of_a_few_codes_is_cut_at_each(codes):
    data = people().assign(sex=np.resize(codes, 120))
    sample = select_columns(data, ["calf"], ["age", "sex"]).sample
    ages = np.quantile(data.age, DEFAULT_SHARES)
    expected = [{"age": pytest.approx(age), "sex": sex} for sex in codes for age in ages]
    assert choose_cuts(sample) == expected
    assert choose_cuts(sample, {"sex": codes[0]}) == expected[:5]


def test_the_rows_of_a_frame_are_whole_cuts():
    sample = select_columns(people(), ["calf"], ["age", "sex"]).sample
    assert choose_cuts(sample, people().head(3)) == people().head(3)[["age", "sex"]].to_dict(
        "records"
    )


def test_dates_are_cut_at_in_any_form():
    days = pd.date_range("2024-01-01", periods=120, unit="ns")
    sample = select_columns(people().assign(day=days), ["calf"], ["day"]).sample
    for given in (days[:2], days[:2].to_numpy(), ["2024-01-01", days[1]]):
        for at in (given, {"day": given}):
            assert choose_cuts(sample, at) == [{"day": "2024-01-01"}, {"day": "2024-01-02"}]


def test_chosen_cuts_avoid_an_empty_combination():
    data = people().assign(site=lambda d: np.where((d.sex == "F") & (d.age > 40), "B", "A"))
    with pytest.warns(UserWarning, match="redundant"):
        sample = select_formula(data, "calf ~ sex * site").sample
    assert choose_cuts(sample, {"site": "B"}) == [{"sex": "F", "site": "B"}]
