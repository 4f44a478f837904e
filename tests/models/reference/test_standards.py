"""Margins from published LMS tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import quantour as qt

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")


def lms_at(age, sex):
    return pd.DataFrame(
        {"age": age, "sex": sex, "L": 0.6 - age / 20, "S": 0.1 + age / 1000}
    ).assign(M=lambda table: 4 + 0.25 * table.age + 0.5 * (table.sex == "m"))


STANDARD = pd.concat([lms_at(np.arange(0, 61.0, 3), sex) for sex in "fm"], ignore_index=True)


def children(count=600, shift=0.0, seed=0):
    rng = np.random.default_rng(seed)
    people = lms_at(rng.uniform(1, 59, count), rng.choice(["f", "m"], count))
    z = rng.multivariate_normal([shift, 0], [[1, 0.6], [0.6, 1]], count).clip(-2.7, 2.7)
    people["weight"] = people.M * special.inv_boxcox(people.S * z[:, 0], people.L)
    return people.assign(height=55 + people.age + 3 * z[:, 1])[["age", "sex", "weight", "height"]]


def fit(people, standard=STANDARD, formula="weight + height ~ age + sex"):
    return qt.reference(formula, people, standards={"weight": standard})


@pytest.mark.parametrize("formula", ["weight ~ age + sex", "height + weight ~ C(sex) + age"])
def test_z_and_limits_are_the_standards_by_scipys_box_cox(formula, tmp_path):
    fit(children(), STANDARD.sample(frac=1, random_state=0), formula).save(tmp_path / "a.qtr")
    ref, new = qt.load(tmp_path / "a.qtr"), children(50, seed=1)
    new.loc[0, "age"] = 12.0  # There L is 0.
    L, M, S = (lms_at(new.age, new.sex)[name] for name in "LMS")
    found = ref.details(new).xs("weight", level="response")
    assert np.allclose(found.z, special.boxcox(new.weight / M, L) / S)
    assert np.allclose(found.upper, M * special.inv_boxcox(S * stats.norm.ppf(0.975), L))


def test_it_gives_the_centiles_that_the_who_prints_for_newborn_boys():
    who = {"L": [0.3487], "M": [3.3464], "S": [0.14602]}
    people = {"weight": np.random.default_rng(0).normal(3.35, 0.48, 300)}
    limits = fit(people, who, "weight ~ 1").limits(coverage=0.94)
    assert limits.round(1).to_numpy().tolist() == [[2.5, 3.3, 4.3]]


def test_people_who_do_not_follow_it_are_told_so_and_still_get_a_true_region():
    with pytest.warns(UserWarning, match="weight"):
        ref = fit(children(1500, shift=0.7))
    new = children(5000, shift=0.7, seed=1)
    assert not ref.diagnose().is_adequate
    assert ref.check(new).weight_z.mean() == pytest.approx(0.7, abs=0.06)
    assert ref.contains(new, 0.9).mean() == pytest.approx(0.9, abs=0.02)
    region = ref.region({"age": 20, "sex": "f"})
    assert region.contains(region.vertices).all()


def test_a_new_row_beyond_the_table_has_no_verdict():
    ref = fit(children())
    with pytest.warns(UserWarning, match="weight has no score in row 0"):
        found = ref.check({"age": 70, "sex": "f", "weight": 20, "height": 125})
    assert found.status[0] == "missing" and "standard for weight" in found.reason[0]


@pytest.mark.parametrize(
    ("standard", "message"),
    [
        (STANDARD.drop(columns="S"), "has no column 'S'"),
        (STANDARD.assign(M=STANDARD.M.mask(STANDARD.index == 3)), r"empty cell.* 1 row \(3\)"),
        (STANDARD.assign(M=1000 * STANDARD.M), "typically 0.00.* times its medians.*same units"),
        (STANDARD.assign(age=30.4 * STANDARD.age), "same units"),
        (STANDARD.query("age <= 24"), "runs from age 0 to 24, and the people from 1.*longer table"),
        (STANDARD.query("sex == 'f'"), "no table for the sex of"),
        (STANDARD.replace({"f": "girl", "m": "boy"}), "Write sex in the same way in both"),
        (STANDARD.rename(columns={"age": "Agemos"}), "several rows for one sex.*'Agemos'"),
    ],
)
def test_a_standard_that_cannot_serve_is_refused(standard, message):
    with pytest.raises(ValueError, match=message):
        fit(children(200), standard)


def test_a_wide_gap_in_a_standard_gets_a_note():
    with pytest.warns(UserWarning, match="no row between age 12 and 48"):
        fit(children(200), STANDARD.query("age <= 12 or age >= 48"))
