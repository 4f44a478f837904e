"""A response that only some kinds of people have."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt


def people(count=600, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(10, 1, (count, 7))).add_prefix("y")
    male = np.arange(count) % 2
    return table.assign(age=rng.uniform(20, 70, count), male=male, sex=np.where(male, "M", "F"))


@pytest.mark.filterwarnings("ignore:No fitted row")
@pytest.mark.parametrize("responses", ["y0 + y1", "y*"])
@pytest.mark.parametrize("covariates", ["male", "age + male", "age * sex", "age + poly(male, 1)"])
def test_a_test_of_men_alone_is_fitted_and_marks_the_women_who_have_it(responses, covariates):
    table, new = people(), people(4000, 1)
    table["y0"] = table.y0.where(table.male == 1)
    reference = qt.reference(f"{responses} ~ {covariates}", table, partial=True)
    new = new[new.age.between(21, 69)]
    assert reference.check(new).extrapolated.tolist() == (new.male == 0).tolist()
    found = reference.check(new.assign(y0=new.y0.where(new.male == 1)))
    assert not found.extrapolated.any()
    assert 0.025 < (found.status == "outside").mean() < 0.075


def test_a_test_of_the_young_alone_marks_the_old_also_once_saved(tmp_path):
    table = people()
    qt.reference("y* ~ age", table.iloc[:, :8].assign(y0=table.y0.where(table.age < 40))).save(
        tmp_path / "young.qtr"
    )
    rows = people(3, 1).assign(age=[30, 60, 60], y0=[20, 20, np.nan])
    with pytest.warns(UserWarning, match=r"that has y0 is like 1 row \(1\) in age,"):
        found = qt.load(tmp_path / "young.qtr").check(rows)
    assert found.extrapolated.tolist() == [False, True, False]
    assert found.reason[1].endswith("(no one of this age with measured y0 was fitted)")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_written_spline_may_have_columns_that_no_one_with_a_response_reaches():
    table = people()
    table["y0"] = table.y0.where(table.age < 40)
    reference = qt.reference("y0 + y1 ~ bs(age, df=5)", table, partial=True)
    limits = reference.limits({"age": 30})[["lower", "upper"]]
    np.testing.assert_allclose(limits, [[8.04, 11.96]] * 2, atol=0.4)


def test_gaps_by_chance_mark_no_one():
    table = people()
    table.iloc[:, :7] = table.iloc[:, :7].mask(np.random.default_rng(2).random((600, 7)) < 0.5)
    reference = qt.reference("y* ~ age + sex", table.dropna(thresh=4))
    assert not reference.check(people(500, 1).query("21 < age < 69")).extrapolated.any()


def test_a_rare_dummy_that_a_thinned_check_misses_is_fitted_with_a_note():
    table = people(6000).assign(male=lambda own: 1 * (own.index < 3))
    with pytest.warns(UserWarning, match="Few people have male = 1"):
        reference = qt.reference("y0 + y1 ~ age + male", table)
    assert reference.contains(people(4000, 1).assign(male=0).query("21 < age < 69")).mean() > 0.93
